"""Classify emissions by Wang and Dalal's boundary lines, as published and refitted."""

from n2oflow.engine._job import Job
from n2oflow.inputs._boundary import read_observations
from n2oflow.response._boundary import boundary_stage
from n2oflow.study._response import BoundarySettings


def main(job: Job, settings: BoundarySettings) -> None:
    observations = read_observations(job.study, settings)
    job.write_tables("response/boundary_", boundary_stage(settings, observations))
