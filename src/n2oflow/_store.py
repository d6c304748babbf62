"""Result tables on disk: CF-1.8 NetCDF for later stages, CSV for people."""

import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from n2oflow._errors import InputError
from n2oflow._provenance import FORMAT_VERSION, attributes

# A column's name ends in its unit. The first ending that fits is taken.
_UNITS = {
    "_ugN_m2_h": "ug m-2 h-1",
    "_mgC_m2_h": "mg m-2 h-1",
    "_ugC_m2_h": "ug m-2 h-1",
    "_ugN_m3_h": "ug m-3 h-1",
    "_umol_m2_s": "umol m-2 s-1",
    "_pct_per_kgN": "percent ha kg-1",
    "_kgCO2e_ha": "kg ha-1",
    "_gN_ha_d": "g ha-1 day-1",
    "_gN_t": "g t-1",
    "_MgN": "Mg",
    "_w_m2": "W m-2",
    "_per_h": "hour-1",
    "_per_cm": "cm-1",
    "_ppm_min": "1e-6 minute-1",
    "_ppm_m_s": "1e-6 m s-1",
    "_k_m_s": "K m s-1",
    "_deg_m": "degree m-1",
    "_mg_kg": "mg kg-1",
    "_TgN": "Tg",
    "_ppb2": "1e-18",
    "_t_ha": "t ha-1",
    "_kgN_ha": "kg ha-1",
    "_mgN_m3": "mg m-3",
    "_ppb_m_s": "1e-9 m s-1",
    "_mmol_mol": "1e-3",
    "_m3_m3": "m3 m-3",
    "_g_cm3": "g cm-3",
    "_m2_s": "m2 s-1",
    "_m_s": "m s-1",
    "_ppm": "1e-6",
    "_ppb": "1e-9",
    "_pct": "percent",
    "_kpa": "kPa",
    "_days": "day",
    "_deg": "degree",
    "_min": "minute",
    "_cm": "cm",
    "_mm": "mm",
    "_ml": "mL",
    "_m2": "m2",
    "_ha": "ha",
    "_hz": "Hz",
    "_c": "degree_Celsius",
    "_h": "hour",
    "_l": "L",
    "_m": "m",
    "_s": "s",
}
_EPOCH = np.datetime64("1970-01-01", "us")
_TIME_UNITS = "seconds since 1970-01-01 00:00:00"


def _variable(name: str, column: pd.Series) -> xr.Variable:
    ending = next((ending for ending in _UNITS if name.endswith(ending)), "")
    attrs: dict[str, Any] = {"long_name": name.removesuffix(ending).replace("_", " ")}
    if pd.api.types.is_datetime64_any_dtype(column):
        values = (column.to_numpy("datetime64[us]") - _EPOCH) / np.timedelta64(1, "s")
        attrs |= {"units": _TIME_UNITS, "calendar": "standard", "comment": "The site's standard time"}
        if name == "time":
            attrs["standard_name"] = "time"
    elif pd.api.types.is_bool_dtype(column):
        values = column.to_numpy(np.int8)
        attrs |= {"flag_values": np.array([0, 1], np.int8), "flag_meanings": "false true"}
    elif pd.api.types.is_numeric_dtype(column):
        values = column.to_numpy(np.int32 if pd.api.types.is_integer_dtype(column) else np.float64)
        attrs["units"] = _UNITS.get(ending, "1")
        if "gN_" in ending:
            attrs["long_name"] += ", as mass of nitrogen"
    else:
        values = column.fillna("").to_numpy(dtype=str)
        # xarray takes digits in this name for the width, and would give site_1 and site_2 one dimension.
        width = name.translate(str.maketrans("0123456789", "ABCDEFGHIJ")) + "_chars"
        return xr.Variable("row", values, attrs, {"dtype": "S1", "zlib": True, "char_dim_name": width})
    return xr.Variable("row", values, attrs)


def write_netcdf(path: Path, table: pd.DataFrame, title: str, notes: Sequence[str], simulated: bool) -> None:
    attrs = attributes(title, list(notes), simulated)
    variables = {name: _variable(name, table[name]) for name in table}
    xr.Dataset(variables, attrs=attrs).to_netcdf(path, engine="netcdf4")


def _column(variable: xr.Variable) -> Any:
    values = variable.values
    if variable.attrs.get("units") == _TIME_UNITS:
        return pd.to_datetime(np.round(values * 1e3), unit="ms").as_unit("us")
    if variable.attrs.get("flag_meanings") == "false true":
        return values.astype(bool)
    return pd.array(values, dtype="str") if values.dtype.kind in "OUS" else values


def read_netcdf(path: Path) -> pd.DataFrame:
    with xr.open_dataset(path, engine="netcdf4", decode_times=False, decode_timedelta=False) as stored:
        if stored.attrs.get("n2oflow_format", 0) > FORMAT_VERSION:
            raise InputError(f"{path} was written by the newer n2oflow {stored.attrs['n2oflow_version']}. Upgrade.")
        return pd.DataFrame({name: _column(variable) for name, variable in stored.variables.items()})


def read_notes(path: Path) -> list[str]:
    """The warnings raised while a result was made."""
    with xr.open_dataset(path, engine="netcdf4", decode_cf=False) as stored:
        return json.loads(stored.attrs["n2oflow_notes"])


def _inert(text: str) -> str:
    """Keep a spreadsheet from running text as a formula."""
    text = re.sub("\r\n?", "\n", text)  # a lone carriage return would not be quoted, and would end the row
    risky = text.startswith(("=", "+", "-", "@", "\t", "\n")) and not re.fullmatch(r"[+-]\d*\.?\d*", text)
    return f"'{text}" if risky else text


def write_csv(path: Path, table: pd.DataFrame, simulated: bool) -> None:
    shown = table.assign(evidence="simulated") if simulated else table.copy()
    for name, column in table.items():
        if pd.api.types.is_datetime64_any_dtype(column):
            days_only = "time" not in name and (column.dropna() == column.dropna().dt.normalize()).all()
            shown[name] = column.dt.strftime("%Y-%m-%d" if days_only else "%Y-%m-%d %H:%M:%S")
        elif pd.api.types.is_bool_dtype(column):
            shown[name] = np.where(column, "true", "false")
        elif not pd.api.types.is_numeric_dtype(column):
            shown[name] = column.fillna("").map(_inert)
    shown.to_csv(path, index=False, float_format="%.10g", lineterminator="\n", compression=None)
