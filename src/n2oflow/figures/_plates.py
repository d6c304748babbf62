"""What all figures share: their look, their layout in panels, and how they are saved."""

import io
import json
import math
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import accumulate
from typing import Any, TypeVar

import matplotlib as mpl
import pandas as pd
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from n2oflow.common._quantities import axis_label
from n2oflow.common._shown_units import ShownUnit, in_unit
from n2oflow.figures._flux_units import show_in
from n2oflow.figures._look import COLOURS as COLOURS
from n2oflow.figures._look import WIDTH_IN as WIDTH_IN
from n2oflow.figures._look import Look, current_look, drawing_with
from n2oflow.figures._numbers import drawn_numbers
from n2oflow.store._csv import as_csv

BLUE, RED, GREEN = COLOURS[:3]
GREY = "#AAAAAA"
FLUX = axis_label("flux_ugN_m2_h")
EMITTED = axis_label("total_kgN_ha", "N2O emitted")
_SHORTER = 0.86  # heights are given for type of 9 points, and ours is smaller
_PNG_DOTS = 1260  # across, at any width
_IN_A_LETTER = 0.052  # of a legend
_Item = TypeVar("_Item")

_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # a plot may be called $a_b$
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 8,
    "axes.linewidth": 0.6,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "legend.columnspacing": 1.2,
    "legend.handlelength": 1.6,
    "axes.titlelocation": "left",
    "axes.formatter.useoffset": False,
    "date.converter": "concise",
    "font.size": 7.5,
    "pdf.fonttype": 42,  # text stays text, as journals ask
    "figure.labelsize": 8,
    "axes.labelsize": 8,
    "legend.frameon": False,
    "lines.markersize": 4,
    "lines.linewidth": 1.2,
}


@dataclass(frozen=True)
class Plate:
    name: str
    figure: Figure
    caption: str
    numbers: pd.DataFrame | None = None  # for its CSV file. By default, they are read back from what was drawn


def grid(count: int = 1, columns: int = 1, height_in: float = 2.6, **share: Any) -> tuple[Figure, list[Axes]]:
    """A figure with `count` panels."""
    columns = 1 if current_look().is_narrow else min(columns, count)
    rows = math.ceil(count / columns)
    figure = Figure(figsize=(WIDTH_IN, rows * height_in + 0.8), layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, **share).flat)
    for i in range(count, len(axes)):
        axes[i].remove()
        axes[i - columns].tick_params(labelbottom=True)
    return figure, axes[:count]


def in_pages(name: str, items: Sequence[_Item], per_page: int) -> Iterator[tuple[str, Sequence[_Item]]]:
    """The name of each figure that it takes to show these, and its share of them."""
    for start in range(0, len(items), per_page):
        page = f"{name}_{start // per_page + 1}" if start else name
        yield page, items[start : start + per_page]


def pages(
    name: str, groups: Iterable[tuple[Any, pd.DataFrame]], columns: int = 3, per_page: int = 12, **layout: Any
) -> Iterator[tuple[str, Figure, list[tuple[Axes, pd.DataFrame]]]]:
    """A titled panel for each group, on as many figures as it takes."""
    for page, shown in in_pages(name, list(groups), per_page):
        usual: dict[str, Any] = {"height_in": 2.1 if len(shown) > 3 else 3.0}
        figure, axes = grid(len(shown), columns, **usual | layout)
        panels = []
        for panel, (key, rows) in zip(axes, shown, strict=True):
            panel.set_title(title_of(key))
            panels.append((panel, rows))
        yield page, figure, panels


def thinned(items: Sequence[_Item], most: int) -> Sequence[_Item]:
    """Evenly spaced ones, if there are too many to draw."""
    return items[:: math.ceil(len(items) / most)]


def title_of(key: Any) -> str:
    parts = key if isinstance(key, tuple) else (key,)
    text = ", ".join(str(part) for part in parts if part != "")
    return text if len(text) <= 40 else f"…{text[-39:]}"


def finish(figure: Figure, x_label: str = "", y_label: str = "") -> Figure:
    """Label the axes of all panels at once, and put one legend above them."""
    if len(figure.axes) == 1:
        figure.axes[0].set(xlabel=x_label, ylabel=y_label)
    else:
        for put, text in ((figure.supxlabel, x_label), (figure.supylabel, y_label)):
            if text:
                put(text)
    put_legend(figure)
    return figure


def put_legend(figure: Figure) -> None:
    """One legend above all panels, in as many columns as fit."""
    entries: dict[str, Any] = {}
    for panel in figure.axes:
        handles, labels = panel.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    if entries:
        widths_in = sorted((0.34 + _IN_A_LETTER * len(label) for label in entries), reverse=True)
        fitting = sum(1 for so_far in accumulate(widths_in) if so_far < current_look().width_in - 0.1)
        figure.legend(list(entries.values()), list(entries), loc="outside upper left", ncols=max(fitting, 1))


def points(
    panel: Axes, rows: pd.DataFrame, x: str, y: str, colour: str = BLUE, label: str = "accepted", **style: Any
) -> None:
    """Draw rejected rows in grey, under the accepted ones."""
    for shown, paint, name in (
        (rows[~rows["accepted"]], GREY, "rejected"),
        (rows[rows["accepted"]], colour, label),
    ):
        if shown[[x, y]].notna().all(axis=1).any():
            panel.plot(shown[x], shown[y], "o", color=paint, label=name, **style)


def log_scale(panel: Axes, which: str) -> None:
    """A logarithmic axis with plain numbers on it."""
    axis: Axis = getattr(panel, f"{which}axis")
    getattr(panel, f"set_{which}scale")("log")
    low, high = sorted(axis.get_view_interval())
    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def date_axis(panel: Axes, ticks: int = 5) -> None:
    low, high = panel.dataLim.intervalx
    if low == high and len(panel.get_shared_x_axes().get_siblings(panel)) == 1:
        panel.set_xlim(low - 1, high + 1)  # a lone date would get years to each side
    locator = AutoDateLocator(minticks=2, maxticks=min(ticks, 5) if current_look().is_narrow else ticks)
    panel.xaxis.set_major_locator(locator)
    panel.xaxis.set_major_formatter(ConciseDateFormatter(locator))


def label_evidence(figure: Figure, text: str = "SIMULATED DATA", colour: str = RED) -> None:
    strip = 0.16 / figure.get_figheight()
    figure.set_layout_engine("constrained", rect=(0, strip, 1, 1 - strip))
    figure.text(0.995, 0.005, text, ha="right", va="bottom", color=colour, size=7.5)


@contextmanager
def _without_layout_tables() -> Iterator[None]:
    """A PDF places each glyph itself, and cutting down the font's tables for that takes a third of a figure's time.

    matplotlib has no setting for it, so this adds them to what fontTools drops by default.
    """
    from fontTools.subset import Options  # type: ignore[import-untyped]

    dropped = getattr(Options, "_drop_tables_default", [])
    n_before = len(dropped)
    dropped += ["GPOS", "GSUB", "GDEF", "MATH", "kern"]
    try:
        yield
    finally:
        del dropped[n_before:]


def _csv_of(numbers: pd.DataFrame, unit: ShownUnit, simulated: bool) -> str:
    shown = {}
    for name, column in numbers.items():
        renamed, factor = in_unit(str(name), unit)
        shown[renamed] = column if factor == 1 else column * factor
    return as_csv(pd.DataFrame(shown), simulated)


def _files_of(plate: Plate, look: Look, simulated: bool) -> dict[str, bytes]:
    figure = plate.figure
    figure.set_size_inches(look.width_in, figure.get_figheight() * _SHORTER)
    figure.set_dpi(_PNG_DOTS / look.width_in)
    if simulated:
        label_evidence(figure)
    scales = show_in(figure, look.unit)
    # Laid out once, and without the drawing that savefig would do for it.
    engine = figure.get_layout_engine()
    if engine:
        engine.execute(figure)
    figure.set_layout_engine(None)
    png, pdf = io.BytesIO(), io.BytesIO()
    figure.savefig(png, format="png", dpi=figure.dpi)
    with _without_layout_tables():
        figure.savefig(pdf, format="pdf", dpi=300, metadata={"CreationDate": None})
    is_simulated = simulated or any(text.get_text().endswith("SIMULATED DATA") for text in figure.texts)
    if plate.numbers is None:
        numbers = drawn_numbers(figure, scales, is_simulated)
    else:
        numbers = _csv_of(plate.numbers, look.unit, is_simulated)
    return {"png": png.getvalue(), "pdf": pdf.getvalue(), "csv": numbers.encode()}


def plate_files(plates: Iterable[Plate], simulated: bool, look: Look | None = None) -> dict[str, bytes]:
    """Save each plate as PNG and PDF and its numbers as CSV, with the captions in ``captions.json``."""
    look = look or Look()
    files: dict[str, bytes] = {}
    captions = {}
    with mpl.rc_context(_STYLE), warnings.catch_warnings(), drawing_with(look):
        warnings.filterwarnings("ignore", "Glyph .* missing")
        for plate in plates:
            files |= {f"{plate.name}.{kind}": made for kind, made in _files_of(plate, look, simulated).items()}
            captions[plate.name] = plate.caption
    return files | {"captions.json": json.dumps(captions, indent=1).encode()}
