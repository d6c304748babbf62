"""Compute fluxes between ports, and each layer's production."""

from n2oflow.engine._job import Job
from n2oflow.inputs._earlier import recorded_soil
from n2oflow.inputs._plots import read_plots
from n2oflow.inputs._profile import read_profile_samples
from n2oflow.profile._stage import profile_stage
from n2oflow.study._profile import ProfileSettings


def main(job: Job, settings: ProfileSettings) -> None:
    results = profile_stage(
        settings,
        samples=read_profile_samples(job.study, settings.samples, job.results.get("gc/vials")),
        soil=recorded_soil(job.results, settings.max_gap_days),
        weather=job.results.get("weather/weather"),
        pulses=job.results.get("tracer/diffusivity"),
        plots=read_plots(job.study, settings.plots),
    )
    job.write_tables("profile/", results)
