"""The analysis of a trial, against R, SciPy and statsmodels."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from n2oflow.budget._families import Family
from n2oflow.budget._mixed import fit_mixed
from n2oflow.common._estimates import fieller_limits
from trials import Totals, blocks_of

FROM_R = Path(__file__).with_name("from_r")
TRIALS, REFERENCE = (pd.read_csv(FROM_R / f"{name}.csv") for name in ("trials", "reference"))
DESIGNS = {
    "block": {"factors": ["a"]},
    "factorial": {"factors": ["a", "b"]},
    "split": {"factors": ["a", "b"], "main_plot": "a"},
    "wide": {"factors": ["a", "b"], "main_plot": "a"},
    "sites": {"factors": ["a"]},
    "seasons": {"factors": ["a"]},
}
CASES = [tuple(case) for case in REFERENCE[["trial", "lost", "scale"]].drop_duplicates().to_numpy()]


def as_in_r(name, lost, scale, **design):
    """The tables of the widest set that is analysed, with R's names for their rows; and R's."""
    rows = TRIALS[TRIALS["trial"] == name].reset_index(drop=True).drop(index=[1] * lost)
    rows = rows.sort_values(["b", "a"], kind="stable")
    found = Totals(rows.drop(columns=["trial", "total"]), scale=scale, **DESIGNS[name], **design).analysed(
        rows["total"]
    )
    tables = {}
    for title in ("anova", "means", "comparisons"):
        table = found[title]
        table = table[(table[["season", "site"]] == table[["season", "site"]].iloc[-1]).all(axis=1)]
        what = table.filter(["term", "level", "less"]).agg(" - ".join, axis=1)
        tables[title] = table.set_index(what.str.replace(" × ", ":").str.replace(",", "").str.replace("treatment", "a"))
    own = REFERENCE[(REFERENCE[["trial", "lost", "scale"]] == [name, lost, scale]).all(axis=1)]
    return tables, {kind: rows.set_index("what") for kind, rows in own.groupby("kind")}


def assert_close(ours, theirs, **tolerance):
    assert ours.to_dict() == pytest.approx(theirs.to_dict(), **tolerance)


@pytest.mark.parametrize(("name", "lost", "scale"), CASES)
def test_means_errors_and_tests_agree_with_r(name, lost, scale):
    ours, r = as_in_r(name, lost, scale)
    anova, means, pairs = ours["anova"][ours["anova"]["chosen"]], ours["means"], ours["comparisons"]
    assert_close(anova["f"], r["anova"]["value"], rel=0.002)
    assert_close(anova["df"], r["anova"]["df"], rel=0.002)
    assert_close(anova["p"], r["anova"]["p"], abs=0.001)
    assert_close(pairs["p_adjusted"], r["tukey"]["p"], abs=0.001)
    if scale == "log":
        assert_close(np.log(means["geometric_mean_kgN_ha"]), r["mean"]["value"], rel=0.001)
        high = r["mean"]["value"] + stats.t.ppf(0.975, r["mean"]["df"]) * r["mean"]["se"]
        assert_close(means["geometric_high_kgN_ha"], np.exp(high), rel=0.001)
        assert_close(pairs["ratio"], np.exp(r["tukey"]["value"]), rel=0.001)
        return
    for table, kind, value in ((means, "mean", "mean_kgN_ha"), (pairs, "tukey", "difference_kgN_ha")):
        assert_close(table[value], r[kind]["value"], rel=0.001, abs=1e-5)
        assert_close(table["se_kgN_ha"], r[kind]["se"], rel=0.001)
        assert_close(table["df"], r[kind]["df"], rel=0.002)


@pytest.mark.parametrize("lost", [False, True])
def test_dunnetts_comparisons_agree_with_r(lost):
    ours, r = as_in_r("block", lost, "linear", comparisons="dunnett", reference={"a": "a1"})
    assert_close(ours["comparisons"]["p_adjusted"], r["dunnett"]["p"], abs=0.002)
    assert set(ours["comparisons"]["adjustment"]) == {"Dunnett"}
    assert set(ours["means"]["letters"]) == {""}


@pytest.mark.parametrize(("size", "df"), [(3, 1), (3, 2.5), (6, 15), (24, 69), (4, 5000)])
def test_tukeys_values_agree_with_scipy(size, df):
    family, peer = Family.tukey(size), stats.studentized_range(size, df)
    t = np.array([0.5, 2, 3.5, 6])
    assert [family.p(one, df) for one in t] == pytest.approx(peer.sf(t * 2**0.5), abs=2e-4)
    assert peer.sf(family.critical(df) * 2**0.5) == pytest.approx(0.05, abs=2e-4)


def test_dunnetts_values_agree_with_scipy_for_unequal_groups():
    rng = np.random.default_rng(0)
    control, *others = (rng.normal(mean, 1, n) for mean, n in ((0, 8), (1, 3), (0.5, 5), (2, 4)))
    peer = stats.dunnett(*others, control=control, rng=rng)
    family = Family.dunnett(1 / 8 + np.diag([1 / 3, 1 / 5, 1 / 4]))
    assert [family.p(t, 16) for t in peer.statistic] == pytest.approx(peer.pvalue, abs=0.002)


def test_the_fit_agrees_with_statsmodels_where_two_plots_are_lost():
    from statsmodels.regression.mixed_linear_model import MixedLM

    rng = np.random.default_rng(1)
    block, cell = np.divmod(np.arange(2, 18), 3)
    values = cell + rng.normal(0, 1.5, 6)[block] + rng.normal(0, 0.5, 16)
    peer = MixedLM(values, np.eye(3)[cell], block).fit()
    assert fit_mixed(values, cell, [block]).means == pytest.approx(peer.fe_params, rel=1e-4)


def test_letters_tell_apart_exactly_the_pairs_that_differ():
    ours, r = as_in_r("block", True, "log")
    marks = ours["means"]["letters"]
    shares = {
        pair: bool(set.intersection(*(set(marks[name]) for name in pair.split(" - ")))) for pair in r["tukey"].index
    }
    assert shares == (r["tukey"]["p"] >= 0.05).to_dict()
    assert len(set(shares.values())) == 2


PAIR = blocks_of({"urea": 100, "coated": 100})
UREA, COATED = np.array([2.0, 4.1, 9.5, 3.0]), np.array([1.1, 1.9, 5.0, 1.3])


def paired(first=UREA, second=COATED, **design):
    return Totals(PAIR, reference="Urea", **design).analysed(np.column_stack([first, second]).ravel())


def test_skewed_totals_are_tested_as_ratios_and_give_the_reduction():
    peer = stats.ttest_rel(np.log(COATED), np.log(UREA))
    found = paired()
    (pair,) = found["comparisons"].itertuples()
    assert (pair.scale, pair.p_adjusted) == ("log", pytest.approx(peer.pvalue, rel=1e-4))
    assert pair.p_difference == pytest.approx(stats.ttest_rel(COATED, UREA).pvalue, rel=1e-4)
    limits = found["means"].set_index("level").loc["coated", ["reduction_high_pct", "reduction_low_pct"]]
    assert limits.tolist() == pytest.approx(100 * (1 - np.exp(peer.confidence_interval())), rel=1e-4)
    assert paired(UREA, UREA - [1.0, 1.1, 0.9, 1.05])["comparisons"]["scale"][0] == "linear"


def test_a_total_below_zero_is_kept_and_named():
    below = [-0.1, *COATED[1:]]
    found = paired(second=below)
    assert (found["means"]["scale"][0], found.warnings) == ("linear", [])
    assert found["means"]["mean_kgN_ha"][1] == pytest.approx(np.mean(below))
    assert '"coated1"' in found.said("totals_not_positive").seen
    assert paired(second=below, scale="log").warnings == ["totals_not_positive"]
    (pair,) = paired(second=below, scale="log", log_offset_kgN_ha=1)["comparisons"].itertuples()
    assert pair.p_adjusted == pytest.approx(stats.ttest_rel(np.log1p(below), np.log1p(UREA)).pvalue, rel=1e-4)
    assert np.isnan(pair.ratio)


def test_at_fiellers_limits_the_difference_is_just_significant():
    covariance = np.cov([COATED, UREA + 5]) / 4
    for ratio in fieller_limits(np.array([COATED.mean(), UREA.mean() + 5]), covariance, 3):
        assert stats.ttest_1samp(COATED - ratio * (UREA + 5), 0).pvalue == pytest.approx(0.05)
    assert np.isnan(fieller_limits(np.array([1, 0.1]), covariance, 3)).all()


def test_power_agrees_with_statsmodels():
    from statsmodels.stats.power import TTestPower

    (row,) = paired(scale="linear", detect_pct=20)["power"].itertuples()
    sd = np.std(UREA - COATED, ddof=1)
    assert TTestPower().power(row.detectable_kgN_ha / sd, 4, 0.05) == pytest.approx(0.8, abs=0.001)
    needed = TTestPower().solve_power(0.2 * np.mean([UREA, COATED]) / sd, alpha=0.05, power=0.8)
    assert row.replicates_needed == np.ceil(needed)


def test_each_level_is_reduced_from_the_reference_that_is_like_it_otherwise():
    rows = pd.concat([blocks_of({"urea": 100, "coated": 100}, tillage=way) for way in ("plough", "none")])
    rows["plot"] += rows["tillage"]
    totals = rows["treatment"].map({"urea": 1.0, "coated": 0.5}) * rows["tillage"].map({"plough": 1, "none": 3})
    totals *= np.exp(np.random.default_rng(0).normal(0, 0.01, 16))
    means = (
        Totals(rows.reset_index(drop=True), reference="urea").analysed(totals)["means"].dropna(subset="reduction_pct")
    )
    assert means["reference"].tolist() == ["urea, plough", "urea, none", "urea"]
    assert means["reduction_pct"].tolist() == pytest.approx([50] * 3, abs=1)


def test_crops_that_follow_each_other_are_replicated_by_their_years():
    """With equal plots each year, the test is that of the years' means."""
    rng = np.random.default_rng(2)
    rows = pd.DataFrame([(f"p{i}", f"y{year}") for year in range(6) for i in range(4)], columns=["plot", "season"])
    trial = Totals(rows.assign(treatment="maize"), scale="linear")
    is_soy = np.repeat(np.arange(6) % 2 == 1, 4)
    trial.replicates["treatment"] = np.where(is_soy, "soy", "maize")
    totals = 5 - is_soy + np.repeat(rng.normal(0, 1, 6), 4) + rng.normal(0, 0.2, 24)
    years = totals.reshape(6, 4).mean(axis=1)
    (pair,) = trial.analysed(totals)["comparisons"].itertuples()
    assert (pair.season, pair.p_adjusted) == (
        "mean of seasons",
        pytest.approx(stats.ttest_ind(years[::2], years[1::2]).pvalue, abs=0.002),
    )


def test_equal_treatments_seldom_differ():
    """A small version of ``benchmarks/designs.py alarms``. Unadjusted, a third of these trials would differ."""
    rng = np.random.default_rng(3)
    trial = Totals(blocks_of(dict.fromkeys("abcdef", 100)))
    draws = np.exp(np.repeat(rng.normal(0, 0.3, (60, 4)), 6, axis=1) + rng.normal(0, 0.4, (60, 24)))
    assert sum(trial.analysed(totals)["comparisons"]["differ"].any() for totals in draws) <= 7
