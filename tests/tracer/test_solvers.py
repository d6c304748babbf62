"""Both solvers, and the fits' intervals."""

import numpy as np
import pytest

from n2oflow.tracer._adi import Adi
from n2oflow.tracer._column import Column, cell_borders_m, nodes_m
from n2oflow.tracer._fits import fit_layers, fit_single_port
from n2oflow.tracer._modes import Modes

BORDERS = [0, 0.18, 0.3, 0.41, 0.69, 1.2]
LAYERED = np.array([3, 2, 1, 0.5, 0.8]) * 1e-6
TIMES = np.array([900.0, 3600, 8100])
SAMPLES = [a.ravel() for a in np.meshgrid([0.12, 0.24, 0.36, 0.6, 0.9], [0, 0.9], TIMES, indexing="ij")]


def column(port=0.6, air=(0.25, 0.1), refine=1, deepest=0.9):
    """Soil with one air content above 0.5 m, and another below."""
    nodes = nodes_m(port, 0.04, deepest, refine)
    borders = cell_borders_m(nodes)
    held = np.interp(borders, [0, 0.5, 100.5], np.cumsum([0, 0.5 * air[0], 100 * air[1]]))
    return Column(nodes, np.diff(held) / np.diff(borders), port, 0.04, BORDERS, 0.04)


def exact(diffusivity, depth, distance, elapsed):
    """A Gaussian at 0.6 m less its mirror image, with ε = 0.2."""
    variance = 0.04**2 + 2 * diffusivity / 0.2 * elapsed
    near, mirror = (np.exp(-(distance**2 + (depth - centre) ** 2) / 2 / variance) for centre in (0.6, -0.6))
    return (near - mirror) / 0.2 / (2 * np.pi * variance) ** 1.5


@pytest.mark.parametrize("solver", [Modes, Adi])
def test_mass_is_conserved_across_layers(solver):
    soil, radii = column(deepest=1.2), np.linspace(0, 0.9, 46)
    depth, distance = (a.ravel() for a in np.meshgrid(soil.nodes[1:], radii, indexing="ij"))
    conc = solver(soil, depth, distance, np.full(len(depth), 1800.0)).layered(LAYERED / 2).reshape(-1, len(radii))
    by_radius = soil.capacity @ conc
    # The trapezoid rule, with Euler and Maclaurin's term for the slope of r·C at the axis.
    total = 2 * np.pi * (np.trapezoid(by_radius * radii, radii) + radii[1] ** 2 / 12 * by_radius[0])
    assert total == pytest.approx(1, abs=2e-3)


@pytest.mark.parametrize("solver", [Modes, Adi])
def test_the_error_falls_faster_than_the_steps_of_the_grid(solver):
    truth, errors = exact(1e-6, *SAMPLES), []
    for refine in (0.5, 2):
        pulse = solver(column(air=(0.2, 0.2), refine=refine), *SAMPLES, *([refine] if solver is Adi else []))
        errors.append(np.abs(pulse.uniform(1e-6) - truth).max() / truth.max())
    assert errors[1] < min(errors[0] / 4**1.5, 1e-3)


def test_the_neighbouring_probe_follows_the_analytic_solution():
    late = SAMPLES[2] > 900
    found = Modes(column(air=(0.2, 0.2)), *SAMPLES).uniform(1.2e-5)
    assert found[late] == pytest.approx(exact(1.2e-5, *SAMPLES)[late], rel=0.01)


@pytest.mark.parametrize("port", [0.36, 0.6, 0.9])
def test_the_solvers_agree_in_layered_soil(port):
    fast, reference = (solver(column(port), *SAMPLES).layered(LAYERED) for solver in (Modes, Adi))
    assert fast == pytest.approx(reference, rel=0.01, abs=1e-5 * reference.max())


def test_single_port_intervals_hold_the_truth():
    place, rng, held = (np.full(3, 0.6), np.zeros(3), TIMES), np.random.default_rng(1), []
    pulse = Modes(column(air=(0.2, 0.2)), *place)
    for truth in np.geomspace(1e-7, 5e-6, 600):
        fit = fit_single_port(pulse, 1, exact(truth, *place) * rng.normal(1, 0.02, 3), np.zeros(3))
        held.append(fit.low[0] < truth < fit.high[0])
    assert 0.90 <= np.mean(held) <= 0.99


def test_layered_intervals_hold_the_truth():
    pulse, rng = Modes(column(), *SAMPLES), np.random.default_rng(2)
    truth, background = 2 * Adi(column(), *SAMPLES).layered(LAYERED), np.full(30, 0.5)
    noisy = (truth + background) * rng.normal(1, 0.02, (200, 30)) - background
    fits = [fit_layers(pulse, 2, excess, background, np.full(5, 5e-7)) for excess in noisy]
    held = np.mean([(fit.low < LAYERED) & (fit.high > LAYERED) for fit in fits], axis=0)
    assert ((held >= 0.90) & (held <= 0.99)).all(), held
    assert np.median([fit.diffusivity for fit in fits], axis=0) == pytest.approx(LAYERED, rel=0.02)


def test_a_layer_that_the_pulse_never_reaches_has_a_wide_interval():
    excess = 2 * Adi(column(0.9), *SAMPLES).layered(LAYERED / 5)
    fit = fit_layers(Modes(column(0.9), *SAMPLES), 2, excess, np.full(30, 0.5), np.full(5, 2e-7))
    assert fit.high[0] / fit.low[0] > 100 and fit.high[4] / fit.low[4] < 1.1
