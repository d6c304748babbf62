"""Fill the gaps of every series, and total each season."""

import pandas as pd

from n2oflow._job import Job, run
from n2oflow.budget._series import from_chambers, from_ec, from_profiles, from_table, with_drivers
from n2oflow.budget._totals import seasonal_totals, with_treatments
from n2oflow.inputs._budget import read_fluxes
from n2oflow.inputs._plots import read_plots
from n2oflow.soil._record import SoilRecord


def main(job: Job) -> None:
    settings, results = job.settings, job.results
    soil = SoilRecord(None, results["soil/water"], settings["soil_gap_days"]) if "soil/water" in results else None
    series = []
    if "chamber/fluxes" in results:
        series.append(from_chambers(results["chamber/fluxes"]))
    if "profile/fluxes" in results:
        series.append(from_profiles(results["profile/fluxes"]))
    if "ec/fluxes" in results:
        series.append(from_ec(results["ec/fluxes"], **job.pick("plot", "period_min")))
    if (ready_made := read_fluxes(settings, settings, soil is not None)) is not None:
        series.append(from_table(ready_made))
    methods = {
        "chamber": "linear",
        "profile": "linear",
        "ec": settings["method"] or ("period_regression" if soil else "linear"),
        "table": settings["method"] or "linear",
    }
    joined = pd.concat([with_drivers(rows, soil, settings["driver_depth_cm"]) for rows in series])
    filled, totals, regressions = seasonal_totals(
        joined, methods=methods, **job.pick("seasons", "periods", "drivers", "max_gap_days")
    )
    job.write("budget/filled", filled)
    job.write("budget/totals", with_treatments(totals, read_plots(settings, settings["plots"])))
    job.write("budget/regressions", regressions)


if __name__ == "__main__":
    run(main)
