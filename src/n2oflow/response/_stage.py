"""The response stage: from emissions at several N rates to emission factors, their meta-analysis, and models.

`response_stage` takes the steps in order. Emissions are sorted into site-years (``_trials.py``), each gets its EF0 and
ΔEF (``_emission_factors.py``), and those are pooled (``_meta.py``) and made into a mean model (``_models.py``).
"""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from n2oflow.common._errors import listed
from n2oflow.common._findings import notice
from n2oflow.common._flags import flagged
from n2oflow.common._layout import Layout, independent_seasons
from n2oflow.response._bootstrap import SiteYearBootstrap, StudyBootstrap
from n2oflow.response._columns import NO_COLUMNS, FactorColumns, columns_of_plots, columns_of_trials
from n2oflow.response._emission_factors import DELTA, analyse_site_years
from n2oflow.response._grouping import left_out_of_mean_model, levels_of, unlike_rows, values_of
from n2oflow.response._meta import Describer, associations, compare_groups, outliers, summary, trends
from n2oflow.response._models import MeanModel, curves, parameter_table, predictions, savings
from n2oflow.response._own_factors import OwnTrial, application_factors, mean_factors, own_treatments, with_ipcc
from n2oflow.response._shapes import shape_counts
from n2oflow.response._trials import (
    OF_OWN_TRIAL,
    RATE,
    SiteYear,
    Trials,
    from_replicates,
    from_trials,
    pooled_source,
    site_years,
)
from n2oflow.study._response import NRates


@dataclass(frozen=True)
class ResponseInputs:
    trials: Trials | None = None  # published
    # The study's own.
    replicates: pd.DataFrame | None = None
    plots: pd.DataFrame | None = None  # with every column that could be a factor
    layout: Layout = field(default_factory=Layout)
    own_trial: OwnTrial | None = None


@dataclass(frozen=True)
class ResponseResults:
    site_years: pd.DataFrame
    emission_factors: pd.DataFrame
    mean_factors: pd.DataFrame
    applications: pd.DataFrame
    summary: pd.DataFrame
    groups: pd.DataFrame
    contrasts: pd.DataFrame
    associations: pd.DataFrame
    trends: pd.DataFrame
    shapes: pd.DataFrame
    mean_model: pd.DataFrame
    curves: pd.DataFrame
    savings: pd.DataFrame
    predictions: pd.DataFrame


def _gathered(settings: NRates, inputs: ResponseInputs) -> tuple[pd.DataFrame, pd.DataFrame, FactorColumns]:
    """All emissions, the factors of each, and what the settings say of those."""
    emissions, factors = [], []
    columns = NO_COLUMNS
    if inputs.trials is not None:
        columns = columns_of_trials(settings, inputs.trials)
        emissions.append(from_trials(inputs.trials.rows))
        factors.append(inputs.trials.factors)
    if inputs.plots is not None and inputs.replicates is not None and inputs.replicates[RATE].notna().any():
        if inputs.trials is None:
            columns = columns_of_plots(settings, inputs.plots)
        own, own_factors = from_replicates(inputs.replicates, inputs.plots, inputs.layout, columns.within)
        if inputs.trials is not None:
            notice(
                "own_site_years_apart",
                "response",
                "the means are of response.emissions alone. The study's own site-years are only listed.",
            )
            own_factors = own_factors.filter(columns.within)
        emissions.append(own)
        factors.append(own_factors)
    if not emissions:
        notice(
            "no_emission_factors",
            "response",
            "no plot has both a total and an n_rate_kgN_ha, so there are no emission factors.",
        )
        emissions.append(from_trials(pd.DataFrame()))
        factors.append(pd.DataFrame())
    return pd.concat(emissions, ignore_index=True), pd.concat(factors, ignore_index=True), columns


def _unlike_site_years(trials: list[SiteYear], factors: pd.DataFrame, emission_factors: pd.DataFrame) -> list[str]:
    """The site-years in use whose rows seem to come from several trials."""
    used = set(emission_factors.loc[emission_factors["accepted"], "site_year"])
    unlike = {}
    for trial, columns in zip(trials, unlike_rows(trials, factors), strict=True):
        if columns and trial.name in used:
            unlike[trial.name] = columns
    if unlike:
        names = listed(name for columns in unlike.values() for name in columns)
        notice(
            "trials_pooled",
            "response",
            f"the rows of {listed(unlike, 6)} differ in {names}, yet were taken as one trial.",
            "To keep them apart, name those columns in response.within, or a fertiliser's as the treatment.",
        )
    return list(unlike)


def _accounted_for(inputs: ResponseInputs) -> list[str]:
    """The columns in which the rows of one of the study's own site-years differ by design."""
    if inputs.trials is not None:
        return []
    return ["site", *(name for name in inputs.layout.factors if name.startswith("fert"))]


def _overlapping(trials: list[SiteYear], independent: list[str]) -> np.ndarray:
    """Which site-years are of a season that shares its days with one of the `independent` seasons."""
    seasons = [trial.rows["season"].iloc[0] if trial.rows["accepted"].any() else "" for trial in trials]
    repeated = [season for season in seasons if season not in ("", *independent)]
    if repeated:
        notice(
            "seasons_overlap",
            "seasons",
            f"{listed(repeated)} overlap a longer season. They have their factors, but are in no mean over site-years.",
        )
    return np.isin(seasons, repeated)


def _with_own_studies(lines: pd.DataFrame) -> pd.DataFrame:
    """A site-year with no study named is a study of its own."""
    unnamed = lines["study"] == ""
    return lines.assign(study=lines["study"].mask(unnamed, lines["site_year"]))


def _without_outliers(settings: NRates, pooled: pd.DataFrame) -> pd.DataFrame:
    far = outliers(pooled[DELTA], settings.outlier_sd, settings.largest_outliers)
    if far.any():
        names = listed(pooled.loc[far, "site_year"])
        notice("delta_ef_outlier", "response", f"ΔEF of {names} is an outlier. Results are given with and without.")
    return pooled[~far]


def _bootstrap(settings: NRates, lines: pd.DataFrame) -> SiteYearBootstrap:
    if settings.resample == "studies":
        return StudyBootstrap(settings.draws, settings.seed, lines["study"])
    return SiteYearBootstrap(settings.draws, settings.seed)


def response_stage(settings: NRates, inputs: ResponseInputs) -> ResponseResults:
    emissions, factors, columns = _gathered(settings, inputs)
    trials = list(site_years(emissions, factors, columns.within))
    emission_factors, lines = analyse_site_years(trials, settings.min_rate_spread)
    unlike = _unlike_site_years(trials, factors.drop(columns=_accounted_for(inputs), errors="ignore"), emission_factors)
    emission_factors = flagged(emission_factors, "unlike_rows", emission_factors["site_year"].isin(unlike))
    lines = flagged(lines, "unlike_rows", lines["site_year"].isin(unlike))

    treatments = list(own_treatments(trials, inputs.own_trial))
    emission_factors = with_ipcc(emission_factors, treatments, inputs.own_trial)
    seasons = [] if inputs.replicates is None else independent_seasons(inputs.replicates)
    overlaps = _overlapping(trials, seasons)
    lines = flagged(lines, "seasons_overlap", overlaps)

    # The site-years of the meta-analysis. Each set lies within the one before.
    of_source = lines["source"] == pooled_source(emissions)
    in_pool = of_source & ~overlaps
    qualifying = _with_own_studies(lines[in_pool & lines["qualifies"]])
    pooled = qualifying[qualifying["accepted"]]
    kept = _without_outliers(settings, pooled)
    left_out = pd.Series(left_out_of_mean_model(trials, factors, columns.mean_model_without), lines.index)
    is_kept = lines.index.isin(kept.index)
    lines = flagged(lines, "not_pooled", lines["accepted"] & ~of_source)
    lines = flagged(lines, "ef_outlier", lines.index.isin(pooled.index) & ~is_kept)
    lines = flagged(lines, "not_in_mean_model", left_out & is_kept)

    summarised = {"without outliers": kept, "with outliers": pooled}
    if len(qualifying) > len(pooled):
        summarised["with close rates too"] = qualifying
    both_ways = {"set aside": kept}
    if len(pooled) > len(kept):
        both_ways["included"] = pooled

    bootstrap = _bootstrap(settings, qualifying)
    describe = Describer(bootstrap)
    levels = levels_of(pooled, values_of(trials, factors), columns.factors, columns.usual_factors)
    groups, contrasts = compare_groups(both_ways, levels, describe)

    modelled = {name: rows[~left_out[rows.index]] for name, rows in both_ways.items()}
    mean_models = {name: MeanModel(rows, bootstrap) for name, rows in modelled.items() if len(rows)}
    mean_model = mean_models.get("set aside")
    return ResponseResults(
        site_years=lines,
        emission_factors=emission_factors,
        mean_factors=mean_factors(emission_factors, treatments, seasons),
        applications=application_factors(treatments, inputs.own_trial),
        summary=summary(summarised, describe),
        groups=groups,
        contrasts=contrasts,
        associations=associations(levels.loc[kept.index]),
        trends=trends(both_ways),
        shapes=shape_counts(kept["shape"]),
        mean_model=parameter_table(mean_models),
        curves=curves(mean_model),
        savings=savings(mean_model, settings.cut_from_kgN_ha, settings.cut_kgN_ha),
        predictions=predictions(emissions.drop(columns=OF_OWN_TRIAL), trials, mean_model),
    )
