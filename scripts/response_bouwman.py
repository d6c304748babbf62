"""Recompute Bouwman's results from his appendix."""

from n2oflow.engine._job import Job
from n2oflow.response._bouwman import (
    bouwman_stage,
)
from n2oflow.store._published import published
from n2oflow.study._step import Step


def main(job: Job, settings: Step) -> None:
    results = bouwman_stage(published("bouwman_1994_appendix"), published("bouwman_1994_table_1"))
    job.write_tables("response/", results)
