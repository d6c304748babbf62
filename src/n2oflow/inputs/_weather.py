from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from n2oflow._errors import warn
from n2oflow.inputs._checking import Checking
from n2oflow.readers._canada import read_environment_canada
from n2oflow.readers._dssat import read_dssat_weather
from n2oflow.readers._salus import read_salus_rain
from n2oflow.readers._salus_xml import is_xml, read_salus_weather
from n2oflow.readers._schema import AIR_TEMPERATURE, PRESSURE, RAIN, TIME, Schema
from n2oflow.readers._table import centre_periods, read_table, refuse_repeats, with_columns

EXTREMES = (AIR_TEMPERATURE.named("air_temp_min_c"), AIR_TEMPERATURE.named("air_temp_max_c"))
VARIABLES = (RAIN, AIR_TEMPERATURE, PRESSURE, *EXTREMES)
WEATHER = Schema("weather", (TIME, *VARIABLES), one_of=(tuple(column.name for column in VARIABLES),))


def _read_salus(study: Mapping[str, Any], table: Mapping[str, Any]) -> pd.DataFrame:
    return read_salus_weather(study, table) if is_xml(study, table) else read_salus_rain(study, table)


# Each gives ``time``, ``origin`` and any of VARIABLES.
_READERS: dict[str, Callable[[Mapping[str, Any], Mapping[str, Any]], pd.DataFrame]] = {
    "table": lambda study, table: read_table(study, table, WEATHER),
    "salus": _read_salus,
    "dssat": read_dssat_weather,
    "environment_canada": read_environment_canada,
}


def read_weather(study: Mapping[str, Any], table: Mapping[str, Any]) -> pd.DataFrame:
    """A row for each period, from ``time_start`` to ``time_end``. A date stands for its whole day.

    Where only the extremes of temperature are given, the mean is their middle.
    """
    names = [column.name for column in VARIABLES]
    rows = _READERS[table.get("format", "table")](study, table)
    rows = refuse_repeats(rows[[name for name in ("time", "file", "origin", *names) if name in rows]], ["time"])
    if (rows["time"] == rows["time"].dt.normalize()).all():
        rows = centre_periods(rows, {**table, "period_min": table["period_min"] or 1440}, "start")
    else:
        if table["stamp"] is None and "rain_mm" in rows:
            warn("weather: each time is read as the end of its period. Set weather.stamp to start, middle or end.")
        rows = centre_periods(rows, table, "end")
    half = pd.to_timedelta(rows["period_min"] / 2, unit="min")
    rows = with_columns(rows, **dict.fromkeys(names, np.nan))
    if len(upside_down := rows[rows["air_temp_min_c"] > rows["air_temp_max_c"]]):
        warn(f"{upside_down['origin'].iloc[0]}: air_temp_min_c is above air_temp_max_c, in {len(upside_down)} rows.")
    rows["air_temp_c"] = rows["air_temp_c"].fillna((rows["air_temp_min_c"] + rows["air_temp_max_c"]) / 2)
    rows = rows.assign(time_start=rows["time"] - half, time_end=rows["time"] + half)
    return rows.sort_values("time", ignore_index=True)[["time_start", "time_end", *names]]


def check(checking: Checking) -> None:
    checking.read("weather", read_weather)
