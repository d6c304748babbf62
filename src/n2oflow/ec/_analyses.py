"""The tables of Huang et al. (2014): periods between management events, by day and by night."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from n2oflow._flags import accepted_but_for
from n2oflow._seasons import Seasons, by_season, is_daytime

_FLUX = "flux_ugN_m2_h"
_RESAMPLES = 1000
_MEANS = {"flux": "ugN_m2_h", "n2o": "ppb", "soil_temp": "c", "water": "m3_m3"}
_DRIVERS = {"temp": "soil_temp_c", "water": "water_m3_m3"}


def bootstrap_mean(values: pd.Series) -> tuple[float, float, float]:
    """The mean, and its percentile 95 % limits. As in the paper, periods are taken as independent."""
    x = values.dropna().to_numpy(float)
    if len(x) < 2:
        return (x[0] if len(x) else np.nan), np.nan, np.nan
    rng = np.random.default_rng(0)
    means = [x[rng.integers(len(x), size=(100, len(x)))].mean(axis=1) for _ in range(_RESAMPLES // 100)]
    low, high = np.quantile(means, [0.025, 0.975])
    return float(x.mean()), float(low), float(high)


def _correlations(rows: pd.DataFrame) -> dict[str, float]:
    """Pearson's r of the flux with each driver, and its two-sided p."""
    from scipy.special import betainc

    found: dict[str, float] = {}
    for name, column in _DRIVERS.items():
        pairs = rows[[_FLUX, column]].dropna()
        r = pairs.corr().iloc[0, 1] if len(pairs) > 2 else np.nan
        found |= {f"r_{name}": r, f"p_{name}": betainc(len(pairs) / 2 - 1, 0.5, max(1 - r**2, 0)) if r == r else r}
    return found


def labelled(
    fluxes: pd.DataFrame, period_min: int, seasons: Seasons, starts: Sequence[Any], soil: pd.DataFrame | None
) -> pd.DataFrame:
    """The rows within the seasons, with ``time`` (the middle), ``season``, ``period`` (S1, S2, ...) and ``part``."""
    rows = fluxes.assign(time=fluxes["time_end"] - pd.Timedelta(minutes=period_min / 2))
    rows["part"] = np.where(is_daytime(rows["time"]), "day", "night")
    for name, source in (("soil_temp_c", "temp_c"), ("water_m3_m3", "water_m3_m3")):
        rows[name] = np.nan if soil is None else soil[source]
    borders = pd.DatetimeIndex(sorted(map(pd.Timestamp, starts)))
    parts = []
    for season, own in list(by_season(rows, "time", seasons)) or [("all", rows)]:
        number = pd.factorize(borders.searchsorted(own["time"], "right"))[0] + 1
        parts.append(own.assign(season=season, period=[f"S{n}" for n in number]))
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
    total = known["rain_mm"].cumsum().to_numpy()
    times = known[["time_start", "time_end"]].to_numpy("datetime64[s]").astype(float).ravel()
    running = np.column_stack([total - known["rain_mm"], total]).ravel()
    ends = rows["time_end"].to_numpy("datetime64[s]").astype(float)
    fallen = np.interp(ends, times, running) - np.interp(ends - 60 * period_min, times, running)
    return pd.Series(fallen, rows.index).where(rows["rain_mm"].notna())


def period_table(
    rows: pd.DataFrame, events: pd.DataFrame, weather: pd.DataFrame | None, period_min: int
) -> pd.DataFrame:
    """Tables 1, 3 and 4: fertiliser, rain, means of the accepted periods, and correlations with the soil."""
    rows, found = rows.assign(rain_mm=_rain(weather, rows, period_min)), []
    for season, period, span in _spans(rows):
        start, end = span["time"].min().normalize(), span["time"].max().normalize()
        applied = events["n_rate_kgN_ha"][events["date"].dt.normalize().between(start, end)]
        for part in ("day", "night", "all"):
            own = span if part == "all" else span[span["part"] == part]
            good = own[own["accepted"]]
            row = {"season": season, "period": period, "part": part, "start": start, "end": end}
            row["n_rate_kgN_ha"] = applied.sum(skipna=False) if part == "all" else np.nan
            row |= {"rain_mm": own["rain_mm"].sum(min_count=1), "n_periods": len(own), "n_accepted": len(good)}
            for name, unit in _MEANS.items():
                names = (f"{name}_{unit}", f"{name}_low_{unit}", f"{name}_high_{unit}")
                row |= dict(zip(names, bootstrap_mean(good[names[0]]), strict=True))
            found.append(row | _correlations(good))
    return pd.DataFrame(found)


def loss_table(rows: pd.DataFrame) -> pd.DataFrame:
    """Table 2: the frequency loss ratio (Eq. 4), and 1 − 1/factor (Eq. 5), by class of u*."""
    rows = rows[accepted_but_for(rows, "low_ustar") & rows["frequency_loss"].notna()]
    found = []
    for part in ("day", "night"):
        for low, high in pairwise([0, 0.1, 0.2, 0.3, 0.4, 0.5, np.inf]):
            own = rows[(rows["part"] == part) & rows["ustar_m_s"].between(low, high, inclusive="left")]
            lost = own["frequency_loss"] >= 0
            for sign, some in (("0 or more", own[lost]), ("below 0", own[~lost]), ("all", own)):
                loss, corrected = some["frequency_loss"], 1 - 1 / some["correction_factor"]
                if len(some):
                    moments = (loss.mean(), loss.std(), loss.median(), corrected.mean(), corrected.std())
                    found.append((part, low, sign, len(some), *moments))
    columns = ["part", "ustar_from_m_s", "ratios", "n_periods", "loss", "loss_sd", "loss_median", "corrected"]
    return pd.DataFrame(found, columns=[*columns, "corrected_sd"])


def daily_table(rows: pd.DataFrame, weather: pd.DataFrame | None, period_min: int) -> pd.DataFrame:
    """Fig. 5 and 6: each day's mean and standard deviation over its accepted periods."""
    days = rows[[_FLUX, "n2o_ppb"]].where(rows["accepted"]).assign(rain_mm=_rain(weather, rows, period_min))
    days = days.groupby(rows["time"].dt.normalize().rename("date"))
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
