"""Fit a flux to each closure in one batch of automatic chambers."""

from functools import partial

from n2oflow.engine._job import Job
from n2oflow.inputs._automatic import read_index
from n2oflow.inputs._automatic_batches import fit_batch, write_batch
from n2oflow.study._chamber import BatchOfChambers


def main(job: Job, settings: BatchOfChambers) -> None:
    output = job.outputs[0]
    # The index is not among the rule's inputs, or each new file would rerun every batch.
    batch = fit_batch(job.study, settings, read_index()["batches"][output.stem])
    attributes = job.provenance.attributes("Working file of automatic chambers", batch.findings)
    job.write_file(f"chamber/batches/{output.name}", partial(write_batch, batch=batch, attributes=attributes))
