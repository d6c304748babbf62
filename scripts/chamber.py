"""Fit a flux to each closure by hand, and join those of automatic chambers to them."""

from n2oflow.chamber._stage import chamber_stage
from n2oflow.engine._job import Job
from n2oflow.figures._chamber_review import review_sheet
from n2oflow.figures._gas_review import gas_review_sheet
from n2oflow.inputs._chamber import read_chambers
from n2oflow.study._chamber import ChamberSettings


def main(job: Job, settings: ChamberSettings) -> None:
    vials, weather = job.results.get("gc/vials"), job.results.get("weather/weather")
    chambers = read_chambers(job.study, settings, vials, weather) if settings.has_closures_by_hand else None
    results = chambers and chamber_stage(settings, chambers)
    if settings.automatic:
        from n2oflow.chamber._batches import Fitted
        from n2oflow.inputs._automatic import read_index
        from n2oflow.inputs._automatic_batches import join_batches, read_batches

        by_hand = Fitted.of(results, chambers.groups, []) if chambers and results else None
        index = read_index()
        results, of_ports = join_batches(job.study, settings, index, read_batches(index), by_hand)
        job.write_tables("chamber/", of_ports)
    assert results
    job.write_tables("chamber/", results)
    review = review_sheet(results.fluxes, results.samples, results.curves, settings.simulated)
    job.write_text("chamber/review.html", review)
    of_gases = (results.gas_fluxes, results.gas_curves, results.gas_samples, results.samples)
    job.write_text("chamber/gas_review.html", gas_review_sheet(*of_gases, settings.simulated))
