"""The totals of CO2 and CH4, and CO2 equivalents."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from budgets import budget, table
from n2oflow import InputError
from n2oflow.budget._comparisons import co2_equivalent_of
from n2oflow.common._findings import collected_findings
from n2oflow.common._gases import CH4, N2O
from n2oflow.readers._units import UnitError, conversion

DAYS = pd.date_range("2024-05-01", periods=11, freq="10D")
KG_HA = 100 * 24 * 1e-5  # of 1 µg/m²/h
UPTAKE = {"A1": -30, "A2": -34, "A3": -29, "B1": -12, "B2": -15, "B3": 3}
PLOTS = pd.DataFrame({"plot": list(UPTAKE), "treatment": [name[0] for name in UPTAKE]})


def trial():
    plots = [
        table(DAYS, 50.0 + number, plot=plot, ch4_flux_ugC_m2_h=float(flux), co2_flux_mgC_m2_h=100.0 + 7 * number)
        for number, (plot, flux) in enumerate(UPTAKE.items())
    ]
    return pd.concat(plots, ignore_index=True)


def run(fluxes, given=None, **tables):
    with collected_findings() as findings:
        return budget(given or {}, fluxes, plots=PLOTS, **tables), findings


@pytest.fixture(scope="module")
def done():
    return run(trial(), yields=PLOTS[["plot"]].assign(yield_t_ha=8))


def test_each_gas_has_its_total_and_uptake_stays_negative(done):
    tables, findings = done
    rows = tables["gases"].query("plot == 'A1'").set_index("gas")
    assert rows["total_kg_ha"].to_dict() == pytest.approx({"N2O": 50 * KG_HA, "CH4": -30 * KG_HA, "CO2": 1e5 * KG_HA})
    assert rows["element"].tolist() == ["N", "C", "C"]
    assert (rows["low_kg_ha"] < rows["total_kg_ha"]).all() and (rows["total_kg_ha"] < rows["high_kg_ha"]).all()
    assert rows.loc["CH4", "high_kg_ha"] < 0 and np.isnan(rows.loc["CO2", "total_kgCO2e_ha"])
    assert {finding.kind: finding.severity for finding in findings} == {
        "design_inferred": "note",
        "gas_taken_up": "note",
    }
    for name, own in tables.items():
        assert not (name.startswith("gas") and any("gN_" in column for column in own))


def test_n2o_is_as_without_the_other_gases(done):
    alone, _ = run(trial().iloc[:, :4], yields=PLOTS[["plot"]].assign(yield_t_ha=8))
    for name in ("totals", "means", "filled", "differences"):
        pd.testing.assert_frame_equal(done[0][name], alone[name])
    assert set(alone["gases"]["gas"]) == {"N2O"} and alone["co2_equivalents"].empty and alone["gas_means"].empty


def test_treatments_of_ch4_are_tested_on_the_plain_scale(done):
    totals = KG_HA * np.array(list(UPTAKE.values()))
    peer = stats.ttest_ind(totals[3:], totals[:3])
    (row,) = done[0]["gas_comparisons"].query("gas == 'CH4'").itertuples()
    assert row.scale == "linear" and np.isnan(row.ratio)
    assert [row.low_kg_ha, row.high_kg_ha, row.p_adjusted] == pytest.approx(
        [*peer.confidence_interval(), peer.pvalue], 1e-4
    )


@pytest.mark.parametrize(("report", "of_n2o", "of_ch4"), [("ar6", 273, 27), ("ar5", 265, 28), ("ar4", 298, 25)])
def test_the_warming_potentials_are_the_ipccs(report, of_n2o, of_ch4):
    found = [co2_equivalent_of(gas, report) for gas in (N2O, CH4)]
    assert found == pytest.approx([44 / 28 * of_n2o, 16 / 12 * of_ch4], rel=2e-3)


def test_equivalents_are_of_n2o_and_ch4_and_never_of_co2():
    fluxes, report, of_n2o, of_ch4 = trial().query("plot < 'A3'"), "ar5", 265, 28
    tables, _ = run(fluxes, {"warming_potential": report}, yields=PLOTS[["plot"]][:2].assign(yield_t_ha=8))
    expected = KG_HA * (np.array([50, 51]) * 44 / 28 * of_n2o + np.array([-30, -34]) * 16 / 12 * of_ch4)
    rows = tables["co2_equivalents"]
    assert rows["total_kgCO2e_ha"].tolist() == pytest.approx(expected, rel=1e-3)
    assert rows["total_kgCO2e_t"].tolist() == pytest.approx(expected / 8, rel=1e-3)
    assert rows["warming_potential"][0].startswith(f"N2O {of_n2o}, CH4 {of_ch4} (IPCC {report.upper()}")
    mean = tables["gas_treatments"].query("element == 'CO2e'")["mean_kg_ha"]
    assert mean.tolist() == pytest.approx([expected.mean()], rel=1e-3)


def test_a_sum_needs_both_gases_over_the_same_days():
    fluxes = trial().query("plot < 'B'")
    fluxes.loc[(fluxes["plot"] == "A1") | (fluxes["time"] > "2024-07-01"), "ch4_flux_ugC_m2_h"] = np.nan
    tables, findings = run(fluxes)
    assert tables["co2_equivalents"]["flags"].tolist() == ["gas_missing", *["gases_cover_other_days"] * 2]
    assert np.isnan(tables["co2_equivalents"]["total_kgCO2e_ha"][0])
    assert "gases_cover_other_days" in [finding.kind for finding in findings if finding.severity == "warning"]


def test_a_gap_in_all_gases_is_one_finding_and_one_in_ch4_speaks_of_carbon():
    fluxes = trial().query("plot < 'B'").copy()
    _, findings = run(fluxes[~fluxes["time"].between("2024-05-20", "2024-07-10")])
    (gap,) = [finding for finding in findings if finding.severity == "warning"]
    assert gap.kind == "long_gap" and gap.seen.endswith("It touches CH4 and CO2 too.")
    peak = fluxes["time"] == DAYS[4]
    fluxes.loc[peak, "ch4_flux_ugC_m2_h"] = [np.nan, -200, -200]
    _, findings = run(fluxes)
    (lost,) = [finding for finding in findings if finding.kind == "visit_lost"]
    assert lost.seen.startswith("for CH4, ") and "kg C/ha" in lost.seen and "N/ha" not in str(lost)


def test_ready_made_fluxes_need_no_n2o_but_some_gas():
    tables, _ = run(trial()[:11].drop(columns=["flux_ugN_m2_h", "ch4_flux_ugC_m2_h"]))
    assert tables["totals"].empty and tables["gases"]["total_kg_ha"][0] == pytest.approx(1e5 * KG_HA)
    with pytest.raises(InputError, match="flux_ugN_m2_h"):
        run(trial()[["plot", "time", "period_min"]])


@pytest.mark.parametrize(
    ("stated", "mgC_m2_h"),
    [("g CO2-C m-2 d-1", 1000 / 24), ("mg CO2/m2/h", 12 / 44), ("kg C/ha/d", 100 / 24), ("µmol CO2 m-2 s-1", 43.24)],
)
def test_a_unit_of_the_gas_becomes_one_of_carbon(stated, mgC_m2_h):
    assert conversion(stated, "mg C/m2/h").scale == pytest.approx(mgC_m2_h, rel=1e-3)


@pytest.mark.parametrize(("stated", "own"), [("mg/m2/h", "mg C"), ("mg N/m2/h", "mg C"), ("mg CO2/m2/h", "ug N")])
def test_a_mass_of_nothing_or_of_another_gas_is_refused(stated, own):
    with pytest.raises(UnitError):
        conversion(stated, f"{own}/m2/h")
