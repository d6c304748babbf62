"""The shape of a response with four or more N rates, the control among them."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy import special

from n2oflow.common._arrays import FloatArray
from n2oflow.common._fit import fit_line, r_squared

SHAPE_COLUMNS = ["adjusted_r2", "shape", "curvature_p"]
MIN_RATES = 4
# Each curve on rates scaled to 0–1, and the logarithms that its bend may take. At one end it is all but straight.
_CURVES: dict[str, tuple[Callable[[FloatArray, FloatArray], FloatArray], FloatArray]] = {
    "exponential": (lambda x, bend: np.exp(bend * (x - 1)), np.linspace(-6, 3, 900)),
    "hyperbolic": (lambda x, bend: x / (bend + x), np.linspace(-4, 6, 1000)),
}


def adjusted(r2: float, count: int, parameters: int) -> float:
    """Adjusted r² = 1 − (1 − r²)(n − 1)/(n − p), for a fit of p `parameters` to n = `count` points."""
    return 1 - (1 - r2) * (count - 1) / (count - parameters)


def _r2_of_curve(name: str, x: FloatArray, y: FloatArray) -> float:
    """Given its bend, a curve is a straight line in its own terms. The best rising one, of bends 1 % apart."""
    curve, log_bends = _CURVES[name]
    bends = np.exp(log_bends)
    terms = curve(x, bends[:, None])
    terms -= terms.mean(axis=1, keepdims=True)
    spread_of_terms = np.linalg.norm(terms, axis=1)
    spread_of_y = np.linalg.norm(y - y.mean())
    r = terms @ y / (spread_of_terms * spread_of_y)
    return float(np.clip(r.max(), 0, 1) ** 2)


def shape_of(rates: FloatArray, emissions: FloatArray) -> dict[str, float | str]:
    """The adjusted r² of a quadratic, and the class of Kim et al. (2013), as the `SHAPE_COLUMNS`.

    The class is that of the highest adjusted r² among a + bN, a + b·e^(cN) and a + bN/(c + N), with b and c above
    zero in the curves. `curvature_p` is the F-test of the better curve against the line.

    Parameters
    ----------
    rates
        Distinct N rates, kg N/ha.
    emissions
        The mean emission at each, kg N/ha.

    Examples
    --------
    >>> shape_of(np.array([0.0, 50, 100, 200]), np.array([1, 1.5, 2.5, 8]))["shape"]
    'exponential'
    """
    count = len(rates)
    if count < MIN_RATES:
        return {}
    x = rates / rates.max()
    quadratic = np.polyval(np.polyfit(x, emissions, 2), x)
    adjusted_r2 = adjusted(r_squared(emissions, quadratic), count, 3)
    r2_line = fit_line(x, emissions).r2
    if not r2_line < 1 - 1e-10:
        return {"adjusted_r2": adjusted_r2, "shape": "linear"}

    r2_curve, curve = max((_r2_of_curve(name, x, emissions), name) for name in _CURVES)
    is_curved = adjusted(r2_curve, count, 3) > adjusted(r2_line, count, 2)
    gain = max(r2_curve - r2_line, 0)
    unexplained = max(1 - r2_curve, 1e-16)
    f = gain * (count - 3) / unexplained
    return {
        "adjusted_r2": adjusted_r2,
        "shape": curve if is_curved else "linear",
        "curvature_p": special.fdtrc(1, count - 3, f),
    }


def shape_counts(shapes: pd.Series) -> pd.DataFrame:
    counts = shapes.value_counts().reindex(["linear", *_CURVES], fill_value=0)
    return counts.rename_axis("shape").reset_index(name="n")
