"""Pennock's landform elements and their complexes (Corre 1997, section 3.2.2)."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import ndimage

from n2oflow._arrays import BoolArray
from n2oflow.landscape._complexes import grouped
from n2oflow.landscape._terrain import Raster, Terrain
from n2oflow.study._landscape import COMPLEXES

Codes = NDArray[np.uint8]  # from 1; 0 is no data
ELEMENTS = (
    *(
        f"{plan}_{profile}"
        for profile in ("footslope", "shoulder", "backslope")
        for plan in ("convergent", "divergent")
    ),
    "level",
)
# The complex of each element where its catchment is low, and where it is high.
_COMPLEX_OF = np.array([[0, 3, 3, 2, 2, 3, 2, 1], [0, 4, 4, 2, 2, 4, 4, 4]], np.uint8)


def elements(terrain: Terrain, level_slope_deg: float, profile_curvature_deg_m: float) -> Codes:
    """The seven elements of Pennock et al. (1987). A straight contour counts as convergent."""
    slope, profile, plan = terrain
    codes = np.full(slope.shape, 5, np.uint8)
    codes[profile < -profile_curvature_deg_m] = 1
    codes[profile > profile_curvature_deg_m] = 3
    codes += plan > 0
    codes[slope <= level_slope_deg] = 7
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
    """
    high: BoolArray = catchment_m2 > threshold_m2
    found = np.where(high, _COMPLEX_OF[1][codes], _COMPLEX_OF[0][codes])
    found = majority(found, filter_cells) if filter_cells > 1 else np.where(found == 0, majority(found, 3), found)
    found[np.isnan(catchment_m2)] = 0
    return found


def counts(codes: NDArray[np.unsignedinteger], classes: int) -> NDArray[np.int64]:
    """Cells of each code from 0, by strips, as counting takes eight bytes a cell."""
    strips = np.array_split(codes.ravel(), codes.size // 2**22 + 1)
    return np.sum([np.bincount(strip, minlength=classes + 1) for strip in strips], axis=0)


def area_shares(
    element_codes: Codes, complex_codes: Codes, groups: Mapping[str, Sequence[str]], cell_ha: float
) -> pd.DataFrame:
    """The area of each element, complex and group of complexes, and its share of the cells that have a class."""
    of_complexes = pd.Series(counts(complex_codes, len(COMPLEXES))[1:], COMPLEXES)
    cells = {
        "element": pd.Series(counts(element_codes, len(ELEMENTS))[1:], ELEMENTS),
        "complex": of_complexes,
        "group": of_complexes.groupby(grouped(pd.Series(COMPLEXES), groups).to_numpy(), sort=False).sum(),
    }
    return pd.concat(
        pd.DataFrame({"kind": kind, "name": own.index, "area_ha": own * cell_ha, "share": own / own.sum()})
        for kind, own in cells.items()
    ).reset_index(drop=True)
