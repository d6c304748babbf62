from collections.abc import Iterator

from n2oflow._job import Results
from n2oflow.figures._plates import BLUE, GREY, RED, Plate, finish, grid, points


def draw(results: Results) -> Iterator[Plate]:
    vials, curves = results["gc/vials"], results["gc/calibration"]
    for gas, rows in vials.groupby("gas"):
        if gas not in ("N2O", "SF6"):
            continue
        own = curves[curves["gas"] == gas].reset_index(drop=True)
        own["number"] = own.index + 1
        standards = rows.dropna(subset="standard_ppm")
        figure, (lines, quality) = grid(2, 2, 2.8)
        for run, fitted in standards.sort_values("area").groupby("run"):
            accepted = own["accepted"][own["run"] == run].all()
            lines.plot(fitted["area"], fitted["conc_ppm"], color=BLUE if accepted else GREY, linewidth=0.6, alpha=0.6)
        points(lines, standards, "area", "standard_ppm", RED, "standards", markersize=3)
        lines.set(title=f"{gas}: calibration lines", xlabel="Peak area", ylabel="Concentration (ppm)")
        points(quality, own, "number", "r2", label="accepted runs")
        quality.set(
            title="Fit of each run",
            xlabel="Run, in the order of calibration.csv",
            ylabel="r²",
            xlim=(0, len(own) + 1),
        )
        quality.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
        yield Plate(
            f"calibration_{str(gas).lower()}",
            finish(figure),
            f"{gas} calibration, one line for each run. The standards should lie on their lines; "
            "a bend means that the detector is not linear over this range.",
        )
