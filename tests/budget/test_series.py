"""Visits, lost visits, the edges of seasons, long gaps, the time of day, and what is said of each."""

import numpy as np
import pandas as pd
import pytest

from budgets import budget, table
from n2oflow import InputError
from trials import KG_PER_WEEK, WEEKS, blocks_of, run, weekly

UREA = blocks_of({"control": 0, "urea": 100})
INDUCED = UREA["n_rate_kgN_ha"] / 100 * (0.75 + UREA["block"] / 10)
DOSE = pd.DataFrame({"date": ["2021-05-04"], "event": "fertiliser", "treatment": "urea"})


def series(times, flux, plot="A", **columns):
    return table(times, flux, plot=plot, **columns).drop(columns="period_min")


def rounds(starts, fluxes, apart_min=10, **columns):
    """A plot's chambers, read one after the other from each start."""
    times = [start + pd.Timedelta(minutes=apart_min * i) for start in starts for i in range(len(fluxes))]
    return series(times, np.tile(fluxes, len(starts)), **{name: own * len(starts) for name, own in columns.items()})


def as_closures(rows):
    closures = rows.rename(columns={"time": "date"}).assign(accepted=True, flags="", rejected_by="", closure="c")
    return {"chamber/fluxes": closures}


@pytest.mark.parametrize("hour", ["10:00", "23:45"])
@pytest.mark.parametrize("source", ["table", "chamber"])
def test_readings_minutes_apart_are_one_visit_also_across_midnight(source, hour):
    rows = rounds(pd.date_range(f"2021-05-03 {hour}", periods=5, freq="7D"), [10, 190, 10, 70])
    found = run(rows).tables if source == "table" else budget({}, results=as_closures(rows))
    assert found["totals"][["total_kgN_ha", "n_measured"]].iloc[0].tolist() == pytest.approx([70 * 4 * KG_PER_WEEK, 5])


def test_the_rounds_of_automatic_chambers_are_averaged_and_a_continuous_record_is_left():
    found = run(rounds(pd.date_range("2021-05-03", periods=49, freq="2h"), [10, 190, 10], apart_min=5))
    assert (found["totals"]["total_kgN_ha"][0], found.warnings) == (pytest.approx(70 * 96e-5), [])
    times = pd.date_range("2021-05-03", periods=900, freq="30min")
    kept = times[np.random.default_rng(0).random(900) < 0.5].append(times + pd.Timedelta(days=60))
    assert run(series(kept, 10.0))["totals"]["n_measured"][0] == len(kept)


def test_a_row_that_is_there_twice_by_mistake_is_still_a_warning():
    assert run(series([*WEEKS, WEEKS[3]], 10.0)).warnings == ["fluxes_repeated"]
    assert run(series([*WEEKS, *WEEKS], 10.0)).warnings == []


@pytest.mark.parametrize("shares", [[0.2, 0.2, 0.8], [0.1, 0.1, 0.8], [20, 20, 80]])
def test_chambers_count_for_their_share_of_the_ground(shares):
    rows = rounds(WEEKS, [300.0, 500, 25], ground_share=shares)
    rows.loc[[9, 10], "flux_ugN_m2_h"] = np.nan  # both on the band, at one visit
    expected = pytest.approx(100 * 12 * KG_PER_WEEK)
    assert (
        run(rows.rename(columns={"ground_share": "Area"}), {"design": {"weight": "Area"}})["totals"]["total_kgN_ha"][0]
        == expected
    )
    assert (
        budget({}, results=as_closures(rows.astype({"ground_share": "str"})))["totals"]["total_kgN_ha"][0] == expected
    )
    with pytest.raises(InputError, match="on 2021-05-03 has no weight"):
        run(rows.assign(ground_share=rows["ground_share"].mask(rows.index == 1)))


def test_unlike_positions_without_weights_are_a_warning():
    assert run(rounds(WEEKS, [400, 25], position=["band", "between"])).warnings == ["positions_weighted_alike"]
    assert run(rounds(WEEKS, [30, 25], position=["band", "between"])).warnings == []


def without(fluxes, plots, weeks):
    return fluxes[~(fluxes["plot"].isin(plots) & fluxes["date"].isin(WEEKS[weeks]))]


def test_a_lost_peak_is_filled_from_the_other_plots_and_widens_the_interval():
    fluxes = without(weekly(UREA, INDUCED, 0.5 * np.where(INDUCED, INDUCED, 1)), ["urea1", "urea2"], [2])
    found = run(fluxes, plots=UREA)
    lost = found["totals"].set_index("plot").loc["urea1"]
    assert (lost["total_kgN_ha"], lost["completed_kgN_ha"]) == pytest.approx((0.85 * 1.2, 0.85 * 1.5))
    assert lost["high_kgN_ha"] / lost["total_kgN_ha"] > 1.5
    assert (lost["flags"], found.warnings) == ("visit_lost", ["visit_lost"])
    assert '"urea1", "urea2" lack the visit of 2021-05-17' in found.said("visit_lost").seen
    completed = run(fluxes, {"budget": {"compare": "completed"}}, plots=UREA)
    assert (completed["treatments"]["mean_kgN_ha"][1], completed.warnings) == (pytest.approx(1.5), [])


def test_a_lost_quiet_visit_a_round_of_two_days_and_fewer_visits_to_the_controls_are_no_warning():
    fluxes = without(weekly(UREA, INDUCED), ["urea1"], [8])
    fluxes = without(fluxes, UREA["plot"][::2], [1, 2, 3])
    fluxes = fluxes.assign(date=fluxes["date"] + pd.to_timedelta(fluxes["plot"].str[-1].astype(int) % 2, "D"))
    found = run(fluxes, plots=UREA, management=DOSE)
    assert (found.warnings, set(found["totals"]["flags"])) == ([], {""})
    assert found["totals"].query("n_visits_lost > 0")["plot"].tolist() == ["urea1"]


def test_the_first_visit_after_a_dose_that_every_replicate_lost_is_a_warning():
    fluxes = without(weekly(UREA, INDUCED), UREA["plot"][1::2], [1])
    found = run(fluxes, {"response": {}}, plots=UREA, management=DOSE)
    assert (found.warnings, "visit_lost" in found["emission_factors"]["flags"][0]) == (["visit_lost"], True)
    assert "the first after their dose" in found.said("visit_lost").seen


def test_a_short_plot_is_one_warning_and_can_be_completed():
    fluxes = without(weekly(UREA, 0), ["urea3"], slice(7, None))
    found = run(fluxes, plots=UREA)
    assert found.warnings == ["spans_differ"]
    assert '"urea3" runs from 2021-05-03 to 2021-06-14' in found.said("spans_differ").seen
    completed = run(fluxes, {"budget": {"compare": "completed"}}, plots=UREA)
    assert (completed["treatments"]["mean_kgN_ha"][1], completed.warnings) == (pytest.approx(0.5), [])


def test_fluxes_that_have_not_come_back_to_the_controls_are_a_warning():
    found = run(without(weekly(UREA, INDUCED), UREA["plot"], slice(4, None)), {"response": {}}, plots=UREA)
    assert (found.warnings, found["emission_factors"]["flags"][0]) == (["not_back_to_control"], "not_back_to_control")


def test_totals_cut_at_the_edges_add_up_to_that_of_the_record():
    rows = series(["2021-03-01", "2021-03-11", "2021-03-31", "2021-04-10"], [0, 300, 100, 0])
    seasons = {
        "winter": {"start": "2021-03-01", "end": "2021-03-20"},
        "spring": {"start": "2021-03-21", "end": "2021-04-10"},
    }
    found = run(rows, {"seasons": seasons})
    assert found["totals"]["total_kgN_ha"].tolist() == pytest.approx([1500 * 24e-5, 500 * 24e-5])
    assert found["totals"]["to_edges_kgN_ha"].tolist() == pytest.approx([4000 * 24e-5, 2000 * 24e-5])
    assert found["totals"]["covered_share"].tolist() == pytest.approx([11 / 20, 11 / 21])
    assert "days_between_seasons" in found.warnings
    cut = run(rows, {"seasons": seasons, "budget": {"compare": "to_edges"}})
    assert (cut["replicates"]["total_kgN_ha"].sum(), cut.warnings) == (pytest.approx(6000 * 24e-5), [])


@pytest.mark.parametrize(("next_start", "days"), [("2021-08-01", 90), ("2022-05-01", 21)])
def test_a_line_to_next_years_visits_is_drawn_only_where_the_seasons_adjoin(next_start, days):
    seasons = {
        "first": {"start": "2021-05-01", "end": "2021-07-31"},
        "next": {"start": next_start, "end": "2022-07-31"},
    }
    visits = pd.date_range("2021-05-03", periods=4, freq="7D")
    totals = run(series([*visits, *(visits + pd.Timedelta(weeks=52))], 50.0), {"seasons": seasons})["totals"]
    assert totals["to_edges_kgN_ha"][0] == pytest.approx(50 * days * 24e-5)


def test_a_season_that_was_sampled_in_part_is_told_from_a_whole_one():
    seasons = {str(year): {"start": f"{year}-05-01", "end": f"{year}-07-31"} for year in (2021, 2022)}
    found = run(series([*WEEKS, *(WEEKS[:4] + pd.Timedelta(weeks=52))], 50.0), {"seasons": seasons})
    assert (found["totals"]["flags"].tolist(), found.warnings) == (["", "part_of_season"], ["part_of_season"])
    assert '"2022" cover only 24 % of its 92 days' in found.said("part_of_season").seen


@pytest.mark.parametrize("period_min", [30.0, np.nan])
def test_a_long_gap_does_not_hang_on_the_half_hours_at_its_edges(period_min):
    flux = 30 + 40 * np.random.default_rng(0).standard_normal(50 * 48)
    flux[[719, 1680]] = 150
    rows = table(pd.date_range("2021-05-03 00:15", periods=50 * 48, freq="30min"), flux, period_min).drop(
        range(720, 1680)
    )
    (total,) = budget({}, rows)["totals"].itertuples()
    assert total.total_kgN_ha == pytest.approx(30 * 1200e-5, rel=0.07)
    assert total.low_kgN_ha < 30 * 1200e-5 < total.high_kgN_ha
    assert total.time_of_day_error_kgN_ha == 0


@pytest.mark.parametrize(("flux", "severity"), [(100, "warning"), (1, "note")])
def test_a_long_gap_is_a_warning_where_much_of_the_total_lies_in_it(flux, severity):
    rows = series([*WEEKS, *(WEEKS + pd.Timedelta(weeks=24))], [100] * 12 + [flux] * 2 + [100] * 12)
    assert run(rows).said("long_gap").severity == severity


@pytest.mark.parametrize(
    ("weeks", "warnings"), [(WEEKS, []), (WEEKS[::2], ["fertilisation_not_followed", "heavy_rain_not_followed"])]
)
def test_weekly_visits_follow_a_dose_and_its_rain_well_enough_and_fortnightly_ones_do_not(weeks, warnings):
    start = pd.to_datetime(["2021-05-05", "2021-07-13"])
    rain = pd.DataFrame(
        {"time_start": start, "time_end": start + pd.Timedelta(days=1), "rain_mm": 30.0, "air_temp_c": 9.0}
    )
    found = run(series(weeks, 20.0), results={"weather/weather": rain}, management=DOSE.drop(columns="treatment"))
    assert found.warnings == warnings
    assert "heavy_rain_not_followed" in found["totals"]["flags"][0]


HOURS = pd.date_range("2021-05-03", periods=40 * 24, freq="h")
CYCLE = 1 + 0.6 * np.cos(2 * np.pi * (HOURS.hour - 14) / 24)
AT_14 = HOURS.hour == 14
TRUTH = 100 * 39 * 24e-5


def test_daily_visits_keep_the_error_of_their_hour_and_daily_means_have_none():
    (total,) = run(series(HOURS[AT_14], 130.0))["totals"].itertuples()
    assert total.low_kgN_ha < TRUTH < total.high_kgN_ha < total.low_kgN_ha + 0.6 * total.total_kgN_ha
    means = run(series(HOURS[AT_14].normalize(), 100.0), {"budget": {"time_of_day_error_pct": 0}})
    round_the_clock = budget({}, results=as_closures(series(HOURS, 100 * CYCLE)))
    assert [found["totals"]["time_of_day_error_kgN_ha"][0] for found in (means, round_the_clock)] == [0, 0]


@pytest.mark.parametrize(("own_pct", "sd"), [(None, 0.15), (5, 0.05), (0, 0)])
def test_profiles_have_the_error_of_the_hour_unless_they_state_their_own(own_pct, sd):
    rows = series(HOURS[HOURS.hour == 8], 100.0)  # a quarter of a day from the peak, so that nothing leans
    fluxes = as_closures(rows)["chamber/fluxes"]
    study = {"soil": {"layers": "a.csv", "water": "b.csv"}, "profile": {"samples": "c.csv"}}
    study["profile"]["time_of_day_error_pct"] = own_pct
    totals = run(rows, study, {"profile/fluxes": fluxes})["totals"].set_index("source")
    found = totals["time_of_day_error_kgN_ha"] / TRUTH
    assert found[["table", "profile"]].tolist() == pytest.approx(np.sinh(1.96 * np.array([0.15, sd])), rel=0.07)


def test_a_continuous_record_gives_its_own_cycle_to_the_visits():
    rows = pd.concat([series(HOURS[AT_14], 160.0), series(HOURS, 20 * CYCLE, plot="automatic")])
    alone, beside = (run(own)["totals"].iloc[0] for own in (rows.query("plot == 'A'"), rows))
    assert beside["low_kgN_ha"] < TRUTH < alone["low_kgN_ha"]
    assert beside["total_kgN_ha"] == alone["total_kgN_ha"]
    (total, _) = run(rows, {"budget": {"time_of_day": "measured"}})["totals"].itertuples()
    assert (total.total_kgN_ha, total.flags) == (pytest.approx(TRUTH, rel=0.02), "hour_corrected")
    assert run(rows.query("plot == 'A'"), {"budget": {"time_of_day": "measured"}}).warnings == ["hour_not_corrected"]


def test_a_q10_correction_is_a_choice_and_needs_hourly_temperatures():
    temp_c = 15 + 10 * (CYCLE - 1)
    flux = 3 ** (temp_c / 10)
    half = pd.Timedelta(minutes=30)
    hourly = pd.DataFrame({"time_start": HOURS - half, "time_end": HOURS + half, "air_temp_c": temp_c, "rain_mm": 0.0})
    rows, study = series(HOURS[AT_14][:-1], flux[AT_14][:-1]), {"budget": {"time_of_day": "q10", "q10": 3}}
    found = run(rows, study, {"weather/weather": hourly})
    assert found["totals"]["total_kgN_ha"][0] == pytest.approx(np.mean(flux) * 38 * 24e-5)
    assert run(rows, study, {"weather/weather": hourly.assign(air_temp_c=15.0)}).warnings == ["hour_not_corrected"]
