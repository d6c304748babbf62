"""Read soil layers and water, compare them with measurements, and derive the pore space."""

from n2oflow._job import Job, run
from n2oflow.inputs._soil import read_measured, read_soil
from n2oflow.soil._bias import compare_water
from n2oflow.soil._record import describe_soil


def main(job: Job) -> None:
    layers, water = read_soil(job.settings, job.settings)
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
