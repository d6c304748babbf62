"""Describe the profiles by treatment, and compare them with the chambers."""

from n2oflow._job import Job, run
from n2oflow.inputs._plots import read_plots
from n2oflow.profile._patterns import (
    autocorrelations,
    beside_chambers,
    chamber_agreement,
    daily_chambers,
    daily_series,
    depth_correlations,
    mean_profiles,
    with_factors,
)
from n2oflow.soil._record import SoilRecord


def main(job: Job) -> None:
    settings, results = job.settings, job.results
    plots, chambers = read_plots(settings, settings["plots"]), daily_chambers(results.get("chamber/fluxes"))
    soil, samples = SoilRecord(None, results["soil/water"], settings["max_gap_days"]), results["profile/samples"]
    series = with_factors(daily_series(samples, chambers, soil, settings["seasons"]), plots)
    correlations, decays = depth_correlations(series)
    totals = with_factors(beside_chambers(results["profile/at_10cm"], chambers, settings["seasons"]), plots)
    job.write("profile/means", mean_profiles(series))
    job.write("profile/autocorrelation", autocorrelations(series))
    job.write("profile/correlation", correlations)
    job.write("profile/decay", decays)
    job.write("profile/chamber_totals", totals)
    job.write("profile/chamber_agreement", chamber_agreement(totals))
    job.write("profile/plots", with_factors(samples[["plot"]].drop_duplicates(), plots))


if __name__ == "__main__":
    run(main)
