"""The axes of lag and frequency that all periods share, and the transforms of one period."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from n2oflow.common._arrays import FloatArray, IntArray, midpoints
from n2oflow.ec._turbulence import LONGEST_SCALE_S, fluctuations, noise_levels, random_errors
from n2oflow.study._ec_steps import BatchSettings

FEWEST_SAMPLES = 100
_BANDS = 50
_FARTHEST_LAG_S = 200
ComplexArray = NDArray[np.complex128]


@dataclass(frozen=True)
class Sampling:
    """The axes that the stored curves share."""

    rate_hz: float
    period_min: int
    n2o_window_s: Sequence[float]
    co2_window_s: Sequence[float]

    @classmethod
    def of(cls, settings: BatchSettings) -> Self:
        window_s = settings.lag_min_s, settings.lag_max_s
        return cls(settings.sample_rate_hz, settings.period_min, window_s, settings.co2_lag_s or window_s)

    def lags(self, gas: str) -> IntArray:
        """The window that is searched, in samples."""
        first_s, last_s = self.n2o_window_s if gas == "n2o" else self.co2_window_s
        return np.arange(round(first_s * self.rate_hz), round(last_s * self.rate_hz) + 1)

    def longest_lag(self, gas: str) -> int:
        return int(np.abs(self.lags(gas)).max())

    @property
    def expected(self) -> int:
        """The samples of a whole period."""
        return round(self.rate_hz * self.period_min * 60)

    @property
    def octaves(self) -> int:
        return int(np.log2(self.expected / 2)) + 1

    @cached_property
    def edges_hz(self) -> FloatArray:
        """Bands of equal ratio, but none narrower than the lowest frequency."""
        lowest_hz = 1 / (60 * self.period_min)
        harmonics = np.unique(np.round(np.geomspace(1, self.expected / 2, _BANDS + 1)))
        edges = (harmonics - 0.5) * lowest_hz
        return np.append(edges[:-1], self.rate_hz / 2)

    @cached_property
    def centres_hz(self) -> FloatArray:
        return midpoints(self.edges_hz)

    @cached_property
    def widths_hz(self) -> FloatArray:
        return np.diff(self.edges_hz)


@lru_cache(4)
def _taper(count: int) -> FloatArray:
    window = np.hanning(count + 2)[1:-1]
    return window / np.sqrt(np.mean(window**2))


class Spectra:
    """Transforms of one period, padded so that no lag wraps around. `w` is the vertical wind's fluctuation."""

    def __init__(self, w: FloatArray, sampling: Sampling) -> None:
        from scipy.fft import next_fast_len

        self._rate_hz = sampling.rate_hz
        padding = round(_FARTHEST_LAG_S * sampling.rate_hz) + 1
        self._size = next_fast_len(max(len(w), sampling.expected) + padding, real=True)
        self._cuts = np.ceil(sampling.edges_hz / sampling.rate_hz * self._size).astype(int)
        known = np.isfinite(w)
        self._w = self._transform(w).conj()
        self._has_w = self._transform(known.astype(float)).conj()
        self._auto_w = self._by_lag(np.abs(self._w) ** 2) / known.sum()

    def _transform(self, x: FloatArray) -> ComplexArray:
        from scipy.fft import rfft

        return rfft(np.where(np.isnan(x), 0, x), self._size)

    def _by_lag(self, product: ArrayLike) -> FloatArray:
        from scipy.fft import irfft

        return irfft(product, self._size)

    def _banded(self, product: FloatArray, count: float) -> FloatArray:
        """Spectral density in each band: its integral over frequency is the variance or covariance."""
        sums = np.add.reduceat(product[: self._cuts[-1]], self._cuts[:-1])
        return 2 * sums / np.diff(self._cuts) / (count * self._rate_hz)

    def cospectrum(self, x: FloatArray, count: int) -> FloatArray:
        """With the vertical wind, at no lag."""
        return self._banded((self._w * self._transform(x)).real, count)

    def power(self, x: FloatArray) -> FloatArray:
        """Detrended, bridged and tapered, as a drift or a gap would leak into the damped frequencies."""
        bridged = fluctuations(x, linear=True)
        gaps = np.isnan(bridged)
        if gaps.any():
            bridged[gaps] = np.interp(np.flatnonzero(gaps), np.flatnonzero(~gaps), bridged[~gaps])
        transformed = self._transform(bridged * _taper(len(x)))
        return self._banded(np.abs(transformed) ** 2, len(x))

    def of_gas(self, gas: FloatArray, lags: IntArray, peak: int, count: int) -> dict[str, ArrayLike]:
        """Its noise, its error at each of `lags`, its cospectrum at the lag `peak`, and its power."""
        known = np.isfinite(gas)
        transformed = self._transform(gas)
        sums = self._by_lag(self._w * transformed)
        pairs = self._by_lag(self._has_w * self._transform(known.astype(float)))
        cross = sums / np.where(pairs > FEWEST_SAMPLES / 2, pairs, np.nan)
        auto = self._by_lag(np.abs(transformed) ** 2) / known.sum()
        reach = round(LONGEST_SCALE_S * self._rate_hz)
        at_peak = self._transform(np.roll(sums, -peak))
        return {
            "noise": noise_levels(cross, self._rate_hz),
            "error": random_errors(cross, self._auto_w * auto, lags, reach, count),
            "cospectrum": self._banded(at_peak.real, count),
            "cospectrum_lag": peak,
            "power": self.power(gas),
        }
