"""How the fluxes vary between points, complexes and sites, and what they go with."""

import pandas as pd

from n2oflow._job import Job, run
from n2oflow.inputs._landscape import read_measurements
from n2oflow.landscape import _correlations, _patterns
from n2oflow.soil._record import SoilRecord


def main(job: Job) -> None:
    settings, results = job.settings, job.results
    points, water = results.get("landscape/points"), results.get("soil/water")
    daily = _patterns.daily_fluxes(results["budget/filled"], points)
    once = daily.drop_duplicates(["plot", "date"]).reset_index(drop=True)
    soil = None if water is None else SoilRecord(results.get("soil/layers"), water, settings["max_gap_days"])
    conditions = [_correlations.recorded(once, soil, results.get("weather/weather"))]
    if settings["measurements"]:
        rows, names = read_measurements(settings, settings["measurements"])
        conditions.append(_correlations.measured(once, rows, names, settings["groups"]))
    tables = {"medians": _patterns.group_medians(daily), "conditions": pd.concat(conditions, ignore_index=True)}
    tables["dates"], tables["hotspots"] = _patterns.by_date(once)
    tables["between_complexes"] = _patterns.between_complexes(daily, settings["alpha"])
    tables["between_sites"], tables["concordance"] = _patterns.between_sites(daily, settings["alpha"])
    tables["correlations"] = _correlations.by_date(tables["medians"], tables["conditions"])
    if points is not None:
        found = _correlations.by_place(results["budget/totals"], points, results["landscape/point_soils"])
        tables["totals_and_soil"], tables["soil_regressions"] = found
    for name, table in tables.items():
        job.write(f"landscape/{name}", table)


if __name__ == "__main__":
    run(main)
