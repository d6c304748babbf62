"""Fill the gaps of every series, and total each season."""

from functools import partial

import pandas as pd

from n2oflow._job import Job, run
from n2oflow._kept import forget_others, kept
from n2oflow.budget._choices import as_chosen, chamber_choices, ec_choices, profile_choices
from n2oflow.budget._comparisons import over_common_dates, with_changes, with_co2_equivalents, with_yields
from n2oflow.budget._events import peak_events
from n2oflow.budget._seasons import in_seasons, methods_of
from n2oflow.budget._series import from_table, with_drivers
from n2oflow.budget._tables import KEYS, Tables, stacked
from n2oflow.budget._totals import Rules, season_budget
from n2oflow.budget._treatments import treatment_differences, treatment_means, with_treatments
from n2oflow.budget._wfps import fit_groups, sampling_days, wfps_budget
from n2oflow.budget._wfps_tables import agreement, days_to_predict, predictions, regressions, scenario_totals
from n2oflow.inputs._budget import factors_of, read_fluxes, read_measured_wfps, read_yields
from n2oflow.inputs._management import read_management
from n2oflow.inputs._plots import read_plots
from n2oflow.soil._record import SoilRecord


def _series(job: Job) -> pd.DataFrame:
    results = job.results
    found: list[pd.DataFrame] = []
    if "chamber/fluxes" in results:
        found += chamber_choices(results["chamber/fluxes"])
    if "profile/fluxes" in results:
        found += profile_choices(results["profile/fluxes"], results.get("profile/alternatives"))
    if "ec/fluxes" in results:
        found += ec_choices(results["ec/fluxes"], results["ec/ustar"], **job.pick("plot", "period_min"))
    if (ready_made := read_fluxes(job.settings, job.settings, "soil/water" in results)) is not None:
        found.append(as_chosen(from_table(ready_made, job.settings["drivers"])))
    return pd.concat(found)


def _by_wfps(
    job: Job, series: pd.DataFrame, soil: SoilRecord | None, plots: pd.DataFrame | None, events: pd.DataFrame
) -> Tables:
    settings = job.settings["wfps"] | job.pick("max_gap_days") | {"depth_cm": job.settings["driver_depth_cm"]}
    series = series[series["source"].isin(["chamber", "table"])]
    chosen = series[series["choice"] == ""]
    points = sampling_days(chosen, read_measured_wfps(job.settings, settings["measured"]), settings["months"])
    groups = fit_groups(points, plots, factors_of(plots, settings["group_by"]))
    job.write("budget/wfps_regressions", regressions(groups))
    job.write("budget/wfps_points", predicted := predictions(groups))
    job.write("budget/wfps_agreement", agreement(predicted))
    job.write("budget/scenarios", scenario_totals(groups, job.results.get("soil/scenarios"), settings["months"]))
    days = days_to_predict(chosen, groups, soil, job.settings["seasons"], settings)
    tables = wfps_budget(series, days, groups, events, settings)
    job.write("budget/wfps_totals", tables["wfps_totals"])
    return tables


def main(job: Job) -> None:
    settings, weather, water = job.settings, job.results.get("weather/weather"), job.results.get("soil/water")
    soil = None if water is None else SoilRecord(job.results.get("soil/layers"), water, settings["soil_gap_days"])
    plots, management = read_plots(settings, settings["plots"]), read_management(settings, settings["management"])
    events = peak_events(management, weather, **job.pick("heavy_rain_mm", "after_rain_days", "after_fertilising_days"))
    add_drivers = partial(with_drivers, soil=soil, weather=weather, depth_cm=settings["driver_depth_cm"])
    series, outside = in_seasons(_series(job), settings["seasons"], settings["method"], add_drivers)
    parts = []
    if settings["method"] == "wfps_regression":
        parts.append(_by_wfps(job, series, soil, plots, events))
        series = series[~series.set_index(KEYS).index.isin(parts[0]["totals"].set_index(KEYS).index)]
    rules = Rules(methods_of(settings["method"], soil is not None), **job.pick("periods", "drivers", "max_gap_days"))
    for season, rows in series.groupby("season", sort=False):
        span = settings["seasons"].get(season)
        # Later events cannot matter to a season, so that a new year's weather leaves it as it is.
        own = events[events["date"] <= span["end"]] if span else events
        made_from = [rows, own, rules, span, job.code, settings["simulated"]]
        parts.append(kept("budget", season, made_from, partial(season_budget, rows, own, rules, season, span)))
    forget_others("budget", series["season"].unique())
    tables = stacked({name: [part.get(name, ()) for part in (*parts, {"filled": outside})] for name in stacked({})})
    totals = with_co2_equivalents(with_treatments(tables["totals"], plots), settings["warming_potential"])
    tables["totals"] = with_yields(totals, read_yields(settings, settings["yields"]))
    tables["sensitivity"] = with_changes(tables["sensitivity"], totals)
    tables["treatments"], tables["differences"] = treatment_means(totals), treatment_differences(totals)
    tables["common_dates"] = over_common_dates(totals, tables["filled"])
    for name in tables.keys() - {"wfps_totals"}:
        job.write(f"budget/{name}", tables[name])


if __name__ == "__main__":
    run(main)
