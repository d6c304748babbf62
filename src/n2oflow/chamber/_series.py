"""Every estimate for series of any length, and the choice between them."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from n2oflow.chamber import _models
from n2oflow.chamber._models import Fit
from n2oflow.common._arrays import BoolArray, FloatArray, IntArray

Columns = dict[str, FloatArray]
METHODS = ("linear", "forced_linear", "robust", "hutchinson_mosier", "hmr")
_BLOCK = 2**15  # samples fitted at a time, which stay in the processor's cache
# A flux of zero gives a line's slope within 1.96 standard errors 95 % of the time. Noise moves HMR about three times
# as far (2.9 in the simulation that gasfluxes recommends), and kappa.max was devised with that wider limit.
HMR_LIMIT_FACTOR = 3.0
Model = Callable[[FloatArray, FloatArray], Columns]  # takes t and c, as the functions of ``_models.py`` do


def by_length(fit: Model, series: IntArray, t: FloatArray, c: FloatArray, count: int) -> Columns:
    """Apply `fit` to all series of the same length together. Series are numbered from 0 to `count` − 1.

    Parameters
    ----------
    series, t, c
        Of each sample, in any order: its series, time and concentration. NaN is left out.
    """
    known = np.flatnonzero(np.isfinite(t) & np.isfinite(c))
    order = known[np.lexsort((t[known], series[known]))]
    lengths = np.bincount(series[order], minlength=count)
    starts = np.cumsum(lengths) - lengths
    with np.errstate(all="ignore"):
        no_series = np.empty((4, 0))
        found = {name: np.full(count, np.nan) for name in fit(no_series, no_series)}
        for n in np.unique(lengths[lengths > 1]):
            same = np.flatnonzero(lengths == n)
            n_blocks = math.ceil(len(same) * n / _BLOCK)
            for block in np.array_split(same, n_blocks):
                rows = order[starts[block] + np.arange(n)[:, None]]
                for name, values in fit(t[rows], c[rows]).items():
                    found[name][block] = np.where(np.isfinite(values), values, np.nan)
    return found


def _r2(fit: Fit, c: FloatArray) -> FloatArray:
    varies = np.ptp(c, axis=0) > 0
    total_squares = np.where(varies, len(c) * c.var(0), np.nan)
    return 1 - fit.squares / total_squares


def _columns(method: str, fit: Fit, valid: BoolArray) -> Columns:
    return {
        method: np.where(valid, fit.slope, np.nan),
        f"{method}_se": np.where(valid, fit.se, np.nan),
        f"{method}_c0": np.where(valid, fit.intercept, np.nan),
    }


def line_only(t: FloatArray, c: FloatArray) -> Columns:
    line = _models.linear(t, c)
    return {"linear": line.slope, "linear_se": line.se, "linear_c0": line.intercept, "r2": _r2(line, c)}


def _by_three_points(t: FloatArray, c: FloatArray, valid: BoolArray, hmr: Fit, hmr_kappa: FloatArray) -> Columns:
    """Hutchinson and Mosier's exponential, carried back from the first sample to closing, and Corre's types."""
    c0, c1, c2 = np.where(valid, _models.three_points(t, c), np.nan)
    span = t[-1] - t[0]
    shape = _models.curve_type(c0, c1, c2)
    equation_1 = _models.hutchinson_mosier(c0, c1, c2, span / 2)
    slowing = (shape == 1) | (shape == 4)
    step_ratio = (c1 - c0) / (c2 - c1)
    kappa = np.where(slowing, np.log(step_ratio) / (span / 2), np.nan)
    slope = equation_1 * np.exp(kappa * t[0])
    if len(t) == 3:
        # The same exponential passes through three uneven times exactly, where interpolating would flatten it.
        off_centre = np.abs(t[0] + t[2] - 2 * t[1])
        uneven = np.isfinite(kappa) & (off_centre > 1e-6 * span)
        slope = np.where(uneven, hmr.slope, slope)
        kappa = np.where(uneven, hmr_kappa, kappa)
    return {
        "hutchinson_mosier": slope,
        "hutchinson_mosier_c0": c0 + slope * np.expm1(-kappa * t[0]) / kappa,
        "hutchinson_mosier_kappa": kappa,
        "curve_type": shape.astype(float),
        "equation_1": equation_1,
        "least_change": np.minimum(np.abs(c1 - c0), np.abs(c2 - c0)),
    }


def all_models(t: FloatArray, c: FloatArray) -> Columns:
    """Each method's slope with its ``_se`` and intercept ``_c0``, and what the quality rules need.

    Parameters
    ----------
    t
        Hours since closing: sample × closure.
    c
        The concentration of each, µg N/m³.
    """
    n = len(t)
    found = line_only(t, c)
    found |= {"t_first": t[0], "t_last": t[-1], "t_spread": np.sqrt(n * t.var(0))}
    if n < 3:
        return found
    n_times = 1 + (np.diff(t, axis=0) > 0).sum(0)
    curved, kappa = _models.hmr(t, c)
    found |= _columns("forced_linear", _models.forced_linear(t, c), n_times >= 3)
    if n > 3:
        found |= _columns("robust", _models.robust(t, c), n_times >= 3)
        found |= _columns("hmr", curved, n_times >= 4)
    found["hmr_kappa"] = np.where(n_times >= 4, kappa, np.nan)
    found["r2_curve"] = np.where(n_times >= 3, _r2(curved, c), np.nan)
    return found | _by_three_points(t, c, n_times >= 3, curved, kappa)


def kappa_max(fits: Columns, limit: FloatArray, may_fall: bool = False) -> tuple[NDArray[np.str_], FloatArray]:
    """The method of each series by Hüppi et al. (2018), and κ_max = linear slope / (limit × closure time).

    HMR where its κ is below κ_max; otherwise the robust line, or with three samples the plain one. κ_max has the
    slope's sign, so uptake never gets HMR, unless the gas `may_fall`: then a fall is judged as a rise of its size.

    Parameters
    ----------
    fits
        As `all_models` gives them.
    limit
        The detection limit as a slope, in the unit of the fits' slopes.
    """
    with np.errstate(all="ignore"):
        slope = np.abs(fits["linear"]) if may_fall else fits["linear"]
        most = slope / (limit * fits["t_last"])
    line = np.where(np.isfinite(fits["robust"]), "robust", "linear")
    gently_curved = (fits["hmr_kappa"] < most) & np.isfinite(fits["hmr"])
    return np.where(gently_curved, "hmr", line), most


def picked(fits: Columns, methods: NDArray[np.str_], ending: str = "") -> FloatArray:
    """For each series, the value of its own method; NaN if that method has none."""
    values = np.full(len(methods), np.nan)
    for name in METHODS:
        if name + ending in fits:
            values = np.where(methods == name, fits[name + ending], values)
    return values
