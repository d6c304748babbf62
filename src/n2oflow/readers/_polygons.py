"""Polygons with a class each, from GeoJSON, a shapefile or a GeoPackage."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from rasterio import features, warp
from rasterio.crs import CRS

from n2oflow._errors import InputError, listed, refuse, warn
from n2oflow._grid import DEGREES, Grid
from n2oflow._provenance import note_input
from n2oflow.readers._files import decode, read_bytes
from n2oflow.readers._rasters import crs_of, one_file
from n2oflow.readers._sheets import key_of, text_of

_DRIVERS = {".shp": "ESRI Shapefile", ".gpkg": "GPKG"}


def _geojson(path: Path, name: str, stated: str | None) -> tuple[list[Any], CRS | None]:
    """Read here and not by GDAL, which would follow a link that a file gives as its coordinate system."""
    try:
        content = json.loads(decode(read_bytes(path, name), name))
        found = content["features"] if content["type"] == "FeatureCollection" else [content]
        code = ((content.get("crs") or {}).get("properties") or {}).get("name", "").rsplit(":", 1)[-1]
        own = CRS.from_epsg(int(code)) if code.isdigit() else DEGREES if code == "CRS84" or not stated else None
        return [{"geometry": item["geometry"], "properties": dict(item["properties"] or {})} for item in found], own
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise InputError(f"{name} is not GeoJSON, a shapefile (.shp) or a GeoPackage (.gpkg).") from None


def _features(path: Path, name: str, settings: Mapping[str, Any]) -> tuple[list[Any], CRS | None]:
    if (driver := _DRIVERS.get(path.suffix.lower())) is None:
        return _geojson(path, name, settings["crs"])
    import fiona

    note_input(path)
    try:
        with fiona.open(path.resolve(), enabled_drivers=[driver], layer=settings["layer"]) as file:
            if settings["layer"] is None and len(layers := fiona.listlayers(path.resolve())) > 1:
                raise InputError(f"{name} has the layers {listed(layers)}. Choose one with layer.")
            return [item.__geo_interface__ for item in file], CRS.from_wkt(file.crs_wkt) if file.crs_wkt else None
    except (fiona.errors.FionaError, ValueError) as error:
        raise InputError(f"{name} cannot be opened ({error}). A shapefile needs its .shx and .dbf beside it.") from None


def _field(found: list[Any], settings: Mapping[str, Any], usual: tuple[str, ...], name: str) -> str:
    fields = {key_of(field): field for item in found for field in item["properties"]}
    wanted = [key_of(settings["field"])] if settings["field"] else [*usual, *(fields if len(fields) == 1 else ())]
    if (field := next((fields[key] for key in wanted if key in fields), None)) is None:
        raise InputError(f'{name}: no attribute is "{wanted[0]}". Set field to one of {listed(fields.values(), 30)}.')
    return field


def read_polygons(
    study: Mapping[str, Any], settings: Mapping[str, Any], grid: Grid, usual_fields: tuple[str, ...]
) -> tuple[Any, list[str]]:
    """The number of the polygon that holds each cell's centre, from 1, and each polygon's class.

    A cell that polygons of different classes both hold belongs to none.
    """
    path, name = one_file(study, settings)
    found, own = _features(path, name, settings)
    crs, field = crs_of(own, settings["crs"], name), _field(found, settings, usual_fields, name)
    if (crs is None) != (grid.crs is None):
        raise InputError(f"{name} and the raster cannot be overlaid, as only one of them has a coordinate system.")
    values = [item["properties"].get(field) for item in found]
    classes = [
        text_of(value if isinstance(value, float) else str("" if value is None else value).strip()) for value in values
    ]
    classes = [{str(code): word for code, word in settings["classes"].items()}.get(text, text) for text in classes]
    refuse(
        f"{name}, feature {i}: " + (f"{field} is empty." if not text else "it is not a polygon.")
        for i, (item, text) in enumerate(zip(found, classes, strict=True), 1)
        if not text or not features.is_valid_geom(item["geometry"] or {}) or "Polygon" not in item["geometry"]["type"]
    )
    shapes = [item["geometry"] for item in found]
    try:
        shapes = shapes if crs == grid.crs else warp.transform_geom(crs, grid.crs, shapes)
    except Exception:  # GDAL's errors share no public class
        raise InputError(f"{name}: its coordinates are not in {crs}. Set its crs.") from None
    spelt = {text.casefold(): text for text in reversed(classes)}
    classes = [spelt[text.casefold()] for text in classes]
    # Burnt in the order of their classes and then in the reverse, any two classes in one cell show.
    numbered = sorted(zip(shapes, range(1, len(shapes) + 1), strict=True), key=lambda pair: classes[pair[1] - 1])
    first, last = (
        features.rasterize(order, grid.shape, transform=grid.transform, dtype="int32")
        for order in (numbered, numbered[::-1])
    )
    codes = np.unique(["", *classes], return_inverse=True)[1].astype(np.int32)
    if (disputed := codes[first] != codes[last]).any():
        warn(
            f"{name}: polygons of different classes overlap on {disputed.sum() * grid.cell_ha:.3g} ha, which get none."
        )
        first[disputed] = 0
    if not first.any():
        raise InputError(f"{name}: no polygon holds a cell of the raster. Check the crs of both.")
    return first, classes
