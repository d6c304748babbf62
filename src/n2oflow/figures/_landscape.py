"""The landscape's fluxes and totals. Its maps are in `_landscape_maps`."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from n2oflow.common._flags import has
from n2oflow.common._quantities import axis_label
from n2oflow.figures._landscape_maps import draw_maps
from n2oflow.figures._plates import BLUE, COLOURS, EMITTED, FLUX, RED, Plate, date_axis, finish, grid, pages, title_of
from n2oflow.store._results import Results

_MOST_STRATA = 40


def _colours(groups: pd.Series) -> dict[str, str]:
    return {name: COLOURS[i % len(COLOURS)] for i, name in enumerate(sorted(groups.unique()))}


def _label(group: object) -> str:
    return title_of(group).replace("_", " ") or "all points"


def _strata(strata: pd.DataFrame) -> Iterator[Plate]:
    counted = strata[strata["rejected_by"] != "land_excluded"].sort_values("total_MgN", ascending=False)
    for i, (season, rows) in enumerate(counted.groupby("season")):
        rows = rows.head(_MOST_STRATA)
        figure, axes = grid(3, columns=3, height_in=0.6 + 0.28 * len(rows), sharey=True)
        y = np.arange(len(rows))
        assumed = has(rows["flags"], "assumed").to_numpy()
        axes[0].barh(y, rows["area_ha"], color="#777777")
        for panel, value, unit in ((axes[1], "flux", "kgN_ha"), (axes[2], "total", "MgN")):
            for chosen, colour, label in ((~assumed, BLUE, "measured"), (assumed, RED, "assumed")):
                if chosen.any():
                    panel.barh(y[chosen], rows[f"{value}_{unit}"][chosen], color=colour, label=label)
            panel.hlines(y, rows[f"low_{unit}"], rows[f"high_{unit}"], color="black", linewidth=1)
        for at in y[~rows["accepted"]]:
            axes[2].annotate(" no flux", (0, at), va="center", color=RED)
        axes[0].set_yticks(y, list(map(title_of, rows["stratum"])))
        axes[0].set(ylim=(len(rows) - 0.4, -0.6), title=f"season {title_of(season)}")
        labels = axis_label("area_ha"), axis_label("flux_kgN_ha", "Emission"), axis_label("total_MgN", "Total")
        for panel, label in zip(axes, labels, strict=True):
            panel.set_xlabel(label)
            panel.locator_params("x", nbins=4)
        caption = (
            "Area times emission for each stratum, with 95 % intervals where there are any. Counterpart of Table 7.3."
        )
        yield Plate(f"strata_{i + 1}" if i else "strata", finish(figure), caption)


def _seasons(medians: pd.DataFrame) -> Iterator[Plate]:
    colours = _colours(medians["group"])
    for page, figure, panels in pages("complexes", medians.groupby("site")):
        for panel, rows in panels:
            for (_, group), own in rows.groupby(["season", "group"]):
                colour = colours[str(group)]
                panel.plot(own["date"], own["median_ugN_m2_h"], "o-", color=colour, label=_label(group), markersize=2.5)
                panel.fill_between(own["date"], own["q25_ugN_m2_h"], own["q75_ugN_m2_h"], color=colour, alpha=0.2, lw=0)
            date_axis(panel)
        caption = "The median flux of each complex at each site, with its quartiles. Counterpart of Fig. 5.2 to 5.8."
        yield Plate(page, finish(figure, y_label=FLUX), caption)


def _hotspots(dates: pd.DataFrame) -> Iterator[Plate]:
    for page, figure, panels in pages("hotspots", dates[dates["n"] > 3].groupby("site"), sharey=True):
        for panel, rows in panels:
            panel.vlines(rows["date"], 0, 100 * rows["hotspot_share"], color=RED)
            panel.plot(rows["date"], 100 * rows["hotspot_share"], "o", color=RED)
            panel.set_ylim(-3, 103)
            date_axis(panel)
        caption = "How much of each date's flux came from points above the median plus three interquartile ranges."
        yield Plate(page, finish(figure, y_label="Hotspots' share of the flux (%)"), caption)


def _soils(pairs: pd.DataFrame, fits: pd.DataFrame) -> Iterator[Plate]:
    colours = _colours(pairs["group"])
    fits = fits.set_index(["season", "property", "level"])
    for page, figure, panels in pages("totals_and_soil", pairs.groupby(["season", "property"]), sharey=True):
        for panel, rows in panels:
            for (level, group), own in rows.groupby(["level", "group"]):
                style = {"ms": 3, "alpha": 0.5} if level == "points" else {"ms": 8, "label": _label(group)}
                panel.plot(own["value"], own["total_kgN_ha"], "o", color=colours[group], **style)
            first = rows.iloc[0]
            fitted = fits.loc[first["season"], first["property"]].dropna(subset="r")
            for level, fit in fitted.head(1).iterrows():
                x = rows.loc[rows["level"] == level, "value"].agg(["min", "max"])
                panel.plot(x, fit["intercept"] + fit["slope"] * x, color="black")
                text = f"{level}: r = {fit['r']:.2f}, p = {fit['p']:.2g}"
                panel.annotate(text, (0.03, 0.97), xycoords="axes fraction", va="top", size=7)
        caption = "Totals against soil properties. Large dots are the complexes of each site. Counterpart of Fig. 6.4."
        yield Plate(page, finish(figure, "Soil property, in the unit of its column", EMITTED), caption)


def draw(results: Results) -> Iterator[Plate]:
    if "landscape/strata" in results:
        yield from _strata(results["landscape/strata"])
    yield from draw_maps(results)
    if "landscape/medians" in results:
        yield from _seasons(results["landscape/medians"])
        yield from _hotspots(results["landscape/dates"])
    if "landscape/totals_and_soil" in results:
        yield from _soils(results["landscape/totals_and_soil"], results["landscape/soil_regressions"])
