"""The table that says when each chamber was closed on an analyser."""

import numpy as np
import pandas as pd

from n2oflow.common._days import dates_only
from n2oflow.common._errors import InputError, refuse
from n2oflow.common._names import key_of
from n2oflow.inputs._field_sheet import CONDITIONS, SheetReader
from n2oflow.readers._folder import StudyFolder
from n2oflow.readers._rows import with_columns
from n2oflow.readers._schema import Schema, optional, required
from n2oflow.study._table import Table

CLOSURES = Schema(
    "chamber.closures",
    required("closure", "start") + optional("end", "length_s", "dead_band_s", "clock_offset_s") + CONDITIONS,
    one_of=(("end", "length_s"),),
)
# For an analyser that writes a file for each closure.
BY_RECORD = Schema("chamber.closures", required("closure", "record") + optional("date", "dead_band_s") + CONDITIONS)
_SECOND = pd.Timedelta(seconds=1)


def read_closures(study: StudyFolder, table: Table | None) -> pd.DataFrame | None:
    if table is None:
        return None
    if "record" in map(key_of, table.columns):
        return SheetReader(study, table, BY_RECORD).read()
    rows = SheetReader(study, table, CLOSURES).read()
    rows = with_columns(rows, end=rows["start"] + pd.NaT, length_s=np.nan, clock_offset_s=0.0)
    if dates_only(rows["start"]) and len(rows) > 1:
        raise InputError(
            f"{rows['origin'].iloc[0]}: start has no time of day. If that is in a column of its own, "
            "set chamber.closures.columns: {start: [the date's column, the time's column]}."
        )
    if rows["end"].notna().any():
        until_end_s = (rows["end"] - rows["start"]) / _SECOND
        rows["length_s"] = until_end_s.fillna(rows["length_s"])
    refuse(
        f"{origin}: the closure has no length, or ends before it starts. Expected end or length_s."
        for origin in rows["origin"][~(rows["length_s"] > 0)]
    )
    return rows.drop(columns="end")
