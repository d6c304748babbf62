"""A raster in memory, and the ways of putting other things on its grid."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import rasterio
from rasterio import warp
from rasterio.crs import CRS

from n2oflow._arrays import FloatArray
from n2oflow._provenance import attributes

DEGREES = CRS.from_epsg(4326)
_MAP_CELLS = 500  # along the longer side of a map that is drawn


@dataclass(frozen=True)
class Grid:
    values: Any  # row × column, after the band if there are several. NaN, or 0 among classes, is no data
    transform: Any
    crs: CRS | None  # None for a local survey in metres
    file_crs: CRS | None = None  # of the file that it was read from, which x and y in tables refer to

    @property
    def shape(self) -> tuple[int, int]:
        return self.values.shape[-2:]

    @property
    def cell_m(self) -> tuple[float, float]:
        """Width and height."""
        metres = self.crs.linear_units_factor[1] if self.crs and self.crs.is_projected else 1.0
        return abs(self.transform.a) * metres, abs(self.transform.e) * metres

    @property
    def cell_ha(self) -> float:
        return float(np.prod(self.cell_m)) / 1e4

    def holding(self, values: Any) -> "Grid":
        return replace(self, values=values)

    def coordinates(self, points: pd.DataFrame) -> tuple[FloatArray, FloatArray]:
        """Points in this grid's system, from x and y, or else from longitude and latitude. NaN if they have neither."""
        found = np.full((len(points), 2), np.nan)
        for names, crs in ((["longitude", "latitude"], DEGREES), (["x", "y"], self.file_crs)):
            given = points.reindex(columns=names).to_numpy(float)
            known = np.isfinite(given).all(axis=1)
            if known.any() and crs == self.crs:
                found[known] = given[known]
            elif known.any() and self.crs:
                found[known] = [_moved(crs, self.crs, *point) for point in given[known]]
        return found[:, 0], found[:, 1]

    def at(self, x: FloatArray, y: FloatArray) -> Any:
        """The class at each point; 0 outside the grid."""
        column, row = (x - self.transform.c) / self.transform.a, (y - self.transform.f) / self.transform.e
        inside = (row >= 0) & (row < self.shape[0]) & (column >= 0) & (column < self.shape[1])
        found = np.zeros(len(x), self.values.dtype)
        found[inside] = self.values[row[inside].astype(int), column[inside].astype(int)]
        return found

    def as_map(self, **layers: Any) -> pd.DataFrame:
        """A row for each cell, thinned to what a figure can show."""
        step = -(-max(self.shape) // _MAP_CELLS)
        kept = np.s_[step // 2 :: step, step // 2 :: step] if min(self.shape) > step else np.s_[:, ::step]
        rows, columns = (np.arange(size)[part] + 0.5 for size, part in zip(self.shape, kept, strict=True))
        x, y = np.meshgrid(self.transform.c + columns * self.transform.a, self.transform.f + rows * self.transform.e)
        return pd.DataFrame({"x": x.ravel(), "y": y.ravel()} | {name: v[kept].ravel() for name, v in layers.items()})

    def write(self, path: Path, title: str, classes: tuple[str, ...] = ()) -> None:
        """A GeoTIFF, with the names of its classes and the provenance of every result as tags."""
        is_float = self.values.dtype.kind == "f"
        layout = {"height": self.shape[0], "width": self.shape[1], "count": 1, "dtype": self.values.dtype}
        packing = {"compress": "deflate", "zlevel": 1, "predictor": 3 if is_float else 1}
        place = {"crs": self.crs, "transform": self.transform, "nodata": np.nan if is_float else 0}
        tags = {key: str(value) for key, value in attributes(title, []).items() if key != "Conventions"}
        # In memory, as GDAL only logs a write that fails.
        with rasterio.MemoryFile() as memory:
            with memory.open(driver="GTiff", **layout, **packing, **place) as file:
                file.write(self.values, 1)
                file.update_tags(**tags, **{f"class_{code}": name for code, name in enumerate(classes, 1)})
                file.update_tags(file_crs=self.file_crs.to_wkt() if self.file_crs else "none")
            path.write_bytes(memory.getbuffer())


def _moved(source: CRS | None, target: CRS, x: float, y: float) -> tuple[float, float]:
    try:
        (x,), (y,) = warp.transform(source, target, [x], [y])
    except Exception:  # GDAL's errors share no public class
        return np.inf, np.inf
    return x, y


def read_written(path: Path) -> Grid:
    """A grid that an earlier step wrote."""
    with rasterio.open(path, driver="GTiff") as file:
        source = file.tags()["file_crs"]
        return Grid(file.read(1), file.transform, file.crs, None if source == "none" else CRS.from_wkt(source))
