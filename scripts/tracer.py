"""Fit diffusivities to each pulse, compare them, and test the microcosms."""

import numpy as np

from n2oflow._constants import STANDARD_PRESSURE_KPA
from n2oflow._errors import warn
from n2oflow._job import Job, run
from n2oflow._weather import pressure_kpa_at
from n2oflow.inputs._plots import read_plots
from n2oflow.inputs._tracer import read_microcosms, read_tracer
from n2oflow.soil._record import SoilRecord
from n2oflow.tracer._contrasts import (
    agreement,
    beside_layers,
    gas_ratios,
    paired_gases,
    ranked_models,
    t_tests,
    with_groups,
    with_relative,
)
from n2oflow.tracer._inversion import tracer_diffusivities
from n2oflow.tracer._microcosms import microcosms


def main(job: Job) -> None:
    settings, vials = job.settings, job.results.get("gc/vials")
    injections, samples = read_tracer(settings, settings, vials)
    soil = SoilRecord(job.results["soil/layers"], job.results["soil/water"], settings["max_gap_days"])
    model = job.pick("solver", "layers_cm", "blend_cm", "n2o_capacity", "sigma_cm")
    ports, layers, samples = tracer_diffusivities(
        injections, samples, soil, **model, **job.pick("min_r2_sf6", "min_r2_n2o", "dilution")
    )
    pressure = pressure_kpa_at(job.results.get("weather/weather"), settings["elevation_m"], ports["date"])
    if np.isnan(pressure).any():
        warn("tracer: without weather or site.elevation_m, Dp/D0 is computed at sea-level pressure.")
    ports = with_relative(beside_layers(ports, layers), soil, np.nan_to_num(pressure, nan=STANDARD_PRESSURE_KPA))
    ports = with_groups(ports, injections["season"], settings["seasons"], read_plots(settings, settings["plots"]))
    pairs = paired_gases(ports)
    job.write("tracer/diffusivity", ports)
    job.write("tracer/layers", layers)
    job.write("tracer/samples", samples)
    job.write("tracer/gas_pairs", pairs)
    job.write("tracer/gas_ratios", gas_ratios(pairs))
    job.write("tracer/t_tests", t_tests(ports))
    job.write("tracer/agreement", agreement(ports))
    job.write("tracer/models", ranked_models(ports))
    if settings["microcosms"]:
        jars = read_microcosms(settings, settings["microcosms"], vials)
        tables = microcosms(jars, **job.pick("min_sf6_retained", "dilution"))
        for name, table in zip(("microcosms", "microcosm_medians", "consumption"), tables, strict=True):
            job.write(f"tracer/{name}", table)


if __name__ == "__main__":
    run(main)
