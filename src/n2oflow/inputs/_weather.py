"""From any kind of weather file to a row for each period."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from n2oflow.common._days import dates_only
from n2oflow.common._findings import notice
from n2oflow.inputs._checking import Checking
from n2oflow.readers._canada import read_environment_canada
from n2oflow.readers._dssat import read_dssat_weather
from n2oflow.readers._folder import StudyFolder
from n2oflow.readers._rows import refuse_repeats, with_columns
from n2oflow.readers._salus import read_salus_rain
from n2oflow.readers._salus_xml import is_xml, read_salus_weather
from n2oflow.readers._schema import Schema, optional, required
from n2oflow.readers._stamps import centre_periods
from n2oflow.readers._table import read_table
from n2oflow.study._table import Table
from n2oflow.study._weather import WeatherTable

VARIABLES = ("rain_mm", "air_temp_c", "pressure_kpa", "air_temp_min_c", "air_temp_max_c")
WEATHER = Schema("weather", required("time") + optional(*VARIABLES), one_of=(VARIABLES,))
_DAY_MIN = 1440


def _read_salus(study: StudyFolder, table: Table) -> pd.DataFrame:
    return read_salus_weather(study, table) if is_xml(study, table) else read_salus_rain(study, table)


# Each gives ``time``, ``origin`` and any of VARIABLES.
_READERS: dict[str, Callable[[StudyFolder, Table], pd.DataFrame]] = {
    "table": lambda study, table: read_table(study, table, WEATHER),
    "salus": _read_salus,
    "dssat": read_dssat_weather,
    "environment_canada": read_environment_canada,
}


def read_weather(study: StudyFolder, table: WeatherTable) -> pd.DataFrame:
    """A row for each period, from ``time_start`` to ``time_end``. A date stands for its whole day.

    Where only the extremes of temperature are given, the mean is their middle.
    """
    rows = _READERS[table.format](study, table)
    rows = refuse_repeats(rows.filter(["time", "file", "origin", *VARIABLES]), ["time"])
    if dates_only(rows["time"]):
        whole_days = table.model_copy(update={"period_min": table.period_min or _DAY_MIN})
        rows = centre_periods(rows, whole_days, "start")
    else:
        if table.stamp is None and "rain_mm" in rows:
            notice(
                "weather_stamp_assumed",
                "weather",
                "each time is read as the end of its period.",
                "Set weather.stamp to start, middle or end.",
            )
        rows = centre_periods(rows, table, "end")

    rows = with_columns(rows, **dict.fromkeys(VARIABLES, np.nan))
    lowest, highest = rows["air_temp_min_c"], rows["air_temp_max_c"]
    upside_down = rows[lowest > highest]
    if len(upside_down):
        notice(
            "temperatures_swapped",
            upside_down["origin"].iloc[0],
            f"air_temp_min_c is above air_temp_max_c, in {len(upside_down)} rows.",
            count=len(upside_down),
        )
    rows["air_temp_c"] = rows["air_temp_c"].fillna((lowest + highest) / 2)

    half = pd.to_timedelta(rows["period_min"] / 2, unit="min")
    rows = rows.assign(time_start=rows["time"] - half, time_end=rows["time"] + half)
    return rows.sort_values("time", ignore_index=True)[["time_start", "time_end", *VARIABLES]]


def check(checking: Checking) -> None:
    checking.read("weather", read_weather, checking.settings.weather)
