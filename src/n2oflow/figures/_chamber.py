from collections.abc import Iterator

from n2oflow._job import Results
from n2oflow.figures._plates import BLUE, FLUX, GREY, RED, Plate, date_axis, finish, grid, pages, points


def draw(results: Results) -> Iterator[Plate]:
    fluxes = results["chamber/fluxes"]
    if fluxes["date"].dt.normalize().nunique() > 1:
        for page, figure, panels in pages("fluxes", fluxes.groupby("plot"), sharex=True, sharey=True):
            for panel, rows in panels:
                panel.errorbar(rows["date"], rows["flux_ugN_m2_h"], rows["flux_se_ugN_m2_h"], fmt="none", color=GREY)
                points(panel, rows, "date", "flux_ugN_m2_h", markersize=3)
                date_axis(panel)
            yield Plate(page, finish(figure, y_label=FLUX), "Each closure's flux with its standard error, by plot.")
    else:
        figure, (panel,) = grid(height_in=3)
        fluxes["position"] = range(len(fluxes))
        panel.errorbar(fluxes["position"], fluxes["flux_ugN_m2_h"], fluxes["flux_se_ugN_m2_h"], fmt="none", color=GREY)
        points(panel, fluxes, "position", "flux_ugN_m2_h")
        if len(fluxes) <= 60:
            panel.set_xticks(fluxes["position"], fluxes["closure"].str[-20:], rotation=90)
        yield Plate("fluxes", finish(figure, "Closure", FLUX), "Each closure's flux with its standard error.")

    figure, (panel,) = grid(height_in=3)
    kept_low = fluxes["accepted"] & fluxes["flags"].str.contains("near_zero")
    points(panel, fluxes[~kept_low], "flux_ugN_m2_h", "r2", BLUE, markersize=3)
    points(panel, fluxes[kept_low], "flux_ugN_m2_h", "r2", RED, "near zero: low r², but kept", markersize=3)
    panel.set_ylim(-0.03, 1.03)
    yield Plate(
        "fit_quality",
        finish(figure, FLUX, "r² of the line"),
        "r² against flux. It falls towards zero flux however good the samples are, "
        "so only poor fits away from zero are faults.",
    )
