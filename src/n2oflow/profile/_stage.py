"""The profile stage: from N2O in the soil air to fluxes, production by depth, and chapter 3's patterns."""

from dataclasses import dataclass

import pandas as pd

from n2oflow.common._weather import pressure_kpa_at
from n2oflow.profile._analysis import ambient_of, analyse_profiles, judge_samples
from n2oflow.profile._comparisons import of_each_plot, rising_profiles, treatment_tests
from n2oflow.profile._patterns import (
    autocorrelations,
    autocorrelations_of_plots,
    beside_chambers,
    chamber_agreement,
    daily_chambers,
    daily_series,
    depth_correlations,
    mean_profiles,
    with_factors,
)
from n2oflow.profile._screening import screened
from n2oflow.soil._record import SoilRecord
from n2oflow.soil._strays import for_samples, respelt
from n2oflow.study._profile import ProfilePatternSettings, ProfileSettings


@dataclass(frozen=True)
class ProfileResults:
    samples: pd.DataFrame
    fluxes: pd.DataFrame
    production: pd.DataFrame
    totals: pd.DataFrame  # of all layers
    alternatives: pd.DataFrame  # the surface flux under each model of diffusivity
    at_10cm: pd.DataFrame


def profile_stage(
    settings: ProfileSettings,
    samples: pd.DataFrame,
    soil: SoilRecord,
    weather: pd.DataFrame | None,
    pulses: pd.DataFrame | None,
    plots: pd.DataFrame | None = None,
) -> ProfileResults:
    """`pulses` are the tracer's results, if they give the diffusivity."""
    samples = judge_samples(samples)
    soil = for_samples(soil, set(samples["plot"]), plots, settings.soil_is_shared, "profile/fluxes")
    samples = screened(samples, soil, ambient_of(samples, settings.ambient_ppm), settings.keep_suspects)
    pressure_kpa = pressure_kpa_at(weather, settings.elevation_m, samples["date"])
    found = analyse_profiles(samples, soil, pressure_kpa, pulses, settings.seasons, settings)
    return ProfileResults(samples, found.fluxes, found.production, found.totals, found.alternatives, found.at_10cm)


@dataclass(frozen=True)
class ProfilePatterns:
    means: pd.DataFrame
    autocorrelation: pd.DataFrame
    correlation: pd.DataFrame
    decay: pd.DataFrame
    chamber_totals: pd.DataFrame
    chamber_agreement: pd.DataFrame
    plots: pd.DataFrame
    rising: pd.DataFrame
    tests: pd.DataFrame


def profile_patterns_stage(
    settings: ProfilePatternSettings,
    samples: pd.DataFrame,
    at_10cm: pd.DataFrame,
    production: pd.DataFrame,
    soil: SoilRecord,
    chamber_fluxes: pd.DataFrame | None,
    plots: pd.DataFrame | None,
) -> ProfilePatterns:
    soil = soil.also_as(respelt(soil, set(samples["plot"]), plots))
    chambers = daily_chambers(chamber_fluxes)
    series = with_factors(daily_series(samples, chambers, soil, settings.seasons), plots)
    lagged = autocorrelations_of_plots(series)
    correlation, decay, own_decays = depth_correlations(series)
    totals = with_factors(beside_chambers(at_10cm, chambers, settings.seasons), plots)
    sampled = with_factors(samples[["plot"]].drop_duplicates(), plots)
    values = of_each_plot(series, lagged, own_decays, with_factors(production, plots), totals)
    return ProfilePatterns(
        means=mean_profiles(series),
        autocorrelation=autocorrelations(lagged),
        correlation=correlation,
        decay=decay,
        chamber_totals=totals,
        chamber_agreement=chamber_agreement(totals),
        plots=sampled,
        rising=rising_profiles(series),
        tests=treatment_tests(values, sampled),
    )
