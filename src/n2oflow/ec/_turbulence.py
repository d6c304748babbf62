"""Rotation, covariance and their errors. NaN marks a missing sample throughout."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from n2oflow._arrays import FloatArray, IntArray

SUBPERIODS = 6
LONGEST_SCALE_S = 10


def rotation_matrix(mean_wind_m_s: FloatArray, plane: FloatArray | None = None) -> FloatArray:
    """The matrices that turn u, v and w into the mean wind's frame, for means of shape (..., 3).

    This is the double rotation, or with `plane` (b0, b1, b2 of w = b0 + b1 u + b2 v) Wilczak's (2001) planar fit.

    >>> (rotation_matrix(np.array([0.0, 3.0, 4.0])) @ [0, 3, 4]).round(9) + 0
    array([5., 0., 0.])
    """
    u, v, w = np.moveaxis(np.asarray(mean_wind_m_s, float), -1, 0)
    if plane is None:
        yaw, pitch = np.arctan2(v, u), np.arctan2(w, np.hypot(u, v))
        along = np.stack([np.cos(pitch) * np.cos(yaw), np.cos(pitch) * np.sin(yaw), np.sin(pitch)], -1)
        across = np.stack([-np.sin(yaw), np.cos(yaw), 0 * yaw], -1)
        return np.stack([along, across, np.cross(along, across)], -2)
    up = np.array([-plane[1], -plane[2], 1]) / np.sqrt(1 + plane[1] ** 2 + plane[2] ** 2)
    across = np.cross(up, np.stack([u, v, w - plane[0]], -1))
    across /= np.linalg.norm(across, axis=-1, keepdims=True)
    return np.stack([np.cross(across, up), across, np.broadcast_to(up, across.shape)], -2)


def fit_plane(mean_wind_m_s: FloatArray) -> FloatArray | None:
    """b0, b1 and b2 from the mean winds of many periods; None if they are too few, or too alike, to fix a plane."""
    wind = mean_wind_m_s[np.hypot(*mean_wind_m_s[:, :2].T) > 0.5]
    wind = wind[np.abs(wind[:, 2]) < 1]
    if len(wind) < 30 or np.linalg.eigvalsh(np.cov(wind[:, :2].T))[0] < 0.2**2:
        return None
    return np.linalg.lstsq(np.column_stack([np.ones(len(wind)), wind[:, :2]]), wind[:, 2])[0]


def fluctuations(x: FloatArray, linear: bool = False) -> FloatArray:
    """A series less its mean, or less its least-squares line."""
    known = np.isfinite(x)
    which = slice(None) if known.all() else known
    x = x - x[which].mean()
    if not linear:
        return x
    t = np.arange(len(x), dtype=float)
    t -= t[which].mean()
    return x - t * (t[which] @ x[which] / max(t[which] @ t[which], 1))


class Correlator:
    """Lagged covariances of some series, which share their gaps, with any scalar: whole, and within six parts.

    The sums over each part come from Fourier transforms, and add up to those over the whole.
    """

    def __init__(self, series: FloatArray, first_lag: int, last_lag: int) -> None:
        from scipy.fft import next_fast_len, rfft

        self._first, self._lags = first_lag, last_lag - first_lag + 1
        self._part = -(-series.shape[1] // SUBPERIODS)
        self._size = next_fast_len(self._part + self._lags, real=True)
        parts = self._terms(series, 0, self._part * SUBPERIODS).reshape(-1, SUBPERIODS, self._part)
        self._spectra = rfft(parts, self._size).conj()

    @staticmethod
    def _terms(series: FloatArray, first: int, length: int) -> FloatArray:
        """From sample `first` on: a row that is 1 where the series are known, then the series with 0 elsewhere."""
        terms = np.zeros((len(series) + 1, length))
        kept = series[:, max(first, 0) : max(first + length, 0)]
        place = slice(max(-first, 0), max(-first, 0) + kept.shape[1])
        known = np.isfinite(kept[0])
        terms[0, place] = known
        np.copyto(terms[1:, place], kept, where=known)
        return terms

    def __call__(self, scalar: FloatArray) -> tuple[FloatArray, FloatArray]:
        """cov(series(t), scalar(t + lag)) by series and lag, and the mean of the same within each part."""
        from scipy.fft import irfft, rfft

        terms = self._terms(scalar[None], self._first, self._part * SUBPERIODS + self._lags - 1)
        parts = sliding_window_view(terms, self._part + self._lags - 1, axis=1)[:, :: self._part]
        sums = irfft(rfft(parts, self._size)[:, None] * self._spectra, self._size)[..., : self._lags]

        def covariance(sums: FloatArray) -> FloatArray:
            n = np.where(sums[0, 0] > 1.5, sums[0, 0], np.nan)
            return sums[1, 1:] / n - sums[0, 1:] * sums[1, 0] / n**2

        within = covariance(sums)
        counted = np.isfinite(within).sum(axis=1)
        return covariance(sums.sum(axis=2)), np.nansum(within, axis=1) / np.where(counted, counted, np.nan)


def lagged_covariances(w: FloatArray, scalar: FloatArray, lags: IntArray) -> FloatArray:
    """cov(w(t), c(t + lag)) for each lag in samples, over the pairs that both have, divided by their number.

    >>> lagged_covariances(np.array([1.0, -1] * 6), np.array([-2.0, 2] * 6), np.array([0, 2])).round(9)
    array([-2., -2.])
    """
    lags, first = np.asarray(lags), int(np.min(lags))
    correlate = Correlator(fluctuations(np.asarray(w, float))[None], first, int(lags.max()))
    return correlate(fluctuations(np.asarray(scalar, float)))[0][0, lags - first]


def random_errors(cross: FloatArray, auto_products: FloatArray, lags: IntArray, reach: int, count: int) -> FloatArray:
    """The standard error of the covariance at each lag (Finkelstein and Sims 2001, Eq. 8).

    var = Σ [γ_ww(p) γ_cc(p) + γ_wc(p) γ_cw(p)] / n over |p| ≤ m. As in EddyPro, m is the integral of the
    cross-correlation up to where it first falls below 1/e, within `reach` samples.

    Parameters
    ----------
    cross
        γ_wc, with negative lags counted from its end.
    auto_products
        γ_ww γ_cc from lag 0.
    """
    steps = np.arange(reach + 1)
    after, before = cross[lags[:, None] + steps], cross[lags[:, None] - steps]
    correlation = after / np.where(after[:, :1] == 0, np.nan, after[:, :1])
    scale = np.where(np.logical_and.accumulate(correlation >= 1 / np.e, axis=1), correlation, 0).sum(axis=1)
    terms = (auto_products[: reach + 1] + after * before) * np.where(steps, 2, 1)
    return np.sqrt(np.abs(np.where(steps <= np.round(scale)[:, None], terms, 0).sum(axis=1)) / count)


def noise_levels(cross: FloatArray, sample_rate_hz: float) -> FloatArray:
    """The scatter of the cross-covariance far from its peak, in three measures.

    Huang's detection limit is the standard deviation from −200 to −50 s. Langford's (2015) is three times the
    root mean square from 160 to 180 s on both sides. The root mean square from 50 to 200 s judges peaks.
    """

    def sides(near_s: int, far_s: int) -> FloatArray:
        steps = np.arange(round(near_s * sample_rate_hz), round(far_s * sample_rate_hz) + 1)
        return cross[np.stack([-steps, steps])]

    wide = sides(50, 200)
    return np.array([wide[0].std(), 3 * np.sqrt(np.mean(sides(160, 180) ** 2)), np.sqrt(np.mean(wide**2))])


def allan_variance(x: FloatArray, octaves: int) -> FloatArray:
    """Half the mean squared step between neighbouring means of 1, 2, 4, ... samples (Werle et al. 1993).

    >>> allan_variance(np.array([0.0, 2, 0, 2]), 2)
    array([2., 0.])
    """
    variances = np.full(octaves, np.nan)
    for octave in range(octaves):
        steps = x[1:] - x[:-1]
        if len(steps := steps[np.isfinite(steps)]):
            variances[octave] = steps @ steps / (2 * len(steps))
        x = (x[:-1:2] + x[1::2]) / 2
    return variances
