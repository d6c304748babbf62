"""Fits that several stages share."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from n2oflow.common._arrays import FloatArray


class Line(NamedTuple):
    slope: float
    intercept: float
    r2: float


def r_squared(observed: FloatArray, fitted: FloatArray) -> float:
    """1 − SS_residual / SS_total; NaN when the observations do not vary."""
    if np.ptp(observed) == 0:
        return np.nan
    residual = np.sum((observed - fitted) ** 2)
    total = np.sum((observed - observed.mean()) ** 2)
    return float(1 - residual / total)


def rmse(errors: FloatArray) -> float:
    return float(np.sqrt(np.mean(errors**2)))


def fit_line(x: FloatArray, y: FloatArray) -> Line:
    """Ordinary least squares. What the points cannot determine is NaN, without a warning."""
    if len(x) < 2 or np.ptp(x) == 0:
        return Line(np.nan, np.nan, np.nan)
    dx = x - x.mean()
    dy = y - y[0]
    slope = float(dx @ dy / (dx @ dx))
    intercept = float(y.mean() - slope * x.mean())
    fitted = y.mean() + slope * dx
    return Line(slope, intercept, r_squared(y, fitted))


def minimise_on_grid(cost: Callable[[float], float], grid: FloatArray) -> float:
    """The lowest point of a function of one variable: the best of `grid`, refined between its neighbours."""
    from scipy.optimize import minimize_scalar

    costs = [cost(x) for x in grid]
    best = int(np.argmin(costs))
    below = grid[max(best - 1, 0)]
    above = grid[min(best + 1, len(grid) - 1)]
    found = minimize_scalar(cost, bounds=(below, above), method="bounded", options={"xatol": 1e-8})
    return float(found.x if found.fun < costs[best] else grid[best])
