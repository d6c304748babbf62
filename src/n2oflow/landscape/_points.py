"""Sampling points: their complexes, and their soil by complex (Corre 1997, Tables 3.8 to 3.12)."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from n2oflow._errors import InputError, listed, warn
from n2oflow._flags import flag, unflagged
from n2oflow.landscape._complexes import grouped
from n2oflow.landscape._ranks import comparable, kruskal_wallis
from n2oflow.study._landscape import COMPLEXES

_COLUMNS = ["plot", "site", "land_use", "texture", "x", "y", "complex", "group"]
_PROPERTIES = ["property", "between", "site", "name", "n", "median", "interquartile_range", "letters", "h", "p"]


def placed(
    points: pd.DataFrame, on_dem: tuple[Any, Any, Any] | None, groups: Mapping[str, Sequence[str]]
) -> pd.DataFrame:
    """Each point's complex and group. `on_dem` has x, y and the DEM's code; a complex in the table comes first."""
    table = unflagged(points.reindex(columns=_COLUMNS))
    if on_dem is not None:
        table["x"], table["y"], codes = on_dem
        sought = (table["complex"] == "") & points.filter(["x", "longitude"]).notna().any(axis=1)
        table["complex"] = table["complex"].mask(sought, pd.Series(np.array(["", *COMPLEXES])[codes], table.index))
        flag(table, "outside_dem", lost := sought & (codes == 0))
        if lost.any() and lost.sum() == sought.sum():
            raise InputError(
                f"{points['origin'][lost].iloc[0]}: no point lies on the DEM. x and y must be in the DEM's own "
                "coordinates. Longitude and latitude need a DEM with a coordinate system."
            )
        if not (sought.any() or (table["complex"] != "").any()):
            warn("landscape: no point has x and y, or longitude and latitude, so none gets a complex from the DEM.")
        if lost.any():
            warn(f"landscape: the points {listed(table['plot'][lost])} are off the DEM, and have no complex.")
    table["complex"] = grouped(table["complex"], {})
    table["group"] = grouped(table["complex"], groups)
    flag(table, "no_complex", (table["complex"] == "") & (table["complex"] != "").any())
    return table.replace([np.inf, -np.inf], np.nan)


def _compared(values: pd.Series, by: pd.Series, alpha: float) -> Iterator[list[Any]]:
    samples = {name: own.to_numpy() for name, own in values.dropna().groupby(by) if name != ""}
    test = kruskal_wallis(samples) if comparable(samples) else None
    marks = test.letters(alpha) if test else {}
    for name, own in samples.items():
        spread = np.subtract(*np.percentile(own, [75, 25]))
        yield [name, len(own), np.median(own), spread, marks.get(name, ""), *(test[:2] if test else [np.nan] * 2)]


def soil_properties(points: pd.DataFrame, properties: pd.DataFrame, alpha: float) -> pd.DataFrame:
    """Medians and Kruskal–Wallis tests between the complexes of each site, their groups, and the sites."""
    found = []
    for name, values in properties.items():
        for between, column in (("complexes", "complex"), ("groups", "group")):
            if column == "complex" or not points["group"].equals(points["complex"]):
                for site, own in points.groupby("site"):
                    found += [[name, between, site, *row] for row in _compared(values[own.index], own[column], alpha)]
        found += [[name, "sites", "", *row] for row in _compared(values, points["site"], alpha)]
    return pd.DataFrame(found, columns=_PROPERTIES)
