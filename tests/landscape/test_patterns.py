import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import stats

from n2oflow import DataWarning, InputError
from n2oflow.landscape import _correlations
from n2oflow.landscape._patterns import between_complexes, between_sites, distribution, group_medians
from n2oflow.landscape._points import placed, soil_properties
from n2oflow.landscape._ranks import kendalls_w, kruskal_wallis, repeated_measures

FLUX = "flux_ugN_m2_h"


def test_one_active_point_in_twenty_gives_corres_printed_row():
    """Appendix 1.4, 8 November 1994: skewness 4.47, CV 448 %, one outlier."""
    found = distribution(np.r_[np.zeros(19), 29.0])
    assert (round(found["skewness"], 2), found["n_hotspots"], found["hotspot_share"]) == (4.47, 1, 1)
    assert found["cv_pct"] == pytest.approx(448, abs=1)


def test_the_hotspot_fence_stands_on_the_median():
    fluxes = np.array([-5.0, 1, 2, 3, 4, 5, 6, 16, 17])  # quartiles 2 and 6
    found = distribution(fluxes)
    assert (found["hotspot_above_ugN_m2_h"], found["n_hotspots"], found["hotspot_share"]) == (16, 1, 17 / 54)
    assert "skewness" not in distribution(np.zeros(9))


def test_multiple_comparisons_follow_siegel_and_castellans_inequality():
    samples = {"a": np.arange(6.0), "b": np.arange(6.0) + 3.5, "c": np.arange(5.0) + 20}
    test = kruskal_wallis(samples)
    least = {n: stats.norm.isf(0.05 / 6) * np.sqrt(17 * 18 / 12 * (1 / 6 + 1 / n)) for n in (5, 6)}
    ranks = test.mean_ranks
    assert ranks == pytest.approx({"a": 4, "b": 9, "c": 15})
    assert ranks["c"] - ranks["a"] > least[5] > ranks["c"] - ranks["b"]
    assert test.letters(0.05) == {"c": "a", "b": "ab", "a": "b"}
    assert test.pairs["a", "b"] == pytest.approx(6 * stats.norm.sf(5 / np.sqrt(17 * 18 / 12 / 3)))
    assert set(test.order(1e-6).values()) == {2}


def test_with_ties_two_groups_are_mann_and_whitneys():
    a, b = np.array([0, 0, 0, 1, 2, 2.0]), np.array([0, 2, 2, 3, 5, 5, 9.0])
    expected = stats.mannwhitneyu(a, b, use_continuity=False, method="asymptotic").pvalue
    test = kruskal_wallis({"a": a, "b": b})
    assert (test.p, test.pairs["a", "b"]) == pytest.approx((expected, expected))
    assert kruskal_wallis({"a": np.zeros(3), "b": np.zeros(3)}).p == 1


def test_kendalls_w_is_friedmans_statistic_with_ties():
    values = np.random.default_rng(0).integers(0, 3, (7, 4)) + np.array([0, 0, 1, 1])
    peer = stats.friedmanchisquare(*values.T)
    assert kendalls_w(values) == pytest.approx((peer.statistic / (7 * 3), peer.pvalue))


def field(seed=0, effect=1.0, sites=("A",)):
    rng = np.random.default_rng(seed)
    rows = pd.MultiIndex.from_product(
        [sites, range(11), pd.date_range("2020-05-01", periods=6)], names=["site", "i", "date"]
    )
    rows = rows.to_frame(index=False)
    rows = rows.assign(
        season="s", plot=rows["site"] + rows["i"].astype(str), group=np.where(rows["i"] < 4, "foot", "top")
    )
    level = effect * (rows["group"] == "foot") + rng.normal(0, 0.7, 11)[rows["i"]] + 4 * rows["site"].factorize()[0]
    return rows.assign(**{FLUX: np.exp(level + rng.normal(size=len(rows))).round()})  # with ties


@pytest.mark.parametrize("missing", [0, 9])
def test_repeated_measures_agree_with_statsmodels(missing):
    rows = field().sample(frac=1, random_state=1).iloc[missing:]
    by_date = rows.groupby("date")[FLUX]
    rows["y"] = by_date.rank() / (by_date.transform("size") + 1)
    rows["cell"] = rows["date"].astype(str) + rows["group"]
    found = repeated_measures(rows)
    between = stats.f_oneway(*(own.groupby("plot")["y"].mean() for _, own in rows.groupby("group")))
    assert (found["f"], found["p"], found["highest"]) == (pytest.approx(between[0]), pytest.approx(between[1]), "foot")
    rows["day"] = rows["date"].astype(str)
    full = "y ~ plot + day + " + " + ".join(f"I(cell == '{cell}')" for cell in sorted(set(rows["cell"]))[2::2])
    change = smf.ols(full, rows).fit().compare_f_test(smf.ols("y ~ plot + day", rows).fit())
    assert (found["change_f"], found["change_p"]) == pytest.approx(change[:2])


def test_without_a_difference_one_is_found_at_the_rate_alpha():
    found = [repeated_measures(field(seed, 0))["p"] < 0.2 for seed in range(150)]
    assert np.mean(found) == pytest.approx(0.2, abs=0.08)


def test_sites_keep_their_order():
    rows = field(sites=("A", "B", "C"))
    tests, orders = between_sites(rows, 0.2)
    day = rows[(rows["group"] == "top") & (rows["date"] == rows["date"][0])]
    assert tests.query("group == 'top'")["h"].iloc[0] == pytest.approx(
        stats.kruskal(*(v for _, v in day.groupby("site")[FLUX])).statistic
    )
    medians = orders.query("group == 'top' and ranked_by == 'medians'")
    assert (list(medians["mean_rank"]), set(medians["w"])) == ([1, 2, 3], {1})
    assert list(between_complexes(rows.iloc[1:], 0.2)["flags"]) == ["points_missing", "", ""]


def test_daily_medians_against_measurements():
    rows = field()
    dates, wet = rows["date"].unique(), [0.3, 0.5, 0.4, 0.8, 0.6, 0.2]
    table = pd.DataFrame({"date": [*dates, dates[0]], "wfps": [*wet, 9], "plot": "", "site": [""] * 6 + ["Z"]})
    table = table.assign(complex="Foot", origin="row")
    with pytest.warns(DataWarning, match="1 measurements match no flux"):
        conditions = _correlations.measured(rows, table, ["wfps"], {})
    found = _correlations.by_date(group_medians(rows), conditions)
    peer = stats.pearsonr(wet, rows.query("group == 'foot'").groupby("date")[FLUX].median())
    assert found[["group", "r", "p"]].to_numpy().tolist() == [["foot", pytest.approx(peer[0]), pytest.approx(peer[1])]]


def test_rain_is_of_the_day_and_the_day_before():
    days = pd.date_range("2020-04-29", periods=5)
    weather = pd.DataFrame({"time_start": days, "time_end": days + pd.Timedelta("1D"), "rain_mm": [1.0, 2, 4, 8, 16]})
    found = _correlations.recorded(field(), None, weather.assign(air_temp_max_c=np.nan, air_temp_c=5.0))
    assert list(found.query("variable == 'rain_2_days_mm'")["value"][:2]) == [6, 12]


def test_points_take_their_complex_from_the_table_or_else_the_dem():
    points = pd.DataFrame(
        {"plot": list("abcdef"), "x": 1.0, "site": "", "complex": ["Upper level"] + [""] * 5, "origin": "row"}
    )
    groups = {"dry": ["upper_level", "shoulder"]}
    with pytest.warns(DataWarning, match='"f" are off the DEM'):
        table = placed(points, (0, 0, np.array([4, 2, 2, 4, 4, 0])), groups)
    assert list(table["group"]) == ["dry"] * 3 + ["high_catchment_footslope"] * 2 + [""]
    soils = soil_properties(table, pd.DataFrame({"c": [1.0, 2, 4, 7, 9, 99]}), 0.1).query("between == 'groups'")
    assert soils[["median", "interquartile_range", "letters"]].to_numpy().tolist() == [[2, 1.5, "b"], [8, 1, "a"]]
    assert soils["p"].iloc[0] == pytest.approx(stats.kruskal([1, 2, 4], [7, 9]).pvalue)
    with pytest.raises(InputError, match="no point lies on the DEM"):
        placed(points, (0, 0, np.zeros(6, int)), groups)


def test_corres_ranks_rise_with_the_flux_and_tie_where_sites_do_not_differ():
    low = np.arange(10.0)
    assert kruskal_wallis({"a": low + 50, "b": low, "c": low + 0.5}).order(0.05) == {"a": 3, "b": 1.5, "c": 1.5}


def test_totals_against_soil_by_point_and_by_group():
    points = pd.DataFrame({"plot": list("abcdef"), "site": list("AABBCC"), "group": "g"})
    totals = points[["plot"]].assign(season="s", source="chamber", accepted=True, total_kgN_ha=[1.0, 3, 3, 5, 2, 10])
    soil = points[["plot"]].assign(property="carbon", value=[0.5, 1.5, 2, 2, 3, 3])
    fits = _correlations.by_place(totals, points, soil)[1].set_index("level")
    assert fits.loc["groups", ["slope", "intercept", "r"]].tolist() == pytest.approx([2, 0, 1])
    assert fits.loc["points", "r"] == pytest.approx(stats.pearsonr(soil["value"], totals["total_kgN_ha"])[0])
