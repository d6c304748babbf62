"""Sort the raw files into batches by their time stamps."""

import json

from n2oflow.engine._job import Job
from n2oflow.inputs._ec_batches import INDEX
from n2oflow.inputs._ec_raw import index_raw
from n2oflow.study._ec_steps import RawSettings


def main(job: Job, settings: RawSettings) -> None:
    index = index_raw(job.study, settings, job.threads)
    job.write_text(INDEX, json.dumps(index, indent=1))
