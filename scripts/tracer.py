"""Fit diffusivities to each pulse, compare them, and test the microcosms."""

from n2oflow.engine._job import Job
from n2oflow.inputs._earlier import recorded_soil
from n2oflow.inputs._plots import read_plots
from n2oflow.inputs._tracer import read_microcosms, read_tracer
from n2oflow.study._tracer import TracerSettings
from n2oflow.tracer._stage import tracer_stage


def main(job: Job, settings: TracerSettings) -> None:
    vials = job.results.get("gc/vials")
    results = tracer_stage(
        settings,
        pulses=read_tracer(job.study, settings, vials),
        jars=read_microcosms(job.study, settings.microcosms, vials),
        soil=recorded_soil(job.results, settings.max_gap_days),
        weather=job.results.get("weather/weather"),
        plots=read_plots(job.study, settings.plots),
    )
    job.write_tables("tracer/", results)
