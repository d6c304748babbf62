from collections.abc import Iterator

import matplotlib as mpl

from n2oflow._job import Results
from n2oflow.figures._plates import Plate, date_axis, finish, pages

_MOST_DEPTHS = 8


def draw(results: Results) -> Iterator[Plate]:
    water = results["soil/water"].dropna(subset="water_m3_m3")
    has_pores = water["wfps"].notna().any()
    name, label = ("wfps", "Water-filled pore space (fraction)") if has_pores else ("water_m3_m3", "Water (m³ m⁻³)")
    depths = sorted(set(zip(water["top_cm"], water["bottom_cm"], strict=True)))
    shades = {span: mpl.colormaps["viridis"](0.9 * (1 - i / max(len(depths) - 1, 1))) for i, span in enumerate(depths)}
    for page, figure, panels in pages("water", water.groupby("plot"), sharey=True):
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
