import numpy as np
import pandas as pd
import pytest
from scipy import stats

from n2oflow.profile._comparisons import rising_profiles, treatment_tests

PLACE = {"season": "s", "experiment": "e"}


@pytest.mark.parametrize(
    ("rates", "peer"), [([0, 50, 100, 100, 50, 0], "paired"), ([145] * 6, "welch"), ([np.nan] * 6, "welch")]
)
def test_plots_are_the_replicates_and_equal_rates_are_pairs(rates, peer):
    plots = pd.DataFrame({"plot": list("abcdef"), "n_rate_kgN_ha": rates})
    values = plots[["plot"]].assign(**PLACE, treatment=["dry"] * 3 + ["wet"] * 3, value=[1, 2, 4, 4.6, 2.5, 1.2])
    (row,) = treatment_tests(values.assign(quantity="q", unit="", depth_cm=np.nan), plots).itertuples()
    dry, wet = [1, 2, 4], [1.2, 2.5, 4.6]
    expected = stats.ttest_rel(dry, wet) if peer == "paired" else stats.ttest_ind(dry, wet, equal_var=False)
    assert (row.p, row.difference_low, row.difference_high) == pytest.approx(
        (expected.pvalue, *expected.confidence_interval())
    )


def test_a_profile_rises_if_it_ends_higher_and_has_no_dip():
    wide = pd.DataFrame([[1, 2, 3], [1, 3, 2.9], [1, 3, 2], [3, 2, 1], [1, np.nan, np.nan]], columns=[10.0, 20, 50])
    series = wide.rename_axis(index="date", columns="depth_cm").stack().dropna().rename("value").reset_index()
    counts = rising_profiles(series.assign(**PLACE, treatment="t", plot="A", quantity="n2o"))
    assert counts[["n_profiles", "n_rising", "share"]].to_numpy().tolist() == [[4, 2, 0.5]]
