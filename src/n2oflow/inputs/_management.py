from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from n2oflow.readers._schema import DATE, N_RATE, PLOT, Column, Schema
from n2oflow.readers._table import read_table, with_columns

EVENTS = Schema("management", (DATE, Column("event", "text").optional, N_RATE.optional, PLOT.optional))


def read_management(study: Mapping[str, Any], table: Mapping[str, Any] | None) -> pd.DataFrame | None:
    """``date``, ``event``, ``n_rate_kgN_ha``, ``plot`` (empty for every plot) and ``fertilised``, in order of date."""
    if table is None:
        return None
    events = with_columns(read_table(study, table, EVENTS), event="", n_rate_kgN_ha=np.nan, plot="")
    named = events["event"].str.contains("fertili|manure|slurry|urea", case=False)
    events["fertilised"] = (events["n_rate_kgN_ha"] > 0) | (events["n_rate_kgN_ha"].isna() & named)
    return events.drop(columns=["file", "origin"]).sort_values("date", kind="stable", ignore_index=True)
