"""Classify emissions by Wang and Dalal's boundary lines, as published and refitted."""

from n2oflow._job import Job, run
from n2oflow.inputs._boundary import read_observations
from n2oflow.response._boundary import boundary_tables


def main(job: Job) -> None:
    observations = read_observations(job.settings, job.settings)
    for name, table in boundary_tables(observations, job.pick("min_mineral_n_mg_kg", "min_temp_c")).items():
        job.write(f"response/{name}", table)


if __name__ == "__main__":
    run(main)
