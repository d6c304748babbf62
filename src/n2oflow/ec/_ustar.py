"""The friction velocity below which night-time fluxes fall short."""

from collections.abc import Callable, Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from n2oflow.common._arrays import BoolArray, FloatArray, IntArray

FEWEST_NIGHT_PERIODS = 160
_TEMPERATURE_CLASSES, _PER_TEMPERATURE_CLASS, _PER_YEAR = 7, 100, 3000
_USTAR_CLASSES, _AHEAD, _PLATEAU = 20, 10, 0.95
_BARR_CLASSES, _BARR_PER_CLASS, _BARR_TEMPERATURES = 50, 5, 4
_RESAMPLES = 200


class _Nights(NamedTuple):
    """Night-time periods."""

    ustar: FloatArray
    flux: FloatArray
    temp: FloatArray
    season: FloatArray  # 10 × the year + the season's number

    @property
    def n(self) -> int:
        return len(self.ustar)

    def at(self, rows: IntArray | BoolArray) -> "_Nights":
        return _Nights(self.ustar[rows], self.flux[rows], self.temp[rows], self.season[rows])

    def by(self, keys: FloatArray) -> list["_Nights"]:
        return [self.at(keys == key) for key in np.unique(keys)]


def _nights(ustar_m_s: ArrayLike, flux: ArrayLike, temp_c: ArrayLike, time: ArrayLike | None) -> _Nights:
    """Those that have all values. Seasons start in January, March, June, September and December."""
    season = np.zeros(np.shape(flux))
    if time is not None:
        dates = pd.DatetimeIndex(time)
        season = (10 * dates.year + dates.month // 3).to_numpy(float)
    values = np.array([ustar_m_s, flux, temp_c, season], float)
    return _Nights(*values).at(np.isfinite(values).all(axis=0))


def _by_temperature(nights: _Nights, count: int) -> list[_Nights]:
    """Classes of about equal size, each sorted by u*. Equal temperatures stay together."""
    order = np.argsort(nights.temp, kind="stable")
    temp = nights.temp[order]
    warmest = temp[np.arange(1, count) * (nights.n // count) - 1]
    classes = []
    for rows in np.split(order, np.searchsorted(temp, warmest, "right")):
        if len(rows) >= _USTAR_CLASSES:
            classes.append(nights.at(rows[np.argsort(nights.ustar[rows], kind="stable")]))
    return classes


def _class_means(nights: _Nights, starts: IntArray) -> tuple[FloatArray, FloatArray]:
    """Of u* and of the flux."""
    sizes = np.diff(starts, append=nights.n)
    return np.add.reduceat(nights.ustar, starts) / sizes, np.add.reduceat(nights.flux, starts) / sizes


def _ustar_classes(ustar: FloatArray) -> IntArray:
    """Where each starts in the sorted values. Equal values stay in one class."""
    n = len(ustar)
    size = n // _USTAR_CLASSES
    starts = [0]
    while len(starts) < _USTAR_CLASSES and starts[-1] + size < n:
        highest = ustar[starts[-1] + size - 1]
        start = int(ustar.searchsorted(highest, "right"))
        if n - start < 0.9 * size:
            break
        starts.append(start)
    return np.array(starts)


def _moving_point(nights: _Nights) -> float:
    """The first of two successive u* classes whose flux reaches 95 % of the mean of the next ten."""
    if np.ptp(nights.ustar) == 0 or np.ptp(nights.temp) == 0:
        return np.nan
    if abs(np.corrcoef(nights.ustar, nights.temp)[0, 1]) >= 0.5:
        return np.nan
    levels, fluxes = _class_means(nights, _ustar_classes(nights.ustar))
    first = np.arange(1, len(fluxes))
    after = np.minimum(first + _AHEAD, len(fluxes))
    sums = np.append(0, fluxes.cumsum())
    sums_ahead = sums[after] - sums[first]
    on_plateau = fluxes[:-1] >= _PLATEAU * sums_ahead / (after - first)
    twice = on_plateau[:-1] & on_plateau[1:]
    found = np.flatnonzero(twice[:-1])
    has_calm_nights = levels[0] <= 0.2
    return float(levels[found[0]]) if len(found) and has_calm_nights else np.nan


def _median_over_temperatures(nights: _Nights, classes: int) -> float:
    found = np.array([_moving_point(own) for own in _by_temperature(nights, classes)])
    found = found[np.isfinite(found)]
    return float(np.median(found)) if len(found) >= 0.2 * classes else np.nan


def _of_year(year: _Nights) -> float:
    found = np.nan
    if year.n >= _PER_YEAR:
        for season in year.by(year.season):
            if season.n >= _TEMPERATURE_CLASSES * _PER_TEMPERATURE_CLASS:
                found = np.fmax(found, _median_over_temperatures(season, _TEMPERATURE_CLASSES))
    if np.isnan(found) and year.n >= FEWEST_NIGHT_PERIODS:
        classes = min(_TEMPERATURE_CLASSES, year.n // _PER_TEMPERATURE_CLASS)
        found = _median_over_temperatures(year, classes)
    return found


def _papale(nights: _Nights) -> float:
    years = [_of_year(year) for year in nights.by(nights.season // 10)]
    known = [threshold for threshold in years if np.isfinite(threshold)]
    return float(np.median(known)) if known else np.nan


def _change_points(levels: FloatArray, fluxes: FloatArray) -> tuple[FloatArray, FloatArray]:
    """For each class as the change point of a line that turns flat: F against a constant, and the slope's sign."""
    x = np.minimum(levels, levels[2:-3, None])
    x = x - x.mean(axis=1, keepdims=True)
    y = fluxes - fluxes.mean(axis=-1, keepdims=True)
    products = y @ x.T
    explained = products**2 / np.maximum((x**2).sum(axis=1), 1e-30)
    total = (y**2).sum(axis=-1, keepdims=True)
    residual_variance = np.maximum(total - explained, 1e-30) / (len(levels) - 2)
    return explained / residual_variance, np.sign(products)


@cache
def _critical_f(classes: int) -> float:
    """The largest F that noise stays below in 95 % of trials."""
    noise = np.random.default_rng(0).standard_normal((4000, classes))
    f, _ = _change_points(np.arange(classes, dtype=float), noise)
    return float(np.quantile(f.max(axis=1), 0.95))


def _strata(nights: _Nights) -> Iterator[_Nights]:
    """Classes of temperature within windows of time."""
    size = _BARR_CLASSES * _BARR_PER_CLASS
    n_windows = max(nights.n // (size * _BARR_TEMPERATURES), 1)
    for rows in np.array_split(np.arange(nights.n), n_windows):
        n_classes = min(max(len(rows) // size, 1), _BARR_TEMPERATURES)
        yield from _by_temperature(nights.at(rows), n_classes)


def _barr(nights: _Nights) -> float:
    if nights.n < FEWEST_NIGHT_PERIODS:
        return np.nan
    found = []
    n_tested = 0
    for stratum in _strata(nights):
        classes = min(_BARR_CLASSES, stratum.n // _BARR_PER_CLASS)
        if classes < 10:
            continue
        n_tested += 1
        levels, fluxes = _class_means(stratum, np.arange(classes) * stratum.n // classes)
        f, sign = _change_points(levels, fluxes)
        best = int(f.argmax())
        if f[best] > _critical_f(classes) and sign[best] > 0:
            found.append(levels[2 + best])
    return float(np.mean(found)) if found and len(found) >= 0.2 * n_tested else np.nan


def papale_2006(ustar_m_s: ArrayLike, flux: ArrayLike, temp_c: ArrayLike, time: ArrayLike | None = None) -> float:
    """The moving-point threshold in m/s, with REddyProc's settings; NaN if there is none.

    Give night-time periods only. The median over seven temperature classes is a season's threshold, the largest season
    is the year's, and the median year is returned. A year of fewer than 3000 periods is one season, and with fewer
    than 700 it has a temperature class for each 100.

    Parameters
    ----------
    ustar_m_s, flux, temp_c
        Of each period. The flux may be of any gas, in any unit.
    time
        Of each period. Without it, all are of one season.

    Examples
    --------
    >>> ustar = np.tile(np.arange(1, 21) * 0.02, 10)
    >>> round(papale_2006(ustar, np.minimum(ustar, 0.2), np.repeat(np.arange(10), 20)), 3)
    0.2
    """
    return _papale(_nights(ustar_m_s, flux, temp_c, time))


def barr_2013(ustar_m_s: ArrayLike, flux: ArrayLike, temp_c: ArrayLike) -> float:
    """The change-point threshold in m/s; NaN if fewer than a fifth of the strata have a significant deficit.

    Give night-time periods only, in order of time. Strata are four temperature classes in each window of about 1000
    periods. In each, a line that turns flat is fitted to the means of 50 u* classes. Significant points are averaged.

    Parameters
    ----------
    ustar_m_s, flux, temp_c
        Of each period. The flux may be of any gas, in any unit.

    Examples
    --------
    >>> ustar = np.tile(np.arange(1, 51) * 0.01, 5)
    >>> round(barr_2013(ustar, np.minimum(ustar, 0.2), np.zeros(250)), 3)
    0.2
    """
    return _barr(_nights(ustar_m_s, flux, temp_c, None))


def _interval(estimate: Callable[[_Nights], float], nights: _Nights) -> tuple[float, float]:
    rng = np.random.default_rng(0)
    resamples = (np.sort(rng.integers(nights.n, size=nights.n)) for _ in range(_RESAMPLES))
    found = np.array([estimate(nights.at(rows)) for rows in resamples])
    if np.isfinite(found).mean() < 0.4:
        return np.nan, np.nan
    low, high = np.nanquantile(found, [0.025, 0.975])
    return float(low), float(high)


def _falls_short(nights: _Nights, threshold_m_s: float) -> bool:
    """Whether calm periods rank lower than others of their temperature. The moving point finds a value in any noise."""
    from scipy.stats import mannwhitneyu, rankdata

    classes = _by_temperature(nights, _TEMPERATURE_CLASSES)
    ranks = np.concatenate([rankdata(own.flux) / own.n for own in classes])
    calm = np.concatenate([own.ustar < threshold_m_s for own in classes])
    if calm.all() or not calm.any():
        return False
    return bool(mannwhitneyu(ranks[calm], ranks[~calm], alternative="less").pvalue < 0.001)


def estimate_thresholds(ustar_m_s: ArrayLike, flux: ArrayLike, temp_c: ArrayLike, time: ArrayLike) -> pd.DataFrame:
    """A row for each method, with bootstrap 95 % limits. ``supported`` is whether fluxes below it do fall short.

    The arguments are those of `papale_2006`.
    """
    nights = _nights(ustar_m_s, flux, temp_c, time)
    rows = []
    for name, estimate in (("papale_2006", _papale), ("barr_2013", _barr)):
        found = estimate(nights)
        low, high = _interval(estimate, nights) if np.isfinite(found) else (np.nan, np.nan)
        supported = bool(np.isfinite(found)) and _falls_short(nights, found)
        rows.append((name, found, np.minimum(low, found), np.maximum(high, found), supported, nights.n))
    return pd.DataFrame(rows, columns=["method", "threshold_m_s", "low_m_s", "high_m_s", "supported", "n_periods"])
