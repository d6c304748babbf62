"""The figures of the chamber fluxes."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from n2oflow.common._flags import has
from n2oflow.common._quantities import axis_label
from n2oflow.figures._automatic import automatic_plates
from n2oflow.figures._plates import BLUE, COLOURS, FLUX, GREY, RED, Plate, date_axis, finish, grid, pages, points
from n2oflow.store._results import Results

_MOST_PANELS = 12
_MOST_POINTS = 2000  # of automatic closures, in the figure of the fits


def _over_time(fluxes: pd.DataFrame) -> Iterator[Plate]:
    if fluxes["plot"].nunique() > _MOST_PANELS:
        figure, (panel,) = grid(height_in=3)
        points(panel, fluxes, "date", "flux_ugN_m2_h", markersize=2.5)
        date_axis(panel, 8)
        yield Plate("fluxes", finish(figure, y_label=FLUX), "The flux of every closure, all plots together.")
        return
    for page, figure, panels in pages("fluxes", fluxes.groupby("plot"), sharex=True, sharey=True):
        for panel, rows in panels:
            panel.errorbar(rows["date"], rows["flux_ugN_m2_h"], rows["flux_se_ugN_m2_h"], fmt="none", color=GREY)
            points(panel, rows, "date", "flux_ugN_m2_h", markersize=3)
            date_axis(panel)
        yield Plate(page, finish(figure, y_label=FLUX), "Each closure's flux with its standard error, by plot.")


def _side_by_side(fluxes: pd.DataFrame) -> Plate:
    figure, (panel,) = grid(height_in=3)
    fluxes = fluxes.assign(position=range(len(fluxes)))
    panel.errorbar(fluxes["position"], fluxes["flux_ugN_m2_h"], fluxes["flux_se_ugN_m2_h"], fmt="none", color=GREY)
    points(panel, fluxes, "position", "flux_ugN_m2_h")
    if len(fluxes) <= 60:
        panel.set_xticks(fluxes["position"], fluxes["closure"].str[-20:], rotation=90)
    return Plate("fluxes", finish(figure, "Closure", FLUX), "Each closure's flux with its standard error.")


def _fit_quality(fluxes: pd.DataFrame) -> Plate:
    figure, (methods, fit) = grid(2, 2, 3)
    straight = "flux_linear_ugN_m2_h"
    for colour, (method, rows) in zip(COLOURS[2:], fluxes.groupby("method"), strict=False):
        points(methods, rows, straight, "flux_ugN_m2_h", colour, str(method).replace("_", " "), markersize=3)
    ends = np.array([fluxes[straight].min(), fluxes[straight].max()])
    methods.plot(ends, ends, color=GREY, linewidth=0.8, zorder=0)
    methods.set(title="What the choice of curve changes", xlabel=axis_label(straight, "Linear flux"), ylabel=FLUX)
    kept_low = fluxes["accepted"] & has(fluxes["flags"], "near_zero")
    points(fit, fluxes[~kept_low], "flux_ugN_m2_h", "r2", BLUE, markersize=3)
    points(fit, fluxes[kept_low], "flux_ugN_m2_h", "r2", RED, "near zero: low r², but kept", markersize=3)
    fit.set(title="Fit of the line", xlabel=FLUX, ylabel="r²", ylim=(-0.03, 1.03))
    return Plate(
        "fit_quality",
        finish(figure),
        "Left: the reported flux against the line's. Points above the diagonal are closures that levelled off. "
        "Right: r² falls towards zero flux however good the samples are, so only poor fits away from zero are faults.",
    )


def draw(results: Results) -> Iterator[Plate]:
    fluxes = results["chamber/fluxes"]
    if fluxes["flux_ugN_m2_h"].isna().all():
        return
    by_hand = fluxes[fluxes["port"] == ""] if "chamber/by_hand" in results else fluxes
    if by_hand["date"].dt.normalize().nunique() > 1:
        yield from _over_time(by_hand)
    elif len(by_hand):
        yield _side_by_side(by_hand)
    if len(by_hand) < len(fluxes):
        automatic = fluxes.drop(by_hand.index)
        yield from automatic_plates(automatic, results["chamber/by_hand"])
        fluxes = pd.concat([by_hand, automatic.sample(min(len(automatic), _MOST_POINTS), random_state=0)])
    yield _fit_quality(fluxes)
