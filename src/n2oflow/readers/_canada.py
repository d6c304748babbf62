"""Environment Canada's daily climate files, in the agency's old and current layouts."""

import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

from n2oflow._errors import warn
from n2oflow.readers._schema import AIR_TEMPERATURE, RAIN, TIME, Column, Schema
from n2oflow.readers._table import read_table

# The degree sign is spelt in several ways, and damaged in some.
_HEADINGS = {
    "air_temp_max_c": r"max temp \(.*c\)",
    "air_temp_min_c": r"min temp \(.*c\)",
    "air_temp_c": r"mean temp \(.*c\)",
    "rain_mm": r"total precip \(mm\)",
    "rain_flag": r"total precip flag",
}


def _dialect(header: list[str]) -> dict[str, list[str]]:
    found = {name: [own] for name, form in _HEADINGS.items() for own in header if re.fullmatch(form, own.casefold())}
    return found and found | {"time": ["Year", "Month", "Day"]}


_TEMPERATURES = [AIR_TEMPERATURE.named(name) for name in _HEADINGS if "temp" in name]
_DAILY = Schema("weather", (TIME, RAIN.needed, *_TEMPERATURES, Column("rain_flag", "text").optional), (), (_dialect,))


def read_environment_canada(study: Mapping[str, Any], table: Mapping[str, Any]) -> pd.DataFrame:
    """The day's temperatures, and all precipitation, melted snow included, as ``rain_mm``."""
    rows = read_table(study, {**table, "encoding": table["encoding"] or "cp1252"}, _DAILY)
    if "rain_flag" in rows and len(summed := rows[rows["rain_flag"].isin(["A", "F"])]):
        warn(f"{summed['origin'].iloc[0]}: the precipitation is that of several days, as in {len(summed)} rows in all.")
    return rows
