import numpy as np
import pandas as pd
import pytest

from n2oflow.profile._patterns import (
    autocorrelations,
    autocorrelations_of_plots,
    beside_chambers,
    chamber_agreement,
    depth_correlations,
    mean_profiles,
    with_factors,
)

DATES = pd.date_range("2011-01-01", periods=3000)
PLOTS = pd.DataFrame({"plot": ["A", "B"], "treatment": "t"})


def series(plot, values):
    wide = pd.DataFrame(values, DATES[: len(values)], [10.0, 20, 50]).rename_axis(index="date", columns="depth_cm")
    return with_factors(wide.stack().rename("value").reset_index().assign(plot=plot, season="s", quantity="n2o"), PLOTS)


def test_means_weigh_plots_alike():
    table = mean_profiles(pd.concat([series("A", np.full((5, 3), 1.0)), series("B", np.full((2, 3), 3.0))]))
    assert table.loc[0, ["n2o_ppm", "se_ppm", "n_plots"]].tolist() == pytest.approx([2, 1, 2])


def test_autocorrelation_is_between_successive_samples():
    step = np.arange(8.0)
    shuffled = series("A", np.column_stack([(-1) ** step, step, 0 * step])).sample(frac=1, random_state=0)
    table = autocorrelations(autocorrelations_of_plots(shuffled))
    assert table.set_index("depth_cm")["autocorrelation"].to_dict() == pytest.approx({10: -1, 20: 1})


def test_the_decay_of_correlation_is_recovered():
    likeness = np.exp(-0.02 * np.abs(np.subtract.outer([10, 20, 50], [10, 20, 50])))
    pairs, decay, _ = depth_correlations(
        series("A", np.random.default_rng(0).multivariate_normal([5] * 3, likeness, 3000))
    )
    assert pairs["distance_cm"].tolist() == [10, 40, 30]
    assert decay["decay_per_cm"][0] == pytest.approx(0.02, rel=0.08)


def test_totals_are_compared_over_the_days_that_both_cover():
    modelled = pd.DataFrame({"plot": "A", "date": DATES[[0, 20]], "flux_ugN_m2_h": [0.0, 20]})
    measured = pd.DataFrame({"plot": "A", "date": DATES[[10, 30]], "flux_ugN_m2_h": 30.0})
    totals = with_factors(beside_chambers(modelled, measured, {}), None)
    assert totals.loc[0, ["chamber_kgN_ha", "modelled_kgN_ha"]].tolist() == pytest.approx([0.072, 0.036])
    assert chamber_agreement(totals)["modelled_over_chamber"].tolist() == pytest.approx([0.5])
