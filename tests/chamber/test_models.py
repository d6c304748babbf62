import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.optimize import curve_fit

from n2oflow.chamber import fit_fluxes, hutchinson_mosier
from n2oflow.chamber._curve_types import mann_whitney_p


def test_hmr_and_its_error_equal_a_general_optimiser():
    hours = np.array([0.1, 0.3, 0.5, 0.8, 1.0, 1.4])
    mass = 0.9 - 0.5 * np.exp(-1.2 * hours) + np.array([2, -3, 1, 3, -4, 1]) * 1e-3
    found, spread = curve_fit(lambda t, c0, s, k: c0 - s * np.expm1(-k * t) / k, hours, mass, [0.4, 0.6, 1])
    row = fit_fluxes(["a"] * 6, 60 * hours, mass, 1e-3, 1e-3).iloc[0]
    assert row[["flux_ugN_m2_h", "kappa_per_h", "flux_se_ugN_m2_h"]].tolist() == pytest.approx(
        [found[1], found[2], spread[1, 1] ** 0.5], rel=1e-4
    )


def test_a_series_gives_the_same_alone_as_shuffled_among_others():
    rng = np.random.default_rng(0)
    names = np.repeat(np.arange(60), rng.integers(1, 8, 60))
    minutes = rng.uniform(0, 60, len(names))
    mass = 0.4 + 0.02 * minutes**0.7 + rng.normal(0, 0.01, len(names))
    order = rng.permutation(len(names))
    together = fit_fluxes(names[order], minutes[order], mass[order], 0.2, 10).drop(columns="method")
    for name in range(0, 60, 4):
        alone = fit_fluxes(*(values[names == name] for values in (names, minutes, mass)), 0.2, 10)
        assert together.loc[name].tolist() == pytest.approx(alone[together.columns].iloc[0].tolist(), 1e-5, nan_ok=True)


def test_the_robust_line_resists_one_wild_sample():
    minutes = np.arange(7) * 10.0
    row = fit_fluxes([0] * 7, minutes, 0.4 + minutes / 600 + 0.3 * (minutes == 50), 0.2, 10).iloc[0]
    assert row["flux_robust_ugN_m2_h"] == pytest.approx(20, rel=0.01)
    assert row["flux_linear_ugN_m2_h"] > 40


def test_hutchinson_mosier_passes_smoothly_through_a_straight_line():
    assert hutchinson_mosier(0, 1, 2 + np.array([-1e-13, 0, 1e-13]), 0.5) == pytest.approx(2)


@pytest.mark.parametrize(("n", "digits", "shift"), [(5, 6, 1), (9, 6, 1), (40, 0, 0.5), (40, 6, 0), (300, 1, 1)])
def test_mann_whitney_equals_scipys(n, digits, shift):
    first = pd.Series(np.random.default_rng(n).normal(size=n).round(digits))
    second = pd.Series(np.random.default_rng(n).normal(shift, size=n + 2).round(digits))
    assert mann_whitney_p(first, second) == pytest.approx(stats.mannwhitneyu(first, second).pvalue, rel=1e-9, abs=0)
