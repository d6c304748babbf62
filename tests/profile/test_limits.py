"""The limits against the truth. benchmarks/profile_coverage.py does this at length."""

import numpy as np
import pandas as pd
import pytest

from n2oflow.budget._profile_limits import with_method_error
from n2oflow.profile._between_ports import possible_fluxes
from steady_soil import PORTS, SHAPES, analysed, coverage, season


def test_the_limits_hold_the_truth_that_the_gradient_misses():
    rng = np.random.default_rng(5)
    shapes = list(SHAPES.values())[:-1]
    seasons = [season(rng, shape, ports) for shape in shapes for ports in (PORTS, (5, 15, 30, 60)) for _ in range(2)]
    found = coverage(seasons, water_error_m3_m3=0)
    assert found[["total", "layer", "share"]].mean().min() >= 0.9
    assert found["width"].median() < 0.3
    assert found["gradient"].median() < -0.08 and abs(found["inverse"].median()) < 0.03


def test_every_possible_profile_gives_the_measured_gradients():
    at_cm = np.arange(0.05, 30, 0.1)
    drawn = possible_fluxes(np.array([0.0, 10, 30]), np.tile([8.0, 3], (50, 1)), np.array([0.0, 30]), np.ones(1), at_cm)
    assert drawn[:, :100].mean(axis=1) == pytest.approx(8, rel=0.005)
    assert drawn[:, 100:].mean(axis=1) == pytest.approx(3, rel=0.005)
    assert drawn[:, 0].std() > 0.2


@pytest.mark.parametrize(("relative", "log_se", "log_sd"), [([0.1], 0.2, 0.2), ([0.1] * 16, 0.4, 0.1)])
def test_the_error_of_the_pulses_is_in_the_limits(relative, log_se, log_sd):
    samples, water, *_ = season(np.random.default_rng(0), ports=(3, 7, 20, 50), noise=0)
    pulses = pd.DataFrame({"relative_diffusivity": relative, "low_m2_s": 1, "high_m2_s": np.exp(2 * 1.96 * log_se)})
    pulses = pulses.assign(gas="SF6", plot="A", date=samples["date"][0], depth_cm=36.0, accepted=True)
    pulses = pulses.assign(air_m3_m3=0.2, porosity_m3_m3=0.4)

    def log_width(pulses):
        given = {"diffusivity_model": "tracer", "gc_error_pct": 0, "water_error_m3_m3": 0}
        total = analysed(samples, water, pulses=pulses, **given)[0].totals.iloc[0]
        return np.log(total["high_kgN_ha"] / total["low_kgN_ha"])

    assert log_width(pulses) == pytest.approx(2 * 1.96 * log_sd, rel=0.15)
    exact = pulses.assign(high_m2_s=1)
    scattered = pd.concat([exact.assign(relative_diffusivity=value) for value in (0.07, 0.1, 0.14)])
    assert log_width(exact) < 0.1 and log_width(scattered) > 1


def test_a_total_from_profiles_gets_the_error_of_their_method():
    place = {"season": "s", "plot": "A"}
    totals = pd.DataFrame(place | {"source": ["profile", "chamber"], "total_kgN_ha": 10.0})
    missed = pd.DataFrame([place | {"missed_kgN_ha": 6, "missed_low_kgN_ha": 2, "missed_high_kgN_ha": 18}])
    found = with_method_error(totals.assign(low_kgN_ha=7.0, high_kgN_ha=15.0), missed)
    assert found[["total_kgN_ha", "low_kgN_ha", "high_kgN_ha"]].to_numpy().tolist() == [[10, 10, 29], [10, 7, 15]]
