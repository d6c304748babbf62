"""The landscape's rasters: elevations, land cover, an image and soil texture."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import ndimage

from n2oflow._errors import InputError, listed, warn
from n2oflow._grid import Grid
from n2oflow.readers._polygons import read_polygons
from n2oflow.readers._rasters import coarser, in_true_metres, is_raster, one_file, onto, read_band, read_bands

_METRES = {"m": 1.0, "cm": 0.01, "ft": 0.3048}
_ELEVATION_M = (-500, 9000)
_CLIFF_M = 2
_FLAT_SHARE = 0.1
_MOST_CLASSES = 200
Classes = tuple[Grid, list[str]]  # codes from 1, and their names


def read_dem(study: Mapping[str, Any], landforms: Mapping[str, Any]) -> Grid:
    settings = landforms["dem"]
    dem, name = read_band(study, settings), one_file(study, settings)[1]
    if dem.crs and dem.crs.is_projected and dem.crs.linear_units_factor[1] != 1 and not settings["elevation_unit"]:
        raise InputError(f"{name} has coordinates in {dem.crs.linear_units}. Set its elevation_unit to ft or m.")
    dem.values[:] *= _METRES[settings["elevation_unit"] or "m"]
    for value in (np.nanmin(dem.values), np.nanmax(dem.values)):
        if not _ELEVATION_M[0] <= value <= _ELEVATION_M[1]:
            raise InputError(
                f"{name} has an elevation of {value:g} m. If that marks a hole, declare it as the file's no-data "
                "value. If the unit is another, set elevation_unit."
            )
    lowest = np.nanmin(dem.values, where=dem.values != 0, initial=np.inf)
    if _CLIFF_M < lowest < np.inf and (dem.values == 0).sum() > 1:
        raise InputError(f"{name} has cells of 0 m, and no others below {lowest:g} m. Declare 0 as its no-data value.")
    whole_metres = np.array_equal(dem.values, np.round(dem.values), equal_nan=True)
    dem = in_true_metres(dem, name, "cubic")
    dem = coarser(dem, landforms["cell_m"], name) if landforms["cell_m"] else dem
    whole = ndimage.binary_erosion(np.isfinite(dem.values), np.ones((3, 3)))
    if not whole.any():
        raise InputError(f"{name} has no 3 by 3 cells without a hole, which a slope needs.")
    z = dem.values
    if (flat := ((z[1:, 1:] == z[:-1, 1:]) & (z[1:, 1:] == z[1:, :-1])).sum() / whole.sum()) > _FLAT_SHARE:
        warn(f"{name} is exactly flat in {min(flat, 1):.0%} of its cells. Flow and catchments are arbitrary there.")
    if whole_metres:
        warn(f"{name} is in whole metres. Its steps will be taken for shoulders and footslopes.")
    if not 2.5 <= (size := max(dem.cell_m)) <= 15:
        warn(
            f"{name} has cells of {size:.3g} m. Curvature depends on the cell, and the usual thresholds were made for "
            f"5 to 10 m.{' Set landscape.landforms.cell_m.' if size < 2.5 else ''}"
        )
    return dem


def _coded(grid: Grid, settings: Mapping[str, Any], name: str) -> Classes:
    known = np.isfinite(grid.values)
    codes = np.unique(grid.values[known])
    if len(codes) > _MOST_CLASSES or (codes % 1).any():
        raise InputError(
            f"{name} has {len(codes)} different values. Expected a few whole numbers that stand for classes."
        )
    spelt = {word.casefold(): word for word in reversed(settings["classes"].values())}
    given = {int(code): spelt[word.casefold()] for code, word in settings["classes"].items()}
    if given and (unnamed := [int(code) for code in codes if code not in given]):
        warn(f"{name}: the codes {listed(unnamed)} are not among its classes, and keep their numbers as names.")
    names, merged = np.unique([given.get(int(code), str(int(code))) for code in codes], return_inverse=True)
    values = np.zeros(grid.shape, np.uint8)
    values[known] = (merged + 1).astype(np.uint8)[np.searchsorted(codes, grid.values[known])]
    return grid.holding(values), names.tolist()


def read_land_cover(study: Mapping[str, Any], settings: Mapping[str, Any]) -> Classes:
    _, name = one_file(study, settings)
    return _coded(in_true_metres(read_band(study, settings), name), settings, name)


def read_image(study: Mapping[str, Any], settings: Mapping[str, Any]) -> Grid:
    image = read_bands(study, settings)
    if (black := (image.values == 0).all(axis=0)).any():
        warn(f"{settings['path'][0]}: {black.sum()} cells are 0 in every band, and are taken to be outside the image.")
        image.values[:, black] = np.nan
    return in_true_metres(image, settings["path"][0])


def read_training(study: Mapping[str, Any], settings: Mapping[str, Any], image: Grid) -> tuple[Any, list[str]]:
    return read_polygons(study, settings, image, ("land_use", "class"))


def read_texture(study: Mapping[str, Any], settings: Mapping[str, Any], cover: Grid) -> Classes:
    """On the grid of the land cover."""
    path, name = one_file(study, settings)
    if not is_raster(path):
        polygons, classes = read_polygons(study, settings, cover, ("texture", "class"))
        names, codes = np.unique(["", *classes], return_inverse=True)
        if len(names) > _MOST_CLASSES:
            raise InputError(
                f"{name} has {len(names) - 1} different textures. Set field to the attribute that has them."
            )
        return cover.holding(codes.astype(np.uint8)[polygons]), names[1:].tolist()
    texture = read_band(study, settings)
    if (texture.crs is None) != (cover.crs is None):
        raise InputError(f"{name} and the land cover cannot be overlaid, as only one of them has a coordinate system.")
    texture = onto(texture, cover)
    if not np.isfinite(texture.values).any():
        raise InputError(f"{name} does not overlap the land cover. Check the crs of both.")
    return _coded(texture, settings, name)
