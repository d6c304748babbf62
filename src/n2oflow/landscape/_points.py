"""Sampling points: their complexes, and their soil by complex (Corre 1997, Tables 3.8 to 3.12)."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from n2oflow.common._arrays import FloatArray, IntArray
from n2oflow.common._errors import InputError, listed
from n2oflow.common._findings import notice
from n2oflow.common._flags import flagged, unflagged
from n2oflow.common._tables import table_of
from n2oflow.landscape._complexes import Groups, grouped
from n2oflow.landscape._ranks import NO_TEST, comparable, kruskal_wallis
from n2oflow.study._landscape import COMPLEXES, PointSettings

if TYPE_CHECKING:  # rasterio is slow to import
    from n2oflow.common._grid import Grid

_COLUMNS = ["plot", "site", "land_use", "texture", "x", "y", "complex", "group"]


class Numbers(NamedTuple):
    """A table with columns of numbers that are the user's own."""

    rows: pd.DataFrame
    names: list[str]


@dataclass(frozen=True)
class PointResults:
    points: pd.DataFrame
    properties: pd.DataFrame
    point_soils: pd.DataFrame


class _Property(NamedTuple):
    property: str
    between: str
    site: str
    name: str
    n: int
    median: float
    interquartile_range: float
    letters: str
    h: float
    p: float


def _with_mapped_complexes(table: pd.DataFrame, points: pd.DataFrame, codes: IntArray) -> pd.DataFrame:
    has_complex = table["complex"] != ""
    has_place = points.filter(["x", "longitude"]).notna().any(axis=1)
    sought = has_place & ~has_complex
    lost = sought & (codes == 0)
    if lost.any() and lost.sum() == sought.sum():
        raise InputError(
            f"{points.loc[lost, 'origin'].iloc[0]}: no point lies on the DEM. x and y must be in the DEM's own "
            "coordinates. Longitude and latitude need a DEM with a coordinate system."
        )
    if not (sought | has_complex).any():
        notice(
            "points_not_located",
            "landscape",
            "no point has x and y, or longitude and latitude, so none gets a complex from the DEM.",
        )
    if lost.any():
        notice(
            "points_off_dem",
            "landscape",
            f"the points {listed(table.loc[lost, 'plot'])} are off the DEM, and have no complex.",
            count=lost.sum(),
        )
    mapped = pd.Series(np.array(["", *COMPLEXES])[codes], table.index)
    table = table.assign(complex=table["complex"].mask(sought, mapped))
    return flagged(table, "outside_dem", lost)


def placed(
    points: pd.DataFrame, on_dem: tuple[FloatArray, FloatArray, IntArray] | None, groups: Groups
) -> pd.DataFrame:
    """Each point's complex and group. `on_dem` has x, y and the DEM's code; a complex in the table comes first."""
    table = unflagged(points.reindex(columns=_COLUMNS))
    if on_dem is not None:
        x, y, codes = on_dem
        table = _with_mapped_complexes(table.assign(x=x, y=y), points, codes)
    table["complex"] = grouped(table["complex"], {})
    table["group"] = grouped(table["complex"], groups)
    unplaced = table["complex"] == ""
    if not unplaced.all():
        table = flagged(table, "no_complex", unplaced)
    return table.replace([np.inf, -np.inf], np.nan)


def _compared(values: pd.Series, by: pd.Series, between: str, site: str, alpha: float) -> Iterator[_Property]:
    samples = {name: own.to_numpy() for name, own in values.dropna().groupby(by) if name != ""}
    test = kruskal_wallis(samples) if comparable(samples) else NO_TEST
    marks = test.letters(alpha)
    for name, sample in samples.items():
        lower_quartile, upper_quartile = np.percentile(sample, [25, 75])
        yield _Property(
            property=values.name,
            between=between,
            site=site,
            name=name,
            n=len(sample),
            median=float(np.median(sample)),
            interquartile_range=upper_quartile - lower_quartile,
            letters=marks.get(name, ""),
            h=test.h,
            p=test.p,
        )


def soil_properties(points: pd.DataFrame, properties: pd.DataFrame, alpha: float) -> pd.DataFrame:
    """Medians and Kruskal–Wallis tests between the complexes of each site, their groups, and the sites."""
    within_sites = {"complexes": "complex"}
    if not points["group"].equals(points["complex"]):
        within_sites["groups"] = "group"
    found: list[_Property] = []
    for _, values in properties.items():
        for between, column in within_sites.items():
            for site, own in points.groupby("site"):
                found += _compared(values[own.index], own[column], between, site, alpha)
        found += _compared(values, points["site"], "sites", "", alpha)
    return table_of(_Property, found)


def points_stage(settings: PointSettings, given: Numbers, complexes: "Grid | None") -> PointResults:
    on_dem = None
    if complexes is not None:
        x, y = complexes.coordinates(given.rows)
        on_dem = x, y, complexes.at(x, y)
    points = placed(given.rows, on_dem, settings.groups)
    properties = given.rows[given.names]
    by_plot = properties.set_index(given.rows["plot"]).rename_axis(columns="property")
    return PointResults(
        points=complexes.locate(points) if complexes else points,
        properties=soil_properties(points, properties, settings.properties_alpha),
        point_soils=by_plot.stack().dropna().astype(float).reset_index(name="value"),
    )
