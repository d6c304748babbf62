"""Curves through many series at once.

``t`` and ``c`` have a row for each sample, in the order of time, and a column for each series. Slopes are in the
units of ``c`` over those of ``t``, at t = 0. What a series cannot determine is NaN; callers silence NumPy's warnings.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from n2oflow._arrays import FloatArray, IntArray

_HUBER = 1.345
# κ × the series' span. Below this grid the curve is a line to 0.01 %; above it, a step.
_LOG_BEND = np.linspace(np.log(1e-4), np.log(200), 37)
_GOLDEN = (np.sqrt(5) - 1) / 2


class Fit(NamedTuple):
    slope: FloatArray
    se: FloatArray
    intercept: FloatArray
    squares: FloatArray  # of the residuals


def _dot(a: FloatArray, b: FloatArray) -> FloatArray:
    return np.einsum("ij,ij->j", a, b)


def linear(t: FloatArray, c: FloatArray) -> Fit:
    """Ordinary least squares."""
    dt, dc = t - t.mean(0), c - c[0]
    dc = dc - dc.mean(0)
    spread = np.where(t[-1] > t[0], _dot(dt, dt), np.nan)
    slope = _dot(dt, dc) / spread
    squares = _dot(residual := dc - slope * dt, residual)
    se = np.sqrt(squares / (len(t) - 2 or np.nan) / spread)
    return Fit(slope, se, c.mean(0) - slope * t.mean(0), squares)


def forced_linear(t: FloatArray, c: FloatArray) -> Fit:
    """Least squares through the first sample (Corre 1997, section 4.2). The others leave n − 2 degrees of freedom."""
    dt, dc = t - t[0], c - c[0]
    slope = _dot(dt, dc) / _dot(dt, dt)
    squares = _dot(residual := dc - slope * dt, residual)
    return Fit(slope, np.sqrt(squares / (len(t) - 2 or np.nan) / _dot(dt, dt)), c[0] - slope * t[0], squares)


def robust(t: FloatArray, c: FloatArray) -> Fit:
    """Huber's M-estimate by reweighting, with the scale, stopping rule and standard error of R's MASS::rlm."""
    n = len(t)
    slope, _, intercept, _ = linear(t, c)
    residual = c - intercept - slope * t
    scale, tiny = np.zeros(len(slope)), 1e-13 * np.abs(c).max(0)
    active = np.flatnonzero(np.isfinite(slope))
    for _ in range(200):
        size = np.sort(np.abs(residual[:, active]), axis=0)
        scale[active] = (size[(n - 1) // 2] + size[n // 2]) / 2 / 0.6745
        if not len(active := active[scale[active] > tiny[active]]):
            break
        x, y, old = t[:, active], c[:, active], residual[:, active]
        weight = np.minimum(1, _HUBER * scale[active] / np.abs(old))
        total = weight.sum(0)
        x_mean, y_mean = _dot(weight, x) / total, _dot(weight, y) / total
        x, y = x - x_mean, y - y_mean
        slope[active] = own = _dot(weight * x, y) / _dot(weight * x, x)
        intercept[active] = y_mean - own * x_mean
        residual[:, active] = new = y - own * x
        active = active[_dot(old - new, old - new) > 1e-8 * _dot(old, old)]
    limit = _HUBER * np.maximum(scale, tiny)
    inside, clipped, dt = np.abs(residual) <= limit, np.clip(residual, -limit, limit), t - t.mean(0)
    share = inside.mean(0)
    correction = (1 + 2 * inside.var(0, ddof=1) / (n * share**2)) / share
    se = np.sqrt(_dot(clipped, clipped) / (n - 2) / _dot(dt, dt)) * correction
    return Fit(slope, se, intercept, _dot(residual, residual))


def hmr(t: FloatArray, c: FloatArray) -> tuple[Fit, FloatArray]:
    """C = C₀ + s (1 − e^(−κt))/κ (Pedersen et al. 2010), and κ.

    For a fixed κ this is a line in (1 − e^(−κt))/κ, so only κ is searched: on a grid, then by golden section.
    There is no fit where the best κ is at an end of the grid: a line, a series that bends the other way, or a step.
    """
    span = t[-1] - t[0]
    u, dc = (t - t[0]) / span, c - c.mean(0)

    def unexplained(log_bend: FloatArray) -> FloatArray:
        x = np.expm1(-np.exp(log_bend) * u)
        x -= x.mean(0)
        residual = dc - x * (_dot(x, dc) / _dot(x, x))
        return _dot(residual, residual)

    costs = np.array([unexplained(value) for value in _LOG_BEND])
    best = np.argmin(costs, axis=0)
    low, high = _LOG_BEND[np.maximum(best - 1, 0)], _LOG_BEND[np.minimum(best + 1, len(_LOG_BEND) - 1)]
    inner = low + _GOLDEN * (high - low)
    cost = unexplained(inner)
    for _ in range(28):
        other = low + high - inner
        other_cost = unexplained(other)
        better = other_cost < cost
        inner, worse = np.where(better, other, inner), np.where(better, inner, other)
        cost = np.where(better, other_cost, cost)
        low, high = np.where(worse < inner, worse, low), np.where(worse < inner, high, worse)
    found = (best > 0) & (cost < np.minimum(costs[0], costs[-1]) - 1e-10 * _dot(dc, dc))
    kappa = np.where(found, np.exp(inner) / span, np.nan)

    since = t - t[0]
    x = -np.expm1(-kappa * since) / kappa
    dx = x - x.mean(0)
    first_slope, growth = _dot(dx, dc) / _dot(dx, dx), np.exp(kappa * t[0])
    # The slope's variance is that of a regression on its own derivative, less what the derivative by κ explains.
    z = (since * np.exp(-kappa * since) - x) / kappa - t[0] * x
    z -= z.mean(0)
    own = dx - z * (_dot(dx, z) / _dot(z, z))
    se = growth * np.sqrt(cost / (len(t) - 3 or np.nan) / _dot(own, own))
    intercept = c.mean(0) - first_slope * (x.mean(0) + (growth - 1) / kappa)
    return Fit(first_slope * growth, se, intercept, np.where(found, cost, np.nan)), kappa


def three_points(t: FloatArray, c: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The first value, the last, and between them the value halfway in time, interpolated if there is no sample."""
    middle, series = (t[0] + t[-1]) / 2, np.arange(t.shape[1])
    after = np.clip((t < middle).sum(0), 1, len(t) - 1)
    t_0, t_1, c_0, c_1 = t[after - 1, series], t[after, series], c[after - 1, series], c[after, series]
    return c[0], c_1 - (c_1 - c_0) * (t_1 - middle) / (t_1 - t_0), c[-1]


def hutchinson_mosier(c0: ArrayLike, c1: ArrayLike, c2: ArrayLike, interval_h: ArrayLike) -> FloatArray:
    """The initial rate of change, (C₁ − C₀)² / (t₁ (2C₁ − C₂ − C₀)) ln((C₁ − C₀)/(C₂ − C₁)) (Corre 1997, Eq. 1).

    Parameters
    ----------
    c0, c1, c2
        Concentrations at 0, t₁ and 2 t₁, in any one unit.
    interval_h
        t₁, in hours.

    Returns
    -------
    The concentration's unit per hour; times V/A it is the flux. Equal steps give their slope, which is the limit of
    0/0, and steps of opposite sign give NaN. The model holds only where the second step is the smaller.

    Examples
    --------
    >>> hutchinson_mosier([0, 1, 1], [2, 1, 3], [3, 1, 2], 1).round(4).tolist()
    [2.7726, 0.0, nan]
    """
    first, second = np.subtract(c1, c0, dtype=float), np.subtract(c2, c1, dtype=float)
    with np.errstate(all="ignore"):
        shortfall = (first - second) / first
        factor = np.where(shortfall == 0, 1, -np.log1p(-shortfall) / shortfall)
        rate = np.where(first * second > 0, first * factor, np.where((first == 0) & (second == 0), 0, np.nan))
    return rate / np.asarray(interval_h, float)


def curve_type(c0: FloatArray, c1: FloatArray, c2: FloatArray) -> IntArray:
    """Corre's Fig. 4.1. Rising: 1 slowing, 2 not, 3 then falling. Falling: 4 slowing, 5 not, 6 then rising. 0 is flat.

    >>> curve_type(np.zeros(7), np.array([0.0, 2, 1, 2, -2, -1, -2]), np.array([0.0, 3, 3, 1, -3, -3, -1])).tolist()
    [0, 1, 2, 3, 4, 5, 6]
    """
    first, second = c1 - c0, c2 - c1
    sign = np.where(first != 0, np.sign(first), np.sign(second))
    slowing = np.abs(second) < np.abs(first) * (1 - 1e-9)
    shape = np.where(sign * second <= 0, 3, np.where(slowing, 1, 2))
    return np.where(sign > 0, shape, np.where(sign < 0, shape + 3, 0))
