"""What the fluxes go with: soil and weather by date (Corre 1997, Table 6.2), and soil by place (Fig. 6.4)."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from n2oflow.common._days import day_of
from n2oflow.common._errors import listed
from n2oflow.common._findings import notice
from n2oflow.common._names import class_key
from n2oflow.common._weather import rain_between
from n2oflow.landscape._complexes import Groups, grouped
from n2oflow.soil._record import SoilRecord

DEPTH_CM = 15.0  # of Corre's samples
_KEYS = ["site", "group", "date"]


class _Fit(NamedTuple):
    n: int
    r: float = np.nan
    p: float = np.nan
    slope: float = np.nan
    intercept: float = np.nan


def _long(rows: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    """A row for each group, date and variable, with the median."""
    medians = rows.groupby(_KEYS, as_index=False)[names].median()
    return medians.melt(_KEYS, names, var_name="variable", value_name="value").dropna()


def recorded(once: pd.DataFrame, soil: SoilRecord | None, weather: pd.DataFrame | None) -> pd.DataFrame:
    """The median of each group and date, of the rain on that day and the day before, the air and the topsoil.

    Parameters
    ----------
    once
        A row for each plot and day with a flux.
    """
    dates = once["date"]
    found = {}
    if weather is not None:
        day = pd.Timedelta(days=1)
        found["rain_2_days_mm"] = rain_between(weather, dates - day, dates + day)
        warmest = weather["air_temp_max_c"].fillna(weather["air_temp_c"])
        of_each_day = warmest.groupby(day_of(weather["time_start"])).max()
        found["air_temp_max_c"] = dates.map(of_each_day)
    if soil is not None and len(once):
        topsoil = soil.join(once.assign(time=dates, top_cm=0.0, bottom_cm=DEPTH_CM))
        found["water_m3_m3"] = topsoil["water_m3_m3"]
        found["soil_temp_c"] = topsoil["temp_c"]
        found["wfps"] = topsoil["wfps"]
    return _long(once.assign(**found), list(found))


def measured(once: pd.DataFrame, rows: pd.DataFrame, names: list[str], groups: Groups) -> pd.DataFrame:
    """The same of a table. A row counts on its date, wherever the plot, site and complex that it names fit."""
    places = rows[["date", "plot", "site"]].assign(group=grouped(rows["complex"], groups), row=rows.index)
    pairs = once.merge(places, on="date", suffixes=("", "_given"))
    for key in ("plot", "site", "group"):
        given, there = pairs[f"{key}_given"], pairs[key]
        if key != "plot":
            given, there = given.map(class_key), there.map(class_key)
        pairs = pairs[(given == "") | (given == there)]
    unused = rows["origin"].drop(pairs["row"])
    if len(unused):
        notice(
            "measurements_unmatched",
            "landscape",
            f"{len(unused)} measurements match no flux in date and place: {listed(unused, 2)}.",
            count=len(unused),
        )
    pairs = pairs[[*_KEYS, "row"]].drop_duplicates()
    values = rows[names].add_prefix("measured_")
    return _long(pairs.join(values, on="row"), list(values))


def _fit(x: pd.Series, y: pd.Series) -> _Fit:
    if len(x) < 3 or np.ptp(x) == 0 or np.ptp(y) == 0:
        return _Fit(len(x))
    fit = stats.linregress(x, y)
    return _Fit(len(x), fit.rvalue, fit.pvalue, fit.slope, fit.intercept)


def _fits(pairs: pd.DataFrame, keys: list[str], response: str) -> pd.DataFrame:
    """A line of `response` against ``value`` for each combination of the keys."""
    found = [[*key, *_fit(own["value"], own[response])] for key, own in pairs.groupby(keys)]
    return pd.DataFrame(found, columns=[*keys, *_Fit._fields])


def by_date(medians: pd.DataFrame, conditions: pd.DataFrame) -> pd.DataFrame:
    """Pearson's r between a group's daily medians and each variable."""
    in_season = medians[medians["season"] != ""]
    conditions = conditions.astype({"date": medians["date"].dtype})
    pairs = in_season.merge(conditions, on=_KEYS)
    return _fits(pairs, ["season", "site", "group", "variable"], "median_ugN_m2_h")


def by_place(totals: pd.DataFrame, points: pd.DataFrame, soil: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Totals against soil, of the points and as in Fig. 6.4 of each site's groups. Returns pairs and fits."""
    totals = totals[totals["accepted"] & totals["source"].isin(["chamber", "table"])]
    rows = totals[["season", "plot", "total_kgN_ha"]].merge(points[["plot", "site", "group"]], on="plot")
    rows = rows.merge(soil, on="plot")
    by_group = rows.groupby(["season", "property", "site", "group"], as_index=False)
    means = by_group.agg(value=("value", "median"), total_kgN_ha=("total_kgN_ha", "mean"))
    pairs = pd.concat([rows.assign(level="points"), means.assign(level="groups", plot="")], ignore_index=True)
    keys = ["season", "property", "level"]
    return pairs[[*keys, "site", "group", "plot", "value", "total_kgN_ha"]], _fits(pairs, keys, "total_kgN_ha")
