import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from n2oflow import InputError
from n2oflow.response import emission_factor_line
from n2oflow.response._shapes import shape_of
from responses import analyse, quadratic
from trials import run, weekly

HEAD = "site_year,n_rate_kgN_ha,emission_kgN_ha"


@pytest.mark.parametrize(("ef0", "delta"), [(0.7, 0.004), (1.0, 0.0), (2.0, -0.003)])
def test_an_exact_quadratic_returns_its_parameters(tmp_path, ef0, delta):
    tables, _ = analyse(tmp_path, [quadratic("a", ef0, delta)])
    line = tables["site_years"].iloc[0]
    assert (line.ef0_pct, line.delta_ef_pct_per_kgN) == pytest.approx((ef0, delta), abs=1e-12)
    assert line.mean_ef_pct == pytest.approx(ef0 + delta * 350 / 3)
    assert list(tables["emission_factors"]["ef_pct"]) == pytest.approx([ef0 + delta * n for n in (50, 100, 200)])


def test_replicates_are_averaged_before_the_line():
    # Factors of 1, 1 and 4 %. Three rows at 100 kg would pull an unaveraged fit to another slope.
    line = emission_factor_line([0, 0, 100, 100, 100, 200, 300], [0, 2, 1, 2, 3, 3, 13])
    assert line == pytest.approx((-1, 0.015))
    assert np.isnan(emission_factor_line([50, 100, 200], [1, 2, 3])).all()


def test_what_does_not_qualify_stays_with_its_reason(tmp_path):
    rates = {"good": (0, 80, 100), "one": (0, 100), "none": (50, 100, 200), "close": (0, 74, 75), "only": (0,)}
    tables, said = analyse(tmp_path, [quadratic(name, 1, 0.002, own) for name, own in rates.items()])
    lines = tables["site_years"].set_index("site_year")
    reasons = ["", "too_few_rates", "no_control", "rates_too_close", "too_few_rates"]
    assert list(lines["rejected_by"]) == reasons
    assert list(lines["qualifies"]) == [True, False, False, True, False]
    assert lines.loc["one", "mean_ef_pct"] == pytest.approx(1.2)
    assert '"close" are too close' in said
    assert list(tables["summary"]["n"]) == [1, 1, 2]


CONTROL, FERTILISED = [0.5, 0.9, 0.6, 1.1], [1.9, 2.9, 1.7, 3.4]


@pytest.mark.parametrize("blocks", [False, True])
def test_the_interval_of_a_factor_is_scipys(tmp_path, blocks):
    rows = pd.DataFrame(
        {"site_year": "a", "n_rate_kgN_ha": [0] * 4 + [125] * 4, "emission_kgN_ha": CONTROL + FERTILISED}
    )
    found = analyse(tmp_path, rows.assign(block=list("abcdabcd")) if blocks else rows)[0]["emission_factors"].iloc[0]
    test = stats.ttest_rel(FERTILISED, CONTROL) if blocks else stats.ttest_ind(FERTILISED, CONTROL, equal_var=False)
    assert [found.ef_low_pct, found.ef_high_pct] == pytest.approx(np.array(test.confidence_interval()) * 100 / 125)


def test_stated_errors_give_the_same_interval_as_their_replicates(tmp_path):
    rows = "".join(f"a,{n},{np.mean(v)},{stats.sem(v)},4\n" for n, v in ((0, CONTROL), (125, FERTILISED)))
    found = analyse(tmp_path, f"{HEAD},emission_se_kgN_ha,replicates\n{rows}b,0,1,,\nb,9,2,,\n")[0]["emission_factors"]
    low = stats.ttest_ind(FERTILISED, CONTROL, equal_var=False).confidence_interval().low
    assert found["ef_low_pct"][0] == pytest.approx(low * 100 / 125)
    assert list(found["flags"]) == ["", "no_interval"]


def test_the_interval_of_delta_ef_holds_the_truth(tmp_path):
    rng = np.random.default_rng(1)
    rows = pd.concat(quadratic(f"s{i}", 1, 0.003, [0, 50, 100, 200] * 4) for i in range(400))
    rows["emission_kgN_ha"] *= rng.normal(1, 0.2, len(rows))
    lines = analyse(tmp_path, rows, factors=[])[0]["site_years"]
    held = (lines["delta_ef_low_pct_per_kgN"] < 0.003) & (lines["delta_ef_high_pct_per_kgN"] > 0.003)
    assert held.mean() == pytest.approx(0.95, abs=0.03)


def test_two_fertilisers_share_one_control_and_stay_apart(tmp_path):
    parts = [quadratic("a", 0, 0, [0], treatment="control")]
    parts += [quadratic("a", 1, d, [100, 200], treatment=name) for name, d in (("urea", 0.002), ("slurry", 0.01))]
    lines = analyse(tmp_path, parts)[0]["site_years"].set_index("site_year")["delta_ef_pct_per_kgN"]
    assert lines.to_dict() == pytest.approx({"a, urea": 0.002, "a, slurry": 0.01})


def test_treatments_that_are_rates_make_one_site_year(tmp_path):
    lines = analyse(tmp_path, quadratic("a", 1, 0.002, treatment=["N0", "N1", "N2", "N3"]))[0]["site_years"]
    assert lines[["site_year", "flags"]].to_numpy().tolist() == [["a", ""]]


def test_averaging_different_treatments_is_said_and_can_be_undone(tmp_path):
    parts = [
        quadratic("a", 1, d, treatment=[f"{till}{i}" for i in range(4)], tillage=till)
        for till, d in (("plough", 0.002), ("none", 0.006))
    ]
    tables, said = analyse(tmp_path, parts)
    assert "response.within" in said
    assert tables["site_years"]["flags"][0] == "mixed_treatments;unlike_rows"
    lines = analyse(tmp_path, parts, within="Tillage")[0]["site_years"].set_index("site_year")["delta_ef_pct_per_kgN"]
    assert lines.to_dict() == pytest.approx({"a, plough": 0.002, "a, none": 0.006})


def test_rows_of_different_years_or_fertilisers_are_not_one_trial_in_silence(tmp_path):
    parts = [quadratic("a", 1, 0, year=[1, 1, 2, 2]), quadratic("b", 1, 0, fertiliser=["none", "urea", "Urea", "urea"])]
    tables, said = analyse(tmp_path, parts)
    assert list(tables["site_years"]["flags"]) == ["unlike_rows", ""]
    assert 'the rows of "a" differ in "year"' in said


def test_plots_of_two_sites_do_not_share_a_control():
    plots = pd.DataFrame({"plot": list("abcd"), "site": ["clay"] * 2 + ["sand"] * 2, "n_rate_kgN_ha": [0, 200, 0, 100]})
    found = run(weekly(plots, [0, 2, 0, 1], [3, 3, 0.3, 0.3]), {"response": {}}, plots=plots)
    assert found.by("emission_factors", "site_year", "ef_pct") == pytest.approx(
        {"all, table, clay": 1, "all, table, sand": 1}
    )


def test_letter_case_splits_no_trial_and_a_control_needs_no_treatment(tmp_path):
    rows = quadratic(
        ["Li", "li", "LI", "Li", "Li"], 1, 0.002, [0, 50, 100, 200, 300], treatment=["", "Urea", "urea", "urea", ""]
    )
    line = analyse(tmp_path, rows)[0]["site_years"].set_index("site_year").loc["Li, Urea"]
    assert (line.n_rates, line.delta_ef_pct_per_kgN) == (4, pytest.approx(0.002))


def test_a_reference_that_is_only_on_its_first_row_is_refused(tmp_path):
    with pytest.raises(InputError, match="row 3: reference is empty"):
        analyse(tmp_path, "Reference,Year,N rate,Total N2O Emission\nLi,2005,0,1\n,2005,100,2\n")


def test_which_crops_leave_the_mean_model_is_said(tmp_path):
    crops = ["cowpea", "Non-legume", "N-fixing", "barley", "bare soil"]
    tables, said = analyse(tmp_path, [quadratic(crop, 1, 0, crop=crop) for crop in crops])
    assert 'takes "cowpea", "N-fixing", "bare soil" for' in said
    assert tables["mean_model"]["n"][0] == 2


def test_an_empty_cell_is_flagged_and_not_a_zero(tmp_path):
    tables, _ = analyse(tmp_path, f"{HEAD}\na,0,1\na,,9\na,100,2\na,100,NA\na,200,4\nb,0,\n")
    assert list(tables["predictions"]["rejected_by"]) == ["", "no_rate", "", "no_emission", "", "no_emission"]
    assert tables["site_years"]["delta_ef_pct_per_kgN"][0] == pytest.approx(0.005)
    assert len(tables["site_years"]) == 2


def test_grams_for_kilograms_are_refused(tmp_path):
    with pytest.raises(InputError, match="g N/ha"):
        analyse(tmp_path, f"{HEAD}\na,0,800\na,100,1900\n")


def test_the_variables_of_table_b5_need_no_mapping(tmp_path):
    head = "Reference,Location,Crop,Year,Fertilizer Type,pH,Number of Replicates,Duration,N rate,Total N₂O Emission,"
    head += "Standard Error of N₂O Emission,Emission Factor (EF),Emission Factor Change Rate (ΔEF),Remarks\n"
    units = "-,-,-,-,-,-,-,d,kg N ha⁻¹,kg N₂O-N ha⁻¹,kg N₂O-N ha⁻¹,%,% kg N⁻¹ ha,-\n"
    rows = "".join(
        f"Ref {year},Here,maize,{year},{kind if n else ''},{ph},4,365,{n},{1 + (1 + d * n) * n / 100},0.1,1,{d},x{d}\n"
        for year, kind, ph, d in ((2001, "urea", 6, 0.001), (2002, "AN", 8, 0.004))
        for n in (0, 100, 200)
    )
    tables, said = analyse(tmp_path, head + units + rows, resample="studies")
    lines = tables["site_years"]
    assert list(lines["site_year"]) == ["Ref 2001_Here_2001_maize", "Ref 2002_Here_2002_maize"]
    assert list(lines["delta_ef_pct_per_kgN"]) == pytest.approx([0.001, 0.004])
    assert set(tables["groups"]["factor"]) == {"year", "fertilizer_type", "synthetic_group", "ph"}
    assert set(tables["emission_factors"]["interval_from"]) == {"stated errors"}
    assert said == ""


RATES = np.array([0.0, 50, 100, 150, 250])


@pytest.mark.parametrize(
    ("emissions", "shape"),
    [
        (1 + 0.01 * RATES, "linear"),
        (0.7 * np.exp(0.008 * RATES), "exponential"),
        (0.5 + 4 * RATES / (90 + RATES), "hyperbolic"),
        (1 + 0.01 * RATES + [0.1, -0.1, 0.1, -0.1, 0], "linear"),
        (np.ones(5), "linear"),
    ],
)
def test_kims_classes(emissions, shape):
    assert shape_of(RATES, emissions)["shape"] == shape
    assert shape_of(RATES[:3], emissions[:3]) == {}


def test_the_error_of_delta_ef_counts_the_control_that_all_factors_share(tmp_path):
    # ΔEF = (E200 − E0)/200 − (E100 − E0)/100, so the control has the weight 1/200.
    rows = f"{HEAD},emission_se_kgN_ha\na,0,1,0.8\na,100,2,0.2\na,200,4,0.1\n"
    found = analyse(tmp_path, rows)[0]["site_years"]["delta_ef_se_pct_per_kgN"][0]
    assert found == pytest.approx(np.linalg.norm([0.8 / 200, 0.2 / 100, 0.1 / 200]))


def test_the_test_of_curvature_agrees_with_a_fit_by_scipy():
    emissions = 0.7 * np.exp(0.008 * RATES) + [0.2, -0.2, 0.1, -0.1, 0]

    def curve(rate, a, b, c):
        return a + b * np.exp(c * rate)

    bent = ((emissions - curve(RATES, *optimize.curve_fit(curve, RATES, emissions, [0, 1, 0.01])[0])) ** 2).sum()
    straight = np.polyfit(RATES, emissions, 1, full=True)[1][0]
    expected = stats.f.sf((straight - bent) / (bent / 2), 1, 2)
    assert shape_of(RATES, emissions)["curvature_p"] == pytest.approx(expected, rel=0.01)
