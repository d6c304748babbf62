"""Maps of the landforms and the region."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.patches import Patch

from n2oflow.common._arrays import FloatArray
from n2oflow.common._quantities import quantity
from n2oflow.figures._plates import GREY, Plate, grid, title_of
from n2oflow.store._netcdf import read_column_attributes
from n2oflow.store._results import Results

# Blue is where water gathers, and orange where it leaves.
_ELEMENTS = ["#08519C", "#6BAED6", "#A63603", "#FD8D3C", "#006D2C", "#A1D99B", "#E8E4D8"]
_COMPLEXES = ["#E8E4D8", "#E69F00", "#56B4E9", "#0072B2"]
_SEASONS_MAPPED = 4
# By the words in a class's name, the first that fits. A second class of one kind gets its second colour.
_USUAL_COLOURS = {
    r"wetland|marsh|slough|\bbog|\bfen|swamp|peat": ("#5AB4AC", "#A6DBD4"),
    r"water|lake|river|pond": ("#2166AC", "#92C5DE"),
    r"forest|wood|tree|bush|shrub": ("#1B5E20", "#4E7F52"),
    r"pasture|grass|meadow|forage|\bhay|range|prairie|alfalfa": ("#8CC665", "#C7E9B4"),
    r"fallow|bare|cleared": ("#A6761D", "#D8B365"),
    r"crop|arable|cultivat|wheat|corn|maize|canola|barley|\boat|soy|rice": ("#F2D338", "#E69F00", "#FFF2A8"),
    r"urban|built|road|town|settle": ("#B2182B", "#555555"),
    r"clay|fine": ("#7F3B08", "#A0522D"),
    r"loam|silt|medium": ("#BF812D", "#D9A866"),
    r"sand|coarse|gravel": ("#F6E8C3", "#E8D49A"),
}
_OTHER_COLOURS = ("#CC79A7", "#762A83", "#000000", "#F4A582", "#C2A5CF")


def class_colours(names: list[str]) -> list[Any]:
    """Blue water, green forest and pasture, yellow crops, brown fallow; and soils that darken with their clay."""
    unused = {pattern: list(colours) for pattern, colours in _USUAL_COLOURS.items()}
    others = [*_OTHER_COLOURS, *mpl.colormaps["turbo"](np.linspace(0, 1, len(names)))]
    found = []
    for name in names:
        own = next((unused[pattern] for pattern in unused if re.search(pattern, name, re.IGNORECASE)), [])
        found.append((own or others).pop(0))
    return found


def _label_axes(panel: Axes, stored: Path) -> None:
    """In the unit that the map's file states."""
    unit = read_column_attributes(stored)["x"].get("units", "m")
    if unit == "degree":
        panel.set(xlabel="Longitude (° east)", ylabel="Latitude (° north)")
        return
    unit = "ft" if unit.startswith("0.3048") else unit
    panel.set(xlabel=f"Easting ({unit})", ylabel=f"Northing ({unit})")


def _edges(centres: FloatArray) -> tuple[float, float]:
    """Where a row of evenly spaced cells begins and ends."""
    first, last = centres[0], centres[-1]
    half_cell = (last - first) / (2 * len(centres) - 2) if len(centres) > 1 else 0.5
    return first - half_cell, last + half_cell


def _raster(panel: Axes, cells: pd.DataFrame, values: pd.Series, **style: Any) -> Any:
    x, y = cells["x"].unique(), cells["y"].unique()
    image = np.asarray(values, float).reshape(len(y), len(x))
    left, right = _edges(x)
    top, bottom = _edges(y)
    shown = panel.imshow(image, extent=(left, right, bottom, top), interpolation="nearest", **style)
    panel.set(xlim=sorted([left, right]), ylim=sorted([bottom, top]))
    panel.ticklabel_format(style="plain")
    panel.locator_params(nbins=4)
    return shown


def _classes(panel: Axes, cells: pd.DataFrame, codes: pd.Series, labels: list[str], colours: list[Any]) -> None:
    _raster(panel, cells, codes.where(codes > 0), cmap=ListedColormap(colours), vmin=0.5, vmax=len(colours) + 0.5)
    keys = [Patch(color=colour) for colour in colours]
    panel.legend(keys[:20], labels[:20], loc="upper center", bbox_to_anchor=(0.5, -0.18), ncols=2, fontsize=7)


def _landforms(results: Results) -> Iterator[Plate]:
    cells, shares = results["landscape/landform_map"], results["landscape/shares"]
    figure, axes = grid(2, 2, 4.3)
    heights = cells.pivot(index="y", columns="x", values="elevation_m")
    for panel, kind, colours in zip(axes, ("element", "complex"), (_ELEMENTS, _COMPLEXES), strict=True):
        rows = shares[shares["kind"] == kind]
        labels = [f"{row.name.replace('_', ' ')}, {100 * row.share:.0f} %" for row in rows.itertuples()]
        _classes(panel, cells, cells[kind], labels, colours)
        _label_axes(panel, results.path("landscape/landform_map"))
        if min(heights.shape) > 1 and cells["elevation_m"].nunique() > 1:
            panel.contour(heights.columns, heights.index, heights, 6, colors="black", linewidths=0.25)
    points = results.get("landscape/points")
    if points is not None:
        axes[1].plot(points["x"], points["y"], "o", color="white", markeredgecolor="black", scalex=False, scaley=False)
    caption = "Landform elements, and their filtered complexes, with contours. Dots are the sampling points."
    yield Plate("landforms", figure, caption)


def _region(results: Results) -> Iterator[Plate]:
    cells = results["landscape/strata_map"]
    areas = results["landscape/areas"].set_index("code")
    strata = results.get("landscape/strata")
    seasons = [] if strata is None else list(strata.groupby("season", sort=False))[-_SEASONS_MAPPED:]
    names = [name for name in ("land_use", "texture") if (areas[name] != "").any()]
    count = len(names) + len(seasons)
    figure, axes = grid(count, columns=2 if count == 4 else 3, height_in=3.4)
    for panel, name in zip(axes, names, strict=False):
        codes, labels = areas[name].factorize()
        colours = class_colours(list(labels))
        class_of_cell = cells["code"].map(pd.Series(codes + 1, areas.index))
        _classes(panel, cells, class_of_cell, list(map(title_of, labels)), colours)
        panel.set_title(name.replace("_", " "))

    land = cells["code"].where(cells["code"] > 0) * 0
    for panel, (season, rows) in zip(axes[len(names) :], seasons, strict=True):
        of_strata = rows.set_index(["land_use", "texture"])["flux_kgN_ha"]
        of_codes = areas.join(of_strata, on=["land_use", "texture"])["flux_kgN_ha"]
        of_all_seasons = pd.concat([own["flux_kgN_ha"] for _, own in seasons]).fillna(0)
        scale = Normalize(min(of_all_seasons.min(), 0), of_all_seasons.max() or 1)
        _raster(panel, cells, land, cmap=ListedColormap([GREY]))
        shown = _raster(panel, cells, cells["code"].map(of_codes), cmap="YlOrBr", norm=scale)
        bar = panel.inset_axes((0.05, -0.32, 0.9, 0.05))
        figure.colorbar(shown, bar, orientation="horizontal", label=quantity("flux_kgN_ha").unit.symbol)
        panel.set_title(f"N₂O emitted, {title_of(season)}")
    for panel in axes:
        _label_axes(panel, results.path("landscape/strata_map"))
    caption = "The strata and their emissions. Grey land has no flux or is excluded: it is no zero."
    yield Plate("region_map", figure, caption)


def draw_maps(results: Results) -> Iterator[Plate]:
    if "landscape/landform_map" in results:
        yield from _landforms(results)
    if "landscape/strata_map" in results:
        yield from _region(results)
