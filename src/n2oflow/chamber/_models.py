"""Curves through many series at once.

``t`` and ``c`` have a row for each sample, in the order of time, and a column for each series. Slopes are in the
units of ``c`` over those of ``t``, at t = 0. What a series cannot determine is NaN; callers silence NumPy's warnings.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from n2oflow.common._arrays import FloatArray, IntArray

_HUBER = 1.345  # scales from the line, beyond which a residual loses weight
# κ × the series' span. Below this grid the curve is a line to 0.01 %; above it, a step.
_LOG_BEND = np.linspace(np.log(1e-4), np.log(200), 37)
_GOLDEN = (np.sqrt(5) - 1) / 2


class Fit(NamedTuple):
    slope: FloatArray
    se: FloatArray
    intercept: FloatArray
    squares: FloatArray  # of the residuals


_MAD_OF_NORMAL = 0.6745


def _dot(a: FloatArray, b: FloatArray) -> FloatArray:
    """The sum of products within each series."""
    return np.einsum("ij,ij->j", a, b)


def _variance(squares: FloatArray, freedom: int) -> FloatArray:
    return squares / (freedom or np.nan)


def linear(t: FloatArray, c: FloatArray) -> Fit:
    """Ordinary least squares.

    Parameters
    ----------
    t, c
        Times since closing, and concentrations: sample × series.
    """
    dt = t - t.mean(0)
    rise = c - c[0]
    dc = rise - rise.mean(0)
    spread = np.where(t[-1] > t[0], _dot(dt, dt), np.nan)
    slope = _dot(dt, dc) / spread
    residual = dc - slope * dt
    squares = _dot(residual, residual)
    se = np.sqrt(_variance(squares, len(t) - 2) / spread)
    intercept = c.mean(0) - slope * t.mean(0)
    return Fit(slope, se, intercept, squares)


def forced_linear(t: FloatArray, c: FloatArray) -> Fit:
    """Least squares through the first sample (Corre 1997, section 4.2). The others leave n − 2 degrees of freedom.

    Parameters
    ----------
    t, c
        Times since closing, and concentrations: sample × series.
    """
    dt = t - t[0]
    dc = c - c[0]
    spread = _dot(dt, dt)
    slope = _dot(dt, dc) / spread
    residual = dc - slope * dt
    squares = _dot(residual, residual)
    se = np.sqrt(_variance(squares, len(t) - 2) / spread)
    intercept = c[0] - slope * t[0]
    return Fit(slope, se, intercept, squares)


def _weighted_line(t: FloatArray, c: FloatArray, weight: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Slope, intercept and residuals."""
    total = weight.sum(0)
    t_mean = _dot(weight, t) / total
    c_mean = _dot(weight, c) / total
    dt = t - t_mean
    dc = c - c_mean
    slope = _dot(weight * dt, dc) / _dot(weight * dt, dt)
    return slope, c_mean - slope * t_mean, dc - slope * dt


def _huber_se(t: FloatArray, residual: FloatArray, limit: FloatArray) -> FloatArray:
    """From the residuals clipped at `limit`, with Huber's (1981) correction for small samples."""
    n = len(t)
    inside = np.abs(residual) <= limit
    clipped = np.clip(residual, -limit, limit)
    share = inside.mean(0)
    correction = (1 + 2 * inside.var(0, ddof=1) / (n * share**2)) / share
    dt = t - t.mean(0)
    variance = _dot(clipped, clipped) / (n - 2)
    return np.sqrt(variance / _dot(dt, dt)) * correction


def robust(t: FloatArray, c: FloatArray) -> Fit:
    """Huber's M-estimate by reweighting, with the scale, stopping rule and standard error of R's MASS::rlm.

    Parameters
    ----------
    t, c
        Times since closing, and concentrations: sample × series.
    """
    n = len(t)
    slope, _, intercept, _ = linear(t, c)
    residual = c - intercept - slope * t
    scale = np.zeros(len(slope))
    tiny = 1e-13 * np.abs(c).max(0)
    active = np.flatnonzero(np.isfinite(slope))  # the series that have not yet converged
    for _ in range(200):
        size = np.sort(np.abs(residual[:, active]), axis=0)
        median_size = (size[(n - 1) // 2] + size[n // 2]) / 2
        scale[active] = median_size / _MAD_OF_NORMAL
        active = active[scale[active] > tiny[active]]
        if not len(active):
            break
        old = residual[:, active]
        weight = np.minimum(1, _HUBER * scale[active] / np.abs(old))
        slope[active], intercept[active], new = _weighted_line(t[:, active], c[:, active], weight)
        residual[:, active] = new
        change = old - new
        active = active[_dot(change, change) > 1e-8 * _dot(old, old)]
    se = _huber_se(t, residual, _HUBER * np.maximum(scale, tiny))
    return Fit(slope, se, intercept, _dot(residual, residual))


def _golden_section(
    cost_at: Callable[[FloatArray], FloatArray], low: FloatArray, high: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The place and value of each series' minimum between its own two bounds."""
    best = low + _GOLDEN * (high - low)
    cost = cost_at(best)
    for _ in range(28):
        other = low + high - best
        other_cost = cost_at(other)
        better = other_cost < cost
        worse = np.where(better, best, other)
        best = np.where(better, other, best)
        cost = np.where(better, other_cost, cost)
        low = np.where(worse < best, worse, low)
        high = np.where(worse < best, high, worse)
    return best, cost


def _best_kappa(t: FloatArray, c: FloatArray) -> tuple[FloatArray, FloatArray]:
    """HMR's κ, and the residual sum of squares there. Both are NaN where the best is at an end of the grid."""
    span = t[-1] - t[0]
    share_of_span = (t - t[0]) / span
    dc = c - c.mean(0)

    def unexplained(log_bend: FloatArray) -> FloatArray:
        x = np.expm1(-np.exp(log_bend) * share_of_span)
        x -= x.mean(0)
        residual = dc - x * (_dot(x, dc) / _dot(x, x))
        return _dot(residual, residual)

    on_grid = np.array([unexplained(value) for value in _LOG_BEND])
    best = np.argmin(on_grid, axis=0)
    below = _LOG_BEND.take(best - 1, mode="clip")
    above = _LOG_BEND.take(best + 1, mode="clip")
    log_bend, squares = _golden_section(unexplained, below, above)
    at_the_ends = np.minimum(on_grid[0], on_grid[-1])
    found = (best > 0) & (squares < at_the_ends - 1e-10 * _dot(dc, dc))
    return np.where(found, np.exp(log_bend) / span, np.nan), np.where(found, squares, np.nan)


def hmr(t: FloatArray, c: FloatArray) -> tuple[Fit, FloatArray]:
    """C = C₀ + s (1 − e^(−κt))/κ (Pedersen et al. 2010), and κ.

    For a fixed κ this is a line in (1 − e^(−κt))/κ, so only κ is searched: on a grid, then by golden section.
    There is no fit where the best κ is at an end of the grid: a line, a series that bends the other way, or a step.

    Parameters
    ----------
    t, c
        Times since closing, and concentrations: sample × series. κ is per unit of `t`.
    """
    kappa, squares = _best_kappa(t, c)
    since_first = t - t[0]
    x = -np.expm1(-kappa * since_first) / kappa
    dx = x - x.mean(0)
    slope_at_first = _dot(dx, c - c.mean(0)) / _dot(dx, dx)
    back_to_closing = np.exp(kappa * t[0])
    intercept = c.mean(0) - slope_at_first * (x.mean(0) + (back_to_closing - 1) / kappa)

    # The slope's variance is that of a regression on its own derivative, less what the derivative by κ explains.
    by_kappa = (since_first * np.exp(-kappa * since_first) - x) / kappa - t[0] * x
    by_kappa -= by_kappa.mean(0)
    own = dx - by_kappa * (_dot(dx, by_kappa) / _dot(by_kappa, by_kappa))
    se = back_to_closing * np.sqrt(_variance(squares, len(t) - 3) / _dot(own, own))
    return Fit(slope_at_first * back_to_closing, se, intercept, squares), kappa


def three_points(t: FloatArray, c: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The first value, the last, and between them the value halfway in time, interpolated if there is no sample."""
    middle = (t[0] + t[-1]) / 2
    series = np.arange(t.shape[1])
    after = np.clip((t < middle).sum(0), 1, len(t) - 1)
    t_before, t_after = t[after - 1, series], t[after, series]
    c_before, c_after = c[after - 1, series], c[after, series]
    halfway = c_after - (c_after - c_before) * (t_after - middle) / (t_after - t_before)
    return c[0], halfway, c[-1]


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
    first = np.subtract(c1, c0, dtype=float)
    second = np.subtract(c2, c1, dtype=float)
    with np.errstate(all="ignore"):
        # Eq. 1 is the first step times −ln(1 − x)/x, where x is the share by which the second falls short of it.
        shortfall = (first - second) / first
        factor = np.where(shortfall == 0, 1, -np.log1p(-shortfall) / shortfall)
        rate = np.where(first * second > 0, first * factor, np.nan)
    rate = np.where((first == 0) & (second == 0), 0, rate)
    return rate / np.asarray(interval_h, float)


def curve_type(c0: FloatArray, c1: FloatArray, c2: FloatArray) -> IntArray:
    """Corre's Fig. 4.1. Rising: 1 slowing, 2 not, 3 then falling. Falling: 4 slowing, 5 not, 6 then rising. 0 is flat.

    Parameters
    ----------
    c0, c1, c2
        Concentrations at the start, the middle and the end, in any one unit.

    Examples
    --------
    >>> curve_type(np.zeros(7), np.array([0.0, 2, 1, 2, -2, -1, -2]), np.array([0.0, 3, 3, 1, -3, -3, -1])).tolist()
    [0, 1, 2, 3, 4, 5, 6]
    """
    first = c1 - c0
    second = c2 - c1
    direction = np.sign(np.where(first != 0, first, second))
    turns = direction * second <= 0
    slowing = np.abs(second) < np.abs(first) * (1 - 1e-9)
    if_rising = np.select([turns, slowing], [3, 1], 2)
    return np.select([direction > 0, direction < 0], [if_rising, if_rising + 3], 0)
