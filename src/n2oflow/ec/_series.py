"""The statistics of one period's evenly spaced series."""

from collections.abc import Mapping
from functools import cache, partial

import numpy as np
from numpy.typing import ArrayLike

from n2oflow.common._arrays import BoolArray, FloatArray, IntArray
from n2oflow.ec._cleaning import SONIC, cleaned
from n2oflow.ec._faults import middle_and_spread, run_lengths, samples_per_reading
from n2oflow.ec._indicators import indicators
from n2oflow.ec._peaks import CLEAR, Follower
from n2oflow.ec._samples import SLOW
from n2oflow.ec._spectra import FEWEST_SAMPLES, Sampling, Scalar, Spectra
from n2oflow.ec._turbulence import Correlator, allan_variance, detrended, drift_pct, noise_levels, rotation_matrix
from n2oflow.study._ec_set_up import SpikeLimits

GASES = ("n2o", "co2", "h2o")
Statistics = dict[str, ArrayLike]

_STOPPED_FLOW = 0.2  # of the period's highest
_SHORTEST_STOP_S = 90  # a slow meter may read 0 for a minute while air flows
_PRESSURE_ASTRAY = 0.2  # of the period's median


def _mean(x: FloatArray) -> float:
    mean = float(x.mean())
    if not np.isnan(mean):
        return mean
    known = x[np.isfinite(x)]
    return float(known.mean()) if len(known) else np.nan


def _is_stuck(x: FloatArray) -> bool:
    return not (x[0] < x[1] or x[0] > x[1] or np.fmin.reduce(x) < np.fmax.reduce(x))


def _counts(has_wind: BoolArray, gases: Mapping[str, FloatArray]) -> dict[str, int]:
    counts = {f"{gas}_count": int(np.count_nonzero(has_wind & np.isfinite(x))) for gas, x in gases.items()}
    return counts | {"wind_count": int(np.count_nonzero(has_wind))}


def _with_enough(counts: Mapping[str, int], sampling: Sampling) -> list[str]:
    return [gas for gas in GASES if counts.get(f"{gas}_count", 0) >= FEWEST_SAMPLES + 2 * sampling.longest_lag(gas)]


def _of_the_pump(series: Mapping[str, FloatArray], rate_hz: float) -> Statistics:
    """The means of the slow columns, and for what share of the time the flow and the cell's pressure were astray."""
    found: Statistics = {name: _mean(series[name]) for name in SLOW if name in series}
    if "tube_flow_l_min" in series:
        flow = series["tube_flow_l_min"]
        stopped = flow < _STOPPED_FLOW * np.quantile(flow[np.isfinite(flow)][::10], 0.98)
        lengths = run_lengths(np.where(stopped, 0, np.nan))
        found["flow_astray_pct"] = 100 * lengths[lengths > _SHORTEST_STOP_S * rate_hz].sum() / len(flow)
    if "cell_pressure_kpa" in series:
        pressure = series["cell_pressure_kpa"]
        middle, _ = middle_and_spread(pressure)
        found["cell_pressure_astray_pct"] = 100 * np.mean(np.abs(pressure - middle) > _PRESSURE_ASTRAY * middle)
    return found


class _Turbulence:
    """The cleaned series of a period, by name: less their means, and as the fluxes take them."""

    def __init__(self, rows: FloatArray, gases: list[str], sampling: Sampling, linear: bool) -> None:
        self.sampling = sampling
        self.means = dict(zip((*SONIC, *gases), map(_mean, rows), strict=True))
        self.varies = {name: not _is_stuck(x) for name, x in zip(self.means, rows, strict=True)}
        rows -= np.array(list(self.means.values()))[:, None]
        primes = np.array([detrended(x) for x in rows]) if linear else rows
        self.sonic = primes[: len(SONIC)]
        self.centred = dict(zip(self.means, rows, strict=True))
        self.primes = dict(zip(self.means, primes, strict=True))
        self.up = rotation_matrix(np.array([self.means[name] for name in SONIC[:3]]))[2]
        # Gases with the same window share the wind's terms.
        self._with_wind = cache(partial(Correlator, rows[:3]))
        self._with_detrended_wind = cache(partial(Correlator, primes[:3])) if linear else None

    def scalar(self, name: str) -> Scalar:
        return Scalar(self.primes[name], detrended(self.centred[name]))

    def curves(self, gas: str, lags: IntArray) -> tuple[FloatArray, FloatArray]:
        """The covariance by axis and lag, and Foken and Wichura's (1996) test, which comes before detrending."""
        window = int(lags[0]), int(lags[-1])
        whole, within = self._with_wind(*window)(self.centred[gas])
        drift = drift_pct(self.up @ within, self.up @ whole)
        if self._with_detrended_wind:
            whole, _ = self._with_detrended_wind(*window)(self.primes[gas])
        return whole, drift


def _of_gas(air: _Turbulence, spectra: Spectra, gas: str, count: int, follower: Follower | None) -> Statistics:
    """With a `follower`, the lag is also sought beyond the window. Names with far_ are of a window there."""
    rate_hz = air.sampling.rate_hz
    lags = air.sampling.lags(gas)
    cross = spectra.cross_covariance(gas)

    def in_window(own: IntArray) -> tuple[Statistics, int]:
        curves, drift = air.curves(gas, own)
        peak = int(own[np.fmax(np.abs(air.up @ curves), 0).argmax()])
        return {"covariance": curves, "drift_pct": drift, "error": spectra.errors(gas, cross, own, count)}, peak

    found, peak = in_window(lags)
    without_peak = cross
    if follower:
        found["peaks"] = peaks = spectra.peaks(gas, count)
        shift = follower.shift(peaks, lags, rate_hz)
        if shift:
            far, far_peak = in_window(lags + shift)
            found |= {f"far_{name}": values for name, values in far.items()} | {"far_shift": shift}
            if peaks.strength >= CLEAR and not lags[0] < peaks.lag < lags[-1]:
                peak, without_peak = far_peak, np.roll(cross, -shift)
    return found | {
        "noise": noise_levels(without_peak, rate_hz),
        "cospectrum": spectra.cospectrum(gas, count, peak),
        "cospectrum_lag": peak,
        "power": spectra.power(gas),
    }


def series_statistics(
    series: Mapping[str, FloatArray], sampling: Sampling, spike_sd: SpikeLimits, linear: bool, follower: Follower
) -> Statistics:
    """The statistics of evenly spaced series, named as `in_standard_form` names them.

    Spectra, stationarity and errors are those of the doubly rotated wind. The main gas, which is N2O or else CO2, also
    gets the tests of its instrument.

    Parameters
    ----------
    linear
        Whether a least-squares line is taken off each series, and not only its mean.
    """
    if not series.keys() >= set(SONIC):
        return {}
    has_wind = np.logical_and.reduce([np.isfinite(series[name]) for name in SONIC])
    counts = _counts(has_wind, {gas: series[gas] for gas in GASES if gas in series})
    if counts["wind_count"] < FEWEST_SAMPLES:
        return {**counts}

    gases = _with_enough(counts, sampling)
    rows, spikes, n_cut = cleaned(series, gases, sampling, spike_sd)
    has_wind = np.logical_and.reduce(np.isfinite(rows[: len(SONIC)]))
    counts |= _counts(has_wind, dict(zip(gases, rows[len(SONIC) :], strict=True)))
    found: Statistics = {**counts, **_of_the_pump(series, sampling.rate_hz), "wind_spikes": spikes[: len(SONIC)]}
    found |= {f"{gas}_spikes": count for gas, count in zip(gases, spikes[len(SONIC) :], strict=True)}
    found |= {f"{name}_cut": by_cause for name, by_cause in n_cut.items()}
    n_wind = counts["wind_count"]
    if n_wind < FEWEST_SAMPLES:
        return found
    if n_wind < len(has_wind):
        rows[: len(SONIC), ~has_wind] = np.nan
    left = _with_enough(counts, sampling)
    if left != gases:
        rows = rows[[name in SONIC or name in left for name in (*SONIC, *gases)]]

    air = _Turbulence(rows, left, sampling, linear)
    moving = [gas for gas in left if air.varies[gas] and air.varies["w_m_s"]]
    scalars = {"heat": air.scalar("sonic_temp_c")} | {gas: air.scalar(gas) for gas in moving if gas != "h2o"}
    spectra = Spectra(air.up @ air.sonic[:3], scalars, sampling)
    sonic = air.sonic if n_wind == len(has_wind) else air.sonic[:, has_wind]
    found |= {
        "wind": [air.means[name] for name in SONIC[:3]],
        "sonic_temp_c": air.means["sonic_temp_c"],
        "stress": np.vecdot(sonic[:, None], sonic) / n_wind,
        "heat_cospectrum": spectra.cospectrum("heat", n_wind),
        "heat_power": spectra.power("heat"),
        **{f"{gas}_mean": air.means[gas] for gas in left},
    }
    if air.varies["w_m_s"]:
        found["w_indicators"] = indicators(air.centred["w_m_s"], detrended(air.centred["w_m_s"]), sampling.rate_hz)

    main = "n2o" if "n2o" in series else "co2"
    for gas in moving:
        if gas == "h2o":
            found["h2o_covariance"], _ = air.curves(gas, sampling.lags(gas))
            continue
        own = _of_gas(air, spectra, gas, counts[f"{gas}_count"], follower if gas == main else None)
        if gas == main:
            own["held"] = held = samples_per_reading(series[gas])
            own["indicators"] = indicators(air.centred[gas], scalars[gas].detrended, sampling.rate_hz, held)
            own["allan"] = allan_variance(air.centred[gas], sampling.octaves)
        found |= {f"{gas}_{name}": values for name, values in own.items()}
    return found
