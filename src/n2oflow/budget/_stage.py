"""The budget stage: from fluxes to seasonal totals, and from those to treatments.

`budget_stage` takes the steps in order. A closure's flux becomes its plot's mean of the day (``_series.py``), gaps
are filled (``_fillers.py``), and the total is the sum of flux times hours (``_integral.py``).
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import pandas as pd

from n2oflow.budget._choices import as_chosen, chamber_choices, ec_choices, profile_choices
from n2oflow.budget._comparisons import over_common_dates, with_changes, with_co2_equivalents, with_yields
from n2oflow.budget._events import peak_events
from n2oflow.budget._profile_limits import with_method_error
from n2oflow.budget._seasons import in_seasons, methods_of
from n2oflow.budget._series import from_table, with_drivers
from n2oflow.budget._tables import KEYS, Tables, stacked
from n2oflow.budget._totals import Rules, season_budget
from n2oflow.budget._treatments import treatment_differences, treatment_means, with_treatments
from n2oflow.budget._wfps import wfps_budget
from n2oflow.budget._wfps_groups import factors_of, fit_groups, sampling_days
from n2oflow.budget._wfps_tables import agreement, days_to_predict, predictions, regressions, scenario_totals
from n2oflow.soil._record import SoilRecord
from n2oflow.study._budget import BudgetSettings

# Given a season's name, all that its tables are made from, and a way to compute them, this gives the tables.
Keeper = Callable[[str, Sequence[object], Callable[[], Tables]], Tables]


@dataclass(frozen=True)
class BudgetInputs:
    # Fluxes, from earlier stages or ready-made.
    chamber_fluxes: pd.DataFrame | None = None
    profile_fluxes: pd.DataFrame | None = None
    profile_alternatives: pd.DataFrame | None = None
    profile_totals: pd.DataFrame | None = None
    ec_fluxes: pd.DataFrame | None = None
    ec_ustar: pd.DataFrame | None = None
    ready_made: pd.DataFrame | None = None
    # What drives them.
    weather: pd.DataFrame | None = None
    soil: SoilRecord | None = None
    soil_scenarios: pd.DataFrame | None = None
    measured_wfps: pd.DataFrame | None = None
    # The trial.
    plots: pd.DataFrame | None = None
    management: pd.DataFrame | None = None
    yields: pd.DataFrame | None = None


@dataclass(frozen=True)
class BudgetResults:
    filled: pd.DataFrame
    totals: pd.DataFrame
    treatments: pd.DataFrame
    differences: pd.DataFrame
    common_dates: pd.DataFrame
    sensitivity: pd.DataFrame
    skill: pd.DataFrame
    missed_events: pd.DataFrame
    regressions: pd.DataFrame
    weights: pd.DataFrame
    wfps_totals: pd.DataFrame
    # With ``wfps_regression`` only.
    wfps_regressions: pd.DataFrame | None = None
    wfps_points: pd.DataFrame | None = None
    wfps_agreement: pd.DataFrame | None = None
    scenarios: pd.DataFrame | None = None


def _all_series(settings: BudgetSettings, inputs: BudgetInputs) -> pd.DataFrame:
    series: list[pd.DataFrame] = []
    if inputs.chamber_fluxes is not None:
        series += chamber_choices(inputs.chamber_fluxes)
    if inputs.profile_fluxes is not None:
        series += profile_choices(inputs.profile_fluxes, inputs.profile_alternatives)
    if inputs.ec_fluxes is not None:
        series += ec_choices(inputs.ec_fluxes, inputs.ec_ustar, settings.plot, settings.period_min)
    if inputs.ready_made is not None:
        series.append(as_chosen(from_table(inputs.ready_made, settings.drivers)))
    return pd.concat(series)


def _by_wfps(
    settings: BudgetSettings, inputs: BudgetInputs, series: pd.DataFrame, events: pd.DataFrame
) -> tuple[Tables, Tables]:
    """The budget's tables for the plots that Corre's regression can total, and those of the regressions themselves."""
    wfps = settings.wfps
    series = series[series["source"].isin(["chamber", "table"])]
    chosen = series[series["choice"] == ""]
    points = sampling_days(chosen, inputs.measured_wfps, wfps.months)
    groups = fit_groups(points, inputs.plots, factors_of(inputs.plots, wfps.group_by))
    predicted = predictions(groups)
    of_regressions = {
        "wfps_regressions": regressions(groups),
        "wfps_points": predicted,
        "wfps_agreement": agreement(predicted),
        "scenarios": scenario_totals(groups, inputs.soil_scenarios, wfps.months),
    }
    whole_seasons = settings.seasons if wfps.whole_season else {}
    days = days_to_predict(chosen, groups, inputs.soil, settings.driver_depth_cm, wfps.months, whole_seasons)
    return wfps_budget(series, days, groups, events, wfps, settings.max_gap_days), of_regressions


def _compute_anew(season: str, made_from: Sequence[object], compute: Callable[[], Tables]) -> Tables:
    return compute()


def budget_stage(settings: BudgetSettings, inputs: BudgetInputs, keeper: Keeper = _compute_anew) -> BudgetResults:
    """The workflow's `keeper` leaves a season as it is for as long as its data are the same."""
    events = peak_events(
        inputs.management,
        inputs.weather,
        heavy_rain_mm=settings.heavy_rain_mm,
        after_rain_days=settings.after_rain_days,
        after_fertilising_days=settings.after_fertilising_days,
    )
    add_drivers = partial(with_drivers, soil=inputs.soil, weather=inputs.weather, depth_cm=settings.driver_depth_cm)
    series, outside = in_seasons(_all_series(settings, inputs), settings.seasons, settings.method, add_drivers)

    parts = []
    of_regressions: Tables = {}
    if settings.method == "wfps_regression":
        by_wfps, of_regressions = _by_wfps(settings, inputs, series, events)
        parts.append(by_wfps)
        totalled = by_wfps["totals"].set_index(KEYS).index
        series = series[~series.set_index(KEYS).index.isin(totalled)]

    methods = methods_of(settings.method, has_soil=inputs.soil is not None)
    rules = Rules(methods, settings.periods, settings.drivers, settings.max_gap_days)
    for season, rows in series.groupby("season", sort=False):
        span = settings.seasons.get(season)
        # Later events cannot matter to a season, so that a new year's weather leaves it as it is.
        so_far = events[events["date"] <= pd.Timestamp(span.end)] if span else events
        compute = partial(season_budget, rows, so_far, rules, season, span)
        parts.append(keeper(season, [rows, so_far, rules, span], compute))
    tables = stacked([*parts, {"filled": outside}])

    totals = with_treatments(with_method_error(tables["totals"], inputs.profile_totals), inputs.plots)
    totals = with_co2_equivalents(totals, settings.warming_potential)
    tables["totals"] = with_yields(totals, inputs.yields)
    tables["sensitivity"] = with_changes(tables["sensitivity"], totals)
    return BudgetResults(
        treatments=treatment_means(totals),
        differences=treatment_differences(totals),
        common_dates=over_common_dates(totals, tables["filled"]),
        **tables,
        **of_regressions,
    )
