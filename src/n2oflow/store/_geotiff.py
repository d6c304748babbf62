"""Maps as GeoTIFF."""

from pathlib import Path

import numpy as np
import rasterio
from rasterio.crs import CRS

from n2oflow.common._grid import Grid, Map
from n2oflow.store._provenance import Provenance

_NO_CRS = "none"
_FLOAT_PREDICTOR, _NO_PREDICTOR = 3, 1


def write_geotiff(path: Path, layer: Map, provenance: Provenance) -> None:
    """A map, with its provenance and the names of its classes as tags."""
    grid, title, classes = layer
    attributes = provenance.attributes(title)
    is_float = grid.values.dtype.kind == "f"
    height, width = grid.shape
    tags = {key: str(value) for key, value in attributes.items() if key != "Conventions"}
    tags |= {f"class_{code}": name for code, name in enumerate(classes, 1)}
    tags["file_crs"] = grid.file_crs.to_wkt() if grid.file_crs else _NO_CRS
    # In memory, as GDAL only logs a write that fails.
    with rasterio.MemoryFile() as memory:
        with memory.open(
            driver="GTiff",
            height=height,
            width=width,
            count=1,
            dtype=grid.values.dtype,
            compress="deflate",
            zlevel=1,
            predictor=_FLOAT_PREDICTOR if is_float else _NO_PREDICTOR,
            crs=grid.crs,
            transform=grid.transform,
            nodata=np.nan if is_float else 0,
        ) as file:
            file.write(grid.values, 1)
            file.update_tags(**tags)
        path.write_bytes(memory.getbuffer())


def read_geotiff(path: Path) -> Grid:
    """A grid that an earlier step wrote."""
    with rasterio.open(path, driver="GTiff") as file:
        stated = file.tags()["file_crs"]
        file_crs = None if stated == _NO_CRS else CRS.from_wkt(stated)
        return Grid(file.read(1), file.transform, file.crs, file_crs)
