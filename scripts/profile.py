"""Compute fluxes between ports, and each layer's production."""

from n2oflow._job import Job, run
from n2oflow._weather import pressure_kpa_at
from n2oflow.inputs._profile import read_profile_samples
from n2oflow.profile._analysis import analyse_profiles, judge_samples
from n2oflow.soil._record import SoilRecord


def main(job: Job) -> None:
    settings, results = job.settings, job.results
    samples = judge_samples(read_profile_samples(settings, settings["samples"], results.get("gc/vials")))
    found = analyse_profiles(
        samples,
        SoilRecord(results["soil/layers"], results["soil/water"], settings["max_gap_days"]),
        pressure_kpa_at(results.get("weather/weather"), settings["elevation_m"], samples["date"]),
        results["tracer/diffusivity"] if settings["diffusivity_model"] == "tracer" else None,
        **job.pick("seasons", "ambient_ppm", "diffusivity_model", "method", "smoothing", "bottom", "layers_cm"),
        **job.pick("min_production_ugN_m3_h", "max_production_ugN_m3_h", "storage"),
        **job.pick("gc_error_pct", "water_error_m3_m3"),
    )
    for name, table in found._asdict().items():
        job.write(f"profile/{name}", table)
    job.write("profile/samples", samples)


if __name__ == "__main__":
    run(main)
