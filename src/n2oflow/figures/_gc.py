from collections.abc import Iterator

import numpy as np
from matplotlib.ticker import MaxNLocator

from n2oflow._flags import has
from n2oflow._job import Results
from n2oflow.figures._plates import BLUE, GREEN, GREY, RED, Plate, finish, grid, points


def draw(results: Results) -> Iterator[Plate]:
    vials, curves = results["gc/vials"], results["gc/calibration"]
    for gas, rows in vials.groupby("gas"):
        if gas not in ("N2O", "SF6"):
            continue
        own = curves[curves["gas"] == gas].reset_index(drop=True)
        own["number"] = own.index + 1
        standards = rows[~has(rows["flags"], "reprocessed")].dropna(subset=["standard_ppm", "conc_ppm"])
        if standards.empty:
            continue
        standards["area"] /= standards["drift_factor"]
        standards["error_pct"] = 100 * standards["residual_ppm"] / standards["standard_ppm"].replace(0, np.nan)
        figure, (lines, residuals, quality, precision) = grid(4, 2, 2.5)
        for row, fitted in standards.sort_values("area").groupby("curve_row"):
            accepted = curves["accepted"][row]
            lines.plot(fitted["area"], fitted["conc_ppm"], color=BLUE if accepted else GREY, linewidth=0.6, alpha=0.6)
        points(lines, standards, "area", "standard_ppm", RED, "standards", markersize=3)
        lines.set(title=f"{gas}: calibration curves", xlabel="Peak area", ylabel="Concentration (ppm)")
        points(quality, own, "number", "r2", label="accepted curves")
        residuals.axhline(0, color=GREY, linewidth=0.6)
        points(residuals, standards, "standard_ppm", "error_pct", RED, "standards", markersize=2)
        residuals.set(title="Residuals", xlabel="Standard (ppm)", ylabel="Found less stated (%)")
        precision.plot(own["number"], own["precision_pct"], "s", color=GREEN, label="precision")
        precision.plot(own["number"], own["drift_pct"], "x", color="black", label="drift corrected")
        precision.set_ylim(bottom=0)
        for panel, title, unit in ((quality, "Fit of each curve", "r²"), (precision, "Precision and drift", "%")):
            panel.set(title=title, xlabel="Curve, in the order of calibration.csv", ylabel=unit, xlim=(0, len(own) + 1))
            panel.xaxis.set_major_locator(MaxNLocator(integer=True))
        yield Plate(
            f"calibration_{str(gas).lower()}",
            finish(figure),
            f"{gas} calibration, one curve for each run. Residuals should scatter about zero; if they bend, try "
            "another gc.curve. Each run is drawn alone in gc/review.html.",
        )
