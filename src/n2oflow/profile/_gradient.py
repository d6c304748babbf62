"""The dissertation's method: Fick's law between neighbouring ports.

Arrays may hold many profiles along their leading axes. A conductivity is Dp times the µg N/m³ in 1 ppm, in
µg N/m/h/ppm, so that a flux is the conductivity times the gradient in ppm/m.
"""

import numpy as np
from numpy.typing import ArrayLike

from n2oflow.common._arrays import BoolArray, FloatArray, hats, midpoints
from n2oflow.common._constants import N_IN_N2O_G_MOL


def conductivity(diffusivity_m2_s: ArrayLike, air_mol_m3: ArrayLike) -> FloatArray:
    """In µg N/m/h/ppm.

    Parameters
    ----------
    diffusivity_m2_s, air_mol_m3
        Dp, and the density of the soil air.
    """
    return 3600 * N_IN_N2O_G_MOL * np.multiply(diffusivity_m2_s, air_mol_m3)


def overlaps_m(depths_cm: FloatArray, borders_cm: FloatArray) -> FloatArray:
    """How much of each cell lies between each two neighbouring depths: span × cell."""
    tops, bottoms = borders_cm[:-1], borders_cm[1:]
    within_cell = np.clip(depths_cm[:, None], tops, bottoms)
    return np.diff(within_cell, axis=0) / 100


def span_conductance(depths_cm: FloatArray, borders_cm: FloatArray, conductivities: FloatArray) -> FloatArray:
    """Flux for each ppm of difference across each span. Cells are resistances in series: a harmonic mean of D.

    Parameters
    ----------
    depths_cm, borders_cm
        The ends of the spans, and of the cells.
    conductivities
        Of each cell. One of zero blocks its span, and NaN makes it unknown.
    """
    lengths = overlaps_m(depths_cm, borders_cm).T
    resistivity = 1 / np.where(conductivities > 0, conductivities, np.inf)
    blocked = (conductivities == 0) @ lengths > 0
    unknown = np.isnan(conductivities) @ lengths > 0
    resistance = np.where(blocked | unknown, np.inf, resistivity @ lengths)
    return np.where(unknown, np.nan, 1 / resistance)


def needs_smoothing(ppm: FloatArray) -> BoolArray:
    """Whether a profile is neither monotonic nor has one peak: somewhere it falls, and deeper it rises.

    >>> needs_smoothing(np.array([[1.0, 2, 2, 3], [1, 3, 2, 1], [1, 3, 2, 4]])).tolist()
    [False, False, True]
    """
    steps = np.diff(ppm)
    has_fallen = np.logical_or.accumulate(steps < 0, axis=-1)
    rises_again = has_fallen & (steps > 0)
    return np.asarray(rises_again.any(axis=-1))


def _curve(depth: FloatArray, ppm: FloatArray) -> FloatArray:
    """C1 and C2 are linear, so each trial C3 has a closed solution: a projection on a line and on a bend."""
    line = depth / np.linalg.norm(depth)
    trial_c3 = np.geomspace(0.01 / depth[-1], 20 / depth[0], 256)
    bends = -np.expm1(-np.outer(trial_c3, depth))
    bends -= np.outer(bends @ line, line)
    bends /= np.linalg.norm(bends, axis=1, keepdims=True)
    surface = ppm[:, :1]
    excess = ppm[:, 1:] - surface
    best_bend = bends[np.argmax(np.abs(excess @ bends.T), axis=1)]
    along_line = np.outer(excess @ line, line)
    along_bend = (excess * best_bend).sum(axis=1, keepdims=True) * best_bend
    return surface + along_line + along_bend


def smoothed(depths_cm: FloatArray, ppm: FloatArray) -> tuple[FloatArray, BoolArray]:
    """Replace each profile that needs it by C(d) = C(0) + C1 d + C2 (1 − e^(−C3 d)), and say which.

    The fit is by least squares. With under three ports the curve would change nothing.

    Parameters
    ----------
    depths_cm
        The surface and the ports.
    ppm
        Profile × depth.
    """
    rough = needs_smoothing(ppm) & (len(depths_cm) > 3)
    result = ppm.copy()
    rows = np.flatnonzero(rough)
    below_surface_cm = depths_cm[1:] - depths_cm[0]
    for start in range(0, len(rows), 1024):  # in batches, to bound the memory
        batch = rows[start : start + 1024]
        result[batch, 1:] = _curve(below_surface_cm, ppm[batch])
    return result, rough


def flux_through(depths_cm: FloatArray, fluxes: FloatArray, at_cm: FloatArray, closed: bool) -> FloatArray:
    """The upward flux at other depths, from those of the spans; NaN below what the ports show.

    A span's flux belongs to its middle, and is linear between middles. The first span gives the surface flux.
    If `closed`, nothing passes the last port, so what is made below it counts towards the layer that ends there.

    Parameters
    ----------
    depths_cm, fluxes
        The surface and the ports, and the flux of each span between them.
    at_cm
        The depths wanted.
    """
    middles = midpoints(depths_cm)
    knots = np.append(middles, depths_cm[-1]) if closed else middles
    weights = hats(at_cm, knots, beyond_last=0 if closed else np.nan)
    return fluxes @ weights[: len(middles)]


def _go_down(depths: FloatArray) -> bool:
    return depths.ndim == 1 and len(depths) > 1 and bool(np.all(np.diff(depths) > 0))


def checked(
    depths_cm: ArrayLike, ppm: ArrayLike, diffusivity_m2_s: ArrayLike, air_mol_m3: ArrayLike, cells_cm: ArrayLike | None
) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
    """The arguments of the public functions as depths, concentrations, borders of cells and conductivities."""
    depths = np.asarray(depths_cm, float)
    values = np.asarray(ppm, float)
    borders = depths if cells_cm is None else np.asarray(cells_cm, float)
    if not (_go_down(depths) and _go_down(borders)):
        raise ValueError("Depths must be two or more numbers that increase downward.")
    covered = borders[0] <= depths[0] and borders[-1] >= depths[-1]
    if values.shape[-1:] != depths.shape or not covered:
        raise ValueError("ppm needs a value for each depth, and cells_cm must cover the depths.")
    each = conductivity(diffusivity_m2_s, air_mol_m3)
    if (each < 0).any():
        raise ValueError("Diffusivity and air density cannot be negative.")
    shape = *values.shape[:-1], len(borders) - 1
    return depths, values, borders, np.broadcast_to(each, shape)


def gradient_fluxes(
    depths_cm: ArrayLike,
    ppm: ArrayLike,
    diffusivity_m2_s: ArrayLike,
    air_mol_m3: ArrayLike,
    *,
    cells_cm: ArrayLike | None = None,
    smoothing: bool = True,
) -> FloatArray:
    """F = Dp c_air Δx/Δz between neighbouring depths, in µg N/m²/h, upward positive (Shcherbak 2013, ch. 3).

    Parameters
    ----------
    depths_cm
        The surface and the ports, downward.
    ppm
        N2O at each depth. Leading axes hold more profiles.
    diffusivity_m2_s, air_mol_m3
        Dp and the air's density in each cell.
    cells_cm
        Borders of those cells. By default they are the spans between the depths.
    smoothing
        Smooth the profiles that are neither monotonic nor have one peak.

    Examples
    --------
    >>> gradient_fluxes([0, 10, 30], [0.3, 1.3, 2.3], 1e-6, 40).round(1).tolist()
    [40.3, 20.2]
    """
    depths, values, borders, conductivities = checked(depths_cm, ppm, diffusivity_m2_s, air_mol_m3, cells_cm)
    if smoothing:
        profiles, _ = smoothed(depths, values.reshape(-1, len(depths)))
        values = profiles.reshape(values.shape)
    return np.diff(values) * span_conductance(depths, borders, conductivities)
