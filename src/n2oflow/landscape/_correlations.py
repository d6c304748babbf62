"""What the fluxes go with: soil and weather by date (Corre 1997, Table 6.2), and soil by place (Fig. 6.4)."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from scipy import stats

from n2oflow._errors import listed, warn
from n2oflow._weather import rain_between
from n2oflow.landscape._complexes import grouped, plain
from n2oflow.soil._record import SoilRecord

DEPTH_CM = 15.0  # of Corre's samples
_KEYS = ["site", "group", "date"]
_FIT = ["n", "r", "p", "slope", "intercept"]


def _long(rows: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    medians = rows.groupby(_KEYS, as_index=False)[names].median()
    return medians.melt(_KEYS, names, "variable", "value ").rename(columns={"value ": "value"}).dropna()


def recorded(once: pd.DataFrame, soil: SoilRecord | None, weather: pd.DataFrame | None) -> pd.DataFrame:
    """The median of each group and date, of the rain on that day and the day before, the air and the topsoil."""
    day, found = pd.Timedelta(days=1), {}
    if weather is not None:
        found["rain_2_days_mm"] = rain_between(weather, once["date"] - day, once["date"] + day)
        warmest = weather["air_temp_max_c"].fillna(weather["air_temp_c"])
        found["air_temp_max_c"] = once["date"].map(warmest.groupby(weather["time_start"].dt.normalize()).max())
    if soil is not None and len(once):
        state = soil.join(once.assign(time=once["date"], top_cm=0.0, bottom_cm=DEPTH_CM))
        found |= {"water_m3_m3": state["water_m3_m3"], "soil_temp_c": state["temp_c"], "wfps": state["wfps"]}
    return _long(once.assign(**found), list(found))


def measured(
    once: pd.DataFrame, rows: pd.DataFrame, names: list[str], groups: Mapping[str, Sequence[str]]
) -> pd.DataFrame:
    """The same of a table. A row counts on its date, wherever the plot, site and complex that it names fit."""
    own = rows.assign(group=grouped(rows["complex"], groups))[["date", "plot", "site", "group", "origin"]]
    pairs = once.merge(own.rename_axis("row").reset_index(), on="date", suffixes=("", "_given"))
    for key in ("plot", "site", "group"):
        given, there = (pairs[name] if key == "plot" else pairs[name].map(plain) for name in (f"{key}_given", key))
        pairs = pairs[(given == "") | (given == there)]
    if len(unused := rows["origin"].drop(pairs["row"])):
        warn(f"landscape: {len(unused)} measurements match no flux in date and place: {listed(unused, 2)}.")
    pairs = pairs.drop_duplicates([*_KEYS, "row"])[[*_KEYS, "row"]]
    values = rows[names].add_prefix("measured_")
    return _long(pairs.join(values, on="row"), list(values))


def _fit(x: pd.Series, y: pd.Series) -> list[float]:
    if len(x) < 3 or np.ptp(x) == 0 or np.ptp(y) == 0:
        return [len(x), *[np.nan] * 4]
    fit = stats.linregress(x, y)
    return [len(x), fit.rvalue, fit.pvalue, fit.slope, fit.intercept]


def by_date(medians: pd.DataFrame, conditions: pd.DataFrame) -> pd.DataFrame:
    """Pearson's r between a group's daily medians and each variable."""
    pairs = medians[medians["season"] != ""].merge(conditions.astype({"date": medians["date"].dtype}), on=_KEYS)
    keys = ["season", "site", "group", "variable"]
    found = [[*key, *_fit(own["value"], own["median_ugN_m2_h"])] for key, own in pairs.groupby(keys)]
    return pd.DataFrame(found, columns=[*keys, *_FIT])


def by_place(totals: pd.DataFrame, points: pd.DataFrame, soil: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Totals against soil, of the points and as in Fig. 6.4 of each site's groups. Returns pairs and fits."""
    totals = totals[totals["accepted"] & totals["source"].isin(["chamber", "table"])]
    rows = totals[["season", "plot", "total_kgN_ha"]].merge(points[["plot", "site", "group"]], on="plot")
    rows = rows.merge(soil, on="plot")
    keys = ["season", "property", "site", "group"]
    means = rows.groupby(keys, as_index=False).agg(value=("value", "median"), total_kgN_ha=("total_kgN_ha", "mean"))
    pairs = pd.concat([rows.assign(level="points"), means.assign(level="groups", plot="")], ignore_index=True)
    by = ["season", "property", "level"]
    found = [[*key, *_fit(own["value"], own["total_kgN_ha"])] for key, own in pairs.groupby(by)]
    return pairs[[*by, "site", "group", "plot", "value", "total_kgN_ha"]], pd.DataFrame(found, columns=[*by, *_FIT])
