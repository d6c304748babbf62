"""The two methods on analytic profiles."""

import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid
from scipy.optimize import curve_fit, lsq_linear

from n2oflow.profile import gradient_fluxes, inverse_production
from n2oflow.profile._gradient import flux_through, smoothed

PORTS = np.array([0.0, 10, 20, 30, 50, 75])
CELLS, DIFFUSIVITY = [0, 15, 40, 75], np.array([2e-6, 1e-6, 0.4e-6])
Z = np.linspace(0, 75, 75001)
SOURCES = {
    "uniform": np.ones_like(Z),
    "two layers": np.where(Z < 20, 10.0, 1),
    "linear": 75 - Z,
    "exponential, 40 cm": np.exp(-Z / 40),
    "exponential, 20 cm": np.exp(-Z / 20),
    "exponential, 10 cm": np.exp(-Z / 10),
}


def steady(source):
    """ppm at the ports and the flux at 0 and 20 cm, for a surface flux of 50 and a closed bottom."""
    made = cumulative_trapezoid(source, Z, initial=0)
    flux = 50 * (1 - made / made[-1])
    conductivity = DIFFUSIVITY[np.searchsorted(CELLS[1:], Z)] * 3600 * 40 * 28.0134
    return np.interp(PORTS, Z, 0.325 + cumulative_trapezoid(flux / conductivity, Z / 100, initial=0)), flux[[0, 20000]]


def errors(source, method):
    """Of the total, as a fraction, and of the subsoil's share."""
    ppm, truth = steady(source)
    if method == "inverse":
        flux = inverse_production(PORTS, ppm, DIFFUSIVITY, 40, [0, 20, 75], cells_cm=CELLS).flux_ugN_m2_h
    else:
        flux = flux_through(PORTS, gradient_fluxes(PORTS, ppm, DIFFUSIVITY, 40, cells_cm=CELLS), PORTS[[0, 2]], True)
    return flux[0] / truth[0] - 1, flux[1] / flux[0] - truth[1] / truth[0]


@pytest.mark.parametrize("name", SOURCES)
def test_the_inverse_finds_the_total_and_the_subsoil_share(name):
    total, share = errors(SOURCES[name], "inverse")
    assert abs(total) < 0.03 and abs(share) < 0.02


def test_the_gradient_misses_half_of_an_even_source_above_the_first_port():
    assert errors(SOURCES["uniform"], "gradient")[0] == pytest.approx(-5 / 75, rel=1e-3)


@pytest.mark.parametrize("bounds", [(None, None), (0, None), (0, 150)])
@pytest.mark.parametrize(("gas", "soil"), [(1e5, 1), (1e-6, 1), (1, 1e-3)])
def test_the_inverse_does_not_depend_on_scale(bounds, gas, soil):
    def flux(gas, soil):
        scaled = tuple(None if bound is None else bound * gas * soil for bound in bounds)
        ppm = gas * np.array([0.3, 1.5, 2.0, 1.7, 1.9, 1.2])
        return inverse_production(PORTS, ppm, 1e-6 * soil, 40, [0, 20, 75], bounds_ugN_m3_h=scaled).flux_ugN_m2_h

    assert flux(gas, soil) / (gas * soil) == pytest.approx(flux(1, 1), rel=1e-7, abs=1e-7)


@pytest.mark.parametrize("bounds", [(0, np.inf), (-np.inf, 300), (-20, 300)])
def test_bounds_give_the_constrained_optimum(bounds):
    # With one port in each layer production is constant in each, and the response is a parabola.
    conductivity, ppm = 1e-6 * 3600 * 40 * 28.0134, np.array([0.3, 1.5, 1.2])
    response = np.array([[0.005, 0.01], [0.005, 0.015]]) / conductivity
    best = lsq_linear(response / ppm[1:, None], (ppm[1:] - 0.3) / ppm[1:], bounds, "bvls").x
    given = tuple(bound if np.isfinite(bound) else None for bound in bounds)
    fit = inverse_production([0, 10, 20], ppm, 1e-6, 40, [0, 10, 20], bounds_ugN_m3_h=given)
    assert fit.on_bound and -np.diff(fit.flux_ugN_m2_h) * 10 == pytest.approx(best, abs=1e-6)


def test_smoothing_is_the_least_squares_curve():
    def curve(depth, c1, c2, c3):
        return 0.325 + c1 * depth + c2 * (1 - np.exp(-c3 * depth))

    rough, peaked = np.array([0.325, 1.3, 1.9, 1.8, 2.4, 2.6]), np.array([0.325, 3, 4, 2, 1.5, 1.4])
    found, which = smoothed(PORTS, np.array([rough, peaked]))
    assert found[0] == pytest.approx(curve(PORTS, *curve_fit(curve, PORTS, rough, [0.01, 1, 0.1])[0]), rel=3e-3)
    assert which.tolist() == [True, False] and (found[1] == peaked).all()
