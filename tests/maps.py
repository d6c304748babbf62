"""Small rasters and polygons."""

import json

import numpy as np
import rasterio

WEST, NORTH = 500_000, 5_800_000


def write_raster(path, values, cell=5, crs="EPSG:32613", corner=(WEST, NORTH), driver="GTiff", **more):
    bands = np.asarray(values).reshape(-1, *np.shape(values)[-2:])
    width, height = np.broadcast_to(cell, 2)
    place = {"crs": crs, "transform": rasterio.Affine(width, 0, corner[0], 0, -height, corner[1])}
    with rasterio.open(path, "w", driver, *bands.shape[:0:-1], len(bands), dtype=bands.dtype, **place, **more) as file:
        file.write(bands)
    return path


def box(left, right, top, bottom):
    """In metres east and south of the corner."""
    ring = [(left, top), (left, bottom), (right, bottom), (right, top), (left, top)]
    return {"type": "Polygon", "coordinates": [[(WEST + x, NORTH - y) for x, y in ring]]}


def geojson(shapes, field="texture", epsg=32613):
    features = [{"type": "Feature", "properties": {field: name}, "geometry": shape} for name, shape in shapes]
    crs = {"crs": {"type": "name", "properties": {"name": f"urn:ogc:def:crs:EPSG::{epsg}"}}} if epsg else {}
    return json.dumps({"type": "FeatureCollection", "features": features} | crs)


def surface(function, cells=41, cell=(5, 5)):
    """x to the east and y to the north, both 0 in the middle."""
    steps = np.arange(cells) - cells // 2
    x, y = np.meshgrid(steps * cell[0], -steps * cell[1])
    return x, y, function(x.astype(float), y.astype(float))
