"""Result tables as text for people."""

import math
import re

import pandas as pd

from n2oflow.common._quantities import described
from n2oflow.store._netcdf import kind_of

_WORDS = {"r2": "r²", "se": "SE", "sd": "SD", "n rate": "N rate", "delta ef": "ΔEF", "ef": "EF", "ef0": "EF0"}


_SHORT_FORM = re.compile(rf"\b({'|'.join(_WORDS)})\b")


def heading(name: str) -> str:
    """
    >>> heading("flux_se_ugN_m2_h")
    'flux SE (µg N m⁻² h⁻¹)'
    """
    unit = described(name, "number").unit
    words = name.removesuffix(unit.ending).replace("_", " ")
    words = _SHORT_FORM.sub(lambda found: _WORDS[found[0]], words)
    return f"{words} ({unit.symbol})" if unit.symbol else words


def _number(value: float) -> str:
    if math.isnan(value):
        return ""
    return f"{value:.0f}" if 1e4 <= abs(value) < 1e9 else f"{value:.4g}"


def _column_as_text(column: pd.Series) -> pd.Series:
    kind = kind_of(column)
    if kind == "time":
        return column.dt.strftime("%Y-%m-%d %H:%M").fillna("").str.removesuffix(" 00:00")
    if kind == "truth":
        return column.map({True: "yes", False: "no"})
    if kind == "number":
        return column.map(_number)
    text = column.fillna("")
    return text.str.replace(";", "; ") if column.name == "flags" else text


def as_text(table: pd.DataFrame) -> pd.DataFrame:
    """Every cell as text, leaving out the columns that are empty throughout."""
    shown = {name: _column_as_text(column) for name, column in table.items()}
    return pd.DataFrame({name: column for name, column in shown.items() if (column != "").any()})
