"""Production by layer, fitted to a whole profile at steady state.

The flux at a depth is all that is made below it, and the concentration is the integral of flux over conductivity.
Both are linear in production, so the fit is bounded linear least squares.
"""

from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from n2oflow._arrays import BoolArray, FloatArray
from n2oflow.profile._gradient import checked, conductivity, span_conductance

# Gas still diffuses through water, at about this Dp in saturated soil.
_SLOWEST = float(conductivity(1e-10, 41))
# From the surface to the first knot, production changes exponentially, by a factor e in this part of the way.
_TOP_FOLD = 0.6
Bounds = tuple[float | None, float | None]


class InverseFit(NamedTuple):
    """The upward flux at each border of the layers, in µg N/m²/h; the fitted ppm; and whether a bound held the fit."""

    flux_ugN_m2_h: FloatArray
    fitted_ppm: FloatArray
    on_bound: BoolArray


def _knots(ports: FloatArray, layers: FloatArray, closed: bool) -> list[FloatArray]:
    """For each fitted layer, the depths between which production is linear; or (top, NaN, bottom) if constant.

    A layer gets no more unknowns than it has ports, and one without a port joins the layer below.
    """
    spare = ports if closed else ports[:-1]  # an open bottom spends a port on the flux from below
    if not len(spare):
        return []
    bottom = layers[layers >= ports[-1]].min() if closed and layers[-1] >= ports[-1] else ports[-1]
    borders = [layers[0]]
    for border in layers[layers < spare[-1]]:
        if ((spare > borders[-1]) & (spare <= border)).any():
            borders.append(border)
    found = []
    for top, end in pairwise([*borders, bottom]):
        inside = spare[(spare > top) & (spare <= end)]
        between = (inside[:-1] + inside[1:]) / 2  # a knot on a port would make errors grow from layer to layer
        found.append(np.array([top, *(between[:-1:2] if len(between) else [np.nan]), end]))
    return found


def _made_below(knots: list[FloatArray], at_cm: FloatArray, closed: bool) -> FloatArray:
    """The flux at each depth for a unit of each unknown: depth × unknown. The last of an open bottom is its flux."""
    columns = []
    for layer in knots:
        if np.isnan(layer[1]):
            columns.append((layer[-1] - np.clip(at_cm, layer[0], layer[-1]))[:, None] / 100)
        else:
            widths = np.diff(layer)
            left = (layer[1:] - np.clip(at_cm[:, None], layer[:-1], layer[1:])) / widths
            falling, rising = widths * left**2 / 200, widths * (left - left**2 / 2) / 100
            if layer is knots[0]:
                above, end = np.exp((left[:, 0] - 1) / _TOP_FOLD), np.exp(-1 / _TOP_FOLD)
                rising[:, 0] = widths[0] * (left[:, 0] - _TOP_FOLD * (above - end)) / (1 - end) / 100
                falling[:, 0] = widths[0] * left[:, 0] / 100 - rising[:, 0]
            columns.append(np.pad(falling, [(0, 0), (0, 1)]) + np.pad(rising, [(0, 0), (1, 0)]))
    return np.hstack(columns if closed else [*columns, np.ones((len(at_cm), 1))])


@lru_cache(256)
def _geometry(
    depths_cm: tuple[float, ...], cells_cm: tuple[float, ...], layers_cm: tuple[float, ...], closed: bool
) -> tuple[FloatArray, FloatArray]:
    """∫ flux dz over the part of each cell above each port (cell × port × unknown), and the flux at the layers."""
    depths, cells, layers = (np.array(values) for values in (depths_cm, cells_cm, layers_cm))
    knots = _knots(depths[1:], np.append(depths[0], layers[layers > depths[0]]), closed)
    cuts = np.unique(np.concatenate([depths, cells, *knots, np.linspace(depths[0], depths[-1], 100)]))
    cuts = cuts[(cuts >= depths[0]) & (cuts <= depths[-1])]
    middles = (cuts[:-1] + cuts[1:]) / 2
    ends, centres = _made_below(knots, cuts, closed), _made_below(knots, middles, closed)
    pieces = (ends[:-1] + 4 * centres + ends[1:]) * np.diff(cuts)[:, None] / 600  # Simpson's rule
    in_cell = (cells[:-1, None] < middles) & (middles < cells[1:, None])
    flux = _made_below(knots, layers, closed)
    if not closed:
        flux[layers > depths[-1]] = np.nan
    return np.einsum("ci,pi,iu->cpu", in_cell, middles < depths[1:, None], pieces), flux


def _bounded(matrix: FloatArray, target: FloatArray, low: FloatArray, high: FloatArray) -> FloatArray:
    """The solution within bounds. Where lower bounds alone settle it, Lawson and Hanson's method is far quicker."""
    from scipy.optimize import lsq_linear, nnls

    free = np.isinf(low)
    floor = np.where(free, 0, low)
    above = nnls(np.hstack([matrix, -matrix[:, free]]), target - matrix @ floor, maxiter=50 * len(low))[0]
    found = floor + above[: len(low)]
    found[free] -= above[len(low) :]
    return found if (found <= high).all() else lsq_linear(matrix, target, (low, high), "bvls", tol=1e-13).x


def fit_inverse(
    depths_cm: FloatArray,
    ppm: FloatArray,
    cells_cm: FloatArray,
    conductivities: FloatArray,
    layers_cm: FloatArray,
    closed: bool,
    bounds: Bounds,
) -> InverseFit:
    """As `inverse_production`, for profile × depth and profile × cell. Cells below the ports may be unknown."""
    integrals, flux = _geometry(tuple(depths_cm), tuple(cells_cm), tuple(layers_cm), closed)
    used = (cells_cm[:-1] < depths_cm[-1]) & (cells_cm[1:] > depths_cm[0])
    response = np.tensordot(1 / np.maximum(conductivities[:, used], _SLOWEST), integrals[used], 1)
    known = np.isfinite(response).all(axis=(1, 2)) & np.isfinite(ppm).all(axis=1)
    response, values = response[known], ppm[known]
    # The GC's error is relative. With unit columns too, no number below depends on the scale of the units.
    size = np.maximum(np.abs(values[:, 1:]), 1e-3 * np.abs(values).max(axis=1, keepdims=True))
    size[size == 0] = 1
    matrix, target = response / size[..., None], (values[:, 1:] - values[:, :1]) / size
    norms = np.linalg.norm(matrix, axis=1)
    matrix /= norms[:, None]
    scaled = (np.linalg.pinv(matrix) @ target[..., None])[..., 0]
    low, high = (
        norms * (side * np.inf if bound is None else bound) for side, bound in zip((-1, 1), bounds, strict=True)
    )
    if not closed:
        low[:, -1], high[:, -1] = -np.inf, np.inf
    held = ((scaled < low - 1e-9) | (scaled > high + 1e-9)).any(axis=1)
    for i in np.flatnonzero(held):
        scaled[i] = _bounded(matrix[i], target[i], low[i], high[i])
    unknowns = scaled / norms
    fit = InverseFit(np.full((len(ppm), len(layers_cm)), np.nan), np.full(ppm.shape, np.nan), np.zeros(len(ppm), bool))
    fit.flux_ugN_m2_h[known], fit.on_bound[known] = unknowns @ flux.T, held
    # Under a saturated surface the fit could let anything out, as no port would see it. Fick's law settles that.
    sealed = (conductivities[:, used & (cells_cm[:-1] < depths_cm[1])] < _SLOWEST).any(axis=1) & known
    leak = np.diff(ppm[sealed, :2]) * span_conductance(depths_cm[:2], cells_cm, conductivities[sealed])
    fit.flux_ugN_m2_h[np.ix_(sealed, layers_cm <= depths_cm[0])] = leak
    fit.fitted_ppm[known] = values[:, :1] + np.pad((response @ unknowns[..., None])[..., 0], [(0, 0), (1, 0)])
    return fit


def inverse_production(
    depths_cm: ArrayLike,
    ppm: ArrayLike,
    diffusivity_m2_s: ArrayLike,
    air_mol_m3: ArrayLike,
    layers_cm: Sequence[float],
    *,
    cells_cm: ArrayLike | None = None,
    closed: bool = True,
    bounds_ugN_m3_h: Bounds = (None, None),
) -> InverseFit:
    """Fit production to whole profiles. A layer's production is the flux at its top less that at its bottom.

    Production may jump at a border. Within a layer it is constant with one port, and varies with more.
    Other arguments are those of `gradient_fluxes`. A profile with a NaN in it gives NaN.

    Parameters
    ----------
    layers_cm
        Borders of the layers.
    closed
        Nothing passes the bottom of the layer that holds the last port. Otherwise the flux at that port is fitted.
    bounds_ugN_m3_h
        The least and the most that production can be. (0, None) rules out uptake.

    Examples
    --------
    >>> fit = inverse_production([0, 10, 20], [0.3, 1.8, 2.3], 1e-6, 40, [0, 10, 20])
    >>> fit.flux_ugN_m2_h.round(1).tolist()
    [80.7, 40.3, 0.0]
    """
    depths, values, borders, each = checked(depths_cm, ppm, diffusivity_m2_s, air_mol_m3, cells_cm)
    layers = np.asarray(layers_cm, float)
    if len(layers) < 2 or not (np.diff(layers) > 0).all():
        raise ValueError("layers_cm must be two or more depths that increase.")
    flat = values.reshape(-1, len(depths))
    fit = fit_inverse(depths, flat, borders, each.reshape(len(flat), -1), layers, closed, bounds_ugN_m3_h)
    shape = values.shape[:-1]
    return InverseFit(fit[0].reshape(*shape, -1), fit[1].reshape(values.shape), fit[2].reshape(shape))
