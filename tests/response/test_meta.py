import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats
from statsmodels.stats.diagnostic import lilliefors
from statsmodels.stats.multitest import multipletests

from n2oflow import InputError
from n2oflow.response._bootstrap import SiteYearBootstrap, StudyBootstrap, limits
from n2oflow.response._meta import associations, outliers
from n2oflow.study._response import Response
from responses import analyse, quadratic

CROPS = np.repeat(["maize", "rice", "Soybean"], 20)
RNG = np.random.default_rng(5)
DELTAS = RNG.gamma(3, 0.001, 60) + 0.006 * (CROPS == "Soybean")
EF0, PH = RNG.normal(1, 0.2, 60), np.round(RNG.uniform(5, 8, 60), 1)
RAIN = np.round(100 * PH + RNG.normal(0, 90, 60))


def trials():
    return [quadratic(f"s{i:02}", EF0[i], DELTAS[i], crop=CROPS[i], pH=PH[i], rain=RAIN[i]) for i in range(60)]


@pytest.fixture(scope="module")
def tables(tmp_path_factory):
    factors = {"crop": None, "pH": 7, "rain": "median"}
    return analyse(tmp_path_factory.mktemp("meta"), trials(), factors=factors, draws=40_000)[0]


def test_the_summary_agrees_with_scipy_and_statsmodels(tables):
    found = tables["summary"].iloc[0]
    assert (found.mean_pct_per_kgN, found.median_pct_per_kgN) == pytest.approx((DELTAS.mean(), np.median(DELTAS)))
    assert found.mean_se_pct_per_kgN == pytest.approx(DELTAS.std() / np.sqrt(60), rel=0.02)
    peer = stats.bootstrap([DELTAS], np.median, n_resamples=40_000, method="percentile", rng=1)
    assert found.median_se_pct_per_kgN == pytest.approx(peer.standard_error, rel=0.03)
    interval = found.median_low_pct_per_kgN, found.median_high_pct_per_kgN
    assert interval == pytest.approx(tuple(peer.confidence_interval), rel=0.03)
    statistic, p = lilliefors(DELTAS)
    assert found.ks_statistic == pytest.approx(statistic)
    assert found.lilliefors_p == pytest.approx(p, abs=0.005)
    assert found.ks_p == pytest.approx(stats.kstwo.sf(statistic, 60))


def test_contrasts_agree_with_scipy_and_statsmodels(tables):
    pairs = tables["contrasts"].set_index(["factor", "level", "less"])
    a, b = DELTAS[PH > 7], DELTAS[PH <= 7]
    found = pairs.loc["ph", "> 7", "≤ 7"]
    assert found.difference_pct_per_kgN == pytest.approx(a.mean() - b.mean())
    assert found.p_t == pytest.approx(stats.ttest_ind(a, b, equal_var=False).pvalue)
    draws = stats.bootstrap([a, b], lambda x, y, axis: x.mean(axis) - y.mean(axis), rng=2).bootstrap_distribution
    assert found.p_bootstrap == pytest.approx(2 * min(np.mean(draws < 0), np.mean(draws > 0)), abs=0.03)
    for family in (pairs.loc[["crop"]], pairs.loc[["ph", "rain"]]):
        assert list(family["q_t"]) == pytest.approx(multipletests(family["p_t"], method="fdr_bh")[1])
    groups = tables["groups"].set_index("level")
    assert groups.loc[["Soybean", "maize", "rice"], "letters"].tolist() == ["a", "b", "b"]
    assert groups.loc[f"> {np.median(RAIN):g}", "n"] == 30


def test_phi_is_signed_and_agrees_with_chi_squared(tables):
    found = tables["associations"].iloc[0]
    test = stats.chi2_contingency(pd.crosstab(PH > 7, np.median(RAIN) < RAIN), correction=False)
    assert (found.phi, found.p) == pytest.approx((np.sqrt(test.statistic / 60), test.pvalue))


def test_the_trend_agrees_with_statsmodels(tables):
    fit, found = sm.OLS(DELTAS, sm.add_constant(EF0 + DELTAS * 350 / 3)).fit(), tables["trends"].iloc[0]
    assert (found.slope, found.slope_se, found.adjusted_r2) == pytest.approx(
        (fit.params[1], fit.bse[1], fit.rsquared_adj)
    )


def test_the_mean_model_leaves_out_legumes(tables):
    ef0, delta = EF0[:40], DELTAS[:40]
    saved = ef0 * 50 / 100 + delta * (200**2 - 150**2) / 100
    found = tables["savings"].iloc[0]
    assert (found.model, found.saving_kgN_ha) == ("mean_quadratic", pytest.approx(saved.mean()))
    assert found.high_kgN_ha - found.low_kgN_ha == pytest.approx(
        np.ptp(stats.ttest_1samp(saved, 0).confidence_interval()), rel=0.03
    )
    curve = tables["curves"].query("model == 'mean_quadratic'").set_index("n_rate_kgN_ha")["flags"]
    assert (curve[200], curve[210]) == ("", "beyond_the_rates")


def test_the_published_models(tables):
    at_100 = tables["curves"].query("n_rate_kgN_ha == 100").set_index("model")
    expected = {"ipcc_tier_1": 1, "bouwman": 1.25, "hoben_quadratic": 0.686, "upland_grain": 0.863}
    assert at_100["induced_kgN_ha"][list(expected)].to_dict() == pytest.approx(expected)
    # The dissertation's own approximation of the exponential is (4.00 + 0.026 N) N.
    assert at_100["induced_kgN_ha"]["hoben_exponential"] == pytest.approx(0.66, abs=0.025)
    assert at_100.loc["ipcc_tier_1", ["low_kgN_ha", "high_kgN_ha"]].tolist() == pytest.approx([0.3, 3])
    assert at_100.loc["bouwman", ["low_kgN_ha", "high_kgN_ha"]].tolist() == pytest.approx([0.25, 2.25])
    assert tables["predictions"]["hoben_exponential_kgN_ha"][0] == 0.8  # the control itself
    row = tables["predictions"].iloc[2]
    assert (row.bouwman_kgN_ha, row.ipcc_tier_1_kgN_ha, row["flags"]) == (2.25, pytest.approx(1.8), "span_unknown")


def test_outliers_are_given_both_ways(tmp_path):
    tables, said = analyse(tmp_path, [*trials(), quadratic("wild", 1, -0.5, crop="rice")])
    assert '"wild" is an outlier' in said
    assert list(tables["summary"]["mean_pct_per_kgN"]) == pytest.approx([DELTAS.mean(), (DELTAS.sum() - 0.5) / 61])
    assert tables["groups"].query("level == 'rice'").set_index("outliers")["n"].to_dict() == {
        "set aside": 20,
        "included": 21,
    }
    two = analyse(tmp_path, trials(), largest_outliers=2)[0]["summary"]["mean_pct_per_kgN"][0]
    assert two == pytest.approx(np.sort(DELTAS)[:-2].mean())


def test_the_draws_follow_the_seed_and_not_the_order_of_rows(tmp_path):
    first, shuffled, other = (
        analyse(tmp_path, rows, seed=seed)[0]["summary"]["mean_se_pct_per_kgN"][0]
        for rows, seed in ((trials(), 1), (trials()[::-1], 1), (trials(), 2))
    )
    assert first == shuffled != other


def sample(values, studies=None):
    names = [f"s{i}" for i in range(len(values))]
    return pd.DataFrame({"site_year": names, "study": names if studies is None else studies, "x": values})


@pytest.mark.parametrize("size", [8, 60])
def test_intervals_hold_the_truth_at_their_stated_rate(size):
    rng, held = np.random.default_rng(size), []
    for seed in range(500):
        rows, bootstrap = sample(rng.normal(size=size)), SiteYearBootstrap(2000, seed)
        spans = limits(bootstrap.means(rows, "x"), size), limits(bootstrap.medians(rows, "x"))
        held.append([low < 0 < high for low, high in spans])
    assert np.mean(held, axis=0) == pytest.approx([0.95, 0.95], abs=0.035)


@pytest.mark.parametrize("values", [[1.0, 2.0], [1.0, 2.0, 7.0]])
def test_the_interval_of_a_tiny_group_is_students_and_not_its_range(values):
    found = limits(SiteYearBootstrap(100_000, 0).means(sample(values), "x"), len(values))
    assert found == pytest.approx(tuple(stats.ttest_1samp(values, 0).confidence_interval()), rel=0.02)


def test_only_resampling_studies_is_honest_when_their_site_years_are_alike():
    rng, studies, held = np.random.default_rng(3), np.repeat(np.arange(20), 5), []
    for seed in range(200):
        rows = sample(rng.normal(size=20)[studies] + rng.normal(0, 0.3, 100), studies)
        ways = SiteYearBootstrap(1000, seed), StudyBootstrap(1000, seed, rows["study"])
        held.append([np.prod(limits(way.means(rows, "x"), way.units(rows))) < 0 for way in ways])
    plain, whole = np.mean(held, axis=0)
    assert plain < 0.75
    assert whole == pytest.approx(0.95, abs=0.04)


@pytest.mark.parametrize("size", [4, 5])
def test_both_ways_of_drawing_medians_give_the_exact_distribution(size):
    rows = sample(2.0 ** np.arange(size))
    every = np.median(rows["x"].to_numpy()[np.indices([size] * size).reshape(size, -1)], axis=0)
    for way in (SiteYearBootstrap(100_000, 0), StudyBootstrap(100_000, 0, rows["study"])):
        draws = way.medians(rows, "x")
        assert [np.mean(draws == value) for value in set(every)] == pytest.approx(
            [np.mean(every == value) for value in set(every)], abs=0.005
        )


def test_a_factor_is_read_as_it_was_typed(tmp_path):
    rows = pd.concat(trials()).assign(
        crop=lambda own: own["crop"].where(own["n_rate_kgN_ha"] != 50, own["crop"].str.upper())
    )
    rows.loc[rows["site_year"] == "s00", "pH"] = np.nan
    groups = analyse(
        tmp_path, rows.to_csv(sep=";", decimal=",", index=False, na_rep="NA"), factors={"crop": None, "ph": 7}
    )[0]["groups"]
    assert list(groups["n"]) == [20, 20, 20, (PH[1:] <= 7).sum(), (PH[1:] > 7).sum()]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"factors": ["crops"]}, 'Did you mean "crop"'),
        ({"factors": {"crop": 3}}, "splits crop at a number"),
        ({"resample": "studies"}, "needs a column study"),
    ],
)
def test_settings_that_the_table_cannot_meet(tmp_path, given, message):
    with pytest.raises(InputError, match=message):
        analyse(tmp_path, trials(), **given)


def test_phi_is_negative_where_high_goes_with_low():
    levels = pd.DataFrame({"a": list("llllhhhh"), "b": list("hhhllllh")}).astype(pd.CategoricalDtype(["l", "h"]))
    assert associations(levels)["phi"][0] == pytest.approx((1 * 1 - 3 * 3) / 16)


def test_the_usual_rule_picks_the_dissertations_four_outliers():
    """Beside 227 values with the mean and error of Table B.1, the largest of which is the bare soil's 0.0311."""
    rest = np.r_[0.0311, 0.0023 + 0.0079 * stats.norm.ppf((np.arange(226) + 0.5) / 226)]
    values = pd.Series([-0.065, -0.05, 0.077, 0.108, *rest])
    assert list(values.index[outliers(values, Response.model_validate({}).outlier_sd, None)]) == [0, 1, 2, 3]


@pytest.mark.parametrize("wild", [[6, -0.8], [6, 6.1, 5.9], [0.3], [40, -3, 0.2]])
@pytest.mark.parametrize("n_sound", [12, 60])
def test_no_outlier_hides_another(wild, n_sound):
    values = pd.Series([*np.linspace(0, 0.004, n_sound), *wild])
    assert values[outliers(values, 4, None)].tolist() == wild


def test_sound_values_are_seldom_outliers():
    rng = np.random.default_rng(0)
    assert sum(outliers(pd.Series(rng.normal(size=size)), 4, None).sum() for size in range(3, 60)) == 0
