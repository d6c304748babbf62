"""Fit a flux to each closure."""

from n2oflow._job import Job, run
from n2oflow.chamber._fluxes import as_mass, chamber_fluxes
from n2oflow.inputs._chamber import read_chamber_samples


def main(job: Job) -> None:
    vials, weather = job.results.get("gc/vials"), job.results.get("weather/weather")
    samples = as_mass(read_chamber_samples(job.settings, job.settings["samples"], vials, weather))
    job.write("chamber/fluxes", chamber_fluxes(samples, **job.pick("min_r2", "flat_within_pct", "keep_near_zero")))
    job.write("chamber/samples", samples)


if __name__ == "__main__":
    run(main)
