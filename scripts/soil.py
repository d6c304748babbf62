"""Read soil layers and water, compare them with measurements, and derive the pore space."""

import pandas as pd

from n2oflow._job import Job, run
from n2oflow.inputs._moisture import read_moisture_tables
from n2oflow.inputs._soil import read_measured, read_soil
from n2oflow.soil._bias import compare_water
from n2oflow.soil._moisture import MoistureBudget, daily_weather
from n2oflow.soil._record import describe_soil


def _from_weather(job: Job) -> tuple[pd.DataFrame, pd.DataFrame]:
    settings, daily = job.settings["moisture_budget"], daily_weather(job.results["weather/weather"])
    soils, crop_factors, irrigation = read_moisture_tables(job.settings, settings)
    budget = MoistureBudget(
        soils, crop_factors, irrigation, job.settings["latitude"], settings["depth_cm"], settings["months"]
    )
    job.write("soil/balance", balance := budget.run(daily))
    if settings["scenarios"]:
        job.write("soil/scenarios", budget.scenarios(daily))
    return budget.as_record(balance, **job.pick("particle_density_g_cm3"))


def main(job: Job) -> None:
    layers, water = _from_weather(job) if job.settings["moisture_budget"] else read_soil(job.settings, job.settings)
    if job.settings["measured"]:
        measured = read_measured(job.settings, job.settings["measured"])
        water, pairs, agreement = compare_water(water, measured, **job.pick("bias_correction", "max_gap_days"))
        job.write("soil/comparison", pairs)
        job.write("soil/agreement", agreement)
    layers, water = describe_soil(layers, water, **job.pick("particle_density_g_cm3"))
    job.write("soil/water", water)
    if layers is not None:
        job.write("soil/layers", layers)


if __name__ == "__main__":
    run(main)
