"""The figure of CH4 and CO2: their fluxes through the season beside their totals, and the CO2 equivalents."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from n2oflow.common._quantities import axis_label
from n2oflow.figures._look import treatment_colour
from n2oflow.figures._plates import COLOURS, GREY, Plate, date_axis, finish, grid, in_pages, title_of
from n2oflow.store._results import Results

_KEYS = ["season", "source", "plot"]
_MOST_GROUPS = len(COLOURS)  # more are drawn in one colour
_MOST_BARS = 30
# Each gas's name in type, and the quantity and factor that its fluxes are shown by.
_SHOWN = {"CH4": ("CH₄", "ch4_flux_ugC_m2_h", 1.0), "CO2": ("CO₂", "co2_flux_mgC_m2_h", 1e-3)}


def _with_groups(totals: pd.DataFrame) -> pd.DataFrame:
    """A plot with no treatment is a group of its own."""
    totals = totals[totals["accepted"]]
    return totals.assign(group=totals["treatment"].where(totals["treatment"] != "", totals["plot"]))


def _draw_series(panel: Axes, rows: pd.DataFrame, factor: float, colours: dict[str, str]) -> None:
    for (group, *_), own in rows.groupby(["group", *_KEYS], sort=False):
        is_dense = len(own) > 400
        flux = own.groupby(own["time"].dt.normalize() if is_dense else "time")["flux_ugC_m2_h"].mean()
        label = title_of(group).lstrip("_") if colours else ""
        panel.plot(flux.index, factor * flux, color=colours.get(group, COLOURS[0]), linewidth=0.8, label=label)
    panel.axhline(0, color=GREY, linewidth=0.6, zorder=0)
    date_axis(panel, 8)


def _series(filled: pd.DataFrame, totals: pd.DataFrame) -> Plate:
    rows = filled[filled["counted_h"] > 0].merge(totals[["gas", *_KEYS, "group"]])
    groups = rows["group"].unique()
    colours = dict(zip(groups, COLOURS, strict=False)) if 1 < len(groups) <= _MOST_GROUPS else {}
    if (totals["treatment"] != "").any():
        colours = {row.group: treatment_colour(row.treatment) for row in totals.itertuples()} if colours else {}
    gases = [gas for gas in _SHOWN if (rows["gas"] == gas).any()]
    figure, panels = grid(len(gases), 1, 1.7, sharex=True)
    for panel, gas in zip(panels, gases, strict=True):
        _draw_series(panel, rows[rows["gas"] == gas], _SHOWN[gas][2], colours)
    finish(figure)
    for panel, gas in zip(panels, gases, strict=True):
        panel.set_ylabel(axis_label(_SHOWN[gas][1], _SHOWN[gas][0]))
    caption = "The fluxes of each plot, as carbon. Uptake is negative. A dark chamber's CO₂ is respiration."
    return Plate("gas_series", figure, caption, rows[["gas", *_KEYS, "group", "time", "flux_ugC_m2_h"]])


def _equivalents(sums: pd.DataFrame) -> Iterator[Plate]:
    keys = [key for key in ("season", "source") if sums[key].nunique() > 1]
    parts = ["n2o_kgCO2e_ha", "ch4_kgCO2e_ha"]
    for page, shown in in_pages("co2_equivalents", list(sums.groupby([*keys, "group"], sort=False)), _MOST_BARS):
        n2o, ch4 = np.array([own[parts].mean() for _, own in shown]).T
        y = np.arange(len(shown))
        figure, (panel,) = grid(height_in=0.6 + 0.22 * len(shown))
        panel.barh(y, n2o, color=COLOURS[0], label="N₂O")
        panel.barh(y, ch4, left=np.where(n2o * ch4 > 0, n2o, 0), color=COLOURS[1], label="CH₄")
        for place, (_, own) in enumerate(shown):
            panel.plot(own["total_kgCO2e_ha"], [place] * len(own), "o", color="black", ms=2.5, label="a plot's sum")
        panel.axvline(0, color="black", linewidth=0.6)
        panel.set_yticks(y, [title_of(key) for key, _ in shown])
        panel.invert_yaxis()
        caption = f"What each gas adds to the CO₂ equivalents, by {sums['warming_potential'].iloc[0]}. "
        caption += "Bars are means of plots, and uptake points left. CO₂ itself is not counted."
        numbers = pd.concat([own for _, own in shown])[[*_KEYS, "group", *parts, "total_kgCO2e_ha"]]
        yield Plate(page, finish(figure, axis_label("total_kgCO2e_ha", "N2O and CH4")), caption, numbers)


def draw_gases(results: Results) -> Iterator[Plate]:
    filled = results["budget/gas_filled"]
    if (filled["counted_h"] > 0).any():
        yield _series(filled, _with_groups(results["budget/gases"]))
        yield from _equivalents(_with_groups(results["budget/co2_equivalents"]))
