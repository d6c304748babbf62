"""Rotation, covariance and their errors. NaN marks a missing sample throughout."""

import math
from functools import lru_cache

import numpy as np

from n2oflow.common._arrays import BoolArray, FloatArray, IntArray
from n2oflow.common._fit import rmse

SUBPERIODS = 6
LONGEST_SCALE_S = 10


def _double_rotation(u: FloatArray, v: FloatArray, w: FloatArray) -> FloatArray:
    yaw = np.arctan2(v, u)
    pitch = np.arctan2(w, np.hypot(u, v))
    level = np.cos(pitch)
    along = np.stack([level * np.cos(yaw), level * np.sin(yaw), np.sin(pitch)], -1)
    across = np.stack([-np.sin(yaw), np.cos(yaw), 0 * yaw], -1)
    return np.stack([along, across, np.cross(along, across)], -2)


def rotation_matrix(mean_wind_m_s: FloatArray, plane: FloatArray | None = None) -> FloatArray:
    """The matrices that turn u, v and w into the mean wind's frame, for means of shape (..., 3).

    This is the double rotation, or with `plane` (b0, b1, b2 of w = b0 + b1 u + b2 v) Wilczak's (2001) planar fit.

    >>> (rotation_matrix(np.array([0.0, 3.0, 4.0])) @ [0, 3, 4]).round(9) + 0
    array([5., 0., 0.])
    """
    u, v, w = np.moveaxis(np.asarray(mean_wind_m_s, float), -1, 0)
    if plane is None:
        return _double_rotation(u, v, w)
    b0, b1, b2 = plane
    up = np.array([-b1, -b2, 1]) / np.sqrt(1 + b1**2 + b2**2)
    across = np.cross(up, np.stack([u, v, w - b0], -1))
    across /= np.linalg.norm(across, axis=-1, keepdims=True)
    return np.stack([np.cross(across, up), across, np.broadcast_to(up, across.shape)], -2)


def fit_plane(mean_wind_m_s: FloatArray) -> FloatArray | None:
    """b0, b1 and b2 from the mean winds of many periods; None if they are too few, or too alike, to fix a plane.

    Parameters
    ----------
    mean_wind_m_s
        u, v and w of each period. Calm periods, and those with a large w, are left out.
    """
    u, v, w = mean_wind_m_s.T
    usable = (np.hypot(u, v) > 0.5) & (np.abs(w) < 1)
    u, v, w = u[usable], v[usable], w[usable]
    if len(w) < 30:
        return None
    least_variance, _ = np.linalg.eigvalsh(np.cov(u, v))
    if least_variance < 0.2**2:
        return None
    return np.linalg.lstsq(np.column_stack([np.ones(len(w)), u, v]), w)[0]


def fluctuations(x: FloatArray, linear: bool = False) -> FloatArray:
    """A series less its mean, or less its least-squares line."""
    known = np.isfinite(x)
    which = slice(None) if known.all() else known
    x = x - x[which].mean()
    return detrended(x) if linear else x


@lru_cache(4)
def _centred_steps(count: int) -> FloatArray:
    return np.linspace(-(count - 1) / 2, (count - 1) / 2, count)


def detrended(x: FloatArray) -> FloatArray:
    """A series whose mean is 0, less its least-squares line."""
    known = np.isfinite(x)
    t = _centred_steps(len(x))
    which: slice | BoolArray = slice(None)
    if not known.all():
        which = known
        t = t - t[known].mean()
    slope = t[which] @ x[which] / max(float(t[which] @ t[which]), 1)
    return x - t * slope


def _covariance(sums: FloatArray) -> FloatArray:
    """From the sums of products of two sets of `Correlator._terms`."""
    count, of_series = sums[0, 0], sums[0, 1:]
    of_scalar, of_products = sums[1, 0], sums[1, 1:]
    n = np.where(count > 1.5, count, np.nan)
    return of_products / n - of_series * of_scalar / n**2


class Correlator:
    """Lagged covariances of up to three series, which share their gaps, with any scalar: whole, and within six parts.

    The sums over the parts add up to those over the whole.
    """

    def __init__(self, series: FloatArray, first_lag: int, last_lag: int) -> None:
        self._first = first_lag
        self._lags = last_lag - first_lag + 1
        self._count = len(series)
        self._length = math.ceil(series.shape[1] / SUBPERIODS) * SUBPERIODS
        self._series = self._terms(
            series if len(series) == 3 else np.resize(series, (3, series.shape[1])), 0, self._length
        )

    @staticmethod
    def _terms(series: FloatArray, first: int, length: int) -> FloatArray:
        """From sample `first` on: a row that is 1 where the series are known, then the series with 0 elsewhere."""
        terms = np.zeros((len(series) + 1, length))
        kept = series[:, max(first, 0) : max(first + length, 0)]
        place = slice(max(-first, 0), max(-first, 0) + kept.shape[1])
        known = np.isfinite(kept[0])
        terms[0, place] = known
        terms[1:, place] = kept if known.all() else np.where(known, kept, 0)
        return terms

    def __call__(self, scalar: FloatArray) -> tuple[FloatArray, FloatArray]:
        """cov(series(t), scalar(t + lag)) by series and lag, and the mean of the same within each part."""
        from n2oflow.ec._kernels import lagged_sums

        terms = self._terms(scalar[None], self._first, self._length + self._lags - 1)
        sums = lagged_sums(self._series, terms, SUBPERIODS, self._lags)[:, : self._count + 1]
        within = _covariance(sums)
        n_parts = np.isfinite(within).sum(axis=1)
        mean_within = np.nansum(within, axis=1) / np.where(n_parts, n_parts, np.nan)
        return _covariance(sums.sum(axis=2)), mean_within


def lagged_covariances(w: FloatArray, scalar: FloatArray, lags: IntArray) -> FloatArray:
    """cov(w(t), c(t + lag)) for each lag in samples, over the pairs that both have, divided by their number.

    Parameters
    ----------
    w, scalar
        Evenly sampled series, with NaN for a missing sample.
    lags
        How many samples the scalar runs behind the wind.

    Examples
    --------
    >>> lagged_covariances(np.array([1.0, -1] * 6), np.array([-2.0, 2] * 6), np.array([0, 2])).round(9)
    array([-2., -2.])
    """
    lags = np.asarray(lags)
    first = int(lags.min())
    w = fluctuations(np.asarray(w, float))
    scalar = fluctuations(np.asarray(scalar, float))
    whole, _ = Correlator(w[None], first, int(lags.max()))(scalar)
    return whole[0, lags - first]


def drift_pct(within: FloatArray, whole: FloatArray) -> FloatArray:
    """The test of stationarity (Foken and Wichura 1996).

    Parameters
    ----------
    within, whole
        The mean of the covariances within the parts of a period, and the covariance over all of it.
    """
    ratio = within / np.where(whole == 0, np.nan, whole)
    return 100 * np.abs(ratio - 1)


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
    after = cross[lags[:, None] + steps]
    before = cross[lags[:, None] - steps]
    at_lag = after[:, :1]
    correlation = after / np.where(at_lag == 0, np.nan, at_lag)
    still_correlated = np.logical_and.accumulate(correlation >= 1 / np.e, axis=1)
    scale = np.where(still_correlated, correlation, 0).sum(axis=1)
    both_sides = np.where(steps, 2, 1)
    terms = (auto_products[: reach + 1] + after * before) * both_sides
    counted = steps <= np.round(scale)[:, None]
    variance = np.abs(np.where(counted, terms, 0).sum(axis=1)) / count
    return np.sqrt(variance)


def noise_levels(cross: FloatArray, sample_rate_hz: float) -> FloatArray:
    """The scatter of the cross-covariance far from its peak, in three measures.

    Huang's detection limit is the standard deviation from −200 to −50 s. Langford's (2015) is three times the
    root mean square from 160 to 180 s on both sides. The root mean square from 50 to 200 s judges peaks.

    Parameters
    ----------
    cross
        By lag in samples, with negative lags counted from its end.
    """

    def sides(near_s: int, far_s: int) -> FloatArray:
        steps = np.arange(round(near_s * sample_rate_hz), round(far_s * sample_rate_hz) + 1)
        return cross[np.stack([-steps, steps])]

    wide = sides(50, 200)
    huang = wide[0].std()
    langford = 3 * rmse(sides(160, 180))
    return np.array([huang, langford, rmse(wide)])


def allan_variance(x: FloatArray, octaves: int) -> FloatArray:
    """Half the mean squared step between neighbouring means of 1, 2, 4, ... samples (Werle et al. 1993).

    >>> allan_variance(np.array([0.0, 2, 0, 2]), 2)
    array([2., 0.])
    """
    variances = np.full(octaves, np.nan)
    has_gaps = np.isnan(x).any()
    for octave in range(octaves):
        steps = x[1:] - x[:-1]
        if has_gaps:
            steps = steps[np.isfinite(steps)]
        if len(steps):
            variances[octave] = steps @ steps / (2 * len(steps))
        x = (x[:-1:2] + x[1::2]) / 2
    return variances
