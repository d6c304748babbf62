"""The friction velocity below which night-time fluxes fall short."""

from collections.abc import Callable, Iterator
from functools import cache

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from n2oflow._arrays import FloatArray, IntArray

FEWEST_NIGHT_PERIODS = 160
_TEMPERATURE_CLASSES, _PER_TEMPERATURE_CLASS, _PER_YEAR = 7, 100, 3000
_USTAR_CLASSES, _AHEAD, _PLATEAU = 20, 10, 0.95
_BARR_CLASSES, _BARR_PER_CLASS, _BARR_TEMPERATURES = 50, 5, 4
_RESAMPLES = 200

# The rows of `nights` are u*, flux, temperature and season.


def _nights(ustar_m_s: ArrayLike, flux: ArrayLike, temp_c: ArrayLike, time: ArrayLike | None) -> FloatArray:
    """Seasons start in January, March, June, September and December. Each is coded as 10 × year + its number."""
    season = np.zeros(np.shape(flux))
    if time is not None:
        dates = pd.DatetimeIndex(time)
        season = (10 * dates.year + dates.month // 3).to_numpy(float)
    nights = np.array([ustar_m_s, flux, temp_c, season], float)
    return nights[:, np.isfinite(nights).all(axis=0)]


def _groups(nights: FloatArray, keys: FloatArray) -> Iterator[FloatArray]:
    return (nights[:, keys == key] for key in np.unique(keys))


def _by_temperature(nights: FloatArray, count: int) -> list[FloatArray]:
    """Classes of about equal size, each sorted by u*. Equal temperatures stay together."""
    nights = nights[:, np.argsort(nights[2], kind="stable")]
    last = nights[2, np.arange(1, count) * (nights.shape[1] // count) - 1]
    classes = np.split(nights, np.searchsorted(nights[2], last, "right"), axis=1)
    return [own[:, np.argsort(own[0], kind="stable")] for own in classes if own.shape[1] >= _USTAR_CLASSES]


def _class_means(nights: FloatArray, starts: IntArray) -> FloatArray:
    return np.add.reduceat(nights[:2], starts, axis=1) / np.diff(starts, append=nights.shape[1])


def _moving_point(nights: FloatArray) -> float:
    """The first of two successive u* classes whose flux reaches 95 % of the mean of the next ten."""
    ustar, count = nights[0], nights.shape[1]
    if np.ptp(ustar) == 0 or np.ptp(nights[2]) == 0 or abs(np.corrcoef(ustar, nights[2])[0, 1]) >= 0.5:
        return np.nan
    size, starts = count // _USTAR_CLASSES, [0]
    while len(starts) < _USTAR_CLASSES and starts[-1] + size < count:  # equal values stay in one class
        start = int(ustar.searchsorted(ustar[starts[-1] + size - 1], "right"))
        if count - start < 0.9 * size:
            break
        starts.append(start)
    levels, fluxes = _class_means(nights, np.array(starts))
    first = np.arange(1, len(fluxes))
    after, sums = np.minimum(first + _AHEAD, len(fluxes)), np.append(0, fluxes.cumsum())
    level = fluxes[:-1] >= _PLATEAU * (sums[after] - sums[first]) / (after - first)
    found = np.flatnonzero((level[:-1] & level[1:])[:-1])
    return float(levels[found[0]]) if len(found) and levels[0] <= 0.2 else np.nan


def _median_over_temperatures(nights: FloatArray, classes: int) -> float:
    found = np.array([_moving_point(own) for own in _by_temperature(nights, classes)])
    found = found[np.isfinite(found)]
    return float(np.median(found)) if len(found) >= 0.2 * classes else np.nan


def _papale(nights: FloatArray) -> float:
    years = []
    for year in _groups(nights, nights[3] // 10):
        count, found = year.shape[1], np.nan
        if count >= _PER_YEAR:
            large = [s for s in _groups(year, year[3]) if s.shape[1] >= _TEMPERATURE_CLASSES * _PER_TEMPERATURE_CLASS]
            found = np.fmax.reduce([np.nan, *(_median_over_temperatures(s, _TEMPERATURE_CLASSES) for s in large)])
        if np.isnan(found) and count >= FEWEST_NIGHT_PERIODS:
            found = _median_over_temperatures(year, min(_TEMPERATURE_CLASSES, count // _PER_TEMPERATURE_CLASS))
        years += [found] if np.isfinite(found) else []
    return float(np.median(years)) if years else np.nan


def _change_points(levels: FloatArray, fluxes: FloatArray) -> tuple[FloatArray, FloatArray]:
    """For each class as the change point of a line that turns flat: F against a constant, and the slope's sign."""
    x = np.minimum(levels, levels[2:-3, None])
    x = x - x.mean(axis=1, keepdims=True)
    y = fluxes - fluxes.mean(axis=-1, keepdims=True)
    products = y @ x.T
    explained = products**2 / np.maximum((x**2).sum(axis=1), 1e-30)
    left = np.maximum((y**2).sum(axis=-1, keepdims=True) - explained, 1e-30)
    return explained / (left / (len(levels) - 2)), np.sign(products)


@cache
def _critical_f(classes: int) -> float:
    """The largest F that noise stays below in 95 % of trials."""
    noise = np.random.default_rng(0).standard_normal((4000, classes))
    return float(np.quantile(_change_points(np.arange(classes, dtype=float), noise)[0].max(axis=1), 0.95))


def _barr(nights: FloatArray) -> float:
    stratum = _BARR_CLASSES * _BARR_PER_CLASS
    found, strata = [], 0
    if nights.shape[1] < FEWEST_NIGHT_PERIODS:
        return np.nan
    for window in np.array_split(nights, max(nights.shape[1] // (stratum * _BARR_TEMPERATURES), 1), axis=1):
        for own in _by_temperature(window, min(max(window.shape[1] // stratum, 1), _BARR_TEMPERATURES)):
            classes = min(_BARR_CLASSES, own.shape[1] // _BARR_PER_CLASS)
            if classes >= 10:
                levels, fluxes = _class_means(own, np.arange(classes) * own.shape[1] // classes)
                f, sign = _change_points(levels, fluxes)
                strata, best = strata + 1, int(f.argmax())
                found += [levels[2 + best]] if f[best] > _critical_f(classes) and sign[best] > 0 else []
    return float(np.mean(found)) if found and len(found) >= 0.2 * strata else np.nan


def papale_2006(ustar_m_s: ArrayLike, flux: ArrayLike, temp_c: ArrayLike, time: ArrayLike | None = None) -> float:
    """The moving-point threshold in m/s, with REddyProc's settings; NaN if there is none.

    Give night-time periods only. The median over seven temperature classes is a season's threshold, the largest season
    is the year's, and the median year is returned. A year of fewer than 3000 periods is one season, and with fewer
    than 700 it has a temperature class for each 100.

    >>> ustar = np.tile(np.arange(1, 21) * 0.02, 10)
    >>> round(papale_2006(ustar, np.minimum(ustar, 0.2), np.repeat(np.arange(10), 20)), 3)
    0.2
    """
    return _papale(_nights(ustar_m_s, flux, temp_c, time))


def barr_2013(ustar_m_s: ArrayLike, flux: ArrayLike, temp_c: ArrayLike) -> float:
    """The change-point threshold in m/s; NaN if fewer than a fifth of the strata have a significant deficit.

    Give night-time periods only, in order of time. Strata are four temperature classes in each window of about 1000
    periods. In each, a line that turns flat is fitted to the means of 50 u* classes. Significant points are averaged.

    >>> ustar = np.tile(np.arange(1, 51) * 0.01, 5)
    >>> round(barr_2013(ustar, np.minimum(ustar, 0.2), np.zeros(250)), 3)
    0.2
    """
    return _barr(_nights(ustar_m_s, flux, temp_c, None))


def _interval(estimate: Callable[[FloatArray], float], nights: FloatArray) -> tuple[float, float]:
    rng, count = np.random.default_rng(0), nights.shape[1]
    found = np.array([estimate(nights[:, np.sort(rng.integers(count, size=count))]) for _ in range(_RESAMPLES)])
    if np.isfinite(found).mean() < 0.4:
        return np.nan, np.nan
    low, high = np.nanquantile(found, [0.025, 0.975])
    return float(low), float(high)


def _falls_short(nights: FloatArray, threshold_m_s: float) -> bool:
    """Whether calm periods rank lower than others of their temperature. The moving point finds a value in any noise."""
    from scipy.stats import mannwhitneyu, rankdata

    classes = _by_temperature(nights, _TEMPERATURE_CLASSES)
    ranks = np.concatenate([rankdata(own[1]) / own.shape[1] for own in classes])
    calm = np.concatenate([own[0] < threshold_m_s for own in classes])
    return bool(0 < calm.mean() < 1 and mannwhitneyu(ranks[calm], ranks[~calm], alternative="less").pvalue < 0.001)


def estimate_thresholds(ustar_m_s: ArrayLike, flux: ArrayLike, temp_c: ArrayLike, time: ArrayLike) -> pd.DataFrame:
    """A row for each method, with bootstrap 95 % limits. ``supported`` is whether fluxes below it do fall short."""
    nights, rows = _nights(ustar_m_s, flux, temp_c, time), []
    for name, estimate in (("papale_2006", _papale), ("barr_2013", _barr)):
        found = estimate(nights)
        low, high = _interval(estimate, nights) if np.isfinite(found) else (np.nan, np.nan)
        supported = bool(np.isfinite(found)) and _falls_short(nights, found)
        rows.append((name, found, np.minimum(low, found), np.maximum(high, found), supported, nights.shape[1]))
    return pd.DataFrame(rows, columns=["method", "threshold_m_s", "low_m_s", "high_m_s", "supported", "n_periods"])
