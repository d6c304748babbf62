"""Compute fluxes between ports, and each layer's production."""

from n2oflow._job import Job, run
from n2oflow._weather import pressure_kpa_at
from n2oflow.inputs._profile import read_profile_samples
from n2oflow.profile._gradient import gradient_fluxes, judge_samples, spans_between_ports
from n2oflow.profile._production import seasonal_production
from n2oflow.soil._record import SoilRecord


def main(job: Job) -> None:
    samples = judge_samples(read_profile_samples(job.settings, job.settings["samples"], job.results.get("gc/vials")))
    spans = spans_between_ports(samples, **job.pick("ambient_ppm"))
    soil = SoilRecord(job.results["soil/layers"], job.results["soil/water"], job.settings["max_gap_days"])
    pressure = pressure_kpa_at(job.results.get("weather/weather"), job.settings["elevation_m"], spans["date"])
    fluxes = gradient_fluxes(spans, soil, pressure)
    job.write("profile/fluxes", fluxes)
    job.write("profile/production", seasonal_production(fluxes, **job.pick("seasons", "layers_cm", "storage")))
    job.write("profile/samples", samples)


if __name__ == "__main__":
    run(main)
