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

from n2oflow.common._arrays import BoolArray, FloatArray, midpoints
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

    def ports_within(top: float, bottom: float) -> FloatArray:
        return spare[(spare > top) & (spare <= bottom)]

    deep_enough = layers[layers >= ports[-1]]
    bottom = deep_enough.min() if closed and len(deep_enough) else ports[-1]
    borders = [layers[0]]
    for border in layers[layers < spare[-1]]:
        if len(ports_within(borders[-1], border)):
            borders.append(border)
    found = []
    for top, end in pairwise([*borders, bottom]):
        between = midpoints(ports_within(top, end))  # a knot on a port would make errors grow from layer to layer
        inner = between[:-1:2] if len(between) else [np.nan]
        found.append(np.array([top, *inner, end]))
    return found


def _made_below_in_layer(knots: FloatArray, at_cm: FloatArray, is_top: bool) -> FloatArray:
    """The flux at each depth for a unit of production at each knot of one layer: depth × knot."""
    if np.isnan(knots[1]):
        below_cm = knots[-1] - np.clip(at_cm, knots[0], knots[-1])
        return below_cm[:, None] / 100
    widths = np.diff(knots)
    within = np.clip(at_cm[:, None], knots[:-1], knots[1:])
    share_below = (knots[1:] - within) / widths
    # Between two knots, the upper one's part falls from 1 to 0, and the lower one's rises.
    falling = widths * share_below**2 / 200
    rising = widths * (share_below - share_below**2 / 2) / 100
    if is_top:
        share = share_below[:, 0]
        decay_here = np.exp((share - 1) / _TOP_FOLD)
        decay_at_knot = np.exp(-1 / _TOP_FOLD)
        rising[:, 0] = widths[0] * (share - _TOP_FOLD * (decay_here - decay_at_knot)) / (1 - decay_at_knot) / 100
        falling[:, 0] = widths[0] * share / 100 - rising[:, 0]
    return np.pad(falling, [(0, 0), (0, 1)]) + np.pad(rising, [(0, 0), (1, 0)])


def _made_below(knots: list[FloatArray], at_cm: FloatArray, closed: bool) -> FloatArray:
    """The flux at each depth for a unit of each unknown: depth × unknown. The last of an open bottom is its flux."""
    columns = [_made_below_in_layer(layer, at_cm, is_top=number == 0) for number, layer in enumerate(knots)]
    if not closed:
        columns.append(np.ones((len(at_cm), 1)))
    return np.hstack(columns)


@lru_cache(256)
def _geometry(
    depths_cm: tuple[float, ...], cells_cm: tuple[float, ...], layers_cm: tuple[float, ...], closed: bool
) -> tuple[FloatArray, FloatArray]:
    """∫ flux dz over the part of each cell above each port (cell × port × unknown), and the flux at the layers."""
    depths, cells, layers = np.array(depths_cm), np.array(cells_cm), np.array(layers_cm)
    surface, ports = depths[0], depths[1:]
    knots = _knots(ports, np.append(surface, layers[layers > surface]), closed)
    cuts = np.unique(np.concatenate([depths, cells, *knots, np.linspace(surface, ports[-1], 100)]))
    cuts = cuts[(cuts >= surface) & (cuts <= ports[-1])]
    middles = midpoints(cuts)
    at_cuts = _made_below(knots, cuts, closed)
    at_middles = _made_below(knots, middles, closed)
    simpson = at_cuts[:-1] + 4 * at_middles + at_cuts[1:]
    pieces = simpson * np.diff(cuts)[:, None] / 600
    in_cell = (cells[:-1, None] < middles) & (middles < cells[1:, None])
    above_port = middles < ports[:, None]
    flux = _made_below(knots, layers, closed)
    if not closed:
        flux[layers > ports[-1]] = np.nan
    return np.einsum("ci,pi,iu->cpu", in_cell, above_port, pieces), flux


def _bounded(matrix: FloatArray, target: FloatArray, low: FloatArray, high: FloatArray) -> FloatArray:
    """The solution within bounds. Where lower bounds alone settle it, Lawson and Hanson's method is far quicker."""
    from scipy.optimize import lsq_linear, nnls

    n = len(low)
    free = np.isinf(low)
    floor = np.where(free, 0, low)
    # An unknown with no lower bound is the difference of two that are not negative.
    both_ways = np.hstack([matrix, -matrix[:, free]])
    above, _ = nnls(both_ways, target - matrix @ floor, maxiter=50 * n)
    found = floor + above[:n]
    found[free] -= above[n:]
    if (found <= high).all():
        return found
    return lsq_linear(matrix, target, (low, high), "bvls", tol=1e-13).x


def _least_squares(response: FloatArray, ppm: FloatArray, closed: bool, bounds: Bounds) -> tuple[FloatArray, BoolArray]:
    """The unknowns of each profile, and whether a bound held them.

    Parameters
    ----------
    response
        The ppm above the surface's for a unit of each unknown: profile × port × unknown.
    ppm
        Profile × depth, from the surface down.
    """
    surface, ports = ppm[:, :1], ppm[:, 1:]
    # The GC's error is relative. With unit columns too, no number below depends on the scale of the units.
    least_size = 1e-3 * np.abs(ppm).max(axis=1, keepdims=True)
    size = np.maximum(np.abs(ports), least_size)
    size[size == 0] = 1
    target = (ports - surface) / size
    matrix = response / size[..., None]
    norms = np.linalg.norm(matrix, axis=1)
    matrix /= norms[:, None]
    scaled = (np.linalg.pinv(matrix) @ target[..., None])[..., 0]

    least, most = bounds
    low = norms * (-np.inf if least is None else least)
    high = norms * (np.inf if most is None else most)
    if not closed:
        low[:, -1], high[:, -1] = -np.inf, np.inf
    outside = (scaled < low - 1e-9) | (scaled > high + 1e-9)
    held = outside.any(axis=1)
    for i in np.flatnonzero(held):
        scaled[i] = _bounded(matrix[i], target[i], low[i], high[i])
    return scaled / norms, held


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
    integrals, flux_per_unknown = _geometry(tuple(depths_cm), tuple(cells_cm), tuple(layers_cm), closed)
    tops_cm, bottoms_cm = cells_cm[:-1], cells_cm[1:]
    used = (tops_cm < depths_cm[-1]) & (bottoms_cm > depths_cm[0])
    resistivity = 1 / np.maximum(conductivities[:, used], _SLOWEST)
    response = np.tensordot(resistivity, integrals[used], 1)
    known = np.isfinite(response).all(axis=(1, 2)) & np.isfinite(ppm).all(axis=1)
    unknowns, held = _least_squares(response[known], ppm[known], closed, bounds)

    on_bound = np.zeros(len(ppm), bool)
    on_bound[known] = held
    fitted = np.full(ppm.shape, np.nan)
    excess = (response[known] @ unknowns[..., None])[..., 0]
    fitted[known] = ppm[known, :1] + np.pad(excess, [(0, 0), (1, 0)])
    flux = np.full((len(ppm), len(layers_cm)), np.nan)
    flux[known] = unknowns @ flux_per_unknown.T

    # Under a saturated surface the fit could let anything out, as no port would see it. Fick's law settles that.
    above_first_port = used & (tops_cm < depths_cm[1])
    sealed = known & (conductivities[:, above_first_port] < _SLOWEST).any(axis=1)
    leak = np.diff(ppm[sealed, :2]) * span_conductance(depths_cm[:2], cells_cm, conductivities[sealed])
    flux[np.ix_(sealed, layers_cm <= depths_cm[0])] = leak
    return InverseFit(flux, fitted, on_bound)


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
    return InverseFit(
        flux_ugN_m2_h=fit.flux_ugN_m2_h.reshape(*shape, -1),
        fitted_ppm=fit.fitted_ppm.reshape(values.shape),
        on_bound=fit.on_bound.reshape(shape),
    )
