"""Every estimate for series of any length, and the choice between them."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from n2oflow._arrays import FloatArray, IntArray
from n2oflow.chamber import _models

Columns = dict[str, FloatArray]
METHODS = ("linear", "forced_linear", "robust", "hutchinson_mosier", "hmr")
_BLOCK = 2**15  # samples fitted at a time, which stay in the processor's cache
# A flux of zero gives a line's slope within 1.96 standard errors 95 % of the time. Noise moves HMR about three times
# as far (2.9 in the simulation that gasfluxes recommends), and kappa.max was devised with that wider limit.
HMR_LIMIT_FACTOR = 3.0


def by_length(
    fit: Callable[[FloatArray, FloatArray], Columns], series: IntArray, t: FloatArray, c: FloatArray, count: int
) -> Columns:
    """Apply `fit` to all series of the same length together. Series are numbered from 0 to `count` − 1."""
    known = np.flatnonzero(np.isfinite(t) & np.isfinite(c))
    order = known[np.lexsort((t[known], series[known]))]
    lengths = np.bincount(series[order], minlength=count)
    starts = np.cumsum(lengths) - lengths
    with np.errstate(all="ignore"):
        found = {name: np.full(count, np.nan) for name in fit(np.empty((4, 0)), np.empty((4, 0)))}
        for n in np.unique(lengths[lengths > 1]):
            same = np.flatnonzero(lengths == n)
            for block in np.array_split(same, -(-len(same) * n // _BLOCK)):
                rows = order[starts[block] + np.arange(n)[:, None]]
                for name, values in fit(t[rows], c[rows]).items():
                    found[name][block] = np.where(np.isfinite(values), values, np.nan)
    return found


def line_only(t: FloatArray, c: FloatArray) -> Columns:
    line, total = _models.linear(t, c), np.where(np.ptp(c, axis=0) > 0, len(t) * c.var(0), np.nan)
    return {"linear": line.slope, "linear_se": line.se, "linear_c0": line.intercept, "r2": 1 - line.squares / total}


def all_models(t: FloatArray, c: FloatArray) -> Columns:
    """Each method's slope with its ``_se`` and intercept ``_c0``, and what the quality rules need."""
    n, times = len(t), 1 + (np.diff(t, axis=0) > 0).sum(0)
    total, span = np.where(np.ptp(c, axis=0) > 0, n * c.var(0), np.nan), t[-1] - t[0]
    found = line_only(t, c) | {"t_first": t[0], "t_last": t[-1], "t_spread": np.sqrt(n * t.var(0))}
    if n < 3:
        return found
    curved, kappa = _models.hmr(t, c)
    fits = {"forced_linear": (_models.forced_linear(t, c), 3)}
    if n > 3:
        fits |= {"robust": (_models.robust(t, c), 3), "hmr": (curved, 4)}
    for name, (fit, needed) in fits.items():
        for ending, values in zip(("", "_se", "_c0"), fit, strict=False):
            found[name + ending] = np.where(times >= needed, values, np.nan)

    c0, c1, c2 = (np.where(times >= 3, value, np.nan) for value in _models.three_points(t, c))
    shape, equation = _models.curve_type(c0, c1, c2), _models.hutchinson_mosier(c0, c1, c2, span / 2)
    bend = np.where((shape == 1) | (shape == 4), np.log((c1 - c0) / (c2 - c1)) / (span / 2), np.nan)
    slope = equation * np.exp(bend * t[0])
    if n == 3:
        # The same exponential passes through three uneven times exactly, where interpolating would flatten it.
        uneven = np.isfinite(bend) & (np.abs(t[0] + t[2] - 2 * t[1]) > 1e-6 * span)
        slope, bend = np.where(uneven, curved.slope, slope), np.where(uneven, kappa, bend)
    return found | {
        "hutchinson_mosier": slope,
        "hutchinson_mosier_c0": c0 + slope * np.expm1(-bend * t[0]) / bend,
        "hutchinson_mosier_kappa": bend,
        "hmr_kappa": np.where(times >= 4, kappa, np.nan),
        "r2_curve": np.where(times >= 3, 1 - curved.squares / total, np.nan),
        "curve_type": shape.astype(float),
        "equation_1": equation,
        "least_change": np.minimum(np.abs(c1 - c0), np.abs(c2 - c0)),
    }


def kappa_max(fits: Columns, limit: FloatArray) -> tuple[NDArray[np.str_], FloatArray]:
    """The method of each series by Hüppi et al. (2018), and κ_max = linear slope / (limit × closure time).

    HMR where its κ is below κ_max; otherwise the robust line, or with three samples the plain one. `limit` is the
    detection limit as a slope. κ_max has the slope's sign, so uptake never gets HMR.
    """
    with np.errstate(all="ignore"):
        most = fits["linear"] / (limit * fits["t_last"])
    line = np.where(np.isfinite(fits["robust"]), "robust", "linear")
    return np.where((fits["hmr_kappa"] < most) & np.isfinite(fits["hmr"]), "hmr", line), most


def picked(fits: Columns, methods: NDArray[np.str_], ending: str = "") -> FloatArray:
    """For each series, the value of its own method; NaN if that method has none."""
    values = np.full(len(methods), np.nan)
    for name in METHODS:
        if name + ending in fits:
            values = np.where(methods == name, fits[name + ending], values)
    return values
