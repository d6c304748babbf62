"""The landscape's rasters: elevations, land cover, an image and soil texture."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy import ndimage

from n2oflow.common._errors import InputError, listed
from n2oflow.common._findings import notice
from n2oflow.common._grid import Grid
from n2oflow.common._names import first_spellings
from n2oflow.landscape._cover import Classes, CoverInputs, TrainedImage
from n2oflow.landscape._terrain import Raster
from n2oflow.readers._folder import StudyFolder
from n2oflow.readers._polygons import read_polygons
from n2oflow.readers._rasters import coarser, in_true_metres, is_raster, one_file, onto, read_band, read_bands
from n2oflow.study._landscape import CORRE_CELL_M, CoverSettings, Landforms, MapFile

_METRES = {"m": 1.0, "cm": 0.01, "ft": 0.3048}
_ELEVATION_M = (-500, 9000)
_CLIFF_M = 2
_FLAT_SHARE = 0.1
_MOST_CLASSES = 200
_COARSE_CELL_M = 15


def _in_metres(dem: Grid, unit: str | None, name: str) -> Grid:
    if dem.crs and dem.crs.is_projected and not unit:
        _, metres = dem.crs.linear_units_factor
        if metres != 1:
            raise InputError(f"{name} has coordinates in {dem.crs.linear_units}. Set its elevation_unit to ft or m.")
    return dem.holding(dem.values * _METRES[unit]) if unit else dem


def _refuse_undeclared_holes(z: Raster, name: str) -> None:
    lowest_possible, highest_possible = _ELEVATION_M
    for value in (np.nanmin(z), np.nanmax(z)):
        if not lowest_possible <= value <= highest_possible:
            raise InputError(
                f"{name} has an elevation of {value:g} m. If that marks a hole, declare it as the file's no-data "
                "value. If the unit is another, set elevation_unit."
            )
    lowest = np.nanmin(z, where=z != 0, initial=np.inf)
    if _CLIFF_M < lowest < np.inf and np.sum(z == 0) > 1:
        raise InputError(f"{name} has cells of 0 m, and no others below {lowest:g} m. Declare 0 as its no-data value.")


def _check_relief(z: Raster, name: str) -> None:
    has_neighbours = ndimage.binary_erosion(np.isfinite(z), np.ones((3, 3)))
    if not has_neighbours.any():
        raise InputError(f"{name} has no 3 by 3 cells without a hole, which a slope needs.")
    own, north, west = z[1:, 1:], z[:-1, 1:], z[1:, :-1]
    flat = np.sum((own == north) & (own == west)) / has_neighbours.sum()
    if flat > _FLAT_SHARE:
        notice(
            "dem_flat",
            name,
            f"it is exactly flat in {min(flat, 1):.0%} of its cells. Flow and catchments are arbitrary there.",
        )


def read_dem(study: StudyFolder, settings: Landforms) -> Grid:
    _, name = one_file(study, settings.dem)
    dem = _in_metres(read_band(study, settings.dem), settings.dem.elevation_unit, name)
    _refuse_undeclared_holes(dem.values, name)
    whole_metres = np.array_equal(dem.values, np.round(dem.values), equal_nan=True)
    dem = in_true_metres(dem, name, "cubic")
    cell_m = settings.cell_m or CORRE_CELL_M
    if max(dem.cell_m) < 0.99 * cell_m:
        dem = coarser(dem, cell_m, name)
    _check_relief(dem.values, name)
    if whole_metres:
        notice(
            "dem_in_whole_metres", name, "it is in whole metres. Its steps will be taken for shoulders and footslopes."
        )
    size = max(dem.cell_m)
    if size > _COARSE_CELL_M:
        notice(
            "dem_cell_size",
            name,
            f"it has cells of {size:.3g} m, and cannot show a hummock under {2 * size:.0f} m wide.",
        )
    return dem


def _coded(grid: Grid, classes: Mapping[int, str], name: str) -> Classes:
    known = np.isfinite(grid.values)
    found = np.unique(grid.values[known])
    if len(found) > _MOST_CLASSES or (found % 1).any():
        raise InputError(
            f"{name} has {len(found)} different values. Expected a few whole numbers that stand for classes."
        )
    codes = [int(code) for code in found]
    name_of = dict(zip(classes, first_spellings(classes.values()), strict=True))
    unnamed = [code for code in codes if code not in name_of]
    if name_of and unnamed:
        notice(
            "map_codes_unnamed",
            name,
            f"the codes {listed(unnamed)} are not among its classes, and keep their numbers as names.",
            count=len(unnamed),
        )
    names, positions = np.unique([name_of.get(code, str(code)) for code in codes], return_inverse=True)
    our_codes = (positions + 1).astype(np.uint8)
    values = np.zeros(grid.shape, np.uint8)
    values[known] = our_codes[np.searchsorted(found, grid.values[known])]
    return Classes(grid.holding(values), names.tolist())


def read_land_cover(study: StudyFolder, file: MapFile) -> Classes:
    _, name = one_file(study, file)
    grid = in_true_metres(read_band(study, file), name)
    return _coded(grid, file.classes, name)


def read_image(study: StudyFolder, file: MapFile, training: MapFile) -> TrainedImage:
    name = file.path[0]
    image = read_bands(study, file)
    black = (image.values == 0).all(axis=0)
    if black.any():
        notice(
            "image_border",
            name,
            f"{black.sum()} cells are 0 in every band, and are taken to be outside the image.",
            count=black.sum(),
        )
        image.values[:, black] = np.nan
    image = in_true_metres(image, name)
    polygons, land_uses = read_polygons(study, training, image, usual_fields=("land_use", "class"))
    return TrainedImage(image, polygons, land_uses)


def read_texture(study: StudyFolder, file: MapFile, cover: Grid) -> Classes:
    """On the grid of the land cover."""
    path, name = one_file(study, file)
    if not is_raster(path):
        polygons, classes = read_polygons(study, file, cover, usual_fields=("texture", "class"))
        names, codes = np.unique(["", *classes], return_inverse=True)
        if len(names) > _MOST_CLASSES:
            raise InputError(
                f"{name} has {len(names) - 1} different textures. Set field to the attribute that has them."
            )
        values = codes.astype(np.uint8)[polygons]
        return Classes(cover.holding(values), names[1:].tolist())
    texture = read_band(study, file)
    if (texture.crs is None) != (cover.crs is None):
        raise InputError(f"{name} and the land cover cannot be overlaid, as only one of them has a coordinate system.")
    texture = onto(texture, cover)
    if not np.isfinite(texture.values).any():
        raise InputError(f"{name} does not overlap the land cover. Check the crs of both.")
    return _coded(texture, file.classes, name)


def read_cover(study: StudyFolder, settings: CoverSettings, ground: pd.DataFrame | None = None) -> CoverInputs:
    cover: Classes | TrainedImage
    if settings.image and settings.training:
        cover = read_image(study, settings.image, settings.training)
    else:
        assert settings.land_cover, "a region has areas, an image or a land cover"
        cover = read_land_cover(study, settings.land_cover)
    texture = read_texture(study, settings.texture, cover.grid) if settings.texture else None
    return CoverInputs(cover, ground, texture)
