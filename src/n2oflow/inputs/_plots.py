from collections.abc import Mapping
from typing import Any

import pandas as pd

from n2oflow.readers._schema import N_RATE, PLOT, Column, Schema
from n2oflow.readers._table import read_table, refuse_repeats

PLOTS = Schema("plots", (PLOT, Column("treatment", "text").optional, N_RATE.optional), keeps_others=True)


def read_plots(study: Mapping[str, Any], table: Mapping[str, Any] | None) -> pd.DataFrame | None:
    """A row for each plot. Any other factor comes as text, under its name in lower case with _ for spaces."""
    if table is None:
        return None
    return refuse_repeats(read_table(study, table, PLOTS), ["plot"]).drop(columns=["file", "origin"])
