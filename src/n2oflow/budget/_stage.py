"""The budget stage: from fluxes to seasonal totals, and from those to treatments.

`budget_stage` takes the steps in order. A closure's flux becomes its plot's mean of the day (``_series.py``), gaps
are filled (``_fillers.py``), and the total is the sum of flux times hours (``_integral.py``).
``_trial.py`` goes on from the totals to the treatments. CO2 and CH4 then take the same way (``_gases.py``).
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pandas as pd

from n2oflow.budget import _gases
from n2oflow.budget._choices import as_chosen, chamber_choices, ec_choices, profile_choices
from n2oflow.budget._comparisons import over_common_dates, with_changes, with_co2_equivalents, with_yields
from n2oflow.budget._database import database_tables
from n2oflow.budget._events import peak_events
from n2oflow.budget._integral import linear_total
from n2oflow.budget._nitrogen import for_plots
from n2oflow.budget._places import Places
from n2oflow.budget._profile_limits import with_method_error
from n2oflow.budget._reporting import reporting_table
from n2oflow.budget._seasons import in_seasons, methods_of
from n2oflow.budget._series import from_chambers, from_ec, from_table, with_drivers
from n2oflow.budget._tables import KEYS, Tables, stacked
from n2oflow.budget._time_of_day import cycle_table, cycles_of_plots, daily_cycles, to_daily_means
from n2oflow.budget._totals import Rules, season_budget
from n2oflow.budget._trial import statistics_of, trial_tables
from n2oflow.budget._wfps import wfps_budget
from n2oflow.budget._wfps_groups import factors_of, fit_groups, sampling_days
from n2oflow.budget._wfps_tables import agreement, days_to_predict, predictions, regressions, scenario_totals
from n2oflow.common._arrays import hours
from n2oflow.common._flags import has
from n2oflow.common._gases import CH4, CO2, N2O, Gas
from n2oflow.common._layout import Layout
from n2oflow.common._once import OnceForAllGases
from n2oflow.common._seasons import Seasons
from n2oflow.soil._record import SoilRecord
from n2oflow.study._budget import BudgetSettings

# Given a season's name, all that its tables are made from, and a way to compute them, this gives the tables.
Keeper = Callable[[str, Sequence[object], Callable[[], Tables]], Tables]


@dataclass(frozen=True)
class BudgetInputs:
    # Fluxes, from earlier stages or ready-made.
    chamber_fluxes: pd.DataFrame | None = None
    chamber_gas_fluxes: pd.DataFrame | None = None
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
    layout: Layout = field(default_factory=Layout)
    seasons_of_sites: Mapping[str, Seasons] = field(default_factory=dict)
    weather_of_sites: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    management: pd.DataFrame | None = None
    yields: pd.DataFrame | None = None
    # Only for what a paper reports.
    chamber_samples: pd.DataFrame | None = None
    soil_layers: pd.DataFrame | None = None


@dataclass(frozen=True)
class BudgetResults:
    filled: pd.DataFrame
    totals: pd.DataFrame
    treatments: pd.DataFrame
    differences: pd.DataFrame
    replicates: pd.DataFrame
    doses: pd.DataFrame
    anova: pd.DataFrame
    means: pd.DataFrame
    comparisons: pd.DataFrame
    power: pd.DataFrame
    daily_cycle: pd.DataFrame
    reporting: pd.DataFrame
    database: Tables  # under the database's own headings
    common_dates: pd.DataFrame
    sensitivity: pd.DataFrame
    skill: pd.DataFrame
    missed_events: pd.DataFrame
    regressions: pd.DataFrame
    weights: pd.DataFrame
    wfps_totals: pd.DataFrame
    # With CO2 and CH4.
    gases: pd.DataFrame
    co2_equivalents: pd.DataFrame
    gas_filled: pd.DataFrame
    gas_treatments: pd.DataFrame
    gas_differences: pd.DataFrame
    gas_means: pd.DataFrame
    gas_anova: pd.DataFrame
    gas_comparisons: pd.DataFrame
    gas_power: pd.DataFrame
    # With ``wfps_regression`` only.
    wfps_regressions: pd.DataFrame | None = None
    wfps_points: pd.DataFrame | None = None
    wfps_agreement: pd.DataFrame | None = None
    scenarios: pd.DataFrame | None = None


def _inputs_of(gas: Gas, inputs: BudgetInputs) -> BudgetInputs:
    """With the fluxes of this gas alone."""
    closures, rows = inputs.chamber_fluxes, inputs.ready_made
    if gas is not N2O:
        closures = _gases.closures_of_gas(gas, inputs.chamber_gas_fluxes, closures)
        inputs = replace(inputs, profile_fluxes=None, profile_totals=None, ec_fluxes=None)
        return replace(inputs, chamber_fluxes=closures, ready_made=_gases.ready_made_of_gas(gas, rows))
    if closures is not None:
        closures = closures[~has(closures["flags"], "no_n2o")]
    if rows is not None and "flux_ugN_m2_h" not in rows:
        rows = rows[:0].assign(flux_ugN_m2_h=np.nan)
    return replace(inputs, chamber_fluxes=closures, ready_made=rows)


def _all_series(settings: BudgetSettings, inputs: BudgetInputs, gas: Gas) -> pd.DataFrame:
    series: list[pd.DataFrame] = []
    if inputs.chamber_fluxes is not None:
        closures = inputs.chamber_fluxes
        series += chamber_choices(closures) if gas is N2O else [as_chosen(from_chambers(closures))]
    if inputs.profile_fluxes is not None:
        series += profile_choices(inputs.profile_fluxes, inputs.profile_alternatives)
    if inputs.ec_fluxes is not None:
        series += ec_choices(inputs.ec_fluxes, inputs.ec_ustar, settings.plot, settings.period_min)
    if inputs.ready_made is not None:
        series.append(as_chosen(from_table(inputs.ready_made, settings.drivers)))
    return pd.concat(series)


def _by_wfps(
    settings: BudgetSettings, inputs: BudgetInputs, series: pd.DataFrame, events: pd.DataFrame, rules: Rules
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
    return wfps_budget(series, days, groups, events, wfps, rules), of_regressions


def _hour_errors(settings: BudgetSettings) -> dict[str, float]:
    """Of each source that is sampled on visits, as a share of its totals."""
    usual_pct, own_pct = settings.time_of_day_error_pct, settings.profile_time_of_day_error_pct
    of_profiles_pct = usual_pct if own_pct is None else own_pct
    return {"chamber": usual_pct / 100, "table": usual_pct / 100, "profile": of_profiles_pct / 100}


def _compute_anew(season: str, made_from: Sequence[object], compute: Callable[[], Tables]) -> Tables:
    return compute()


def _readings(settings: BudgetSettings, inputs: BudgetInputs) -> pd.DataFrame:
    """Every accepted flux at its own time, before any are averaged."""
    parts = []
    if inputs.chamber_fluxes is not None:
        closures = inputs.chamber_fluxes[inputs.chamber_fluxes["accepted"]]
        parts.append(closures.assign(source="chamber", time=closures["date"]))
    if inputs.ec_fluxes is not None:
        parts.append(from_ec(inputs.ec_fluxes, settings.plot, settings.period_min))
    if inputs.ready_made is not None:
        parts.append(inputs.ready_made.assign(source="table"))
    columns = ["source", "plot", "time", "flux_ugN_m2_h"]
    return pd.concat([part[columns] for part in parts] or [pd.DataFrame(columns=columns)], ignore_index=True).dropna()


def _tables_of(
    gas: Gas, settings: BudgetSettings, inputs: BudgetInputs, places: Places, keeper: Keeper = _compute_anew
) -> Tables:
    """One gas's series, totals and statistics. `inputs` have its fluxes alone."""
    management = for_plots(inputs.management, inputs.layout, places)

    def add_drivers(rows: pd.DataFrame) -> pd.DataFrame:
        return with_drivers(rows, inputs.soil, places.weather_of(rows["plot"].iloc[0]), settings.driver_depth_cm)

    series, outside = in_seasons(_all_series(settings, inputs, gas), places, settings.method, add_drivers)
    events = peak_events(
        management,
        places,
        series["plot"].unique(),
        heavy_rain_mm=settings.heavy_rain_mm,
        after_rain_days=settings.after_rain_days,
        after_fertilising_days=settings.after_fertilising_days,
    )
    readings = _readings(settings, inputs)
    if gas is not N2O:
        events = events[:0]
        readings["flux_ugN_m2_h"] *= np.sign(readings["flux_ugN_m2_h"].sum())  # uptake has its daily cycle too
    of_sites = daily_cycles(readings, places)
    cycles = cycles_of_plots(of_sites, series, places)
    if settings.time_of_day != "interval":
        series = to_daily_means(series, settings.time_of_day, cycles, add_drivers, settings.q10)
    methods = methods_of(settings.method, has_soil=inputs.soil is not None)
    rules = Rules(methods, settings.periods, settings.drivers, settings.max_gap_days, _hour_errors(settings), cycles)

    parts = []
    of_regressions: Tables = {}
    if settings.method == "wfps_regression":
        by_wfps, of_regressions = _by_wfps(settings, inputs, series, events, rules)
        parts.append(by_wfps)
        totalled = by_wfps["totals"].set_index(KEYS).index
        series = series[~series.set_index(KEYS).index.isin(totalled)]

    for season, rows in series.groupby("season", sort=False):
        spans = {plot: places.span(season, plot) for plot in rows["plot"].unique()}
        # Later events and cycles cannot matter to a season, so that a new year's data leave it as it is.
        ends = [pd.Timestamp(span.end) for span in spans.values() if span]
        so_far = events[events["date"] <= max(ends)] if ends else events
        own_rules = replace(rules, cycles={key: cycle for key, cycle in cycles.items() if key[0] == season})
        compute = partial(season_budget, rows, so_far, own_rules, season, spans)
        parts.append(keeper(season, [rows, so_far, own_rules, spans], compute))
    tables = stacked([*parts, {"filled": outside}])

    tables["totals"] = with_method_error(tables["totals"], inputs.profile_totals)
    tables |= trial_tables(settings, tables, inputs.layout, places, management, events, gas)
    return tables | of_regressions | {"daily_cycle": cycle_table(of_sites)}


def _with_other_gases(
    settings: BudgetSettings, inputs: BudgetInputs, places: Places, n2o: Tables, findings: OnceForAllGases
) -> Tables:
    """The tables that hold CO2, CH4 and the CO2 equivalents."""
    report = settings.warming_potential
    of_gases = {}
    for gas in (CH4, CO2):
        own = _inputs_of(gas, inputs)
        if own.chamber_fluxes is not None or own.ready_made is not None:
            with findings.of(gas.name, partial(_gases.reworded, gas=gas.name)):
                of_gases[gas.name] = _tables_of(gas, _gases.settings_for(gas, settings), own, places)
    totals = {N2O.name: n2o["placed"]} | {name: tables["placed"] for name, tables in of_gases.items()}
    sums = _gases.summed(n2o["placed"], totals.get(CH4.name, n2o["placed"][:0]), report)
    if len(sums):
        with findings.of(_gases.SUM, lambda finding: None):  # each gas has told of its own totals
            as_for_ch4 = _gases.settings_for(CH4, settings)
            of_gases[_gases.SUM] = statistics_of(sums, n2o["filled"], inputs.layout, as_for_ch4)
    _gases.tell_of_sums(sums)
    _gases.tell_of_uptake(of_gases, settings.design.scale)
    return _gases.tables_beside(of_gases, n2o) | {
        "gases": _gases.totals_table(totals, report, inputs.yields),
        "co2_equivalents": _gases.equivalents_table(sums, report, inputs.yields),
    }


def budget_stage(settings: BudgetSettings, inputs: BudgetInputs, keeper: Keeper = _compute_anew) -> BudgetResults:
    """The workflow's `keeper` leaves a season of N2O as it is for as long as its data are the same."""
    layout = inputs.layout
    places = Places(layout.places, settings.seasons, inputs.weather, inputs.seasons_of_sites, inputs.weather_of_sites)
    of_n2o = _inputs_of(N2O, inputs)
    findings = OnceForAllGases(of_no_gas=_gases.OF_NO_GAS, by_severity=False)
    with findings.of(N2O.name):
        tables = _tables_of(N2O, settings, of_n2o, places, keeper)
    of_gases = _with_other_gases(settings, inputs, places, tables, findings)
    findings.tell()
    del tables["placed"]

    totals = with_co2_equivalents(tables["totals"], settings.warming_potential)
    tables["totals"] = with_yields(totals, inputs.yields, of_gases["gases"])
    tables["sensitivity"] = with_changes(tables["sensitivity"], totals)
    recorded = {"weather": inputs.weather, "closures": of_n2o.chamber_fluxes, "layers": inputs.soil_layers}
    recorded["samples"] = inputs.chamber_samples
    return BudgetResults(
        common_dates=over_common_dates(totals, tables["filled"]),
        reporting=reporting_table(settings, tables, layout, recorded),
        database=database_tables(tables, places, settings.site.name),
        **tables,
        **of_gases,
    )


def total_around(
    settings: BudgetSettings, inputs: BudgetInputs, plot: str, day: pd.Timestamp
) -> tuple[str, float] | None:
    """The season that a day is in, and that season's total of one plot's chambers. None if there is none.

    Where the total is that of straight lines, nothing else is worked out.
    """
    assert inputs.chamber_fluxes is not None
    places = Places(inputs.layout.places, settings.seasons, None, inputs.seasons_of_sites, {})
    season = next((name for name, _ in places.by_season(pd.DataFrame({"plot": [plot], "time": [day]}))), None)
    if season is None:
        return None
    if settings.time_of_day != "interval" or settings.method in ("ensemble", "wfps_regression"):
        totals = budget_stage(settings, replace(inputs, chamber_gas_fluxes=None)).totals.set_index(KEYS)["total_kgN_ha"]
        return season, totals.get((season, "chamber", plot), np.nan)
    closures = inputs.chamber_fluxes[inputs.chamber_fluxes["plot"] == plot]
    series, _ = in_seasons(as_chosen(from_chambers(closures)), places, settings.method, lambda rows: rows)
    own = series[series["season"] == season]
    time_h = hours(own["time"].to_numpy())
    return season, linear_total(time_h, own["flux_ugN_m2_h"].to_numpy(), own["period_min"].to_numpy())
