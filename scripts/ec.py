"""Turn the batches into fluxes, or read EddyPro's, and filter them."""

from n2oflow.ec._stage import ec_stage
from n2oflow.engine._job import Job
from n2oflow.inputs._ec import read_tower
from n2oflow.study._ec_steps import EcSettings


def main(job: Job, settings: EcSettings) -> None:
    results = ec_stage(settings, read_tower(job.study, settings, job.results), job.results.get("weather/weather"))
    job.write_tables("ec/", results)
