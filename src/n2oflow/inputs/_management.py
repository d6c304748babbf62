"""Reading the dates of fertilising and other events."""

import numpy as np
import pandas as pd

from n2oflow.readers._folder import StudyFolder
from n2oflow.readers._rows import with_columns
from n2oflow.readers._schema import Schema, optional, required
from n2oflow.readers._table import read_table
from n2oflow.study._table import Table

EVENTS = Schema(
    "management", required("date") + optional("event", "n_rate_kgN_ha", "plot", "treatment", "site", "n_form")
)


def read_management(study: StudyFolder, table: Table | None) -> pd.DataFrame | None:
    """The columns of `EVENTS` and ``fertilised``, in order of date. A row that names no plots is of all."""
    if table is None:
        return None
    events = with_columns(read_table(study, table, EVENTS), event="", n_rate_kgN_ha=np.nan, plot="")
    events = with_columns(events, treatment="", site="", n_form="")
    rate = events["n_rate_kgN_ha"]
    named = events["event"].str.contains("fertili|manure|slurry|urea", case=False)
    events["fertilised"] = (rate > 0) | (rate.isna() & named)
    return events.drop(columns=["file", "origin"]).sort_values("date", kind="stable", ignore_index=True)
