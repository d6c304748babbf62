"""Describe the profiles by treatment, and compare them with the chambers."""

from n2oflow.engine._job import Job
from n2oflow.inputs._earlier import recorded_soil
from n2oflow.inputs._plots import read_plots
from n2oflow.profile._stage import profile_patterns_stage
from n2oflow.study._profile import ProfilePatternSettings


def main(job: Job, settings: ProfilePatternSettings) -> None:
    results = profile_patterns_stage(
        settings,
        samples=job.results["profile/samples"],
        at_10cm=job.results["profile/at_10cm"],
        production=job.results["profile/production"],
        soil=recorded_soil(job.results, settings.max_gap_days),
        chamber_fluxes=job.results.get("chamber/fluxes"),
        plots=read_plots(job.study, settings.plots),
    )
    job.write_tables("profile/", results)
