"""Pennock's landform elements and their complexes (Corre 1997, section 3.2.2)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import ndimage

from n2oflow.common._grid import Grid, Map
from n2oflow.landscape._complexes import Groups, grouped
from n2oflow.landscape._scale import at_scale, catchment_limit_m2, tell_of_relief
from n2oflow.landscape._terrain import Raster, Terrain, catchment_area_m2, slope_and_curvatures
from n2oflow.study._landscape import COMPLEXES, CORRE_CELL_M, LandformSettings

Codes = NDArray[np.uint8]  # from 1; 0 is no data
ELEMENTS = (
    "convergent_footslope",
    "divergent_footslope",
    "convergent_shoulder",
    "divergent_shoulder",
    "convergent_backslope",
    "divergent_backslope",
    "level",
)
_CODE = {name: code for code, name in enumerate(ELEMENTS, 1)}


@dataclass(frozen=True)
class LandformResults:
    shares: pd.DataFrame
    landform_map: pd.DataFrame
    maps: dict[str, Map]


# The complex of each element where its catchment is low, and where it is high.
_COMPLEX_OF = np.array([[0, 3, 3, 2, 2, 3, 2, 1], [0, 4, 4, 2, 2, 4, 4, 4]], np.uint8)


def elements(terrain: Terrain, level_slope_deg: float, profile_curvature_deg_m: float) -> Codes:
    """The seven elements of Pennock et al. (1987). A straight contour counts as convergent.

    Parameters
    ----------
    level_slope_deg
        Up to this slope a cell is level.
    profile_curvature_deg_m
        A cell that is more convex than this is a shoulder, and one that is more concave a footslope.
    """
    slope, profile, plan = terrain
    codes = np.full(slope.shape, _CODE["convergent_backslope"], np.uint8)
    codes[profile < -profile_curvature_deg_m] = _CODE["convergent_footslope"]
    codes[profile > profile_curvature_deg_m] = _CODE["convergent_shoulder"]
    codes += plan > 0  # each divergent element follows its convergent one
    codes[slope <= level_slope_deg] = _CODE["level"]
    codes[np.isnan(slope)] = 0
    return codes


def majority(codes: Codes, width: int) -> Codes:
    """The commonest class in a square around each cell. In a tie a cell keeps its own."""
    best, most = np.zeros_like(codes), np.zeros(codes.shape, np.uint16)
    for code in range(1, int(codes.max()) + 1):
        votes = own = (codes == code).astype(np.uint16)
        for axis in (0, 1):
            votes = ndimage.correlate1d(votes, np.ones(width), axis, mode="constant")
        votes = 2 * votes + own
        best[votes > most] = code
        np.maximum(most, votes, out=most)
    return best


def complexes(codes: Codes, catchment_m2: Raster, threshold_m2: float, filter_cells: int) -> Codes:
    """The four complexes, after a majority filter. Cells along the edge, which have no element, get their neighbours'.

    Corre defines them by curvature and catchment, and does not place the backslopes. With a low catchment, divergent
    ones join the shoulders here, and convergent ones the footslopes.

    Parameters
    ----------
    codes
        Each cell's element.
    threshold_m2
        A larger catchment is a high one.
    filter_cells
        The width of the filter. With 1, only the cells that have no element are filled.
    """
    if_low, if_high = _COMPLEX_OF
    found = np.where(catchment_m2 > threshold_m2, if_high[codes], if_low[codes])
    if filter_cells > 1:
        found = majority(found, filter_cells)
    else:
        on_edge = found == 0
        found[on_edge] = majority(found, 3)[on_edge]
    found[np.isnan(catchment_m2)] = 0
    return found


def counts(codes: NDArray[np.unsignedinteger], classes: int) -> NDArray[np.int64]:
    """Cells of each code from 0, by strips, as counting takes eight bytes a cell."""
    strips = np.array_split(codes.ravel(), codes.size // 2**22 + 1)
    return np.sum([np.bincount(strip, minlength=classes + 1) for strip in strips], axis=0)


def area_shares(element_codes: Codes, complex_codes: Codes, groups: Groups, cell_ha: float) -> pd.DataFrame:
    """The area of each element, complex and group of complexes, and its share of the cells that have a class."""
    of_elements = pd.Series(counts(element_codes, len(ELEMENTS))[1:], ELEMENTS)
    of_complexes = pd.Series(counts(complex_codes, len(COMPLEXES))[1:], COMPLEXES)
    group_of_complex = grouped(pd.Series(COMPLEXES), groups).to_numpy()
    of_groups = of_complexes.groupby(group_of_complex, sort=False).sum()
    parts = []
    for kind, cells in {"element": of_elements, "complex": of_complexes, "group": of_groups}.items():
        columns = {"kind": kind, "name": cells.index, "area_ha": cells * cell_ha, "share": cells / cells.sum()}
        parts.append(pd.DataFrame(columns))
    return pd.concat(parts, ignore_index=True)


def landforms_stage(settings: LandformSettings, dem: Grid) -> LandformResults:
    given = dem
    dem = at_scale(given, settings.cell_m or CORRE_CELL_M)
    catchment_m2 = catchment_area_m2(dem.values, cell_area_m2=dem.cell_ha * 1e4)
    terrain = slope_and_curvatures(dem.values, *dem.cell_m)
    element_codes = elements(terrain, settings.level_slope_deg, settings.profile_curvature_deg_m)
    limit_m2 = catchment_limit_m2(settings.catchment_m2, float(np.mean(dem.cell_m)))
    complex_codes = complexes(element_codes, catchment_m2, limit_m2, settings.filter_cells)
    n_cells = counts(element_codes, len(ELEMENTS))[1:]
    tell_of_relief(given, n_cells[-1] / n_cells.sum(), settings.profile_curvature_deg_m)

    measures = terrain._asdict() | {"catchment_m2": catchment_m2}
    maps = {name: Map(dem.holding(values), name) for name, values in measures.items()}
    maps["elements"] = Map(dem.holding(element_codes), "elements", ELEMENTS)
    maps["complexes"] = Map(dem.holding(complex_codes), "complexes", COMPLEXES)
    return LandformResults(
        shares=area_shares(element_codes, complex_codes, settings.groups, dem.cell_ha),
        landform_map=dem.as_map(elevation_m=dem.values, element=element_codes, complex=complex_codes),
        maps=maps,
    )
