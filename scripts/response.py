"""Emission factors, their meta-analysis, and the simple models."""

from n2oflow.engine._job import Job
from n2oflow.inputs._response import read_response
from n2oflow.response._stage import response_stage
from n2oflow.study._response import ResponseSettings


def main(job: Job, settings: ResponseSettings) -> None:
    inputs = read_response(job.study, settings, job.results)
    job.write_tables("response/", response_stage(settings, inputs))
