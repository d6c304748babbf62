import numpy as np
import pandas as pd
import pytest

from n2oflow.ec import despike, eddy_flux, kormann_meixner_2001, lagged_covariances
from n2oflow.ec._lags import choose_lags
from n2oflow.ec._samples import Rows, in_order, slots
from n2oflow.ec._surface import is_dark
from n2oflow.ec._turbulence import Correlator, allan_variance


def test_covariances_are_over_the_pairs_that_exist():
    a, b = np.random.default_rng(2).normal(size=(2, 500)).cumsum(axis=1)
    a[40:60] = b[300] = np.nan
    pairs = [pd.DataFrame({"a": a, "b": pd.Series(b).shift(-lag)}).dropna() for lag in (-7, 0, 31)]
    expected = [np.cov(pair.T, bias=True)[0, 1] for pair in pairs]
    assert lagged_covariances(a, b, np.array([-7, 0, 31])) == pytest.approx(expected)
    assert lagged_covariances(a, b, np.array([31])) == pytest.approx(expected[2:])


def test_a_step_shared_by_both_series_counts_in_the_whole_but_not_within_the_parts():
    x = np.tile([1.0, -1], 300) + np.repeat([2, -2], 300)
    whole, within = Correlator(x[None], 0, 0)(x)
    assert (whole.item(), within.item()) == pytest.approx((5, 1))


def test_three_outliers_are_a_spike_and_four_are_not():
    x = np.sin(np.arange(6010.0))
    x[999:1002] = x[4000:4004] = x[-1] = 9
    cleaned, counts = despike(x[None], np.array([3.5]), 3000)
    assert counts.tolist() == [2]
    assert cleaned[0, 998:1003] == pytest.approx(np.linspace(x[998], x[1002], 5))
    assert cleaned[0, 4000:4004] == pytest.approx(9)
    assert cleaned[0, -1] == pytest.approx(x[-2])


def test_the_flux_counts_only_dry_air():
    assert eddy_flux(0.01, 0, 20, 101.325) == pytest.approx(0.01e-9 * 0.98 / 0.022414 * 28.0134e6 * 3600, rel=1e-5)


def test_the_allan_variance_of_white_noise_halves_each_octave():
    noise = 0.066 * np.random.default_rng(0).standard_normal(200_000)
    assert allan_variance(noise, 4) == pytest.approx(0.066**2 / 2 ** np.arange(4), rel=0.03)


def test_late_stamps_are_no_dropout():
    times = np.arange(100) * 100_000
    times[40:45] = times[45] - np.arange(5, 0, -1) * 1000  # a computer stalls, and catches up
    assert slots(times, 10).tolist() == list(range(100))


def test_rows_with_one_stamp_are_doubled_only_if_their_values_are():
    rows, counts = in_order([Rows(np.array([0, 0, 0, 2, 1]), {"x": np.array([5.0, 4, 5, 7, 6])})])
    assert (rows.values["x"].tolist(), counts) == ([5, 4, 6, 7], {"n_doubled": 1, "n_out_of_order": 1})


def test_weak_periods_follow_a_lag_that_drifts_and_strong_ones_keep_their_own():
    true = np.repeat([20, 40], 30)
    curves = np.random.default_rng(0).uniform(-1, 1, (60, 60))
    curves[np.arange(0, 60, 2), true[::2]] = -5
    curves[11, 50] = 10
    used = choose_lags(curves, np.ones(60), np.arange(60.0), 30, "nearby_peaks", 10).used
    true[11] = 50
    assert np.delete(used, 29).tolist() == np.delete(true, 29).tolist()


@pytest.mark.parametrize(("stability", "phi_m", "phi_c", "n"), [(0.2, 2, 2, 0.5), (-0.5, 9**-0.25, 1 / 3, 13 / 9)])
def test_the_footprint_is_that_of_the_power_law_profiles(stability, phi_m, phi_c, n):
    z, speed, ustar = 3.0, 2.5, 0.3
    m = ustar * phi_m / (0.41 * speed)
    r = 2 + m - n
    xi = (speed / z**m) * z**r / (r**2 * 0.41 * ustar * z / phi_c / z**n)
    x = np.geomspace(0.01, 1e12, 400_000)
    footprint = x ** -(1 + (1 + m) / r) * np.exp(-xi / x)
    share = np.cumsum(footprint * x) / np.sum(footprint * x)
    expected = x[footprint.argmax()], np.interp(0.9, share, x)
    assert kormann_meixner_2001(z, speed, ustar, stability) == pytest.approx(expected, rel=1e-3)


def test_the_sun_sets_by_the_sites_clock():
    # Greenwich on 21 June: sunrise is at 03:43 UTC and sunset at 20:21.
    times = pd.Series(pd.to_datetime([f"2020-06-21 {clock}" for clock in ("04:30", "05:00", "21:00", "21:30")]))
    assert is_dark(times, 51.48, 0, 1).tolist() == [True, False, False, True]
