"""The figures of the totals, and of the series behind them."""

from collections.abc import Iterator
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.patches import Patch

from n2oflow.common._trials import SOURCE_NAMES
from n2oflow.figures._budget_checks import draw_checks
from n2oflow.figures._gases import draw_gases
from n2oflow.figures._look import treatment_colour
from n2oflow.figures._plates import (
    BLUE,
    COLOURS,
    EMITTED,
    FLUX,
    RED,
    Plate,
    date_axis,
    finish,
    grid,
    in_pages,
    pages,
    title_of,
)
from n2oflow.figures._treatment_means import so_far
from n2oflow.figures._treatment_series import treatment_series
from n2oflow.store._results import Results

_ROWS_A_PAGE = 30


def _texture_of(source: str) -> dict[str, Any]:
    """Colours are the treatments', so a hatching tells the sources apart."""
    return {"hatch": {"profile": "////", "ec": "...."}.get(source), "edgecolor": "white", "linewidth": 0}


def _bars(name: str, rows: pd.DataFrame, keys: list[str], value: str, caption: str) -> Iterator[Plate]:
    """A bar with its interval for each source of each place."""
    names = keys
    keys = [key for key in keys if rows[key].nunique() > 1 or key == keys[-1]]
    for page, shown in in_pages(name, list(rows.groupby(keys, sort=False)), _ROWS_A_PAGE):
        bars = pd.concat([own.assign(place=i) for i, (_, own) in enumerate(shown)])
        bars["y"] = np.arange(len(bars)) + 0.5 * bars["place"]
        figure, (panel,) = grid(height_in=0.6 + 0.17 * (len(bars) + 0.5 * len(shown)))
        for source, own in bars.groupby("source"):
            colours = [treatment_colour(treatment) for treatment in own["treatment"]]
            panel.barh(own["y"], own[value], 0.9, color=colours, **_texture_of(source))
        panel.hlines(bars["y"], bars["low_kgN_ha"], bars["high_kgN_ha"], color="black", linewidth=1)
        for y, label in zip(bars["y"], bars["label"], strict=True):
            panel.annotate(label, (1, y), xycoords=("axes fraction", "data"), size=7, va="center")
        panel.set_yticks(bars.groupby("place")["y"].mean(), [title_of(key) for key, _ in shown])
        panel.set_ylim(bars["y"].max() + 0.8, -0.8)
        # A very wide interval runs off the panel, or it would squeeze all bars.
        widest = bars[[value, "high_kgN_ha"]].max().max()
        right = 1.1 * min(widest, 2.5 * bars[value].abs().max()) or 1
        panel.set_xlim(right=right if right > 0 else 0)
        panel.set_xlabel(EMITTED)
        sources = list(bars["source"].unique())
        if len(sources) > 1:
            handles = [Patch(facecolor="#777777", **_texture_of(source)) for source in sources]
            figure.legend(handles, [SOURCE_NAMES[name] for name in sources], loc="outside upper left", ncols=2)
        numbers = bars[list(dict.fromkeys([*names, "source", "treatment", value, "low_kgN_ha", "high_kgN_ha"]))]
        yield Plate(page, figure, caption, numbers)


def _totals(means: pd.DataFrame, totals: pd.DataFrame) -> Iterator[Plate]:
    totals = totals.dropna(subset="total_kgN_ha")
    if (means["n_plots"] > 1).any():
        means = means[means["factor"] == "treatment"]
        means = means.assign(
            label=[
                f" {row.mean_kgN_ha:.3g} {row.letters}".rstrip() + f", n = {row.n_plots}" for row in means.itertuples()
            ],
            treatment=means["level"],
            low_kgN_ha=means["with_filling_low_kgN_ha"],
            high_kgN_ha=means["with_filling_high_kgN_ha"],
        )
        caption = (
            "The mean of each treatment. Its 95 % interval holds the error of sampling in time, which all plots share: "
            "so compare treatments by their letters. Those of one trial and source that share a letter do not differ."
        )
        yield from _bars("treatments", means, ["season", "experiment", "site", "level"], "mean_kgN_ha", caption)
    days = (totals["end"] - totals["start"]) / np.timedelta64(1, "D")
    totals["label"] = [
        f" {total:.3g} in {span:.0f} d" for total, span in zip(totals["total_kgN_ha"], days, strict=True)
    ]
    caption = "Each total with its 95 % interval, and the days that it covers. Compare only totals over the same days."
    yield from _bars("totals", totals, ["season", "plot"], "total_kgN_ha", caption)


def _by_treatment(rows: pd.DataFrame, totals: pd.DataFrame) -> pd.Series:
    """A panel's title: the plot, or with many plots their treatment."""
    if rows["plot"].nunique() <= 12 or "treatment" not in totals:
        return rows["plot"]
    treatments = totals[totals["treatment"] != ""].drop_duplicates("plot").set_index("plot")["treatment"]
    return rows["plot"].map(treatments).fillna(rows["plot"])


def _series(filled: pd.DataFrame, totals: pd.DataFrame) -> Iterator[Plate]:
    for source, series in filled.groupby("source"):
        for page, figure, panels in pages(
            f"series_{source}", series.groupby(_by_treatment(series, totals)), sharey=True
        ):
            for panel, rows in panels:
                size = 2.5 if len(rows) < 500 else 1
                for (_, plot), own in rows[rows["counted_h"] > 0].groupby(["season", "plot"]):
                    panel.fill_between(own["time"], own["flux_ugN_m2_h"], color=BLUE, alpha=0.15, lw=0, gid=plot)
                for measured, colour, label in ((True, BLUE, "measured"), (False, RED, "filled")):
                    own = rows[rows["measured"] == measured]
                    if len(own):
                        panel.plot(own["time"], own["flux_ugN_m2_h"], "o", color=colour, label=label, markersize=size)
                date_axis(panel, 5 if len(panels) > 1 else 10)
            caption = f"The series from {SOURCE_NAMES[str(source)]}. Each plot's shaded area is its total."
            yield Plate(page, finish(figure, y_label=FLUX), caption)


def _cumulative(filled: pd.DataFrame) -> Iterator[Plate]:
    counted = filled[filled["counted_h"] > 0]
    for page, figure, panels in pages("cumulative", counted.groupby(["season", "source"], sort=False)):
        for panel, rows in panels:
            for plot, own in rows.groupby("plot"):
                colour = treatment_colour(own["treatment"].iloc[0])
                panel.plot(own["time"], so_far(own), color=colour, linewidth=0.8, gid=plot)
            date_axis(panel, 5 if len(panels) > 1 else 10)
        caption = (
            "The emission so far, with a line for each plot in its treatment's colour. Steep stretches are the peaks."
        )
        yield Plate(page, finish(figure, y_label=EMITTED), caption)


def _seasons(filled: pd.DataFrame, totals: pd.DataFrame) -> Iterator[Plate]:
    """Time runs from each season's first day, so that a season may cross New Year."""
    counted = filled[filled["counted_h"] > 0]
    starts = counted.groupby("season")["time"].min().sort_values().dt.normalize()
    if len(starts) < 2:
        return
    ramp = mpl.colormaps["viridis"](np.linspace(0, 0.92, len(starts)))
    colours = dict(zip(starts.index, COLOURS if len(starts) <= len(COLOURS) else ramp, strict=False))
    for page, figure, panels in pages("seasons", counted.groupby(["source", _by_treatment(counted, totals)])):
        for panel, rows in panels:
            for season, start in starts.items():
                for _, own in rows[rows["season"] == season].groupby("plot"):
                    days = (own["time"] - start) / pd.Timedelta(days=1)
                    panel.plot(days, so_far(own), color=colours[season], label=f"{title_of(season)} ".lstrip("_"))
        caption = "The seasons side by side: the emission so far, from each season's first measured day."
        yield Plate(page, finish(figure, "Days into the season", EMITTED), caption)


def _treatments_of(totals: pd.DataFrame, replicates: pd.DataFrame) -> pd.DataFrame:
    """The keys of each total, with the full name of its replicate's treatment."""
    keys = ["season", "source", "plot"]
    first_plots = totals[keys].assign(plot=totals.get("replicate", totals["plot"]))
    found = first_plots.merge(replicates[[*keys, "treatment"]], how="left", validate="many_to_one")
    return totals[keys].assign(treatment=found["treatment"].fillna("").to_numpy())


def draw(results: Results) -> Iterator[Plate]:
    filled, totals = results["budget/filled"].dropna(subset="flux_ugN_m2_h"), results["budget/totals"]
    yield from treatment_series(results, totals, filled)
    treatments = _treatments_of(totals, results["budget/replicates"])
    yield from _totals(results["budget/means"], totals.assign(treatment=treatments["treatment"]))
    yield from _seasons(filled, totals)
    yield from draw_checks(results)
    yield from _cumulative(filled.merge(treatments))
    yield from _series(filled, totals)
    yield from draw_gases(results)
