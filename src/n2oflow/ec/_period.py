"""All that is computed from the fast records of one period.

Covariances are kept for every lag of the window and for each axis of the anemometer, and spectra by band. The choice
of lag, the planar fit, the spectral correction and the filters therefore need no raw file.
"""

from collections.abc import Iterable, Mapping, Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from n2oflow.common._arrays import FloatArray, IntArray
from n2oflow.ec._samples import SLOW, WIND, Rows, in_order, in_standard_form, nearest, slots, without_flagged
from n2oflow.ec._spectra import FEWEST_SAMPLES, Sampling, Spectra
from n2oflow.ec._spikes import despike
from n2oflow.ec._turbulence import (
    Correlator,
    allan_variance,
    drift_pct,
    fluctuations,
    rotation_matrix,
)
from n2oflow.study._ec import SpikeLimits
from n2oflow.study._ec_steps import BatchSettings

# Arrays by name, with the period as their first axis.
Periods = dict[str, FloatArray]


_SONIC = (*WIND, "sonic_temp_c")
_GASES = ("n2o", "co2", "h2o")


class RawPeriod(NamedTuple):
    end_us: int  # since 1970
    rows: list[Rows]
    analyser: list[Rows]  # if the gases have their own files


def ends_of(periods: Periods) -> pd.Series:
    seconds = periods["end_s"].astype(np.int64)
    return pd.Series(seconds.astype("datetime64[s]").astype("datetime64[us]"))


def _mean(x: FloatArray) -> float:
    known = x[np.isfinite(x)]
    return float(known.mean()) if len(known) else np.nan


def _despiked(
    series: Mapping[str, FloatArray], gases: list[str], sampling: Sampling, limits: SpikeLimits
) -> tuple[FloatArray, IntArray]:
    """A row for each of u, v, w, the sonic temperature and the gases; and the count of spikes in each."""
    limits_sd = [limits.horizontal_wind, limits.horizontal_wind, limits.vertical_wind, limits.temperature]
    limits_sd += [limits.n2o if gas == "n2o" else limits.other_gases for gas in gases]
    window_min = max(sampling.period_min // 6, 1)
    rows = np.array([series[name] for name in (*_SONIC, *gases)])
    return despike(rows, np.array(limits_sd), round(window_min * 60 * sampling.rate_hz))


def _is_stuck(x: FloatArray) -> bool:
    return bool(np.fmin.reduce(x) == np.fmax.reduce(x))


def series_statistics(
    series: Mapping[str, FloatArray], sampling: Sampling, spike_sd: SpikeLimits, linear: bool
) -> dict[str, ArrayLike]:
    """The statistics of evenly spaced series, named as `in_standard_form` names them.

    Spectra, stationarity and errors are those of the doubly rotated wind.

    Parameters
    ----------
    linear
        Whether a least-squares line is taken off each series, and not only its mean.
    """
    if not series.keys() >= set(_SONIC):
        return {}
    has_wind = np.logical_and.reduce([np.isfinite(series[name]) for name in _SONIC])
    counts = {gas: int(np.sum(has_wind & np.isfinite(series[gas]))) for gas in _GASES if gas in series}
    found: dict[str, ArrayLike] = {f"{gas}_count": count for gas, count in counts.items()}
    found["wind_count"] = has_wind.sum()
    if has_wind.sum() < FEWEST_SAMPLES:
        return found

    gases = [gas for gas, count in counts.items() if count >= FEWEST_SAMPLES + 2 * sampling.longest_lag(gas)]
    cleaned, spikes = _despiked(series, gases, sampling, spike_sd)
    has_wind = np.isfinite(cleaned[:4]).all(axis=0)
    cleaned[:4, ~has_wind] = np.nan
    means = np.array([_mean(x) for x in cleaned])
    centred = cleaned - means[:, None]
    primes = np.array([fluctuations(x, linear=True) for x in centred]) if linear else centred
    up = rotation_matrix(means[:3])[2]
    spectra = Spectra(up @ primes[:3], sampling)
    sonic = np.where(has_wind, primes[:4], 0)
    found |= {
        "wind": means[:3],
        "sonic_temp_c": means[3],
        **{name: _mean(series[name]) for name in SLOW if name in series},
        "stress": sonic @ sonic.T / has_wind.sum(),
        "wind_spikes": spikes[:4].max(),
        "heat_cospectrum": spectra.cospectrum(primes[3], has_wind.sum()),
        "heat_power": spectra.power(primes[3]),
    }

    # Gases with the same window share the wind's transforms.
    with_wind = cache(partial(Correlator, centred[:3]))
    with_detrended_wind = cache(partial(Correlator, primes[:3]))
    for row, gas in enumerate(gases, start=len(_SONIC)):
        found[f"{gas}_mean"] = means[row]
        found[f"{gas}_spikes"] = spikes[row]
        if _is_stuck(cleaned[2]) or _is_stuck(cleaned[row]):
            continue
        lags = sampling.lags(gas)
        window = int(lags[0]), int(lags[-1])
        whole, within = with_wind(*window)(centred[row])
        curves = with_detrended_wind(*window)(primes[row])[0] if linear else whole
        found[f"{gas}_covariance"] = curves
        if gas == "h2o":
            continue
        # Foken and Wichura's (1996) test comes before detrending.
        found[f"{gas}_drift_pct"] = drift_pct(up @ within, up @ whole)
        size = np.nan_to_num(np.abs(up @ curves))
        peak = int(lags[size.argmax()])
        for name, values in spectra.of_gas(primes[row], lags, peak, counts[gas]).items():
            found[f"{gas}_{name}"] = values
        if gas == "n2o":
            found["n2o_allan"] = allan_variance(centred[row], sampling.octaves)
    return found


def _on_one_clock(period: RawPeriod) -> tuple[Rows, dict[str, int]]:
    """The anemometer's rows in order with the analyser's beside them, and the counts of `in_order`."""
    rows, counts = in_order(period.rows)
    if not period.analyser:
        return rows, counts
    gases, their_counts = in_order(period.analyser)
    values = rows.values
    if any("_wet_" in name for name in gases.values):  # only its own cell's water dilutes a gas
        values = {name: x for name, x in values.items() if not name.startswith("h2o")}
    together = Rows(rows.time_us, values | nearest(gases, rows.time_us))
    return together, {name: count + their_counts[name] for name, count in counts.items()}


def period_statistics(period: RawPeriod, settings: BatchSettings, sampling: Sampling) -> Periods:
    """One period from its rows, and from those of a separate analyser."""
    rows, counts = _on_one_clock(period)
    values, n_flagged = without_flagged(rows.values)
    series, densities = in_standard_form(values)
    places = slots(rows.time_us, sampling.rate_hz)
    if places[-1] >= len(places):
        for name, x in series.items():
            series[name] = np.full(places[-1] + 1, np.nan)
            series[name][places] = x
    found: dict[str, ArrayLike] = {"end_s": period.end_us // 1_000_000, "n_rows": len(places), "n_flagged": n_flagged}
    found |= counts
    found |= {f"{gas}_is_density": gas in densities for gas in _GASES if gas in series}
    found |= series_statistics(series, sampling, settings.spike_sd, settings.detrending == "linear")
    return {name: np.asarray(value, float)[None] for name, value in found.items()}


def _or_missing(part: Periods, name: str, like: FloatArray) -> FloatArray:
    if name in part:
        return part[name]
    return np.full((len(part["end_s"]), *like.shape[1:]), np.nan, like.dtype)


def stacked(parts: Sequence[Periods]) -> Periods:
    """Join periods in order of time. What a period lacks is NaN."""
    if not parts:
        return {}
    order = np.argsort(np.concatenate([part["end_s"] for part in parts]))
    examples = {name: values for part in parts for name, values in part.items()}
    joined = {}
    for name, like in examples.items():
        joined[name] = np.concatenate([_or_missing(part, name, like) for part in parts])[order]
    return joined


def batch_statistics(settings: BatchSettings, periods: Iterable[RawPeriod]) -> Periods:
    sampling = Sampling.of(settings)
    return stacked([period_statistics(period, settings, sampling) for period in periods])
