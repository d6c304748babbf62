"""The scale at which landforms are told apart, and whether a DEM can show them there."""

from dataclasses import replace

import numpy as np
import rasterio
from scipy import ndimage

from n2oflow.common._findings import notice
from n2oflow.common._grid import Grid
from n2oflow.landscape._terrain import Raster
from n2oflow.study._landscape import CORRE_CELL_M

_NEAR_ENOUGH = 1.1
_MOST_CELLS = 25_000_000
_CELLS_FOR_NOISE = 1000  # along each side
_LOST_IN_NOISE = 0.25  # of the cells
_MOSTLY_LEVEL = 0.8


def at_scale(dem: Grid, cell_m: float) -> Grid:
    """A DEM whose cells are larger than `cell_m`, on cells of that size by a cubic spline. Its extent stays.

    One that would have over 25 million cells gets the smallest that keep it to that.
    """
    zoom = np.array(dem.cell_m[::-1]) / cell_m
    zoom *= min(1, np.sqrt(_MOST_CELLS / (dem.values.size * zoom.prod())))
    if zoom.max() < _NEAR_ENOUGH:
        return dem
    holes = np.isnan(dem.values)
    nearest = ndimage.distance_transform_edt(holes, return_distances=False, return_indices=True)
    whole = dem.values[tuple(nearest)]
    zoom = np.maximum(zoom, 1)
    values = ndimage.zoom(whole, zoom, order=3, mode="nearest", grid_mode=True)
    values[ndimage.zoom(holes, zoom, order=0, mode="nearest", grid_mode=True)] = np.nan
    down, across = np.divide(dem.shape, values.shape)
    old = dem.transform
    return replace(dem, values=values, transform=rasterio.Affine(old.a * across, 0, old.c, 0, old.e * down, old.f))


def catchment_limit_m2(limit_m2: float, cell_m: float) -> float:
    """On a slope, a cell drains a strip as wide as itself. So a limit for Corre's cells grows with that width."""
    return limit_m2 * cell_m / CORRE_CELL_M


def noise_m(elevation_m: Raster) -> float:
    """The standard deviation of an error that is new in each cell (Immerkær's mask, with the median for the mean).

    The mask is the second difference in both directions at once, which smooth land hardly has.
    """
    residual = np.diff(np.diff(elevation_m.astype(float), 2, axis=0), 2, axis=1) / 6
    known = residual[np.isfinite(residual)]
    return float(np.median(np.abs(known)) / 0.6745) if known.size else 0.0


def _middle(values: Raster) -> Raster:
    """Enough cells to judge a DEM by, if they have data."""
    top, left = (max(size - _CELLS_FOR_NOISE, 0) // 2 for size in values.shape)
    window = values[top : top + _CELLS_FOR_NOISE, left : left + _CELLS_FOR_NOISE]
    return window if np.isfinite(window).mean() > 0.1 else values


def tell_of_relief(dem: Grid, level_share: float, profile_curvature_deg_m: float) -> None:
    """Say if the relief is within the DEM's noise, or too low for Pennock's elements.

    Parameters
    ----------
    dem
        Before it is interpolated.
    level_share
        Of the cells that have an element.
    """
    z = _middle(dem.values)
    noise = noise_m(z)
    smoothed = ndimage.convolve(z.astype(float), np.full((3, 3), 1 / 9), mode="nearest")
    falls_m = np.hypot(*np.gradient(smoothed))
    falls_m = falls_m[np.isfinite(falls_m)]
    if not falls_m.size:
        return
    within_noise = float(np.mean(falls_m < 2 * noise))
    curvature_noise = np.degrees(np.sqrt(6) * noise / min(dem.cell_m) ** 2)
    sizes = f"Its noise is about {noise:.2g} m, and the land falls by a median of {np.median(falls_m):.2g} m in a cell."
    if within_noise > _LOST_IN_NOISE:
        seen = f"in {within_noise:.0%} of the DEM the relief is within its noise, so that flow goes by chance."
        notice("dem_relief_in_noise", "landscape.landforms.dem", f"{seen} {sizes}")
    elif level_share > _MOSTLY_LEVEL:
        seen = (
            f"{level_share:.0%} of the DEM is level, so its footslopes are not slopes, but shallow hollows and lines "
            "of flow."
        )
        notice("dem_nearly_level", "landscape.landforms.dem", f"{seen} {sizes}")
    elif curvature_noise > 2 * profile_curvature_deg_m > 0:
        seen = f"the DEM's noise alone gives curvatures of {curvature_noise:.2g}°/m, and so shoulders and footslopes."
        notice("dem_relief_in_noise", "landscape.landforms.dem", f"{seen} {sizes}")
