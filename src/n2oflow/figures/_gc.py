"""The figures of the GC's calibration."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from n2oflow.common._flags import has
from n2oflow.common._quantities import axis_label
from n2oflow.figures._plates import BLUE, GREEN, GREY, RED, Plate, finish, grid, points
from n2oflow.store._results import Results


def _plate(gas: str, standards: pd.DataFrame, curves: pd.DataFrame) -> Plate:
    standards = standards.assign(
        area=standards["area"] / standards["drift_factor"],
        error_pct=100 * standards["residual_ppm"] / standards["standard_ppm"].replace(0, np.nan),
    )
    own = curves[curves["gas"] == gas].reset_index(drop=True)
    own["number"] = own.index + 1
    figure, (lines, residuals, quality, precision) = grid(4, 2, 2.5)

    for row, fitted in standards.sort_values("area").groupby("curve_row"):
        colour = BLUE if curves["accepted"][row] else GREY
        lines.plot(fitted["area"], fitted["conc_ppm"], color=colour, linewidth=0.6, alpha=0.6)
    points(lines, standards, "area", "standard_ppm", RED, "standards", markersize=3)
    lines.set(title=f"{gas}: calibration curves", xlabel="Peak area", ylabel=axis_label("conc_ppm", "Concentration"))

    residuals.axhline(0, color=GREY, linewidth=0.6)
    points(residuals, standards, "standard_ppm", "error_pct", RED, "standards", markersize=2)
    residuals.set(title="Residuals", xlabel=axis_label("standard_ppm", "Standard"), ylabel="Found less stated (%)")

    points(quality, own, "number", "r2", label="accepted curves")
    precision.plot(own["number"], own["precision_pct"], "s", color=GREEN, label="precision")
    precision.plot(own["number"], own["drift_pct"], "x", color="black", label="drift corrected")
    precision.set_ylim(bottom=0)
    for panel, title, unit in ((quality, "Fit of each curve", "r²"), (precision, "Precision and drift", "%")):
        panel.set(title=title, xlabel="Curve, in the order of calibration.csv", ylabel=unit, xlim=(0, len(own) + 1))
        panel.xaxis.set_major_locator(MaxNLocator(integer=True))
    return Plate(
        f"calibration_{gas.lower()}",
        finish(figure),
        f"{gas} calibration, one curve for each run. Residuals should scatter about zero; if they bend, try "
        "another gc.curve. Each run is drawn alone in gc/review.html.",
    )


def draw(results: Results) -> Iterator[Plate]:
    vials = results["gc/vials"]
    current = vials[~has(vials["flags"], "reprocessed")]
    standards = current.dropna(subset=["standard_ppm", "conc_ppm"])
    for gas, rows in standards.groupby("gas"):
        if gas in ("N2O", "SF6"):
            yield _plate(gas, rows, results["gc/calibration"])
