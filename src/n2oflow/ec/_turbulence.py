"""Rotation, covariance and lag. NaN marks a missing sample throughout."""

import numpy as np

from n2oflow._arrays import FloatArray, IntArray


def double_rotation(wind_m_s: FloatArray) -> tuple[FloatArray, float, float]:
    """Turn the rows u, v and w so that the means of v and then w are zero. Also gives yaw and pitch in degrees.

    >>> double_rotation(np.array([[0.0], [3.0], [4.0]]))[0].round(9).ravel() + 0
    array([5., 0., 0.])
    """
    u, v, w = wind_m_s[:, np.isfinite(wind_m_s).all(axis=0)].mean(axis=1)
    yaw, pitch = np.arctan2(v, u), np.arctan2(w, np.hypot(u, v))
    about_z = np.array([[np.cos(yaw), np.sin(yaw), 0], [-np.sin(yaw), np.cos(yaw), 0], [0, 0, 1]])
    about_y = np.array([[np.cos(pitch), 0, np.sin(pitch)], [0, 1, 0], [-np.sin(pitch), 0, np.cos(pitch)]])
    return (
        np.einsum("ij,jk->ik", about_y @ about_z, wind_m_s),
        float(np.degrees(yaw) % 360),
        float(np.degrees(pitch)),
    )


def lagged_covariances(w: FloatArray, scalar: FloatArray, lags: IntArray) -> FloatArray:
    """cov(w(t), c(t + lag)) for each lag in samples, over the pairs that both have, divided by their number."""
    from scipy.fft import irfft, next_fast_len, rfft

    size = next_fast_len(len(w) + int(np.abs(lags).max()), real=True)
    (has_w, w0), (has_c, c0) = (rfft([np.isfinite(x), np.nan_to_num(x - np.nanmean(x))], size) for x in (w, scalar))
    pairs = [np.conj(a) * b for a, b in ((has_w, has_c), (w0, c0), (w0, has_c), (has_w, c0))]
    n, product, sum_w, sum_c = irfft(pairs, size)[:, lags]
    n = np.where(n > 1.5, n, np.nan)
    return product / n - sum_w * sum_c / n**2


def covariance(a: FloatArray, b: FloatArray) -> float:
    both = np.isfinite(a) & np.isfinite(b)
    return float(np.mean((a[both] - a[both].mean()) * (b[both] - b[both].mean()))) if both.any() else np.nan


def friction_velocity(rotated_m_s: FloatArray) -> float:
    """u* = (cov(u, w)² + cov(v, w)²)^(1/4) in m/s (Huang et al. 2014, Eq. 6)."""
    u, v, w = rotated_m_s
    return float(np.hypot(covariance(u, w), covariance(v, w)) ** 0.5)
