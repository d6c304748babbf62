"""Polygons with a class each, from GeoJSON, a shapefile or a GeoPackage."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from rasterio import features, warp
from rasterio.crs import CRS

from n2oflow.common._arrays import IntArray
from n2oflow.common._errors import InputError, listed, refuse
from n2oflow.common._files import decode, read_bytes
from n2oflow.common._findings import notice
from n2oflow.common._grid import DEGREES, Grid
from n2oflow.common._names import first_spellings, key_of
from n2oflow.common._reads import note_input
from n2oflow.readers._folder import StudyFolder
from n2oflow.readers._rasters import crs_of, one_file
from n2oflow.readers._sheets import text_of
from n2oflow.study._landscape import MapFile

# How each kind of file starts. GDAL goes by the content, and some of its other formats can point at servers.
_FIRST_BYTES = {".shp": b"\x00\x00\x27\x0a", ".gpkg": b"SQLite format 3"}


class _Feature(NamedTuple):
    geometry: Any  # as GeoJSON has it
    properties: dict[str, object]


def _crs_in_geojson(content: Any, stated: str | None) -> CRS | None:
    """A file that names none is in degrees, unless the study says otherwise."""
    entry = content.get("crs") or {}
    properties = entry.get("properties") or {}
    _, _, code = properties.get("name", "").rpartition(":")
    if code.isdigit():
        return CRS.from_epsg(int(code))
    return DEGREES if code == "CRS84" or not stated else None


def _geojson(path: Path, name: str, stated: str | None) -> tuple[list[_Feature], CRS | None]:
    """Read here and not by GDAL, which would follow a link that a file gives as its coordinate system."""
    try:
        content = json.loads(decode(read_bytes(path, name), name))
        items = content["features"] if content["type"] == "FeatureCollection" else [content]
        found = [_Feature(item["geometry"], dict(item["properties"] or {})) for item in items]
        return found, _crs_in_geojson(content, stated)
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise InputError(f"{name} is not GeoJSON, a shapefile (.shp) or a GeoPackage (.gpkg).") from None


def _features(path: Path, name: str, file: MapFile) -> tuple[list[_Feature], CRS | None]:
    first_bytes = _FIRST_BYTES.get(path.suffix.lower())
    if first_bytes is None:
        return _geojson(path, name, file.crs)
    import pyogrio
    import shapely

    note_input(path)
    try:
        with path.open("rb") as stream:
            if stream.read(len(first_bytes)) != first_bytes:
                raise InputError(f"{name} is not GeoJSON, a shapefile (.shp) or a GeoPackage (.gpkg).")
        layers = [layer for layer, _ in pyogrio.list_layers(path.resolve())]
        if file.layer is None and len(layers) > 1:
            raise InputError(f"{name} has the layers {listed(layers)}. Choose one with layer.")
        about, _, shapes, columns = pyogrio.raw.read(path.resolve(), layer=file.layer, force_2d=True)
    except (OSError, RuntimeError, ValueError) as error:
        raise InputError(f"{name} cannot be opened ({error}). A shapefile needs its .shx and .dbf beside it.") from None
    if shapes is None:
        raise InputError(f"{name} has a table, but no shapes.")
    attributes = pd.DataFrame(dict(zip(about["fields"], columns, strict=True)), range(len(shapes))).astype(object)
    rows = attributes.where(attributes.notna(), None).to_dict("index")
    geometries = [shape and shape.__geo_interface__ for shape in shapely.from_wkb(shapes)]
    found = [_Feature(geometry, rows[i]) for i, geometry in enumerate(geometries)]
    return found, CRS.from_user_input(about["crs"]) if about["crs"] else None


def _field(found: list[_Feature], stated: str | None, usual: tuple[str, ...], name: str) -> str:
    """The attribute that names the classes: the one stated, or else a usual one, or else the only one."""
    fields = {key_of(field): field for feature in found for field in feature.properties}
    wanted = [key_of(stated)] if stated else list(usual)
    if not stated and len(fields) == 1:
        wanted += fields
    for key in wanted:
        if key in fields:
            return fields[key]
    raise InputError(f'{name}: no attribute is "{wanted[0]}". Set field to one of {listed(fields.values(), 30)}.')


def _as_text(value: object) -> str:
    if isinstance(value, float):
        return text_of(value)
    return "" if value is None else text_of(str(value).strip())


def _faults(found: list[_Feature], classes: list[str], field: str) -> Iterator[str]:
    for number, ((geometry, _), text) in enumerate(zip(found, classes, strict=True), 1):
        if not text:
            yield f"feature {number}: {field} is empty."
        elif not features.is_valid_geom(geometry or {}) or "Polygon" not in geometry["type"]:
            yield f"feature {number}: it is not a polygon."


def _burnt(shapes: list[Any], classes: list[str], grid: Grid, name: str) -> IntArray:
    # Burnt in the order of their classes and then in the reverse, any two classes in one cell show.
    order = sorted(range(len(shapes)), key=classes.__getitem__)
    numbered = [(shapes[i], i + 1) for i in order]
    forwards = features.rasterize(numbered, grid.shape, transform=grid.transform, dtype="int32")
    backwards = features.rasterize(numbered[::-1], grid.shape, transform=grid.transform, dtype="int32")
    _, codes = np.unique(["", *classes], return_inverse=True)
    codes = codes.astype(np.int32)
    disputed = codes[forwards] != codes[backwards]
    if disputed.any():
        area_ha = disputed.sum() * grid.cell_ha
        notice("polygons_overlap", name, f"polygons of different classes overlap on {area_ha:.3g} ha, which get none.")
        forwards[disputed] = 0
    if not forwards.any():
        raise InputError(f"{name}: no polygon holds a cell of the raster. Check the crs of both.")
    return forwards


def read_polygons(
    study: StudyFolder, file: MapFile, grid: Grid, usual_fields: tuple[str, ...]
) -> tuple[IntArray, list[str]]:
    """The number of the polygon that holds each cell's centre, from 1, and each polygon's class.

    A cell that polygons of different classes both hold belongs to none.
    """
    path, name = one_file(study, file)
    found, own_crs = _features(path, name, file)
    crs = crs_of(own_crs, file.crs, name)
    field = _field(found, file.field, usual_fields, name)
    if (crs is None) != (grid.crs is None):
        raise InputError(f"{name} and the raster cannot be overlaid, as only one of them has a coordinate system.")
    name_of_code = {str(code): word for code, word in file.classes.items()}
    texts = [_as_text(feature.properties.get(field)) for feature in found]
    classes = first_spellings(name_of_code.get(text, text) for text in texts)
    refuse(f"{name}, {fault}" for fault in _faults(found, classes, field))
    shapes = [feature.geometry for feature in found]
    if crs != grid.crs:
        try:
            shapes = warp.transform_geom(crs, grid.crs, shapes)
        except Exception:  # GDAL's errors share no public class
            raise InputError(f"{name}: its coordinates are not in {crs}. Set its crs.") from None
    return _burnt(shapes, classes, grid, name), classes


def read_features(study: StudyFolder, file: MapFile) -> pd.DataFrame:
    """A row for each feature, with its attributes, and its ``geometry`` as GeoJSON has it."""
    path, name = one_file(study, file)
    found, _ = _features(path, name, file)
    return pd.DataFrame([feature.properties | {"geometry": feature.geometry} for feature in found])
