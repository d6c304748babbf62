"""Fit a flux to each closure."""

from n2oflow._atomic import write_text
from n2oflow._job import Job, run
from n2oflow.chamber._curve_types import curve_types
from n2oflow.chamber._fluxes import SAMPLE_COLUMNS, as_mass, chamber_fluxes
from n2oflow.figures._chamber_review import review_sheet
from n2oflow.inputs._chamber import read_chambers


def main(job: Job) -> None:
    settings = job.settings
    chambers = read_chambers(settings, settings, job.results.get("gc/vials"), job.results.get("weather/weather"))
    samples = as_mass(chambers.samples)
    fluxes, curves = chamber_fluxes(samples, chambers.own_columns, settings)
    job.write("chamber/fluxes", fluxes)
    job.write("chamber/samples", samples[SAMPLE_COLUMNS])
    job.write("chamber/curve_types", curve_types(fluxes, curves["flux_equation_1"], chambers.groups))
    job.write("chamber/overrides", chambers.overrides)
    write_text(job.outputs[0], review_sheet(fluxes, samples, curves, settings["simulated"]))


if __name__ == "__main__":
    run(main)
