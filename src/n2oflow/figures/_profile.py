"""The figures of N2O in the soil air, after chapter 3 of the dissertation."""

from collections.abc import Iterator, Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from n2oflow.common._quantities import axis_label
from n2oflow.figures._look import treatment_colour
from n2oflow.figures._plates import COLOURS, Plate, finish, grid, in_pages, pages, points, title_of
from n2oflow.store._results import Results

DEPTH = axis_label("depth_cm")
N2O = axis_label("n2o_ppm", "N2O in the soil air")
_BARS_PER_PAGE = 40
_PERSISTING = {
    "autocorrelation": (["n2o", "flux"], "N₂O in the soil air, and the chamber flux (open symbols)"),
    "autocorrelation_water": (["water"], "soil water"),
    "autocorrelation_temperature": (["temperature"], "soil temperature"),
}


def _by_experiment(rows: pd.DataFrame) -> list[tuple[object, pd.DataFrame]]:
    return list(rows.groupby(["season", "experiment"] if rows["season"].nunique() > 1 else "experiment"))


def _treatments(panel: Axes, rows: pd.DataFrame) -> Iterator[tuple[pd.DataFrame, dict[str, Any]]]:
    """Each treatment's rows and style. Experiments have different treatments, so each panel has its own legend."""
    groups, handles = list(rows.groupby("treatment")), []
    for i, (name, own) in enumerate(groups):
        style: dict[str, Any] = {"color": treatment_colour(str(name)), "marker": "os^D"[i % 4]}
        handles.append(Line2D([], [], label=title_of(name), **style))
        yield own, style
    if 0 < len(groups) <= 14 and groups[-1][0]:
        panel.legend(handles=handles, fontsize=7, ncols=1 + len(groups) // 8)


def _against_depth(name: str, rows: pd.DataFrame, x: str, se: str, label: str, caption: str) -> Iterator[Plate]:
    for page, figure, panels in pages(name, _by_experiment(rows), sharey=True):
        for panel, shown in panels:
            for own, style in _treatments(panel, shown):
                is_flux = own["quantity"] == "flux" if "quantity" in own else own["depth_cm"] < 0
                for part, face in ((own[~is_flux], style["color"]), (own[is_flux], "white")):
                    panel.errorbar(
                        part[x], part["depth_cm"], xerr=part[se].fillna(0), elinewidth=0.6, mfc=face, **style
                    )
            deepest_cm = rows["depth_cm"].max()
            panel.set_ylim(1.05 * deepest_cm, -0.04 * deepest_cm)
            panel.set_xlim(min(0, panel.get_xlim()[0]), 1.02 if x == "autocorrelation" else None)
        yield Plate(page, finish(figure, label, DEPTH), caption)


def correlations(pairs: pd.DataFrame, decays: pd.DataFrame) -> Iterator[Plate]:
    pairs = pairs.merge(decays[["season", "experiment", "treatment", "decay_per_cm"]])
    for page, figure, panels in pages("correlation", _by_experiment(pairs), sharey=True):
        for panel, rows in panels:
            for own, style in _treatments(panel, rows):
                distance = np.linspace(0, own["distance_cm"].max())
                panel.plot(own["distance_cm"], own["correlation"], linestyle="", markersize=3, **style)
                panel.plot(distance, np.exp(-own["decay_per_cm"].iloc[0] * distance), color=style["color"])
        yield Plate(
            page,
            finish(figure, axis_label("distance_cm", "Distance between the two depths"), "Correlation over time"),
            "How closely N₂O at two depths moves together, with the fit of e^(−td). The chamber flux counts as 0 cm.",
        )


def chambers(totals: pd.DataFrame, agreement: pd.DataFrame) -> Iterator[Plate]:
    r2 = agreement[agreement["treatment"] == "all treatments"].set_index("experiment")["r2"]
    for page, figure, panels in pages("chambers", totals.groupby("experiment")):
        for panel, rows in panels:
            for own, style in _treatments(panel, rows):
                panel.plot(own["chamber_kgN_ha"], own["modelled_kgN_ha"], linestyle="", **style)
            both = np.append(0, 1.08 * rows[["chamber_kgN_ha", "modelled_kgN_ha"]].to_numpy())
            panel.plot([both.min(), both.max()], [both.min(), both.max()], color="black", linewidth=0.6)
            name = rows["experiment"].iloc[0]
            fit = f"r² {r2[name]:.3f}" if r2[name] >= 0 else ""
            panel.set_title(title_of((name, fit, f"n {len(rows)}")))
        yield Plate(
            page,
            finish(
                figure, axis_label("chamber_kgN_ha", "Chamber total"), axis_label("modelled_kgN_ha", "Total from 10 cm")
            ),
            "Each plot's seasonal total, measured by chamber and modelled from the concentration and diffusivity at "
            "10 cm. The line is 1:1. What is made above 10 cm is partly missed, which puts points below it.",
        )


def _share_bar(panel: Axes, y: int, layers: pd.DataFrame) -> None:
    shades = mpl.colormaps["YlOrBr"](np.linspace(0.15, 0.55, len(layers)))
    shares = 100 * layers["share"].to_numpy()
    # Uptake is stacked to the left of zero.
    rights = np.where(shares > 0, np.cumsum(shares.clip(0)), np.cumsum(shares.clip(None, 0)))
    lefts = rights - shares
    panel.barh(y, shares, left=lefts, color=shades, edgecolor="white")
    top = layers.iloc[0]
    for layer, left, share in zip(layers.itertuples(), lefts, shares, strict=True):
        if share > 12:
            x, side = (left + 0.5, "left") if layer.top_cm == top.top_cm else (left + share - 0.5, "right")
            panel.text(x, y, f"{layer.top_cm:g}–{layer.bottom_cm:g} cm", ha=side, va="center", size=7)
    panel.plot(100 * top[["share_low", "share_high"]], [y - 0.12] * 2, color="black", label="95 % limits")
    models = 100 * top[["share_model_min", "share_model_max"]]
    panel.plot(models, [y + 0.16] * 2, color=COLOURS[0], label="range across diffusivity models")
    panel.plot(100 * top["inverse_share"], y - 0.12, "v", color="black", label="by the inverse")
    if top.get("true_share", np.nan) >= 0:
        panel.plot(100 * top["true_share"], y + 0.16, "D", color="white", markeredgecolor="black", label="planted")


def share_bars(production: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    """The label and the layers of each season and plot."""
    keys = ["season", "experiment", "treatment", "n_rate_kgN_ha", "plot"]
    several_seasons = production["season"].nunique() > 1
    bars = []
    for (season, _, treatment, rate, plot), layers in production.groupby(keys, dropna=False):
        names = (
            season if several_seasons else "",
            treatment if treatment != plot else "",
            f"{rate:g} N" if rate >= 0 else "",
            plot,
        )
        bars.append((f"{title_of(names)}: {layers['production_kgN_ha'].sum():.2g}", layers))
    return bars


def draw_shares(panel: Axes, bars: Sequence[tuple[str, pd.DataFrame]]) -> None:
    for y, (_, layers) in enumerate(bars):
        _share_bar(panel, y, layers)
    panel.set_yticks(range(len(bars)), [label for label, _ in bars])
    panel.set_ylim(len(bars) - 0.5, -0.5)


def _shares(production: pd.DataFrame) -> Iterator[Plate]:
    for page, shown in in_pages("production", share_bars(production), _BARS_PER_PAGE):
        figure, (panel,) = grid(height_in=0.9 + 0.2 * len(shown))
        draw_shares(panel, shown)
        yield Plate(
            page,
            finish(figure, "Share of the season's production (%)", axis_label("production_kgN_ha", "Plot: total")),
            "Where the season's N₂O was made, from the top layer (light) down. The marks are for the top layer's "
            "share: its limits from the GC, the soil water and the method, and its range across models.",
        )


def draw_profile(panel: Axes, spans: pd.DataFrame) -> None:
    """The samples of one plot and date."""
    fitted = [spans["fitted_top_ppm"].iloc[0], *spans["fitted_bottom_ppm"]]
    panel.plot(fitted, [0, *spans["bottom_cm"]], color="black", linewidth=0.8, label="profile used")
    points(panel, spans, "bottom_ppm", "bottom_cm", label="measured")
    panel.set(ylim=(1.05 * spans["bottom_cm"].max(), 0), xlim=(0, None))


def _peaks(fluxes: pd.DataFrame) -> Iterator[Plate]:
    """For each experiment, the profile whose highest port stands furthest above its deepest."""
    ports = fluxes.groupby(["experiment", "plot", "date"])["bottom_ppm"]
    excess = ports.max() - ports.last()
    profiles = fluxes.groupby(["plot", "date"])
    highest = excess[excess > 0].groupby("experiment").idxmax()
    groups = [((name, plot, f"{date:%d %b %Y}"), profiles.get_group((plot, date))) for name, plot, date in highest]
    for page, figure, panels in pages("peaks", groups, sharey=True):
        for panel, rows in panels:
            draw_profile(panel, rows)
            panel.set_ylim(1.05 * fluxes["bottom_cm"].max(), 0)
        yield Plate(
            page,
            finish(figure, N2O, DEPTH),
            "The day on which N₂O peaked furthest above its value at the deepest port. Below a peak it moves down.",
        )


def concentrations(means: pd.DataFrame, caption: str) -> Iterator[Plate]:
    return _against_depth("concentrations", means, "n2o_ppm", "se_ppm", N2O, caption)


def persistence(lagged: pd.DataFrame, name: str) -> Iterator[Plate]:
    """The figure of this name, from the autocorrelations."""
    quantities, what = _PERSISTING[name]
    caption = f"Persistence of {what}. Near 1, a value is much like that of the sampling date before."
    rows = lagged[lagged["quantity"].isin(quantities)]
    return _against_depth(name, rows, "autocorrelation", "se", f"Autocorrelation of {what.split(',')[0]}", caption)


def draw(results: Results) -> Iterator[Plate]:
    plots, lagged = results["profile/plots"], results["profile/autocorrelation"]
    yield from _shares(results["profile/production"].dropna(subset="share").merge(plots))
    yield from concentrations(
        results["profile/means"],
        "The season's mean profile, with the standard error across plots. Where N₂O increases downward, it moves up.",
    )
    for name in _PERSISTING:
        yield from persistence(lagged, name)
    pairs, totals = results["profile/correlation"], results["profile/chamber_totals"]
    if len(pairs):
        yield from correlations(pairs, results["profile/decay"])
    if len(totals):
        yield from chambers(totals, results["profile/chamber_agreement"])
    yield from _peaks(results["profile/fluxes"].merge(plots))
