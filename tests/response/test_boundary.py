import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from sklearn import metrics

from n2oflow import InputError
from n2oflow.inputs._boundary import read_observations
from n2oflow.response._boundary import PUBLISHED, boundary_stage, fit_lines, observed_range
from n2oflow.study._response import BoundaryLines
from support import context, settings, write_files

pytestmark = pytest.mark.filterwarnings("ignore::n2oflow.DataWarning")


@pytest.mark.parametrize(
    ("use", "mineral_n", "temp_c", "wfps", "expected"),
    [
        ("cropping", 10, 25, 0.9, 0),
        ("cropping", 11, 10, 0.9, 0),
        ("cropping", 11, 25, 0.59, 0),  # 78, on the line
        ("cropping", 11, 25, 0.60, 1),  # the misprinted 88 would make this low
        ("cropping", 11, 25, 0.71, 1),
        ("cropping", 11, 25, 0.72, 2),
        ("pasture", 2, 25, 0.9, 0),
        ("pasture", 3, 4.9, 0.9, 0),
        ("pasture", 3, 5, 0.9, 2),
        ("pasture", 3, 20, 0.48, 0),
        ("pasture", 3, 20, 0.49, 1),
        ("pasture", 3, 20, 0.61, 2),
    ],
)
def test_table_1(use, mineral_n, temp_c, wfps, expected):
    assert PUBLISHED[use].predict(mineral_n, temp_c, wfps) == expected


def test_the_ranges_are_of_n2o_and_not_of_nitrogen():
    g_n_ha_d = np.array([10.1, 10.3, 101, 103, np.nan])  # 16 and 160 g of N2O hold 10.18 and 101.8 g of N
    assert list(observed_range(g_n_ha_d * 100 / 24)) == [0, 1, 1, 2, -1]


def test_the_fit_is_a_regression_shifted_by_its_residual_error():
    rng = np.random.default_rng(0)
    temp = rng.uniform(5, 25, 40)
    wfps = 0.8 - 0.007 * temp + rng.uniform(-0.05, 0.05, 40)
    fit = sm.OLS(100 * wfps, sm.add_constant(temp)).fit()
    # An outlier, a low emission, and a medium one without nitrogen: none may count.
    more = np.r_[np.full(41, 50), 50, 1], np.r_[temp, 15, 15, 15], np.r_[wfps, 0.1, 0.72, 0.72]
    lines = fit_lines(PUBLISHED["cropping"], np.r_[np.ones(41), 0, 1], *more)
    shift = np.sqrt(fit.scale)
    assert (lines.slope, lines.lower, lines.upper) == pytest.approx(
        (-fit.params[1], *(fit.params[0] + [-shift, shift]))
    )


def boundary_tables(observations):
    results = boundary_stage(settings(BoundaryLines, observations="a.csv"), observations)
    return {f"boundary_{name}": table for name, table in vars(results).items()}


def field(count=600):
    rng = np.random.default_rng(1)
    rows = pd.DataFrame({"temp_c": rng.uniform(11, 30, count), "wfps": rng.uniform(0.2, 0.8, count)})
    index = 100 * rows["wfps"] + rows["temp_c"]
    flux = np.select([index < 60, index < 80], [1.0, 100.0], 1000.0)
    return rows.assign(flux_ugN_m2_h=flux, mineral_n_mg_kg=30.0, land_use="cropping", group=np.arange(count) % 5)


def test_scores_agree_with_scikit_learn():
    tables = boundary_tables(field())
    rows, scores = tables["boundary_ranges"], tables["boundary_scores"].set_index("model")
    pair = rows["observed"], rows["held_out"]
    peers = (
        100 * metrics.accuracy_score(*pair),
        100 * metrics.balanced_accuracy_score(*pair),
        metrics.cohen_kappa_score(*pair),
    )
    assert tuple(scores.loc["refitted", "accuracy_pct":]) == pytest.approx(peers)
    matrix = tables["boundary_confusion"].query("model == 'refitted'").iloc[:, 3:]
    assert matrix.to_numpy().tolist() == metrics.confusion_matrix(*pair, labels=["low", "medium", "high"]).tolist()
    assert scores.loc["commonest range", "accuracy_pct"] == pytest.approx(
        100 * rows["observed"].value_counts(True).max()
    )
    assert scores.loc["refitted", "accuracy_pct"] > 80 > scores.loc["published", "accuracy_pct"]


def test_a_held_out_group_has_no_say_in_its_own_prediction():
    rows = field()
    changed = rows.assign(flux_ugN_m2_h=rows["flux_ugN_m2_h"].mask(rows["group"] == 0, 100.0))
    before, after = (boundary_tables(own)["boundary_ranges"].query("group == 0") for own in (rows, changed))
    assert list(before["held_out"]) == list(after["held_out"])
    assert list(before["refitted"]) != list(after["refitted"])


def test_without_fluxes_there_are_predictions_and_no_scores():
    tables = boundary_tables(field(5).assign(flux_ugN_m2_h=np.nan, wfps=[np.nan, 0.9, 0.9, 0.1, 0.1]))
    assert list(tables["boundary_ranges"]["published"]) == ["", "high", "high", "low", "low"]
    assert tables["boundary_scores"].empty


def test_mineral_n_by_area_needs_the_mass_of_soil(tmp_path):
    def read(**given):
        write_files(tmp_path, {"a.csv": "wfps,soil_temp_c,ammonium_kgN_ha,nitrate_kgN_ha\n0.5,10,10,20\n"})
        return read_observations(context(tmp_path), settings(BoundaryLines, observations="a.csv", **given))

    # 20 cm at 1.5 g/cm³ weigh 3,000 t/ha.
    assert read(land_use="sugarcane", bulk_density_g_cm3=1.5, depth_cm=20)["mineral_n_mg_kg"][0] == pytest.approx(10)
    with pytest.raises(InputError, match="Set bulk_density_g_cm3 and depth_cm"):
        read(land_use="pasture")
    with pytest.raises(InputError, match="Expected cropping, pasture or sugarcane"):
        read()


def test_each_row_takes_the_form_of_mineral_n_that_it_has(tmp_path):
    write_files(
        tmp_path, {"a.csv": "wfps,soil_temp_c,mineral_n_mg_kg,ammonium_mg_kg,nitrate_mg_kg\n0.5,9,7,1,1\n0.5,9,,2,3\n"}
    )
    rows = read_observations(context(tmp_path), settings(BoundaryLines, observations="a.csv", land_use="pasture"))
    assert list(rows["mineral_n_mg_kg"]) == [7, 5]
