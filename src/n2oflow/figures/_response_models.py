"""The simple models: of N rate, Bouwman's, and the boundary lines."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from n2oflow.common._quantities import axis_label
from n2oflow.figures._plates import BLUE, COLOURS, GREEN, GREY, RED, Plate, finish, grid, pages
from n2oflow.store._results import Results

N_RATE = axis_label("n_rate_kgN_ha")
_MODELS = {
    "mean_quadratic": "mean quadratic",
    "ipcc_tier_1": "IPCC Tier 1",
    "bouwman": "Bouwman",
    "hoben_exponential": "Hoben, exponential",
    "hoben_quadratic": "Hoben, quadratic",
    "upland_grain": "upland grain",
}
_COLOUR = dict(zip(_MODELS, COLOURS, strict=False))


def _curves(curves: pd.DataFrame, savings: pd.DataFrame) -> Iterator[Plate]:
    figure, (left, right) = grid(2, 2, 3.4)
    models = list(curves["model"].unique())
    for i, model in enumerate(models):
        rows, colour = curves[curves["model"] == model], _COLOUR[model]
        rate = rows["n_rate_kgN_ha"]
        style: dict[str, Any] = {"color": colour, "linewidth": 2.2 if model == "mean_quadratic" else 1.2}
        left.plot(rate, rows["induced_kgN_ha"], ":", **style)
        left.plot(rate, rows["induced_kgN_ha"].where(rows["flags"] == ""), label=_MODELS[model], **style)
        if model != "bouwman":
            left.fill_between(rate, rows["low_kgN_ha"], rows["high_kgN_ha"], color=colour, alpha=0.13, linewidth=0)
        cuts = savings[savings["model"] == model]
        offset = (i + 0.5) / len(models) - 0.5
        x = np.arange(len(cuts)) + 0.8 * offset
        right.bar(x, cuts["saving_kgN_ha"], 0.8 / len(models), color=colour)
        right.vlines(x, cuts["low_kgN_ha"], cuts["high_kgN_ha"], color="black", linewidth=0.8)
        right.set_xticks(range(len(cuts)), [f"{row.from_kgN_ha:g} to {row.to_kgN_ha:g}" for row in cuts.itertuples()])
    left.set(xlabel=N_RATE, ylabel=axis_label("induced_kgN_ha", "N2O above the control"))
    right.set(xlabel=axis_label("n_rate_kgN_ha", "Cut in N rate"), ylabel=axis_label("saving_kgN_ha", "N2O saved"))
    caption = (
        "What fertiliser adds under each model, and what a cut saves. Bands and whiskers are the mean quadratic's 95 % "
        "interval and the quoted ranges: the IPCC's 0.3–3 %, and on the right Bouwman's 0.25–2.25 %. All but the mean "
        "quadratic are published models; it is dotted beyond the rates that it rests on. Counterpart of Fig. 4.4 and "
        "4.5, without the range of Philibert et al."
    )
    yield Plate("models", finish(figure), caption)


def _measured(rows: pd.DataFrame) -> Iterator[Plate]:
    rows = rows[rows["accepted"]]
    shown = [model for model in _MODELS if rows[f"{model}_kgN_ha"].notna().any()]
    groups = [(_MODELS[model], rows) for model in shown]
    labels = axis_label("emission_kgN_ha", "Predicted"), axis_label("emission_kgN_ha", "Measured")
    for page, figure, panels in pages("predictions", groups, sharex=True, sharey=True):
        for (panel, _), model in zip(panels, shown, strict=True):
            panel.plot(rows[f"{model}_kgN_ha"], rows["emission_kgN_ha"], "o", color=_COLOUR[model], alpha=0.5, ms=3)
            panel.axline((0, 0), slope=1, color="black", linewidth=0.6)
        caption = (
            "Each measured total against each model's prediction for its N rate. Bouwman's has its own background, and "
            "the others start from the measured control. The IPCC's and Bouwman's models are for a whole year."
        )
        yield Plate(page, finish(figure, *labels), caption)


def _bouwman(results: Results) -> Iterator[Plate]:
    rows = results["response/bouwman_appendix"]
    types = results["response/bouwman_fertilisers"]
    fit = results["response/bouwman_regressions"].iloc[0]
    figure, (line, kinds, periods) = grid(3, columns=3, height_in=3.2)
    used = rows[rows["in_equation"]]
    line.plot(used["n_rate_kgN_ha"], used["emission_kgN_ha"], "o", color=BLUE)
    line.axline((0, fit["background_kgN_ha"]), slope=fit["ef_pct"] / 100, color=BLUE)
    title = f"{fit['background_kgN_ha']:.2f} + {fit['ef_pct'] / 100:.4f} N, r² {fit['r2']:.2f}"
    line.set(xlabel=N_RATE, ylabel=axis_label("emission_kgN_ha", "N2O in a year"), title=title)
    columns = {
        "mean_pct": ("recomputed", BLUE),
        "printed_mean_pct": ("printed", GREY),
        "eichner_mean_pct": ("Eichner", RED),
    }
    for i, (column, (label, colour)) in enumerate(columns.items()):
        kinds.barh(np.arange(len(types)) + 0.27 * (i - 1), types[column], 0.27, color=colour, label=label)
    kinds.set_yticks(range(len(types)), types["fertiliser"].str.replace(" ", "\n"))
    kinds.set(xlabel=axis_label("ef_pct"), ylim=(len(types) - 0.4, -0.6))
    periods.plot(rows["duration_days"], rows["ef_pct"], "o", color=BLUE, alpha=0.6)
    periods.set(xlabel="Days measured", ylabel=axis_label("ef_pct"))
    caption = "Recomputed from Bouwman's appendix: his Eq. 1, the factors by fertiliser, and the length of measurement."
    yield Plate("bouwman", finish(figure), caption)


def _boundaries(rows: pd.DataFrame, lines: pd.DataFrame) -> Iterator[Plate]:
    rows = rows[rows["accepted"]]
    groups = [((own.land_use, own.model), rows[rows["land_use"] == own.land_use]) for own in lines.itertuples()]
    for page, figure, panels in pages("boundary_lines", groups, 2, height_in=3.4, sharex=True, sharey=True):
        for (panel, own), line in zip(panels, lines.itertuples(), strict=True):
            ample = own[own["mineral_n_mg_kg"] > line.min_mineral_n_mg_kg]
            for name, colour in (("", GREY), ("low", BLUE), ("medium", GREEN), ("high", RED)):
                seen = ample[ample["observed"] == name]
                if len(seen):
                    panel.plot(seen["temp_c"], 100 * seen["wfps"], "o", color=colour, label=name or "no flux", ms=2.5)
            warmest = max(own["temp_c"].max(), line.min_temp_c + 1)
            x = np.array([line.min_temp_c, warmest])
            for level, style, label in ((line.lower, ":", "low | medium"), (line.upper, "--", "medium | high")):
                panel.plot(x, level - line.slope * x, style, color="black", label=label)
            panel.axvline(line.min_temp_c, color="black", linewidth=0.6)
        caption = (
            "The observed range of each flux with enough mineral N, and the boundary lines. The model calls everything "
            "left of the upright line low. Where colours mix, it cannot tell the ranges apart."
        )
        yield Plate(page, finish(figure, axis_label("temp_c", "Temperature"), "Water-filled pore space (%)"), caption)


def draw_models(results: Results) -> Iterator[Plate]:
    if "response/curves" in results:
        yield from _curves(results["response/curves"], results["response/savings"])
        yield from _measured(results["response/predictions"])
    if "response/bouwman_appendix" in results:
        yield from _bouwman(results)
    if "response/boundary_ranges" in results:
        yield from _boundaries(results["response/boundary_ranges"], results["response/boundary_lines"])
