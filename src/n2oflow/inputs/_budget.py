from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from n2oflow._errors import InputError
from n2oflow.inputs._checking import Checking
from n2oflow.readers._schema import PLOT, TEMPERATURE, TIME, WATER, Column, Schema
from n2oflow.readers._table import centre_periods, read_table, with_columns

FLUXES = Schema(
    "budget.fluxes",
    (
        TIME,
        Column("flux_ugN_m2_h", unit="ug N/m2/h", blank_ok=True),
        PLOT.optional,
        WATER.optional,
        TEMPERATURE.named("soil_temp_c"),
    ),
)


def read_fluxes(study: Mapping[str, Any], settings: Mapping[str, Any], has_soil: bool) -> pd.DataFrame | None:
    """Ready-made fluxes. With ``stamp`` they stand for periods, and ``time`` is each one's middle."""
    table = settings["fluxes"]
    if table is None:
        return None
    rows = centre_periods(read_table(study, table, FLUXES), table)
    if settings["method"] == "period_regression" and "water_m3_m3" not in rows and not has_soil:
        raise InputError(f"{rows['file'].iloc[0]}: period_regression needs a column water_m3_m3, or a soil section.")
    return with_columns(rows, plot="", period_min=np.nan).drop(columns=["file", "origin"])


def check(checking: Checking) -> None:
    checking.read("budget", read_fluxes, checking.value("soil") is not None)
