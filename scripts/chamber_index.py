"""Sort the files and tables of automatic chambers into batches."""

import json

from n2oflow.engine._job import Job
from n2oflow.inputs._automatic_index import INDEX, index_automatic
from n2oflow.study._chamber import IndexOfChambers


def main(job: Job, settings: IndexOfChambers) -> None:
    index = index_automatic(job.study, settings, job.results.get("weather/weather"))
    job.write_text(INDEX, json.dumps(index))
