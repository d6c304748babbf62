import math
from collections.abc import Iterator

import matplotlib as mpl
import pandas as pd

from n2oflow._job import Results
from n2oflow.figures._plates import COLOURS, GREY, RED, Plate, date_axis, finish, grid, pages, points, title_of
from n2oflow.soil._record import SoilRecord

_MOST_DEPTHS = 8


def _distinct(water: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    """Plots that share a record share a panel."""
    shared: dict[bytes, list[pd.DataFrame]] = {}
    for _, rows in water.groupby("plot"):
        content = pd.util.hash_pandas_object(rows.drop(columns="plot"), index=False).to_numpy().tobytes()
        shared.setdefault(content, []).append(rows)
    named = [(same[0]["plot"].iloc[0] or "any plot", len(same) - 1, same[0]) for same in shared.values()]
    return [(f"{name} and {more} more" if more else name, rows) for name, more, rows in named]


def _mean_over(record: SoilRecord, rows: pd.DataFrame, top_cm: float, bottom_cm: float) -> pd.DataFrame:
    times = rows[["plot", "time"]].drop_duplicates()
    return record.join(times.assign(top_cm=top_cm, bottom_cm=bottom_cm)).assign(time=times["time"])


def _topsoil(results: Results, water: pd.DataFrame, records: list[tuple[str, pd.DataFrame]]) -> Iterator[Plate]:
    record, pairs = SoilRecord(None, water, math.inf), results.get("soil/comparison")
    figure, (wet, warm) = grid(2, 1, 2.2, sharex=True)
    covered = False
    for (name, rows), colour in zip(records, COLOURS[:6], strict=False):
        mean, point = _mean_over(record, rows, 0, 25), _mean_over(record, rows, 10, 10)
        if mean["water_m3_m3"].notna().any():
            covered = True
            wet.plot(mean["time"], mean["water_m3_m3"], color=colour, label=title_of(name), marker=".", markersize=1)
            warm.plot(point["time"], point["temp_c"], color=colour)
    if not covered:
        return
    if pairs is not None and len(cores := pairs[(pairs["top_cm"] == 0) & (pairs["bottom_cm"] == 25)]):
        wet.plot(cores["time"], cores["measured_m3_m3"], "o", color="black", markersize=3, label="measured")
    if (weather := results.get("weather/weather")) is not None and weather["air_temp_c"].notna().any():
        air = weather.groupby(weather["time_start"].dt.normalize())["air_temp_c"].mean()
        air = air[water["time"].min() : water["time"].max()]
        warm.plot(air.index, air, color=GREY, linewidth=0.8, zorder=0, label="air")
    wet.set_ylabel("Water, 0–25 cm (m³ m⁻³)")
    warm.set_ylabel("Temperature, 10 cm (°C)")
    date_axis(warm, 9)
    yield Plate("topsoil", finish(figure), "Water and temperature of the topsoil, in up to six records.")


def _comparison(pairs: pd.DataFrame) -> Plate:
    figure, (panel,) = grid(height_in=3)
    points(panel, pairs, "modelled_m3_m3", "measured_m3_m3", label="as given")
    if (pairs["corrected_m3_m3"] != pairs["modelled_m3_m3"])[pairs["accepted"]].any():
        points(panel, pairs, "corrected_m3_m3", "measured_m3_m3", RED, "corrected")
    middle = pairs["measured_m3_m3"].mean()
    panel.axline((middle, middle), slope=1, color="black", linewidth=0.6, label="1:1")
    caption = "Measured water against the record. Points to one side of the line show a bias."
    return Plate("comparison", finish(figure, "Water in the record (m³ m⁻³)", "Measured water (m³ m⁻³)"), caption)


def draw(results: Results) -> Iterator[Plate]:
    whole = results["soil/water"]
    water = whole.dropna(subset="water_m3_m3")
    records = _distinct(water)
    yield from _topsoil(results, whole, records)
    if "soil/comparison" in results:
        yield _comparison(results["soil/comparison"])
    has_pores = water["wfps"].notna().any()
    name, label = ("wfps", "Water-filled pore space (fraction)") if has_pores else ("water_m3_m3", "Water (m³ m⁻³)")
    depths = sorted(set(zip(water["top_cm"], water["bottom_cm"], strict=True)))
    shades = {span: mpl.colormaps["viridis"](0.9 * (1 - i / max(len(depths) - 1, 1))) for i, span in enumerate(depths)}
    for page, figure, panels in pages("water", records, sharey=True):
        for panel, rows in panels:
            spans = list(rows.groupby(["top_cm", "bottom_cm"]))
            for (top, bottom), series in spans[:: -(-len(spans) // _MOST_DEPTHS)]:
                text = f"{top:g} cm" if top == bottom else f"{top:g}–{bottom:g} cm"
                marker = "o" if len(series) < 30 else None
                panel.plot(
                    series["time"],
                    series[name],
                    color=shades[top, bottom],
                    label=text,
                    linewidth=1,
                    marker=marker,
                )
            if has_pores:
                panel.axhline(1, color="black", linewidth=0.6, linestyle=":")
            date_axis(panel)
        limit = (
            " Above the dotted line there is more water than pore space: check the bulk density." if has_pores else ""
        )
        yield Plate(page, finish(figure, y_label=label), f"Soil water by plot and depth.{limit}")
