"""The tables of Huang et al. (2014): periods between management events, by day and by night."""

import datetime as dt
from collections.abc import Iterator, Sequence
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np
import pandas as pd

from n2oflow.common._days import day_of, middles_of
from n2oflow.common._flags import accepted_but_for
from n2oflow.common._seasons import Seasons, by_season, is_daytime
from n2oflow.common._tables import table_of

_FLUX = "flux_ugN_m2_h"
_RESAMPLES = 1000
_MEANS = {"flux": "ugN_m2_h", "n2o": "ppb", "soil_temp": "c", "water": "m3_m3"}
_DRIVERS = {"temp": "soil_temp_c", "water": "water_m3_m3"}
_USTAR_CLASSES_M_S = [0, 0.1, 0.2, 0.3, 0.4, 0.5, np.inf]
_EVENT_TYPES = {"date": "datetime64[us]", "event": str, "n_rate_kgN_ha": float, "fertilised": bool}


def tower_events(management: pd.DataFrame | None, plot: str) -> pd.DataFrame:
    """The management of the tower's plot, and that of every plot."""
    if management is None:
        return pd.DataFrame(columns=list(_EVENT_TYPES)).astype(_EVENT_TYPES)
    return management.loc[management["plot"].isin(["", plot]), list(_EVENT_TYPES)]


def bootstrap_mean(values: pd.Series) -> tuple[float, float, float]:
    """The mean, and its percentile 95 % limits. As in the paper, periods are taken as independent."""
    x = values.dropna().to_numpy(float)
    n = len(x)
    if n < 2:
        return (x[0] if n else np.nan), np.nan, np.nan
    rng = np.random.default_rng(0)
    means = []
    for _ in range(_RESAMPLES // 100):  # a hundred at a time, to bound the memory
        resamples = x[rng.integers(n, size=(100, n))]
        means.append(resamples.mean(axis=1))
    low, high = np.quantile(means, [0.025, 0.975])
    return float(x.mean()), float(low), float(high)


def _correlations(rows: pd.DataFrame) -> dict[str, float]:
    """Pearson's r of the flux with each driver, and its two-sided p."""
    from scipy.special import betainc

    found = {}
    for name, column in _DRIVERS.items():
        pairs = rows[[_FLUX, column]].dropna()
        r = pairs.corr().iloc[0, 1] if len(pairs) > 2 else np.nan
        found[f"r_{name}"] = r
        df = len(pairs) - 2
        unexplained = max(1 - r**2, 0)
        found[f"p_{name}"] = np.nan if np.isnan(r) else betainc(df / 2, 0.5, unexplained)
    return found


def labelled(
    fluxes: pd.DataFrame, period_min: int, seasons: Seasons, starts: Sequence[dt.date], soil: pd.DataFrame | None
) -> pd.DataFrame:
    """The rows within the seasons, with ``time`` (the middle), ``season``, ``period`` (S1, S2, ...) and ``part``."""
    rows = fluxes.assign(time=middles_of(fluxes["time_end"], period_min))
    rows["part"] = np.where(is_daytime(rows["time"]), "day", "night")
    for name, source in (("soil_temp_c", "temp_c"), ("water_m3_m3", "water_m3_m3")):
        rows[name] = np.nan if soil is None else soil[source]
    borders = pd.DatetimeIndex(sorted(map(pd.Timestamp, starts)))
    parts = []
    for season, own in list(by_season(rows, "time", seasons)) or [("all", rows)]:
        numbers, _ = pd.factorize(borders.searchsorted(own["time"], "right"))
        parts.append(own.assign(season=season, period=[f"S{number + 1}" for number in numbers]))
    return pd.concat(parts, ignore_index=True)


def _spans(rows: pd.DataFrame) -> Iterator[tuple[str, str, pd.DataFrame]]:
    for season, own in rows.groupby("season", sort=False):
        if own["period"].nunique() > 1:
            yield from ((season, period, part) for period, part in own.groupby("period", sort=False))
        yield season, "all", own


def _rain(weather: pd.DataFrame | None, rows: pd.DataFrame, period_min: int) -> pd.Series:
    """Each row's share of the rain. A record longer than a period is spread evenly."""
    known = None if weather is None else weather.dropna(subset="rain_mm")
    if known is None or known.empty:
        return pd.Series(np.nan, rows.index)
    by_the_end_mm = known["rain_mm"].cumsum().to_numpy()
    so_far_mm = np.column_stack([by_the_end_mm - known["rain_mm"], by_the_end_mm]).ravel()
    edges_s = known[["time_start", "time_end"]].to_numpy("datetime64[s]").astype(float).ravel()
    ends_s = rows["time_end"].to_numpy("datetime64[s]").astype(float)
    starts_s = ends_s - 60 * period_min
    fallen_mm = np.interp(ends_s, edges_s, so_far_mm) - np.interp(starts_s, edges_s, so_far_mm)
    return pd.Series(fallen_mm, rows.index).where(rows["rain_mm"].notna())


def _summary(rows: pd.DataFrame) -> dict[str, float]:
    good = rows[rows["accepted"]]
    found = {"rain_mm": rows["rain_mm"].sum(min_count=1), "n_periods": len(rows), "n_accepted": len(good)}
    for name, unit in _MEANS.items():
        mean, low, high = bootstrap_mean(good[f"{name}_{unit}"])
        found |= {f"{name}_{unit}": mean, f"{name}_low_{unit}": low, f"{name}_high_{unit}": high}
    return found | _correlations(good)


def period_table(
    rows: pd.DataFrame, events: pd.DataFrame, weather: pd.DataFrame | None, period_min: int
) -> pd.DataFrame:
    """Tables 1, 3 and 4: fertiliser, rain, means of the accepted periods, and correlations with the soil."""
    rows = rows.assign(rain_mm=_rain(weather, rows, period_min))
    found = []
    for season, period, span in _spans(rows):
        days = day_of(span["time"])
        start, end = days.min(), days.max()
        applied = events["n_rate_kgN_ha"][day_of(events["date"]).between(start, end)]
        for part in ("day", "night", "all"):
            own = span if part == "all" else span[span["part"] == part]
            rate = applied.sum(skipna=False) if part == "all" else np.nan
            names = {"season": season, "period": period, "part": part, "start": start, "end": end}
            found.append({**names, "n_rate_kgN_ha": rate, **_summary(own)})
    return pd.DataFrame(found)


class _Loss(NamedTuple):
    part: str
    ustar_from_m_s: float
    ratios: str
    n_periods: int
    loss: float
    loss_sd: float
    loss_median: float
    corrected: float
    corrected_sd: float


def loss_table(rows: pd.DataFrame) -> pd.DataFrame:
    """Table 2: the frequency loss ratio (Eq. 4), and 1 − 1/factor (Eq. 5), by class of u*."""
    rows = rows[accepted_but_for(rows, "low_ustar") & rows["frequency_loss"].notna()]
    found = []
    for part, (low, high) in product(("day", "night"), pairwise(_USTAR_CLASSES_M_S)):
        own = rows[(rows["part"] == part) & rows["ustar_m_s"].between(low, high, inclusive="left")]
        lost = own["frequency_loss"] >= 0
        for sign, some in (("0 or more", own[lost]), ("below 0", own[~lost]), ("all", own)):
            if len(some):
                loss = some["frequency_loss"]
                corrected = 1 - 1 / some["correction_factor"]
                of_loss = loss.mean(), loss.std(), loss.median()
                found.append(_Loss(part, low, sign, len(some), *of_loss, corrected.mean(), corrected.std()))
    return table_of(_Loss, found)


def daily_table(rows: pd.DataFrame, weather: pd.DataFrame | None, period_min: int) -> pd.DataFrame:
    """Fig. 5 and 6: each day's mean and standard deviation over its accepted periods."""
    good = rows[[_FLUX, "n2o_ppb"]].where(rows["accepted"])
    days = good.assign(rain_mm=_rain(weather, rows, period_min)).groupby(day_of(rows["time"]))
    table = days.agg(
        n_accepted=(_FLUX, "count"),
        flux_ugN_m2_h=(_FLUX, "mean"),
        flux_sd_ugN_m2_h=(_FLUX, "std"),
        n2o_ppb=("n2o_ppb", "mean"),
        n2o_sd_ppb=("n2o_ppb", "std"),
    )
    return table.assign(rain_mm=days["rain_mm"].sum(min_count=1)).reset_index()


def diurnal_table(rows: pd.DataFrame) -> pd.DataFrame:
    """Fig. 8: hourly means in each period, and the correlations between those means."""
    parts = []
    for season, period, span in _spans(rows):
        good = span[span["accepted"]]
        hours = good.groupby(good["time"].dt.hour.rename("hour"))
        means = hours[[_FLUX, *_DRIVERS.values()]].mean()
        means = means.assign(flux_se_ugN_m2_h=hours[_FLUX].sem(), n_accepted=hours.size(), **_correlations(means))
        parts.append(means.reset_index().assign(season=season, period=period))
    table = pd.concat(parts, ignore_index=True)
    return table[["season", "period", *table.columns[:-2]]]
