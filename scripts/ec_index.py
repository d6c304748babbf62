"""Sort the raw files into batches by their time stamps."""

import json
import os

from n2oflow._atomic import write_text
from n2oflow._job import Job, run
from n2oflow.inputs._ec_raw import index_raw


def main(job: Job) -> None:
    index = index_raw(job.settings, int(os.environ.get("N2OFLOW_THREADS", "1")))
    write_text(job.outputs[0], json.dumps(index, indent=1))


if __name__ == "__main__":
    run(main)
