"""How the fluxes vary between points, complexes and sites, and what they go with."""

from n2oflow.engine._job import Job
from n2oflow.inputs._earlier import soil_if_any
from n2oflow.inputs._landscape import read_measurements
from n2oflow.landscape._patterns import PatternInputs, patterns_stage
from n2oflow.study._landscape import LandscapePatternSettings


def main(job: Job, settings: LandscapePatternSettings) -> None:
    inputs = PatternInputs(
        filled=job.results["budget/filled"],
        totals=job.results["budget/totals"],
        points=job.results.get("landscape/points"),
        point_soils=job.results.get("landscape/point_soils"),
        weather=job.results.get("weather/weather"),
        soil=soil_if_any(job.results, settings.max_gap_days),
        measurements=read_measurements(job.study, settings.measurements) if settings.measurements else None,
    )
    job.write_tables("landscape/", patterns_stage(settings, inputs))
