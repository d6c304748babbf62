"""Weight the fluxes by the complexes' shares, multiply by the areas, and sum."""

from n2oflow.engine._job import Job
from n2oflow.inputs._landscape import read_region
from n2oflow.landscape._region import region_stage
from n2oflow.study._landscape import RegionSettings


def main(job: Job, settings: RegionSettings) -> None:
    inputs = read_region(job.study, settings, job.results)
    job.write_tables("landscape/", region_stage(settings, inputs))
