"""What the totals depend on, and how well their fillers do."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from n2oflow.common._quantities import axis_label
from n2oflow.figures._plates import BLUE, COLOURS, FLUX, RED, Plate, finish, grid, pages
from n2oflow.store._results import Results


def _sensitivity(rows: pd.DataFrame) -> Iterator[Plate]:
    options = list(rows.dropna(subset="change_pct").groupby(["source", "choice", "option"], sort=False))
    if not options:
        return
    figure, (panel,) = grid(height_in=0.6 + 0.2 * len(options))
    colours: dict[tuple[str, str], str] = {}
    labels = []
    for y, ((source, choice, option), own) in enumerate(options):
        colour = colours.setdefault((source, choice), COLOURS[len(colours) % len(COLOURS)])
        panel.plot(own["change_pct"], [y] * len(own), "o", color=colour, alpha=0.6)
        labels.append(f"{source} {choice.removeprefix(source + '_')}: {option}".replace("_", " "))
    panel.set_yticks(range(len(options)), labels)
    panel.set_ylim(len(options) - 0.3, -0.7)
    panel.axvline(0, color="black", linewidth=0.7)
    panel.grid(axis="y", color="#EEEEEE")
    caption = "What the totals depend on. Each point is one total under one other choice, with all else kept."
    yield Plate("sensitivity", finish(figure, axis_label("change_pct", "Change in the total")), caption)


def _skill(rows: pd.DataFrame) -> Iterator[Plate]:
    labels = axis_label("block_days", "Length of the hidden blocks"), axis_label("rmse_ugN_m2_h", "RMSE")
    blocked = rows.dropna(subset=["block_days", "rmse_ugN_m2_h"])
    for page, figure, panels in pages("skill", blocked.groupby(["season", "source", "plot"], sort=False)):
        for panel, own in panels:
            errors = own.pivot(index="block_days", columns="method", values="rmse_ugN_m2_h")
            for i, method in enumerate(("linear", "period_regression", "ensemble")):
                if method in errors:
                    panel.bar(
                        np.arange(len(errors)) + 0.2 * (i - 1), errors[method], 0.2, color=COLOURS[i], label=method
                    )
            panel.set_xticks(range(len(errors)), [f"{days:.2g}" for days in errors.index])
            panel.set_xlim(-0.8, len(errors) - 0.2)
        caption = "Each filler's error on measurements that were hidden from it. Lower is better."
        yield Plate(page, finish(figure, *labels), caption)


def _wfps(points: pd.DataFrame) -> Iterator[Plate]:
    for page, figure, panels in pages("wfps_regressions", points.sort_values("wfps").groupby("group")):
        for panel, rows in panels:
            for name, column, colour in (("mean", "flux_ugN_m2_h", BLUE), ("median", "median_flux_ugN_m2_h", RED)):
                panel.plot(rows["wfps"], rows[column], "o", color=colour, label=f"daily {name}", alpha=0.7)
                panel.plot(rows["wfps"], rows[f"fitted_{name}_ugN_m2_h"], color=colour)
        caption = "The regressions on pore space. The mean stands for the area, and the median for a typical point."
        yield Plate(page, finish(figure, "Water-filled pore space (fraction)", FLUX), caption)
    pairs = {
        "Water-filled pore space (fraction)": ["measured_wfps", "record_wfps"],
        FLUX: ["flux_ugN_m2_h", "predicted_mean_ugN_m2_h"],
    }
    complete = {label: points[columns].dropna() for label, columns in pairs.items()}
    shown = {label: both for label, both in complete.items() if len(both)}
    if shown:
        figure, axes = grid(len(shown), 2, 3.2)
        for panel, (label, both) in zip(axes, shown.items(), strict=True):
            panel.plot(*both.to_numpy().T, "o", alpha=0.7)
            panel.axline((both.iloc[0, 0],) * 2, slope=1, color="black", linewidth=0.7)
            words, _, unit = label.partition(" (")
            panel.set(title=words, xlabel=f"Measured ({unit}", ylabel=f"Predicted ({unit}")
        yield Plate("wfps_predictions", figure, "Predicted against measured, on the sampling days. The line is 1:1.")


def draw_checks(results: Results) -> Iterator[Plate]:
    yield from _sensitivity(results["budget/sensitivity"])
    yield from _skill(results["budget/skill"])
    if "budget/wfps_points" in results:
        yield from _wfps(results["budget/wfps_points"])
