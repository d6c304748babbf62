"""The shape of a response with four or more N rates, the control among them."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from n2oflow._arrays import FloatArray
from n2oflow._fit import fit_line, r_squared

SHAPE_COLUMNS = ["adjusted_r2", "shape", "curvature_p"]
MIN_RATES = 4
# Each curve on rates scaled to 0–1, and the logarithms that its bend may take. At one end it is all but straight.
_CURVES: dict[str, tuple[Callable[[FloatArray, FloatArray], FloatArray], FloatArray]] = {
    "exponential": (lambda x, bend: np.exp(bend * (x - 1)), np.linspace(-6, 3, 900)),
    "hyperbolic": (lambda x, bend: x / (bend + x), np.linspace(-4, 6, 1000)),
}


def adjusted(r2: float, count: int, parameters: int) -> float:
    return 1 - (1 - r2) * (count - 1) / (count - parameters)


def _r2_of_curve(name: str, x: FloatArray, y: FloatArray) -> float:
    """Given its bend, a curve is a straight line in its own terms. The best rising one, of bends 1 % apart."""
    curve, log_bends = _CURVES[name]
    terms = curve(x, np.exp(log_bends)[:, None])
    terms -= terms.mean(axis=1, keepdims=True)
    r = terms @ y / (np.linalg.norm(terms, axis=1) * np.linalg.norm(y - y.mean()))
    return float(np.clip(r.max(), 0, 1) ** 2)


def shape_of(rates: FloatArray, emissions: FloatArray) -> dict[str, Any]:
    """The adjusted r² of a quadratic, and the class of Kim et al. (2013).

    The class is that of the highest adjusted r² among a + bN, a + b·e^(cN) and a + bN/(c + N), with b and c above
    zero in the curves. `curvature_p` is the F-test of the better curve against the line.

    >>> shape_of(np.array([0.0, 50, 100, 200]), np.array([1, 1.5, 2.5, 8]))["shape"]
    'exponential'
    """
    count = len(rates)
    if count < MIN_RATES:
        return {}
    x = rates / rates.max()
    straight = fit_line(x, emissions).r2
    found = {"adjusted_r2": adjusted(r_squared(emissions, np.polyval(np.polyfit(x, emissions, 2), x)), count, 3)}
    if not straight < 1 - 1e-10:
        return found | {"shape": "linear"}
    r2, name = max((_r2_of_curve(name, x, emissions), name) for name in _CURVES)
    ratio = max(r2 - straight, 0) * (count - 3) / max(1 - r2, 1e-16)
    shape = name if adjusted(r2, count, 3) > adjusted(straight, count, 2) else "linear"
    return found | {"shape": shape, "curvature_p": special.fdtrc(1, count - 3, ratio)}
