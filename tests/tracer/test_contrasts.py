import numpy as np
import pandas as pd
import pytest
from scipy import stats

from n2oflow.common._flags import unflagged
from n2oflow.soil import relative_diffusivity
from n2oflow.soil._diffusivity import MODELS
from n2oflow.soil._record import SoilRecord
from n2oflow.study._base import choices
from n2oflow.study._profile import DiffusivityModel
from n2oflow.tracer._contrasts import agreement, beside_layers, gas_ratios, paired_gases, t_tests
from n2oflow.tracer._microcosms import microcosms
from n2oflow.tracer._relative import ranked_models, with_relative

DAY = pd.Timestamp("2012-06-20")


def pulses(**columns):
    usual = {"gas": "SF6", "plot": "A", "date": DAY, "depth_cm": 60.0, "season": "s", "treatment": "t", "n_samples": 3}
    soil = {"air_m3_m3": 0.1, "water_m3_m3": 0.3, "porosity_m3_m3": 0.4, "temp_c": 20.0, "accepted": True}
    return pd.DataFrame(usual | soil | columns)


def test_table_2_1():
    # ε = 0.2 and Φ = 0.5; with ε100 = 0.25, Moldrup's exponent is 2.5.
    expected = [0.04, 0.132, 0.11696, 0.08944, 0.06350, 0.018714, 0.035777, 0.030565, 0.025298, 0.036342]
    assert [relative_diffusivity(model, 0.2, 0.5, 0.25) for model in MODELS] == pytest.approx(expected, rel=1e-4)
    assert choices(DiffusivityModel) == [*MODELS, "tracer"]


@pytest.mark.parametrize("names", ["abcabc", "abcdef"])
def test_the_gases_are_paired_and_regressed_through_the_origin(names):
    table = pulses(injection=list(names), gas=["SF6"] * 3 + ["N2O"] * 3, depth_cm=[36.0, 60, 90] * 2)
    row = gas_ratios(paired_gases(table.assign(diffusivity_m2_s=[1.0, 2, 3, 1, 3, 7]))).iloc[0]
    assert row[["n_pairs", "ratio", "r2"]].tolist() == pytest.approx([3, 2, 27 / 28])
    assert row["eq6_ratio"] == pytest.approx(1.82 * 0.1 / (0.1 + 0.69 * 0.3), rel=0.005)


def test_t_tests_match_scipy():
    dry, wet = [1.0, 1.4, 1.1, 1.9], [0.5, 0.6, 0.8]
    (row,) = t_tests(pulses(treatment=["dry"] * 4 + ["wet"] * 3, diffusivity_m2_s=dry + wet)).itertuples()
    assert (row.factor, row.within) == ("treatment", "60 cm, s")
    assert row.p == pytest.approx(stats.ttest_ind(dry, wet, equal_var=False).pvalue)


def test_other_ports_are_those_of_pulses_in_other_layers():
    layers = pulses(injection=list("abcd"), depth_cm=[60.0, 60, 90, 36], diffusivity_m2_s=[1.0, 50, 3, 5])
    row = beside_layers(layers, layers.assign(top_cm=41.0, bottom_cm=69.0)).iloc[0]
    assert (row["layered_m2_s"], row["other_ports_m2_s"]) == (1, 4)


def test_resampling_tells_a_shift_from_scatter():
    scatter = np.exp(np.linspace(-0.1, 0.1, 21))
    table = pulses(plot=list(map(str, range(21))), diffusivity_m2_s=1.0, layered_m2_s=scatter)
    same, shifted = agreement(table.assign(other_ports_m2_s=1.5 * scatter)).itertuples()
    assert same.p > 0.5 and shifted.p < 0.001 and shifted.low_ratio < 1.5 < shifted.high_ratio


def test_models_are_ranked_and_the_one_that_lacks_its_input_says_why():
    air = np.array([0.05, 0.1, 0.2])
    table = pulses(air_m3_m3=air, temp_c=0.0, diffusivity_m2_s=1.436e-5 / 1.82 * air**1.5)
    soil = SoilRecord(None, table.iloc[:0])
    ranked = ranked_models(with_relative(table, soil, np.full(3, 101.325)))
    assert (ranked["diffusivity_model"][0], ranked["rmse"][0]) == ("marshall_1959", pytest.approx(0, abs=1e-12))
    assert ranked["diffusivity_model"][9] == "moldrup_2005" and "air_at_100cm" in ranked["skipped_because"][9]


def jars(rate_per_h, batches=1):
    rows = pd.MultiIndex.from_product([range(batches), range(9), [0.0, 24, 72]], names=["batch", "jar", "elapsed_h"])
    rows = rows.to_frame(index=False)
    left = np.exp(-rows["elapsed_h"] * np.where(rows["jar"] == 0, 0.01, 0.002))  # jar 0 keeps 49 %
    noise = np.random.default_rng(0).normal(1, 0.02, len(rows))
    rows = rows.assign(sf6_ppm=left, n2o_ppm=50 * left * np.exp(rate_per_h * rows["elapsed_h"]) * noise)
    return microcosms(unflagged(rows), 0.6, None)


def test_consumption_is_found_in_the_jars_that_held():
    samples, medians, test = jars(-0.005)
    assert samples.query("not accepted")["jar"].tolist() == [0] * 3
    assert medians["low_ratio"][2] < np.exp(-0.36) < medians["high_ratio"][2]
    assert test["n_kept"][0] == 8 and test["p_decline"][0] < 1e-6
    assert test["rate_per_h"][0] == pytest.approx(-0.005, rel=0.1)


def test_no_consumption_passes_for_some_one_time_in_twenty():
    assert 0.02 <= (jars(0, 300)[2]["p_decline"] < 0.05).mean() <= 0.08
