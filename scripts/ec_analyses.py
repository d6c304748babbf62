"""Summarise the fluxes as Huang et al. (2014) do, and write them for AmeriFlux."""

import math

from n2oflow.ec._stage import ec_analyses_stage
from n2oflow.engine._job import Job
from n2oflow.inputs._earlier import soil_if_any
from n2oflow.inputs._management import read_management
from n2oflow.study._ec_steps import EcAnalysisSettings


def main(job: Job, settings: EcAnalysisSettings) -> None:
    results = ec_analyses_stage(
        settings,
        fluxes=job.results["ec/fluxes"],
        management=read_management(job.study, settings.management),
        weather=job.results.get("weather/weather"),
        soil=soil_if_any(job.results, math.inf),  # long gaps are flagged where they reach a total
    )
    job.write_tables("ec/", results)
    job.write_text("ec/ameriflux.csv", results.ameriflux)
