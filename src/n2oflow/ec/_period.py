"""All that is computed from the fast records of one period.

Covariances are kept for every lag of the window and for each axis of the anemometer, and spectra by band. The choice
of lag, the planar fit, the spectral correction and the filters therefore need no raw file.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, Self

import numpy as np

from n2oflow._arrays import FloatArray, IntArray
from n2oflow.ec._samples import SLOW, WIND, Rows, in_order, in_standard_form, nearest, slots, without_flagged
from n2oflow.ec._spikes import despike
from n2oflow.ec._turbulence import (
    LONGEST_SCALE_S,
    Correlator,
    allan_variance,
    fluctuations,
    noise_levels,
    random_errors,
    rotation_matrix,
)

# Arrays by name, with the period as their first axis.
Periods = dict[str, FloatArray]

_SPIKE_LIMITS = {"u_m_s": "horizontal_wind", "v_m_s": "horizontal_wind", "w_m_s": "vertical_wind", "n2o": "n2o"}
_SPIKE_LIMITS |= {"sonic_temp_c": "temperature", "co2": "other_gases", "h2o": "other_gases"}
_FEWEST_SAMPLES = 100
_BANDS = 50
_FARTHEST_LAG_S = 200


@dataclass(frozen=True)
class Sampling:
    """The axes that the stored curves share."""

    rate_hz: float
    period_min: int
    n2o_window_s: Sequence[float]
    co2_window_s: Sequence[float]

    @classmethod
    def of(cls, settings: Mapping[str, Any]) -> Self:
        lag = settings["lag"]
        window = (lag["min_s"], lag["max_s"])
        return cls(settings["sample_rate_hz"], settings["period_min"], window, settings["co2_lag_s"] or window)

    def lags(self, gas: str) -> IntArray:
        first, last = self.n2o_window_s if gas == "n2o" else self.co2_window_s
        return np.arange(round(first * self.rate_hz), round(last * self.rate_hz) + 1)

    @property
    def expected(self) -> int:
        return round(self.rate_hz * self.period_min * 60)

    @property
    def octaves(self) -> int:
        return int(np.log2(self.expected / 2)) + 1

    @cached_property
    def edges_hz(self) -> FloatArray:
        """Bands of equal ratio, but none narrower than the lowest frequency."""
        lowest = 1 / (60 * self.period_min)
        edges = (np.unique(np.round(np.geomspace(1, self.expected / 2, _BANDS + 1))) - 0.5) * lowest
        return np.append(edges[:-1], self.rate_hz / 2)

    @cached_property
    def centres_hz(self) -> FloatArray:
        return (self.edges_hz[1:] + self.edges_hz[:-1]) / 2


@lru_cache(4)
def _taper(count: int) -> FloatArray:
    window = np.hanning(count + 2)[1:-1]
    return window / np.sqrt(np.mean(window**2))


class _Spectra:
    """Transforms of one period, padded so that no lag wraps around."""

    def __init__(self, w: FloatArray, sampling: Sampling) -> None:
        from scipy.fft import irfft, next_fast_len

        self.sampling, self.count = sampling, len(w)
        far = round(_FARTHEST_LAG_S * sampling.rate_hz) + 1
        self.size = next_fast_len(max(self.count, sampling.expected) + far, real=True)
        self._cuts = np.ceil(sampling.edges_hz / sampling.rate_hz * self.size).astype(int)
        self.w, self.has_w = (self.transform(x).conj() for x in (w, np.isfinite(w).astype(float)))
        self.auto_w = irfft(np.abs(self.w) ** 2, self.size) / np.isfinite(w).sum()

    def transform(self, x: FloatArray) -> Any:
        from scipy.fft import rfft

        return rfft(np.where(np.isnan(x), 0, x), self.size)

    def banded(self, product: FloatArray, count: float) -> FloatArray:
        """Spectral density in each band: its integral over frequency is the variance or covariance."""
        sums = np.add.reduceat(product[: self._cuts[-1]], self._cuts[:-1])
        return 2 * sums / np.diff(self._cuts) / (count * self.sampling.rate_hz)

    def power(self, x: FloatArray) -> FloatArray:
        """Detrended, bridged and tapered, as a drift or a gap would leak into the damped frequencies."""
        x = fluctuations(x, linear=True)
        if (gaps := np.isnan(x)).any():
            x[gaps] = np.interp(np.flatnonzero(gaps), np.flatnonzero(~gaps), x[~gaps])
        return self.banded(np.abs(self.transform(x * _taper(len(x)))) ** 2, len(x))

    def of_gas(self, gas: FloatArray, lags: IntArray, peak: int, count: int) -> dict[str, Any]:
        from scipy.fft import irfft

        rate, own = self.sampling.rate_hz, self.transform(gas)
        product = self.w * own
        pairs = irfft(self.has_w * self.transform(np.isfinite(gas).astype(float)), self.size)
        sums = irfft(product, self.size)
        cross = sums / np.where(pairs > _FEWEST_SAMPLES / 2, pairs, np.nan)
        auto = irfft(np.abs(own) ** 2, self.size) / np.isfinite(gas).sum()
        return {
            "noise": noise_levels(cross, rate),
            "error": random_errors(cross, self.auto_w * auto, lags, round(LONGEST_SCALE_S * rate), count),
            "cospectrum": self.banded(self.transform(np.roll(sums, -peak)).real, count),
            "cospectrum_lag": peak,
            "power": self.power(gas),
        }


def _mean(x: FloatArray) -> float:
    known = x[np.isfinite(x)]
    return float(known.mean()) if len(known) else np.nan


def series_statistics(
    series: Mapping[str, FloatArray], sampling: Sampling, spike_sd: Mapping[str, float], linear: bool
) -> dict[str, Any]:
    """The statistics of evenly spaced series, named as `in_standard_form` names them.

    Spectra, stationarity and errors are those of the doubly rotated wind.
    """
    if not series.keys() >= {*WIND, "sonic_temp_c"}:
        return {}
    has_wind = np.logical_and.reduce([np.isfinite(series[name]) for name in (*WIND, "sonic_temp_c")])
    gases = [gas for gas in ("n2o", "co2", "h2o") if gas in series]
    counts = {gas: int((has_wind & np.isfinite(series[gas])).sum()) for gas in gases}
    found: dict[str, Any] = {f"{gas}_count": count for gas, count in counts.items()} | {"wind_count": has_wind.sum()}
    if has_wind.sum() < _FEWEST_SAMPLES:
        return found
    gases = [gas for gas in gases if counts[gas] >= _FEWEST_SAMPLES + 2 * np.abs(sampling.lags(gas)).max()]
    names = [*WIND, "sonic_temp_c", *gases]
    window = round(max(sampling.period_min // 6, 1) * 60 * sampling.rate_hz)
    limits = np.array([spike_sd[_SPIKE_LIMITS[name]] for name in names])
    cleaned, spikes = despike(np.array([series[name] for name in names]), limits, window)
    has_wind = np.isfinite(cleaned[:4]).all(axis=0)
    cleaned[:4, ~has_wind] = np.nan
    means = np.array([_mean(x) for x in cleaned])
    centred = cleaned - means[:, None]
    primes = np.array([fluctuations(x, True) for x in centred]) if linear else centred
    up = rotation_matrix(means[:3])[2]
    sonic = np.where(has_wind, primes[:4], 0)
    spectra = _Spectra(up @ primes[:3], sampling)
    found |= {
        "wind": means[:3],
        "sonic_temp_c": means[3],
        **{name: _mean(series[name]) for name in SLOW if name in series},
        "stress": sonic @ sonic.T / has_wind.sum(),
        "wind_spikes": spikes[:4].max(),
        "heat_cospectrum": spectra.banded((spectra.w * spectra.transform(primes[3])).real, has_wind.sum()),
        "heat_power": spectra.power(primes[3]),
    }
    stuck = [np.fmin.reduce(x) == np.fmax.reduce(x) for x in cleaned]
    correlators: dict[tuple[int, int], list[Correlator]] = {}
    for i, gas in enumerate(gases, start=4):
        found |= {f"{gas}_mean": means[i], f"{gas}_spikes": spikes[i]}
        if stuck[2] or stuck[i]:
            continue
        lags = sampling.lags(gas)
        if (span := (int(lags[0]), int(lags[-1]))) not in correlators:
            correlators[span] = [Correlator(x[:3], *span) for x in ([centred, primes] if linear else [centred])]
        whole, within = correlators[span][0](centred[i])
        curves = correlators[span][1](primes[i])[0] if linear else whole
        found[f"{gas}_covariance"] = curves
        if gas == "h2o":
            continue
        # Foken and Wichura's (1996) test comes before detrending.
        found[f"{gas}_drift_pct"] = 100 * np.abs(up @ within / np.where(up @ whole == 0, np.nan, up @ whole) - 1)
        peak = int(lags[np.nan_to_num(np.abs(up @ curves)).argmax()])
        found |= {f"{gas}_{key}": value for key, value in spectra.of_gas(primes[i], lags, peak, counts[gas]).items()}
        if gas == "n2o":
            found["n2o_allan"] = allan_variance(centred[i], sampling.octaves)
    return found


def period_statistics(
    end_us: int, parts: list[Rows], analyser: list[Rows], settings: Mapping[str, Any], sampling: Sampling
) -> Periods:
    """One period from its rows, and from those of a separate analyser."""
    rows, counts = in_order(parts)
    values = rows.values
    if analyser:
        gases, more = in_order(analyser)
        if any("_wet_" in name for name in gases.values):  # only its own cell's water dilutes a gas
            values = {name: x for name, x in values.items() if not name.startswith("h2o")}
        values = values | nearest(gases, rows.time_us)
        counts = {name: count + more[name] for name, count in counts.items()}
    values, flagged = without_flagged(values)
    series, densities = in_standard_form(values)
    places = slots(rows.time_us, sampling.rate_hz)
    if places[-1] >= len(places):
        for name, x in series.items():
            series[name] = np.full(places[-1] + 1, np.nan)
            series[name][places] = x
    found = {"end_s": end_us // 1_000_000, "n_rows": len(places), "n_flagged": flagged, **counts}
    found |= {f"{gas}_is_density": gas in densities for gas in ("n2o", "co2", "h2o") if gas in series}
    found |= series_statistics(series, sampling, settings["spike_sd"], settings["detrending"] == "linear")
    return {name: np.asarray(value, float)[None] for name, value in found.items()}


def stacked(parts: Sequence[Periods]) -> Periods:
    """Join periods in order of time. What a period lacks is NaN."""
    if not parts:
        return {}
    order = np.argsort(np.concatenate([part["end_s"] for part in parts]))
    samples = {name: values for part in parts for name, values in part.items()}
    return {
        name: np.concatenate(
            [
                part[name] if name in part else np.full((len(part["end_s"]), *like.shape[1:]), np.nan, like.dtype)
                for part in parts
            ]
        )[order]
        for name, like in samples.items()
    }
