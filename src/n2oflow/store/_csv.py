"""Result tables as CSV, for people and their scripts."""

from pathlib import Path

import numpy as np
import pandas as pd

from n2oflow.common._days import dates_only
from n2oflow.common._errors import inert
from n2oflow.store._netcdf import kind_of


def _as_written(table: pd.DataFrame, simulated: bool) -> pd.DataFrame:
    shown = table.assign(evidence="simulated") if simulated else table.copy()
    for name, column in table.items():
        kind = kind_of(column)
        if kind == "time":
            days_only = "time" not in name and dates_only(column)
            shown[name] = column.dt.strftime("%Y-%m-%d" if days_only else "%Y-%m-%d %H:%M:%S")
        elif kind == "truth":
            shown[name] = np.where(column, "true", "false")
        elif kind == "text":
            shown[name] = column.fillna("").map(inert)
    return shown


def write_csv(path: Path, table: pd.DataFrame, simulated: bool) -> None:
    _as_written(table, simulated).to_csv(path, index=False, float_format="%.10g", lineterminator="\n", compression=None)


def as_csv(table: pd.DataFrame, simulated: bool) -> str:
    return _as_written(table, simulated).to_csv(index=False, float_format="%.10g", lineterminator="\n")
