"""Slope, curvature and catchment area of a DEM."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import ndimage

from n2oflow.common._arrays import FloatArray

Raster = NDArray[np.float32]
_CELLS_AT_A_TIME = 2**17
_NO_DATA = np.float32(-9999)
_POND_M = 0.001  # shallower is rounding


class Terrain(NamedTuple):
    slope_deg: Raster
    profile_curvature_deg_m: Raster
    plan_curvature_deg_m: Raster


def _inner(z: FloatArray, dx: float, dy: float) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Slope and curvatures, in degrees, of all cells but those on the edge."""
    # Each cell is e, and its neighbours lie as these lines do, with north at the top.
    a, b, c = z[:-2, :-2], z[:-2, 1:-1], z[:-2, 2:]
    d, e, f = z[1:-1, :-2], z[1:-1, 1:-1], z[1:-1, 2:]
    g, h, i = z[2:, :-2], z[2:, 1:-1], z[2:, 2:]

    eastward = (c + 2 * f + i - a - 2 * d - g) / (8 * dx)
    northward = (a + 2 * b + c - g - 2 * h - i) / (8 * dy)
    gradient = np.where(np.isnan(e), np.nan, np.hypot(eastward, northward))

    zx = (f - d) / (2 * dx)
    zy = (b - h) / (2 * dy)
    zxx = (d - 2 * e + f) / dx**2
    zyy = (b - 2 * e + h) / dy**2
    zxy = (c + g - a - i) / (4 * dx * dy)
    p = zx**2 + zy**2
    divisor = np.where(p == 0, 1, p)
    twist = 2 * zxy * zx * zy
    along_slope = zxx * zx**2 + twist + zyy * zy**2
    along_contour = zxx * zy**2 - twist + zyy * zx**2
    profile = -along_slope / (divisor * (1 + p) * np.sqrt(1 + p))
    plan = -along_contour / (divisor * np.sqrt(divisor))
    return np.degrees(np.arctan(gradient)), np.degrees(profile), np.degrees(plan)


def slope_and_curvatures(elevation_m: ArrayLike, cell_width_m: float, cell_height_m: float) -> Terrain:
    """Slope (Horn 1981), and profile and plan curvature from central differences. Convex is positive.

    With p = zx² + zy²:

        profile = −(zxx zx² + 2 zxy zx zy + zyy zy²) / (p (1 + p)^1.5)
        plan    = −(zxx zy² − 2 zxy zx zy + zyy zx²) / p^1.5

    Both are 0 where p is. A hole is NaN, and so is every cell that lacks one of its eight neighbours.

    Parameters
    ----------
    elevation_m
        z, with a row for each cell from north to south and a column for each from west to east.
    cell_width_m, cell_height_m
        From west to east, and from north to south.

    Examples
    --------
    >>> round(float(slope_and_curvatures([[0, 5, 10]] * 3, 5, 5).slope_deg[1, 1]), 3)
    45.0
    """
    z = np.asarray(elevation_m)
    found = Terrain(*(np.full(z.shape, np.nan, np.float32) for _ in range(3)))
    step = max(_CELLS_AT_A_TIME // z.shape[1], 1)
    for top in range(0, len(z) - 2, step):
        strip = z[top : top + step + 2].astype(float)
        for whole, part in zip(found, _inner(strip, cell_width_m, cell_height_m), strict=True):
            whole[top + 1 : top + len(strip) - 1, 1:-1] = part
    return found


def catchment_area_m2(elevation_m: Raster, cell_area_m2: float) -> Raster:
    """The area that drains through each cell, itself included, by single flow directions (D8).

    A closed depression fills and spills. It counts as a pond: each of its cells has the catchment of the whole.
    Water leaves at the DEM's edge and at its holes.
    """
    import pyflwdir

    holes = np.isnan(elevation_m)
    # Heights above the lowest point keep more digits in single precision.
    z = np.where(holes, _NO_DATA, elevation_m - np.nanmin(elevation_m)).astype(np.float32)
    filled, directions = pyflwdir.dem.fill_depressions(z, nodata=float(_NO_DATA))
    ponded = filled > z + _POND_M
    del z, filled
    cells = pyflwdir.from_array(directions, ftype="d8", check_ftype=False).upstream_area().astype(np.float32)
    ponds, count = ndimage.label(ponded, np.ones((3, 3)))
    largest = np.zeros(count + 1, np.float32)
    np.maximum.at(largest, ponds[ponded], cells[ponded])
    cells[ponded] = largest[ponds[ponded]]
    cells[holes] = np.nan
    return cells * np.float32(cell_area_m2)
