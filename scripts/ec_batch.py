"""Compute the statistics of each period in one batch of raw files."""

import json

from n2oflow._home import RESULTS
from n2oflow._job import Job, run
from n2oflow.ec._period import Sampling, period_statistics, stacked
from n2oflow.inputs._ec_batches import write_batch
from n2oflow.inputs._ec_raw import FileLog, raw_periods


def main(job: Job) -> None:
    settings, log = job.settings, FileLog()
    # The index is not among the rule's inputs, or each new file would rerun every batch.
    batch = json.loads((RESULTS / "ec/index.json").read_text(encoding="utf-8"))["batches"][settings["batch"]]
    sampling = Sampling.of(settings)
    periods = [period_statistics(*period, settings, sampling) for period in raw_periods(settings, batch, log)]
    write_batch(job.outputs[0], stacked(periods), vars(log))


if __name__ == "__main__":
    run(main)
