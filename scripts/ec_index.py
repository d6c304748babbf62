"""Sort the raw files into batches by their time stamps."""

import json

from n2oflow._atomic import write_text
from n2oflow._job import Job, run
from n2oflow.inputs._ec import index_raw


def main(job: Job) -> None:
    index = index_raw(job.settings, job.settings["raw"], job.settings["period_min"])
    write_text(job.outputs[0], json.dumps(index, indent=1))


if __name__ == "__main__":
    run(main)
