from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from n2oflow._errors import warn
from n2oflow.inputs._checking import Checking
from n2oflow.readers._schema import AIR_TEMPERATURE, PRESSURE, TIME, Column, Schema
from n2oflow.readers._table import centre_periods, read_table, refuse_repeats, with_columns

RAIN = Column("rain_mm", unit="mm", valid=(0, 2000)).optional
WEATHER = Schema(
    "weather", (TIME, RAIN, AIR_TEMPERATURE, PRESSURE), one_of=(("rain_mm", "air_temp_c", "pressure_kpa"),)
)


def read_weather(study: Mapping[str, Any], table: Mapping[str, Any]) -> pd.DataFrame:
    """A row for each period, from ``time_start`` to ``time_end``. A date stands for its whole day."""
    rows = refuse_repeats(read_table(study, table, WEATHER), ["time"])
    if (rows["time"] == rows["time"].dt.normalize()).all():
        rows = centre_periods(rows, {**table, "period_min": table["period_min"] or 1440}, "start")
    else:
        if table["stamp"] is None and "rain_mm" in rows:
            warn("weather: each time is read as the end of its period. Set weather.stamp to start, middle or end.")
        rows = centre_periods(rows, table, "end")
    half = pd.to_timedelta(rows["period_min"] / 2, unit="min")
    rows = with_columns(rows, rain_mm=np.nan, air_temp_c=np.nan, pressure_kpa=np.nan)
    rows = rows.assign(time_start=rows["time"] - half, time_end=rows["time"] + half)
    columns = ["time_start", "time_end", "rain_mm", "air_temp_c", "pressure_kpa"]
    return rows.sort_values("time", ignore_index=True)[columns]


def check(checking: Checking) -> None:
    checking.read("weather", read_weather)
