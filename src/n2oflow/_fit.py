"""Fits and tests that several stages share."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from n2oflow._arrays import FloatArray


class Line(NamedTuple):
    slope: float
    intercept: float
    r2: float


def r_squared(observed: FloatArray, fitted: FloatArray) -> float:
    """1 − SS_residual / SS_total; NaN when the observations do not vary."""
    if np.ptp(observed) == 0:
        return np.nan
    return float(1 - np.sum((observed - fitted) ** 2) / np.sum((observed - observed.mean()) ** 2))


def fit_line(x: FloatArray, y: FloatArray) -> Line:
    """Ordinary least squares. What the points cannot determine is NaN, without a warning."""
    if len(x) < 2 or np.ptp(x) == 0:
        return Line(np.nan, np.nan, np.nan)
    dx = x - x.mean()
    slope = float(dx @ (y - y[0]) / (dx @ dx))
    fitted = y.mean() + slope * dx
    return Line(slope, float(y.mean() - slope * x.mean()), r_squared(y, fitted))


def minimise_on_grid(cost: Callable[[float], float], grid: FloatArray) -> float:
    """The lowest point of a function of one variable: the best of `grid`, refined between its neighbours."""
    from scipy.optimize import minimize_scalar

    costs = [cost(x) for x in grid]
    best = int(np.argmin(costs))
    bounds = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    found = minimize_scalar(cost, bounds=bounds, method="bounded", options={"xatol": 1e-8})
    return float(found.x if found.fun < costs[best] else grid[best])


def variance_of_mean(values: FloatArray) -> float:
    return float(values.var(ddof=1)) / len(values) if len(values) > 1 else np.nan


def welch(first: FloatArray, second: FloatArray) -> tuple[float, float]:
    """The standard error of a difference of means, and its degrees of freedom: NaN if neither sample varies.

    It is written out because importing scipy.stats takes longer than the jobs that need this.
    """
    a, b = variance_of_mean(first), variance_of_mean(second)
    freedom = (a + b) ** 2 / (a**2 / (len(first) - 1) + b**2 / (len(second) - 1)) if a + b > 0 else np.nan
    return np.sqrt(a + b), freedom
