import numpy as np
import pandas as pd
import pytest

import real_series
from budgets import budget, table
from n2oflow import DataWarning
from n2oflow.budget import total_with_interval
from n2oflow.budget._fillers import Fillers
from n2oflow.budget._integral import total_of
from n2oflow.budget._interval import errors_of, limits
from n2oflow.budget._smoother import Process, smooth
from n2oflow.budget._time_of_day import HourError
from n2oflow.common._arrays import hours
from n2oflow.common._flags import unflagged

KINDS = ("one_peak", "rain_peaks", "both", "no_pattern")
HALF_HOURS = pd.date_range("2020-06-01 00:15", periods=480, freq="30min")


@pytest.mark.parametrize("every_days", [3.5, 7, 14])
def test_intervals_of_sparse_samples_hold_the_total_and_are_not_too_wide(every_days):
    seasons = [real_series.simulated(200 + i, KINDS[i % 4], per_day=8) for i in range(100)]
    seasons = [real_series.with_daily_cycle(series, np.random.default_rng(i)) for i, series in enumerate(seasons)]
    cases = (real_series.thinned(series, every_days, i % 3, 9 + i % 7) for i, series in enumerate(seasons))
    coverage, width, needed = real_series.coverage_and_width(cases)
    assert coverage >= 0.88
    assert width <= 1.8 * needed


def test_intervals_of_dense_series_with_long_gaps_hold_the_total():
    cases = []
    for seed in range(60):
        series, rng = real_series.simulated(300 + seed, KINDS[seed % 4]), np.random.default_rng(seed)
        flux = np.where(rng.random(720) < 0.3, np.nan, series.flux)
        for start in rng.integers(1, 680, 5):
            flux[start : start + rng.integers(8, 36)] = np.nan
        flux[[0, -1]] = series.flux[[0, -1]]
        rows = unflagged(table(series.times, flux, flux_se_ugN_m2_h=3.0))
        fillers = Fillers(rows, [], [], rows["time"][:0])
        total = total_of(fillers.fill("linear").rows)
        found = limits(total, errors_of(fillers, "linear", [], HourError()))
        cases.append([total, found["low_kgN_ha"], found["high_kgN_ha"], 6e-5 * np.trapezoid(series.flux)])
    coverage, width, needed = real_series.coverage_and_width(cases)
    assert coverage >= 0.88
    assert width <= 1.8 * needed


def test_a_record_without_gaps_has_only_its_measurement_error():
    (total,) = budget({}, table(HALF_HOURS, 100.0, 30.0, flux_se_ugN_m2_h=20.0))["totals"].itertuples()
    expected = 1.96 * 20 * np.sqrt(480) * 0.5e-5
    assert (total.high_kgN_ha - total.low_kgN_ha) / 2 == pytest.approx(expected, rel=0.06)
    assert (total.filling_error_kgN_ha, total.measured_share) == pytest.approx((0, 1))


def test_a_hole_widens_the_interval_whether_its_rows_are_empty_or_absent():
    series = real_series.simulated(1, "no_pattern", per_day=1)
    whole = table(series.times, series.flux)
    hole = whole.index.isin(range(60, 80))
    widths = [
        budget({}, rows)["totals"]["filling_error_kgN_ha"][0]
        for rows in (whole, whole[~hole], whole.assign(flux_ugN_m2_h=whole["flux_ugN_m2_h"].mask(hole)))
    ]
    assert widths[0] == 0 < widths[1] == pytest.approx(widths[2])


def test_the_limits_of_the_ustar_threshold_enter_the_interval_and_the_sensitivity():
    ustar = np.tile([0.12, 0.22, 0.4], 160)
    calm = ustar < 0.2
    fluxes = pd.DataFrame(
        {
            "time_end": HALF_HOURS + pd.Timedelta(minutes=15),
            "flux_ugN_m2_h": np.tile([10.0, 100, 130], 160),
            "flux_se_ugN_m2_h": 0.0,
            "ustar_m_s": ustar,
            "accepted": ~calm,
            "rejected_by": np.where(calm, "low_ustar", ""),
        }
    )
    used = pd.DataFrame({"used": [True], "threshold_m_s": 0.2, "low_m_s": 0.1, "high_m_s": 0.3})
    found = budget({}, results={"ec/fluxes": fluxes.assign(fitted_for=""), "ec/ustar": used.assign(fitted_for="")})
    totals = found["sensitivity"].query("choice == 'ustar_threshold'")["total_kgN_ha"]
    assert totals.tolist() == pytest.approx([80 * 240e-5, 130 * 239e-5])
    assert found["totals"]["ustar_error_kgN_ha"][0] == pytest.approx(np.ptp(totals) / 2, rel=0.1)


def test_two_samples_get_a_wide_interval_and_zeros_a_finite_one():
    days = np.array(["2020-05-01", "2020-06-10"], "datetime64[D]")
    total, low, high = total_with_interval(days, [100, 120])
    assert low < 0.7 * total < 1.4 * total < high
    assert np.isfinite(total_with_interval(days, [0, 0])).all()
    with pytest.raises(ValueError, match="ascend"):
        total_with_interval(days[::-1], [1, 2])


def test_the_smoother_is_the_gaussian_process_that_it_claims():
    rng = np.random.default_rng(0)
    time_h, values = np.cumsum(rng.uniform(0.5, 9, 40)), rng.normal(5, 2, 40)
    known = rng.random(40) < 0.7
    lag = np.abs(time_h[:, None] - time_h)
    covariance = 2 * np.exp(-lag / 6) + 3 * np.exp(-lag / 90)
    mean = values[known].mean()
    weights = np.linalg.solve(covariance[known][:, known] + 0.4 * np.eye(known.sum()), values[known] - mean)
    found = smooth(time_h, np.column_stack([np.where(known, values, np.nan), values]), Process(6, 90, 2, 3, 0.4))
    assert pytest.approx(np.tile(mean + covariance[:, known] @ weights, (2, 1))) == found.T


def test_the_ensemble_fills_absent_rows_from_drivers_with_gaps():
    series = real_series.simulated(5, "rain_peaks")
    gap = (hours(series.times) // 72) % 5 == 2
    water = series.drivers["water_m3_m3"].mask(np.arange(720) % 7 == 0)
    rows = table(series.times, np.where(gap, np.nan, series.flux), **{"Probe 5": water}).drop(index=[100, 101])
    found = budget({"method": "ensemble", "drivers": ["Probe 5"]}, rows)
    filled, lines = (
        found["filled"]["flux_ugN_m2_h"],
        real_series.daily_means(series, np.where(gap, np.nan, series.flux)),
    )
    assert len(filled) == 720
    assert np.std((filled - series.flux)[gap]) < np.std((lines - series.flux)[gap])
    assert found["weights"].iloc[:, 4:].sum(axis=1).tolist() == pytest.approx([1, 1, 1])
    skill = found["skill"].query("block_days == 7").set_index("method")["rmse_ugN_m2_h"]
    assert skill["ensemble"] < skill["linear"]


@pytest.mark.parametrize("seed", [100, 101])
def test_the_ensemble_does_not_lose_to_interpolation_in_a_season_with_one_peak(seed):
    series = real_series.simulated(seed, "one_peak")
    errors = [real_series.held_out(series, fill, 7)[1] for fill in (real_series.ensemble, real_series.daily_means)]
    assert errors[0] <= 1.05 * errors[1]


@pytest.mark.parametrize("flux", [0.0, 50.0])
def test_the_ensemble_keeps_a_constant_flux(flux):
    rows = table(HALF_HOURS[:40], np.where(np.arange(40) % 9 == 4, np.nan, flux), 30.0)
    assert budget({"method": "ensemble"}, rows)["totals"]["total_kgN_ha"][0] == pytest.approx(flux * 20e-5)


def test_a_sparse_series_is_interpolated_and_says_so():
    with pytest.warns(DataWarning, match="is interpolated"):
        found = budget({"method": "ensemble"}, table(pd.date_range("2020-05-01", periods=40, freq="7D"), 10.0))
    assert found["totals"][["method", "flags"]].iloc[0].tolist() == ["linear", "too_sparse_for_ensemble"]
    assert found["totals"]["measured_share"][0] == pytest.approx(40 / 273)
