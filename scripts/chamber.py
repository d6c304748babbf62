"""Fit a flux to each closure."""

from n2oflow.chamber._stage import chamber_stage
from n2oflow.engine._job import Job
from n2oflow.figures._chamber_review import review_sheet
from n2oflow.inputs._chamber import read_chambers
from n2oflow.study._chamber import ChamberSettings


def main(job: Job, settings: ChamberSettings) -> None:
    chambers = read_chambers(job.study, settings, job.results.get("gc/vials"), job.results.get("weather/weather"))
    results = chamber_stage(settings, chambers)
    job.write_tables("chamber/", results)
    review = review_sheet(results.fluxes, results.samples, results.curves, settings.simulated)
    job.write_text("chamber/review.html", review)
