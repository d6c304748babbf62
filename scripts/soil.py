"""Read soil layers and water, compare them with measurements, and derive the pore space."""

from n2oflow.engine._job import Job
from n2oflow.inputs._soil import read_soil_inputs
from n2oflow.soil._stage import soil_stage
from n2oflow.study._soil import SoilSettings


def main(job: Job, settings: SoilSettings) -> None:
    results = soil_stage(settings, read_soil_inputs(job.study, settings), job.results.get("weather/weather"))
    job.write_tables("soil/", results)
