"""The figures of soil water and temperature."""

import math
from collections import defaultdict
from collections.abc import Iterator

import matplotlib as mpl
import pandas as pd

from n2oflow.common._days import daily_mean
from n2oflow.common._quantities import axis_label
from n2oflow.figures._look import current_look
from n2oflow.figures._plates import COLOURS, GREY, RED, Plate, date_axis, finish, grid, pages, points, thinned, title_of
from n2oflow.soil._record import SoilRecord
from n2oflow.store._results import Results

_MOST_DEPTHS = 8
_MOST_NAMES = 3


def _name_of(plots: list[str], recorded: set[str], design: pd.DataFrame | None) -> str:
    """The treatments of the plots that share a record, if no plot of theirs has another. Otherwise, the plots."""
    if design is not None:
        has_it = design["plot"].isin(plots) | (("" in plots) & ~design["plot"].isin(recorded))
        named = design["treatment"] != ""
        treatments = design["treatment"][has_it & named].unique()
        if 0 < len(treatments) <= _MOST_NAMES and not design["treatment"][~has_it].isin(treatments).any():
            return ", ".join(treatments)
    if "" in plots:
        return "all other plots" if len(recorded) > len(plots) else "all plots"
    return ", ".join(plots) if len(plots) <= _MOST_NAMES else f"{len(plots)} plots, {plots[0]} to {plots[-1]}"


def distinct_records(water: pd.DataFrame, design: pd.DataFrame | None) -> list[tuple[str, pd.DataFrame]]:
    """Plots that share a record share a panel."""
    plots_with: dict[bytes, list[str]] = defaultdict(list)
    records = {}
    for plot, rows in water.groupby("plot"):
        row_hashes = pd.util.hash_pandas_object(rows.drop(columns="plot"), index=False)
        plots_with[row_hashes.to_numpy().tobytes()].append(plot)
        records[plot] = rows
    return [(_name_of(plots, set(records), design), records[plots[0]]) for plots in plots_with.values()]


def _mean_over(record: SoilRecord, rows: pd.DataFrame, top_cm: float, bottom_cm: float) -> pd.DataFrame:
    times = rows[["plot", "time"]].drop_duplicates()
    return record.join(times.assign(top_cm=top_cm, bottom_cm=bottom_cm)).assign(time=times["time"])


def _colours_of(names: list[str]) -> list[str]:
    """A record of one treatment has that treatment's colour, and the others have those that are left."""
    palette = current_look().palette
    own = {name: palette.colour(name) for name in names if name in palette}
    left = (colour for colour in COLOURS if colour not in own.values())
    return [own.get(name) or next(left) for name in names]


def _topsoil(results: Results, water: pd.DataFrame, records: list[tuple[str, pd.DataFrame]]) -> Iterator[Plate]:
    record = SoilRecord(None, water, math.inf)
    figure, (wet, warm) = grid(2, 1, 2.2, sharex=True)
    for (name, rows), colour in zip(records, _colours_of([name for name, _ in records[:6]]), strict=False):
        mean = _mean_over(record, rows, 0, 25)
        point = _mean_over(record, rows, 10, 10)
        if mean["water_m3_m3"].notna().any():
            wet.plot(mean["time"], mean["water_m3_m3"], color=colour, label=title_of(name), marker=".", markersize=1)
            warm.plot(point["time"], point["temp_c"], color=colour)
    if not wet.lines:
        return
    if "soil/comparison" in results:
        cores = results["soil/comparison"].query("top_cm == 0 and bottom_cm == 25")
        if len(cores):
            wet.plot(cores["time"], cores["measured_m3_m3"], "o", color="black", markersize=3, label="measured")
    weather = results.get("weather/weather")
    if weather is not None and weather["air_temp_c"].notna().any():
        air = daily_mean(weather, "air_temp_c", "time_start")
        air = air[water["time"].min() : water["time"].max()]
        warm.plot(air.index, air, color=GREY, linewidth=0.8, zorder=0, label="air")
    wet.set_ylabel(axis_label("water_m3_m3", "Water, 0–25 cm"))
    warm.set_ylabel(axis_label("temp_c", "Temperature, 10 cm"))
    date_axis(warm, 9)
    yield Plate("topsoil", finish(figure), "Water and temperature of the topsoil, in up to six records.")


def _comparison(pairs: pd.DataFrame) -> Plate:
    figure, (panel,) = grid(height_in=3)
    points(panel, pairs, "modelled_m3_m3", "measured_m3_m3", label="as given")
    changed = pairs["corrected_m3_m3"] != pairs["modelled_m3_m3"]
    if changed[pairs["accepted"]].any():
        points(panel, pairs, "corrected_m3_m3", "measured_m3_m3", RED, "corrected")
    middle = pairs["measured_m3_m3"].mean()
    panel.axline((middle, middle), slope=1, color="black", linewidth=0.6, label="1:1")
    finish(figure, axis_label("modelled_m3_m3", "Water in the record"), axis_label("measured_m3_m3", "Measured water"))
    return Plate("comparison", figure, "Measured water against the record. Points to one side of the line show a bias.")


def _by_depth(water: pd.DataFrame, records: list[tuple[str, pd.DataFrame]]) -> Iterator[Plate]:
    has_pores = water["wfps"].notna().any()
    name = "wfps" if has_pores else "water_m3_m3"
    label = axis_label(name, "Water-filled pore space (fraction)" if has_pores else "Water")
    caption = "Soil water by plot and depth."
    if has_pores:
        caption += " Above the dotted line there is more water than pore space: check the bulk density."
    depths = sorted(set(zip(water["top_cm"], water["bottom_cm"], strict=True)))
    last = max(len(depths) - 1, 1)
    shades = {span: mpl.colormaps["viridis"](0.9 * (1 - i / last)) for i, span in enumerate(depths)}
    for page, figure, panels in pages("water", records, sharey=True):
        for panel, rows in panels:
            spans = list(rows.groupby(["top_cm", "bottom_cm"]))
            for (top, bottom), series in thinned(spans, _MOST_DEPTHS):
                text = f"{top:g} cm" if top == bottom else f"{top:g}–{bottom:g} cm"
                marker = "o" if len(series) < 30 else None
                shade = shades[top, bottom]
                panel.plot(series["time"], series[name], color=shade, label=text, linewidth=1, marker=marker)
            if has_pores:
                panel.axhline(1, color="black", linewidth=0.6, linestyle=":")
            date_axis(panel)
        yield Plate(page, finish(figure, y_label=label), caption)


def draw(results: Results) -> Iterator[Plate]:
    whole = results["soil/water"]
    water = whole.dropna(subset="water_m3_m3")
    records = distinct_records(water, results.get("soil/plots"))
    yield from _topsoil(results, whole, records)
    if "soil/comparison" in results:
        yield _comparison(results["soil/comparison"])
    yield from _by_depth(water, records)
