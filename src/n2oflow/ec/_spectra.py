"""The axes of lag and frequency that all periods share, and the transforms of one period."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from n2oflow.common._arrays import FloatArray, IntArray, midpoints
from n2oflow.ec._peaks import FARTHEST_S, Peaks, find_peaks
from n2oflow.ec._turbulence import LONGEST_SCALE_S, random_errors
from n2oflow.study._ec_steps import BatchSettings

FEWEST_SAMPLES = 100
_BANDS = 50
_FARTHEST_LAG_S = 200
ComplexArray = NDArray[np.complex64]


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


@lru_cache(4)
def _pairs_without_gaps(count: int, size: int) -> FloatArray:
    lags = np.arange(size)
    pairs = np.maximum(count - lags, 0) + np.maximum(count - (size - lags), 0)
    return np.where(pairs > FEWEST_SAMPLES / 2, pairs, np.nan)


@lru_cache(16)
def _advance(lag: int, size: int) -> ComplexArray:
    """The factors that move a transformed series `lag` samples earlier."""
    return np.exp(2j * np.pi * lag / size * np.arange(size // 2 + 1)).astype(np.complex64)


def _tapered(detrended: FloatArray) -> FloatArray:
    """With its gaps bridged, as a drift or a gap would leak into the damped frequencies."""
    gaps = np.isnan(detrended)
    if gaps.any():
        detrended = detrended.copy()
        detrended[gaps] = np.interp(np.flatnonzero(gaps), np.flatnonzero(~gaps), detrended[~gaps])
    return detrended * _taper(len(detrended))


class Scalar(NamedTuple):
    """Its fluctuations as the flux takes them, and about its least-squares line."""

    primes: FloatArray
    detrended: FloatArray


class Spectra:
    """Transforms of one period, padded so that no lag up to 200 s wraps around.

    Single precision is enough for spectra and errors, and several series at once cost little more than one.

    Parameters
    ----------
    w
        The vertical wind's fluctuation.
    scalars
        ``heat`` and the gases.
    """

    def __init__(self, w: FloatArray, scalars: Mapping[str, Scalar], sampling: Sampling) -> None:
        from scipy.fft import next_fast_len

        self._rate_hz = sampling.rate_hz
        self._count = len(w)
        padding = round(_FARTHEST_LAG_S * sampling.rate_hz) + 1
        self._size = next_fast_len(max(len(w), sampling.expected) + padding, real=True)
        self._cuts = np.ceil(sampling.edges_hz / sampling.rate_hz * self._size).astype(int)
        self._known = {"w": np.isfinite(w)} | {name: np.isfinite(own.primes) for name, own in scalars.items()}

        plain = [own.primes for own in scalars.values()]
        tapered = [_tapered(own.detrended) for own in scalars.values()]
        of_w, *others = self._transforms([w, *plain, *tapered])
        of_plain = dict(zip(scalars, others, strict=False))
        self._of_tapered = dict(zip(scalars, others[len(scalars) :], strict=True))
        self._with_w = {name: of_w.conj() * own for name, own in of_plain.items()}

        gases = [name for name in scalars if name != "heat"]
        squares = [own * own.conj() for own in (of_w, *map(of_plain.__getitem__, gases))]
        by_lag = self._by_lag([*squares, *(self._with_w[gas] for gas in gases)])
        self._autos = dict(zip(["w", *gases], by_lag, strict=False))
        self._sums = dict(zip(gases, by_lag[len(squares) :], strict=True))

    def _transforms(self, series: Sequence[ArrayLike]) -> ComplexArray:
        from scipy.fft import rfft

        padded = np.zeros((len(series), self._size), np.float32)
        for row, x in zip(padded, series, strict=True):
            row[: self._count] = x
        padded[np.isnan(padded)] = 0
        return rfft(padded)

    def _by_lag(self, products: Sequence[ComplexArray]) -> FloatArray:
        from scipy.fft import irfft

        # Rows are transformed in fours, and any that are left over one by one.
        rows = [*products, products[0]] if len(products) == 3 else products
        return irfft(np.array(rows), self._size)[: len(products)]

    def _banded(self, product: ArrayLike, count: float) -> FloatArray:
        """Spectral density in each band: its integral over frequency is the variance or covariance."""
        sums = np.add.reduceat(np.asarray(product, float)[: self._cuts[-1]], self._cuts[:-1])
        return 2 * sums / np.diff(self._cuts) / (count * self._rate_hz)

    def cospectrum(self, name: str, count: int, lag: int = 0) -> FloatArray:
        """With the vertical wind."""
        return self._banded((self._with_w[name] * _advance(lag, self._size)).real, count)

    def power(self, name: str) -> FloatArray:
        transformed = self._of_tapered[name]
        return self._banded((transformed * transformed.conj()).real, self._count)

    def cross_covariance(self, gas: str) -> FloatArray:
        """By lag, with negative lags counted from its end."""
        if self._known["w"].all() and self._known[gas].all():
            return self._sums[gas] / _pairs_without_gaps(self._count, self._size)
        of_w, of_gas = self._transforms([self._known["w"], self._known[gas]])
        pairs = np.round(self._by_lag([of_w.conj() * of_gas])[0]).astype(float)
        return self._sums[gas] / np.where(pairs > FEWEST_SAMPLES / 2, pairs, np.nan)

    def peaks(self, gas: str, count: int) -> Peaks:
        reach = min(round(FARTHEST_S * self._rate_hz), max(self._count // 3, 1))
        return find_peaks(self._sums[gas], count, reach, self._rate_hz)

    def errors(self, gas: str, cross: FloatArray, lags: IntArray, count: int) -> FloatArray:
        """The standard error of the covariance at each of `lags`."""
        reach = round(LONGEST_SCALE_S * self._rate_hz)
        of_w, of_gas = (self._autos[name][: reach + 1] / np.count_nonzero(self._known[name]) for name in ("w", gas))
        return random_errors(cross, of_w.astype(float) * of_gas, lags, reach, count)
