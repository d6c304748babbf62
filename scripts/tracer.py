"""Fit a diffusivity to each pulse."""

from n2oflow._job import Job, run
from n2oflow.inputs._tracer import read_tracer
from n2oflow.soil._record import SoilRecord
from n2oflow.tracer._inversion import tracer_diffusivities


def main(job: Job) -> None:
    injections, samples = read_tracer(job.settings, job.settings, job.results.get("gc/vials"))
    soil = SoilRecord(job.results["soil/layers"], job.results["soil/water"], job.settings["max_gap_days"])
    fits, samples = tracer_diffusivities(injections, samples, soil, **job.pick("sigma_cm", "min_r2_sf6", "min_r2_n2o"))
    job.write("tracer/diffusivity", fits)
    job.write("tracer/samples", samples)


if __name__ == "__main__":
    run(main)
