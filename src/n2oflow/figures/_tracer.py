"""The figures of the tracer pulses, after chapter 2 of the dissertation."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from n2oflow.common._days import day_of
from n2oflow.common._quantities import axis_label
from n2oflow.figures._look import treatment_colour
from n2oflow.figures._plates import (
    BLUE,
    COLOURS,
    GREY,
    RED,
    Plate,
    finish,
    grid,
    log_scale,
    pages,
    points,
    thinned,
    title_of,
)
from n2oflow.soil._diffusivity import relative_diffusivity
from n2oflow.soil._gases import N2O_TO_SF6
from n2oflow.store._results import Results

_UNIT = "(mm² s⁻¹)"  # a million times the stored m² s⁻¹, which would need powers of ten
_MOST_DATES = 8


def in_mm2(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.assign(**{name: 1e6 * rows[name] for name in rows if name.endswith("_m2_s")})


def _ray(panel: Axes, slope: float, label: str, colour: str = "black", style: str = "-") -> None:
    panel.axline((0, 0), slope=slope, color=colour, linewidth=0.8, linestyle=style, label=label)
    panel.set(xlim=(0, None), ylim=(0, None))


def microcosms(results: Results) -> Iterator[Plate]:
    medians = results["tracer/microcosm_medians"]
    tests = results["tracer/consumption"].set_index("batch")
    for page, figure, panels in pages(
        "microcosms", results["tracer/microcosms"].groupby("batch", sort=False), 2, sharey=True
    ):
        for panel, rows in panels:
            batch = rows["batch"].iloc[0]
            own, test = medians[medians["batch"] == batch], tests.loc[batch]
            points(panel, rows, "elapsed_h", "ratio", COLOURS[5], "jars", markersize=2)
            panel.vlines(own["elapsed_h"], own["low_ratio"], own["high_ratio"], color="black")
            panel.plot(own["elapsed_h"], own["median_ratio"], "s-", color="black", label="median, 95 % interval")
            panel.axhline(1, color="black", linewidth=0.6, linestyle=":")
            panel.set_title(f"{title_of(batch)}  {test.n_kept:g} of {test.n_jars:g} jars, p = {test.p_decline:.2g}")
        yield Plate(
            page,
            finish(figure, axis_label("elapsed_h", "Time since sealing"), "N₂O:SF₆, relative to the first sample"),
            "A ratio that falls would mean that the soil consumes N₂O; p tests for that. Grey jars leaked.",
        )


def gases(results: Results) -> Iterator[Plate]:
    pairs = in_mm2(results["tracer/gas_pairs"])
    for page, figure, panels in pages("gases", results["tracer/gas_ratios"].groupby("season", sort=False), sharey=True):
        for panel, found in panels:
            line = found.iloc[0]
            own = pairs if line.season == "overall" else pairs[pairs["season"] == line.season]
            points(panel, own, "sf6_m2_s", "n2o_m2_s", markersize=3)
            _ray(panel, line.ratio, "fit through the origin", RED)
            _ray(panel, N2O_TO_SF6, f"free air, {N2O_TO_SF6}", style=":")
            panel.set_title(f"{title_of(line.season)}: slope {line.ratio:.2f}, r² {line.r2:.2f}, n {line.n_pairs}")
        yield Plate(
            page,
            finish(figure, f"SF₆ diffusivity {_UNIT}", f"N₂O diffusivity {_UNIT}"),
            "The two gases at the same port. N₂O falls below the free-air line where it dissolves in the soil water.",
        )


def by_date(fits: pd.DataFrame) -> Iterator[Plate]:
    """With ``true_m2_s`` of a simulation, its mean is drawn too."""
    day = day_of(fits["date"])
    days = pd.DatetimeIndex(np.unique(day))
    treatments = fits["treatment"].unique().tolist()
    place = (fits["treatment"].map(treatments.index) + 0.5) / len(treatments) - 0.5
    fits = fits.assign(x=days.get_indexer(day) + 0.6 * place)
    ordered = fits.sort_values(["depth_cm", "gas"], ascending=[True, False])
    groups = [((gas, f"{depth:g} cm"), rows) for (depth, gas), rows in ordered.groupby(["depth_cm", "gas"], sort=False)]
    ticks = list(thinned(range(len(days)), _MOST_DATES))
    for page, figure, panels in pages("diffusivity", groups, 2, sharex=True, sharey=True):
        for panel, rows in panels:
            for treatment in treatments:
                colour = treatment_colour(treatment)
                own = rows[rows["treatment"] == treatment]
                points(panel, own, "x", "diffusivity_m2_s", colour, treatment or "accepted", markersize=3)
            if "true_m2_s" in rows and rows["true_m2_s"].notna().any():
                planted = rows.groupby("x")["true_m2_s"].mean()
                panel.plot(planted, "_", color="black", markersize=11, label="planted mean")
            panel.set_xticks(ticks, days[ticks].strftime("%d %b\n%Y"))
        panels[0][0].set_ylim(0, None)
        yield Plate(
            page, finish(figure, y_label=f"Diffusivity {_UNIT}"), "Diffusivity at each injection port, by date."
        )


def agreement(fits: pd.DataFrame, lines: pd.DataFrame) -> Iterator[Plate]:
    titles = {"layered": "the same port in the layered fit", "other_ports": "median of ports that only sampled"}
    ordered = lines.sort_values("gas", ascending=False, kind="stable")
    for page, figure, panels in pages("agreement", ordered.groupby(["gas", "against"], sort=False), 2):
        for panel, found in panels:
            line = found.iloc[0]
            points(panel, fits[fits["gas"] == line.gas], "diffusivity_m2_s", f"{line.against}_m2_s", markersize=3)
            _ray(panel, 1, "1:1")
            panel.set_title(f"{line.gas}, {titles[line.against]}: r² {line.r2:.2f}, n {line.n_pulses}")
        yield Plate(
            page,
            finish(figure, f"Single-port diffusivity {_UNIT}", f"Layered fit's diffusivity {_UNIT}"),
            "Whether the injection port alone gives the same answer as all ports together.",
        )


def models(fits: pd.DataFrame, ranked: pd.DataFrame, shown: Sequence[str] = ()) -> Iterator[Plate]:
    """`shown` are the models whose curves are drawn. By default, the three best."""
    ranked = ranked.dropna(subset="rank")
    if ranked.empty:
        return
    caption = f"{'Three' if shown else 'The three best'} published models, at the median porosity, and the rank of all."
    colours = dict(zip(shown or ranked["diffusivity_model"], COLOURS[:3], strict=False))
    rows = fits[fits["gas"] == ranked["gas"].iloc[0]]
    figure, (curves, ranks) = grid(2, 2, 3.2)
    points(curves, rows, "air_m3_m3", "relative_diffusivity", "black", f"measured, {rows['gas'].iloc[0]}", markersize=3)
    pores = rows["porosity_m3_m3"].median()
    air = np.linspace(0, min(1.2 * rows["air_m3_m3"].max(), pores), 50)
    for model, colour in colours.items():
        modelled = relative_diffusivity(model, air, pores, rows["air_at_100cm_m3_m3"].median())
        curves.plot(air, modelled, color=colour, label=model)
    curves.set(xlabel=axis_label("air_m3_m3", "Air-filled porosity"), ylabel="Dp/D0")
    names = ranked["diffusivity_model"]
    ranks.barh(names, ranked["rmse"], color=[colours.get(name, GREY) for name in names])
    ranks.set(xlabel="RMSE of Dp/D0", ylim=(len(ranked) - 0.5, -0.5))
    yield Plate("models", finish(figure), caption)


def _layers(layers: pd.DataFrame) -> Iterator[Plate]:
    spread = np.random.default_rng(0).uniform(0.2, 0.8, len(layers))
    layers = layers.assign(depth=layers["top_cm"] + spread * (layers["bottom_cm"] - layers["top_cm"]))
    for page, figure, panels in pages("layers", layers.groupby("gas"), 2, sharex=True, sharey=True):
        for panel, rows in panels:
            points(panel, rows, "diffusivity_m2_s", "depth", markersize=2.5)
            for border in rows["top_cm"].unique():
                panel.axhline(border, color=GREY, linewidth=0.5)
            panel.set_ylim(layers["bottom_cm"].max(), 0)
        log_scale(panels[0][0], "x")
        yield Plate(
            page,
            finish(figure, f"Diffusivity {_UNIT}", axis_label("depth_cm")),
            "Each layer's diffusivity from each pulse, spread within its layer. Most grey ones are not constrained.",
        )


def _fits(samples: pd.DataFrame, fits: pd.DataFrame) -> Iterator[Plate]:
    samples = samples[(samples["excess_ppm"] > 0) & (samples["fitted_excess_ppm"] > 0)]
    samples = samples.drop(columns="accepted").merge(fits[["injection", "gas", "accepted"]])
    for page, figure, panels in pages("fits", samples.groupby("gas"), 2):
        for panel, rows in panels:
            ends = [rows["excess_ppm"].min(), rows["excess_ppm"].max()]
            panel.plot(ends, ends, color="black", linewidth=0.6, label="1:1")
            points(panel, rows, "fitted_excess_ppm", "excess_ppm", BLUE, markersize=3)
            log_scale(panel, "x")
            log_scale(panel, "y")
        yield Plate(
            page,
            finish(
                figure, axis_label("fitted_excess_ppm", "Fitted excess"), axis_label("excess_ppm", "Measured excess")
            ),
            "Concentration above background at the injection port. "
            "Points far from the line are pulses that diffusion alone does not explain.",
        )


def draw(results: Results) -> Iterator[Plate]:
    if "tracer/microcosms" in results:
        yield from microcosms(results)
    fits = in_mm2(results["tracer/diffusivity"].dropna(subset="diffusivity_m2_s"))
    if len(fits):
        yield from gases(results)
        yield from by_date(fits)
        yield from agreement(fits, results["tracer/agreement"])
        yield from models(fits, results["tracer/models"])
        yield from _fits(results["tracer/samples"], fits)
    yield from _layers(in_mm2(results["tracer/layers"]))
