"""Compute the statistics of each period in one batch of raw files."""

from functools import partial

from n2oflow.ec._period import batch_statistics
from n2oflow.engine._job import Job
from n2oflow.inputs._ec_batches import read_index, write_batch
from n2oflow.inputs._ec_raw import FileLog, raw_periods
from n2oflow.study._ec_steps import BatchSettings


def main(job: Job, settings: BatchSettings) -> None:
    output = job.outputs[0]
    # The index is not among the rule's inputs, or each new file would rerun every batch.
    batch = read_index()["batches"][output.stem]
    log = FileLog()
    periods = batch_statistics(settings, raw_periods(job.study, settings, batch, log))
    job.write_file(
        f"ec/batches/{output.name}", partial(write_batch, periods=periods, log=log, provenance=job.provenance)
    )
