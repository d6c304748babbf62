"""The numbers of a figure, read back from what was drawn, so that they cannot differ from it."""

import csv
import io
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.collections import LineCollection, PathCollection, PolyCollection
from matplotlib.colors import to_hex
from matplotlib.container import BarContainer
from matplotlib.dates import ConciseDateFormatter, get_epoch
from matplotlib.figure import Figure
from matplotlib.lines import AxLine
from matplotlib.ticker import FixedLocator

from n2oflow.common._errors import inert
from n2oflow.figures._flux_units import Scale

_HEADINGS = ["panel", "series", "mark", "number", "x", "y", "x_end", "y_end", "x_name", "y_name", "x_axis", "y_axis"]
_MOST_CELLS = 100_000  # of a map. Any map is also a GeoTIFF file


class _Mark(NamedTuple):
    """Points at `x` and `y`, or stretches from there to the ends."""

    kind: str
    artist: Artist
    colour: Any
    x: Any
    y: Any
    x_end: Any = None
    y_end: Any = None


def _lines(panel: Axes) -> Iterator[_Mark]:
    for line in panel.lines:
        x, y = np.asarray(line.get_xydata(), float).T
        if isinstance(line, AxLine):
            ends = np.array(panel.get_xlim())
            start = np.asarray(line.get_xy1())
            yield _Mark("line", line, line.get_color(), ends, start[1] + line.get_slope() * (ends - start[0]))
        elif line.get_transform() == panel.transData:
            yield _Mark("point" if line.get_linestyle() == "None" else "line", line, line.get_color(), x, y)
        elif line.get_transform() == panel.get_xaxis_transform("grid"):
            yield _Mark("rule", line, line.get_color(), x[:1], None)
        elif line.get_transform() == panel.get_yaxis_transform("grid"):
            yield _Mark("rule", line, line.get_color(), None, y[:1])


def _collections(panel: Axes) -> Iterator[_Mark]:
    for drawn in panel.collections:
        if isinstance(drawn, LineCollection):
            ends = np.array([segment for segment in drawn.get_segments() if len(segment) == 2]).reshape(-1, 4)
            yield _Mark("interval", drawn, drawn.get_edgecolor()[0] if len(ends) else "none", *ends.T)
        elif isinstance(drawn, PathCollection):
            yield _Mark("point", drawn, "none", *np.asarray(drawn.get_offsets(), float).T)
        elif isinstance(drawn, PolyCollection):
            for path in drawn.get_paths():
                edges = pd.DataFrame(np.asarray(path.vertices), columns=["x", "y"]).groupby("x")["y"]
                low, high = edges.min(), edges.max()
                yield _Mark("band", drawn, drawn.get_facecolor()[0], low.index, low, None, high)


def _bars(panel: Axes) -> Iterator[_Mark]:
    for bars in panel.containers:
        if isinstance(bars, BarContainer) and len(bars):
            x, y, width, height = np.array([bar.get_bbox().bounds for bar in bars]).T
            first = bars[0]
            if first.get_label().startswith("_"):
                first.set_gid(str(bars.get_label()))
            if bars.orientation == "horizontal":
                yield _Mark("bar", first, first.get_facecolor(), x, y + height / 2, x + width, None)
            else:
                yield _Mark("bar", first, first.get_facecolor(), x + width / 2, y, None, y + height)


def _cells(panel: Axes) -> Iterator[list[str]]:
    """Of the uppermost map: each cell's centre, with its value or class as its series."""
    for image in panel.images[-1:]:
        values: Any = np.ma.masked_invalid(np.ma.asarray(image.get_array()))
        if values.size > _MOST_CELLS:
            continue
        left, right, bottom, top = image.get_extent()
        rows, columns = np.nonzero(~np.ma.getmaskarray(values))
        x = left + (columns + 0.5) * (right - left) / values.shape[1]
        y = top + (rows + 0.5) * (bottom - top) / values.shape[0]
        legend = panel.get_legend()
        classes = {i + 1: inert(text.get_text()) for i, text in enumerate(legend.get_texts())} if legend else {}
        for value, east, north in zip(values[rows, columns].tolist(), x.tolist(), y.tolist(), strict=True):
            yield [classes.get(value, f"{value:.7g}"), "cell", "", f"{east:.10g}", f"{north:.10g}", "", "", "", ""]


def _series_by_colour(figure: Figure, panel: Axes) -> dict[str, str]:
    """The legend's word for each colour that has only one."""
    words: dict[str, set[str]] = {}
    for legend in filter(None, [panel.get_legend(), *figure.legends]):
        for handle, text in zip(legend.legend_handles, legend.get_texts(), strict=True):
            paint = getattr(handle, "get_color", None) or getattr(handle, "get_facecolor", None)
            if paint and np.ndim(paint()) < 2:
                words.setdefault(to_hex(paint()), set()).add(text.get_text())
    return {colour: own.pop() for colour, own in words.items() if len(own) == 1 and colour != "#000000"}


def _series(mark: _Mark, by_colour: Mapping[str, str]) -> str:
    """An artist's ``gid`` names a series that is in no legend."""
    names = [mark.artist.get_gid(), str(mark.artist.get_label())]
    named = [name for name in names if name and not name.startswith("_")]
    return named[0].strip() if named else by_colour.get(to_hex(mark.colour), "")


def _as_text(values: Any, axis: Axis, scale: Scale, count: int) -> list[str]:
    if values is None:
        return [""] * count
    numbers = np.asarray(values, float)
    if isinstance(axis.get_major_formatter(), ConciseDateFormatter):
        times = np.datetime64(get_epoch(), "s") + np.round(numbers * 86400).astype("timedelta64[s]")
        return [text.replace("T", " ") for text in np.datetime_as_string(times).tolist()]
    return [f"{number:.7g}" for number in (numbers * scale.factor).tolist()]


def _names(values: Any, axis: Axis, count: int) -> list[str]:
    """On an axis of names, the nearest one."""
    if values is None or not (isinstance(axis.get_major_locator(), FixedLocator) or axis.get_units()):
        return [""] * count
    ticks = np.asarray(axis.get_majorticklocs(), float)
    labels = axis.get_major_formatter().format_ticks(list(ticks))
    if not len(ticks) or isinstance(axis.get_major_formatter(), ConciseDateFormatter):
        return [""] * count
    distances = np.abs(np.asarray(values, float)[:, None] - ticks)
    named = [inert(" ".join(label.split())) for label in labels]
    return [named[i] if gap <= 0.5 else "" for i, gap in zip(distances.argmin(1), distances.min(1), strict=True)]


def _rows(figure: Figure, panel: Axes, scales: Mapping[Axis, Scale]) -> Iterator[Sequence[object]]:
    by_colour = _series_by_colour(figure, panel)
    across, up = panel.xaxis, panel.yaxis
    for number, mark in enumerate([*_lines(panel), *_bars(panel), *_collections(panel)], 1):
        given = [np.asarray(values, float) for values in mark[3:] if values is not None]
        known = np.isfinite(given).all(axis=0)
        x, y, x_end, y_end = (None if values is None else np.asarray(values, float)[known] for values in mark[3:])
        count = int(known.sum())
        pairs = ((x, across), (y, up), (x_end, across), (y_end, up))
        columns = [_as_text(values, axis, scales[axis], count) for values, axis in pairs]
        columns += [_names(x, across, count), _names(y, up, count)]
        series = inert(_series(mark, by_colour))
        yield from ([series, mark.kind, number, *row] for row in zip(*columns, strict=True))
    yield from _cells(panel)


def drawn_numbers(figure: Figure, scales: Mapping[Axis, Scale], simulated: bool) -> str:
    """A CSV file with a row for each point, bar, interval and cell of each panel."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow([*_HEADINGS, "evidence"] if simulated else _HEADINGS)
    for place, panel in enumerate(figure.axes, 1):
        title = inert(panel.get_title("left")) or str(place)
        labels = [inert(scales[axis].label.replace("\n", " ")) for axis in (panel.xaxis, panel.yaxis)]
        ending = [*labels, "simulated"] if simulated else labels
        writer.writerows([title, *row, *ending] for row in _rows(figure, panel, scales))
    return text.getvalue()
