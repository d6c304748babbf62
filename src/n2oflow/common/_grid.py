"""A raster in memory, and the ways of putting other things on its grid."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from rasterio import warp
from rasterio.crs import CRS

from n2oflow.common._arrays import FloatArray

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
        metres = 1.0
        if self.crs and self.crs.is_projected:
            _, metres = self.crs.linear_units_factor
        width = abs(self.transform.a) * metres
        height = abs(self.transform.e) * metres
        return width, height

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
        column = (x - self.transform.c) / self.transform.a
        row = (y - self.transform.f) / self.transform.e
        height, width = self.shape
        inside = (row >= 0) & (row < height)
        inside &= (column >= 0) & (column < width)
        found = np.zeros(len(x), self.values.dtype)
        cells = row[inside].astype(int), column[inside].astype(int)
        found[inside] = self.values[cells]
        return found

    def _cells(self, kept_rows: slice, kept_columns: slice, layers: dict[str, Any]) -> pd.DataFrame:
        height, width = self.shape
        rows = np.arange(height)[kept_rows] + 0.5
        columns = np.arange(width)[kept_columns] + 0.5
        eastings = self.transform.c + columns * self.transform.a
        northings = self.transform.f + rows * self.transform.e
        x, y = np.meshgrid(eastings, northings)
        values = {name: layer[kept_rows, kept_columns].ravel() for name, layer in layers.items()}
        return self.locate(pd.DataFrame({"x": x.ravel(), "y": y.ravel(), **values}))

    def locate(self, table: pd.DataFrame) -> pd.DataFrame:
        """The table, with a note that its x and y are in this grid's system."""
        _, metres = self.crs.linear_units_factor if self.crs and self.crs.is_projected else ("", 1)
        unit = "m" if metres == 1 else f"{metres:.12g} m"
        is_in_degrees = self.crs and self.crs.is_geographic
        table = table.copy(deep=False)
        table.attrs["coordinates"] = {
            "units": "degree" if is_in_degrees else unit,
            "crs_wkt": self.crs.to_wkt() if self.crs else 'LOCAL_CS["a survey",UNIT["metre",1]]',
        }
        return table

    def as_table(self, **layers: Any) -> pd.DataFrame:
        """A row for each cell, with x and y of its centre."""
        return self._cells(slice(None), slice(None), layers)

    def as_map(self, **layers: Any) -> pd.DataFrame:
        """A row for each cell, thinned to what a figure can show."""
        height, width = self.shape
        step = math.ceil(max(height, width) / _MAP_CELLS)
        if min(height, width) > step:
            kept_rows = kept_columns = slice(step // 2, None, step)
        else:
            kept_rows, kept_columns = slice(None), slice(None, None, step)
        return self._cells(kept_rows, kept_columns, layers)


class Map(NamedTuple):
    """A grid that is a result."""

    grid: Grid
    title: str
    classes: Sequence[str] = ()  # the name of each code, from 1


def _moved(source: CRS | None, target: CRS, x: float, y: float) -> tuple[float, float]:
    try:
        (x,), (y,) = warp.transform(source, target, [x], [y])
    except Exception:  # GDAL's errors share no public class
        return np.inf, np.inf
    return x, y
