"""Read soil layers and water, and derive the pore space."""

from n2oflow._job import Job, run
from n2oflow.inputs._soil import read_soil
from n2oflow.soil._record import describe_soil


def main(job: Job) -> None:
    layers, water = describe_soil(*read_soil(job.settings, job.settings), **job.pick("particle_density_g_cm3"))
    job.write("soil/water", water)
    if layers is not None:
        job.write("soil/layers", layers)


if __name__ == "__main__":
    run(main)
