import numpy as np
import pandas as pd
import pytest

from budgets import budget, table
from n2oflow import DataWarning
from n2oflow.budget._regression import best_regression


def totals(series, method="linear", seasons=None, periods=()):
    found = budget({"method": method, "periods": periods}, series, seasons=seasons)
    return found["filled"], found["totals"], found["regressions"]


def test_trapezoids_keep_negative_fluxes_and_stay_within_the_record():
    days = ["2011-05-01", "2011-05-02", "2011-05-07", "2011-05-12", "2011-06-21"]
    filled, total, _ = totals(table(days, [np.nan, -10, np.nan, 30, 0]))
    row = total.iloc[0]
    assert row["total_kgN_ha"] == pytest.approx((10 * 10 + 15 * 40) * 24e-5)
    assert (row["season"], str(row["start"].date()), row["longest_gap_days"], row["flags"]) == (
        "all",
        days[1],
        40,
        "long_gap",
    )
    assert filled["flux_ugN_m2_h"].tolist() == pytest.approx([np.nan, -10, 10, 30, 0], nan_ok=True)
    assert filled["measured"].tolist() == [False, True, False, True, True]


def test_a_season_includes_its_last_day_and_nothing_outside():
    seasons = {
        "winter": {"start": "2011-12-01", "end": "2012-01-01"},
        "one": {"start": "2012-02-01", "end": "2012-02-02"},
    }
    with pytest.warns(DataWarning, match="outside every season"):
        filled, total, _ = totals(
            table(["2011-11-30 00:00", "2011-12-31 12:00", "2012-01-01 12:00", "2012-02-01 00:00"], [999, 100, 100, 5]),
            seasons=seasons,
        )
    assert total["total_kgN_ha"].tolist() == pytest.approx([0.024, np.nan], nan_ok=True)
    assert total["rejected_by"].tolist() == ["", "too_few_dates"]
    assert len(filled) == 4


def test_replicate_chambers_weigh_equally_and_rejected_ones_not_at_all():
    times = pd.to_datetime([f"2011-06-{day} 10:0{minute}" for day in ("01", "11") for minute in range(4)])
    fluxes = pd.DataFrame(
        {"plot": "A", "date": times, "flux_ugN_m2_h": [0, 300, 0, 9e9] * 2, "accepted": [True, True, True, False] * 2}
    )
    found = budget({}, results={"chamber/fluxes": fluxes.assign(flags="", rejected_by=["", "", "", "leak"] * 2)})
    assert found["totals"]["total_kgN_ha"][0] == pytest.approx(0.24)


def test_periods_count_in_full_and_absent_ones_are_gaps():
    filled, total, _ = totals(table(["2011-06-01 00:15", "2011-06-01 00:45", "2011-06-01 02:15"], [100, 0, 300], 30.0))
    assert filled["flux_ugN_m2_h"].tolist() == pytest.approx([100, 0, 100, 200, 300])
    row = total.iloc[0]
    assert (row["total_kgN_ha"], row["longest_gap_days"]) == pytest.approx((700 * 0.5e-5, 1 / 24))
    assert (row["start"], row["end"]) == (pd.Timestamp("2011-06-01"), pd.Timestamp("2011-06-01 02:30"))


@pytest.mark.parametrize(
    ("form", "truth"),
    [
        ("exponential", lambda w, t: 2 * np.exp(16 * w)),
        ("polynomial_2", lambda w, t: 400 - 30000 * (w - 0.2) ** 2),
        ("water_and_temperature", lambda w, t: -300 + 600 * w + 12 * t),
    ],
)
def test_the_true_form_is_chosen_and_its_sum_is_unbiased(form, truth):
    rng = np.random.default_rng(3)
    water, temp = rng.uniform(0.1, 0.3, 2000), rng.uniform(10, 30, 2000)
    flux = truth(water, temp) + rng.normal(0, 30, 2000)  # many of these are negative
    found = best_regression(water, temp, flux)
    assert found.form == form
    assert found.predict(water, temp).sum() == pytest.approx(truth(water, temp).sum(), rel=0.03)


def test_each_period_is_filled_by_day_and_by_night():
    times = pd.date_range("2012-04-20 00:15", periods=480, freq="30min")
    water = np.random.default_rng(4).choice(np.linspace(0.1, 0.3, 6), 480)
    truth = (
        np.where(times >= "2012-04-26", 5, 1)
        * np.where((times.hour >= 7) & (times.hour < 19), 3, 1)
        * np.exp(15 * water)
    )
    flux = np.where(np.arange(480) % 3 == 0, np.nan, truth)
    filled, total, fits = totals(
        table(times, flux, 30.0, water_m3_m3=water), "period_regression", periods=["2012-04-26"]
    )
    assert filled["flux_ugN_m2_h"].to_numpy() == pytest.approx(truth, rel=1e-6)
    assert total["total_kgN_ha"][0] == pytest.approx(truth.sum() * 0.5e-5)
    assert fits["equation"].tolist() == [f"{a} exp(15 W)" for a in (3, 1, 15, 5)]


def test_gaps_beyond_the_regression_are_flagged():
    times = pd.date_range("2012-04-20 07:15", periods=26, freq="30min")
    water = np.linspace(0.1, 0.35, 26)
    flux = 1000 * water
    flux[[5, 23, 24]], water[[5, 23]] = np.nan, (np.nan, 0.9)
    with pytest.warns(DataWarning, match="1 of 3 gaps"):
        filled, _, _ = totals(table(times, flux, water_m3_m3=water), "period_regression")
    gaps = filled[~filled["measured"]]
    assert gaps["flags"].tolist() == ["interpolated", "driver_out_of_range", "day_and_night_pooled"]
    assert gaps["flux_ugN_m2_h"].tolist() == pytest.approx([150, 320, 340])
