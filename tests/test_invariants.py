"""Seeded properties that the numerical methods must have, whatever their input."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from n2oflow.budget import total_with_interval, trapezoid_total
from n2oflow.chamber import fit_fluxes
from n2oflow.ec import lagged_covariances
from n2oflow.gc import calibration_curve
from n2oflow.landscape import slope_and_curvatures
from n2oflow.landscape._terrain import catchment_area_m2
from n2oflow.profile import gradient_fluxes
from n2oflow.response import emission_factor_line
from n2oflow.soil import relative_diffusivity

RANDOM = st.integers(0, 2**32).map(np.random.default_rng)
SCALE = st.floats(0.01, 100)


def series(rng):
    return np.datetime64("2020-05-01T00") + np.cumsum(rng.integers(24, 400, 9)), rng.normal(20, 30, 9)


@given(RANDOM, SCALE, st.integers(1, 7))
def test_totals_add_up_and_scale(rng, scale, cut):
    times, flux = series(rng)
    parts = trapezoid_total(times[: cut + 1], flux[: cut + 1]) + trapezoid_total(times[cut:], flux[cut:])
    assert trapezoid_total(times, -scale * flux) == pytest.approx(-scale * parts)


@settings(max_examples=10)
@given(RANDOM)
def test_a_total_lies_within_its_interval(rng):
    total, low, high = total_with_interval(*series(rng))
    assert low < total < high


@given(RANDOM, SCALE, st.floats(0, 5))
def test_a_chamber_flux_scales_with_height_and_ignores_the_background(rng, scale, background):
    minutes = np.array([0, 15, 30, 45, 60.0])
    conc = 0.4 + rng.uniform(0.2, 2) * -np.expm1(-minutes / rng.uniform(30, 300)) + rng.normal(0, 0.003, 5)
    one, other = (
        fit_fluxes(["a"] * 5, minutes, c, h, 1.0).filter(regex="^flux_(linear|robust|hmr)_ug")
        for c, h in ((conc, 0.2), (conc + background, 0.2 * scale))
    )
    assert one.shape == (1, 3)
    assert other.to_numpy() == pytest.approx(scale * one.to_numpy(), rel=1e-3, nan_ok=True)


@given(RANDOM, SCALE)
def test_a_calibration_does_not_depend_on_the_unit_of_area(rng, scale):
    ppm = np.array([0.2, 0.5, 1, 3, 8])
    area = 100 * ppm**0.95 * rng.normal(1, 0.01, 5)
    one, other = (calibration_curve(own, ppm) for own in (area, scale * area))
    assert (other.slope * scale, other.r2) == pytest.approx((one.slope, one.r2))


@given(RANDOM, st.floats(-500, 500), st.integers(0, 20))
def test_a_covariance_ignores_the_mean_and_peaks_at_the_delay(rng, mean, delay):
    w, lags = rng.normal(size=2000), np.arange(21)
    curve = lagged_covariances(w, np.roll(w, delay), lags)
    assert lagged_covariances(w, np.roll(w, delay) + mean, lags) == pytest.approx(curve, abs=1e-9)
    assert curve.argmax() == delay


@given(RANDOM, SCALE)
def test_gas_moves_down_its_gradient_in_proportion_to_diffusivity(rng, scale):
    depths, ppm = np.r_[0, np.cumsum(rng.uniform(5, 30, 4))], rng.uniform(0.3, 9, 5)
    one, other = (gradient_fluxes(depths, ppm, d, 41.0, smoothing=False) for d in (1e-6, 1e-6 * scale))
    assert (np.sign(one) == np.sign(np.diff(ppm))).all()
    assert other == pytest.approx(scale * one)


@given(st.sampled_from(["millington_1959", "millington_quirk_1960", "millington_quirk_1961"]), st.floats(0.2, 0.9))
def test_diffusivity_rises_with_air_and_stays_below_free_airs(model, porosity):
    found = relative_diffusivity(model, np.linspace(0, porosity, 9), porosity)
    assert found[0] == 0 and (np.diff(found) > 0).all() and found[-1] < 1


@given(RANDOM, st.floats(-5, 5), st.floats(-2, 2))
def test_delta_ef_ignores_the_background_and_a_constant_factor(rng, background, factor_pct):
    rates, emissions = rng.permutation([0, 0, 50, 100, 100, 220]), rng.uniform(0, 9, 6)
    one, other = (
        emission_factor_line(rates, own) for own in (emissions, emissions + background + factor_pct * rates / 100)
    )
    assert other == pytest.approx((one[0] + factor_pct, one[1]), abs=1e-9)


@given(RANDOM, st.integers(1, 3))
def test_terrain_turns_with_its_grid_and_an_upturned_hill_is_a_hollow(rng, turns):
    z = rng.normal(size=(6, 7))
    found = np.array(slope_and_curvatures(z, 5, 5))
    assert np.array(slope_and_curvatures(np.rot90(z, turns) + 300, 5, 5)) == pytest.approx(
        np.rot90(found, turns, (1, 2)), rel=1e-4, nan_ok=True
    )
    assert np.array(slope_and_curvatures(-z, 5, 5)) == pytest.approx(found * np.c_[[1, -1, -1]][..., None], nan_ok=True)


@given(RANDOM)
def test_a_catchment_is_at_least_its_cell_and_at_most_the_dem(rng):
    area = catchment_area_m2(rng.normal(size=(8, 9)).astype(np.float32), 25)
    assert area.min() == 25 < area.max() <= 72 * 25
