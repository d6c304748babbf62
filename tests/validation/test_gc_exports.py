"""Real GC exports, unedited. Expected areas were read from the raw files."""

import numpy as np
import pandas as pd
import pytest

from gas_support import Stages
from n2oflow.inputs._gc import gas_names
from n2oflow.readers._gc_exports import read_exports
from support import context, make_study, n2oflow, reference_data, result, table_at, write_files

KBS = "kbs_gc_chemstation"
CIMMYT, LTER = f"{KBS}/paired_cimmyt_2013", f"{KBS}/paired_lter_2004_series9"


@pytest.fixture
def folder(tmp_path):
    return make_study(tmp_path, "", links={"d": reference_data("chamber")})


def peaks_of(name):
    peaks = read_exports(context(reference_data("chamber")), table_at(name))
    return peaks.assign(gas=gas_names(peaks["gas"]))


@pytest.mark.parametrize(
    ("name", "count", "vial", "gas", "area"),
    [
        (f"{KBS}/gc_exports/2012_result.txt", 219, "STD07B", "N2O", 311.337463),
        (f"{KBS}/gc_exports/LTER20130702S7.CSV", 598, "STD10A", "N2O", 494.197998),
        (f"{KBS}/gc_exports/glbrc-results.CSV", 19, "STD07A", "CO2", 101041.539063),
        (f"{KBS}/gc_exports/result.txt", 305, "07b", "CH4", 18.171844),
        (f"{CIMMYT}/2015-chemstation-results.csv", 37, "S1-CIM- B-101-T0", "N2O", 413.010834),
        (f"{LTER}/lter2004-series9.csv", 160, "7", "CO2", 1750079),
        (f"{KBS}/legacy_with_lab_ppm/glbrc-2010.csv", 15, "standard_3", "N2O", 60756),
        (f"{KBS}/legacy_with_lab_ppm/lter2006-series5.csv", 160, "standard_2", "N2O", 401579),
        (f"{KBS}/legacy_with_lab_ppm/lter2007-forestfert1.csv", 92, "standard_5", "CH4", 66978),
        ("ceh_agilent_rcflux/20160810_gc_export.xls", 111, "EB_2016_08_10_Std2_02", "CH4", 5.86),
        ("ceh_agilent_rcflux/SRUC_template_GC_input.xlsx", 64, "Std2", "N2O", 219.0594482421875),
        ("epa_shimadzu_bruker/2024_12_11_AIR.xlsx", 42, "AIR_3", "N2O", 27883),
        ("epa_shimadzu_bruker/2024_12_11_AIR.xlsx", 41, "AIR_3", "SF6", np.nan),
        ("epa_shimadzu_bruker/2024_07_10_fid_ecd_trap.xls", 116, "T HIGH STD.4", "N2O", 4172.4),
        ("kansas_colby_2018/gc_export_2018-06-22.csv", 64, "COLBY_304_T4562218", "N2O", 1750.1),
        ("sri_peaksimple_no_n2o/01DEC22FID_XX_01.RES", 1, "blank", "CO2", 1025.5026),
        ("sri_peaksimple_no_n2o/*.RES", 3, "p54m(12C)7d_T4_0.5ml", "CH4", 53.7396),
    ],
)
def test_areas_are_those_of_the_raw_file(name, count, vial, gas, area):
    own = peaks_of(name).query("gas == @gas")
    assert len(own) == count
    assert own["area"][own["vial"] == vial].iloc[0] == pytest.approx(area, nan_ok=True)


def test_a_file_of_concentrations_only():
    peaks = peaks_of(f"{KBS}/legacy_with_lab_ppm/2011_results.csv")
    assert peaks["export_ppm"][peaks["vial"] == "2"].tolist() == [0.349, 487.8, 2.421]


def test_labsolutions_areas_equal_the_authors_extraction():
    peaks = peaks_of("shimadzu_labsolutions_ascii/ASCIIData.txt")
    path = reference_data("chamber/shimadzu_labsolutions_ascii/authors_extracted_areas.txt")
    theirs = pd.read_csv(path, skiprows=1).head(91)
    for gas in ("N2O", "CH4", "CO2"):
        assert peaks["area"][peaks["gas"] == gas].fillna(0).tolist() == theirs[gas].astype(float).tolist()
    assert peaks["vial"][0] == "GHG_N2OCH4CO2_12n_LS2_3302022_1_1"


def test_a_reprocessed_run_counts_once(folder):
    study = f"gc: {{exports: d/{KBS}/gc_exports/LTER*, standards: d/{KBS}/standards_ppm.csv, checks: CHK}}"
    done = Stages(folder, study)
    n2o = done.vials[done.vials["gas"] == "N2O"]
    assert n2o["flags"].str.contains("reprocessed").tolist() == [True] * 299 + [False] * 299
    assert n2o["injection"].tolist() == [*range(1, 300)] * 2
    assert "lists 299 injections more than once" in done.said


def test_the_epa_air_calibration(folder):
    stated = {"standard": [f"AIR_{i}" for i in range(1, 7)], "n2o_ppm": [0.5, 0.375, 0.25, 0.125, 0.025, 0.0125]}
    write_files(folder, {"s.csv": pd.DataFrame(stated)})
    done = Stages(folder, "gc: {exports: d/epa_shimadzu_bruker/*AIR.xlsx, standards: s.csv}")
    assert done.curves.loc[0, ["slope_per_area_ppm", "intercept_ppm", "r2"]].tolist() == pytest.approx(
        [9.571970118e-06, -0.010463256, 0.998862027], rel=1e-7
    )
    assert done.vials["conc_ppm"][done.vials["area"] == 38331].item() == pytest.approx(0.3564399304845227)


def test_the_epa_low_and_high_curves(folder):
    shares = np.array([1, 0.75, 0.5, 0.25, 0.05, 0.025])
    stated = [
        {"standard": f"T {name} STD.{i}", "n2o_ppm": top * share, "range": name}
        for name, top in (("HIGH", 28), ("LOW", 0.997))
        for i, share in enumerate(shares, 1)
    ]
    write_files(folder, {"s.csv": pd.DataFrame(stated)})
    done = Stages(folder, "gc: {exports: d/epa_shimadzu_bruker/*trap.xls, standards: s.csv}")
    assert done.curves[["slope_per_area_ppm", "intercept_ppm", "r2"]].to_numpy().ravel() == pytest.approx(
        [0.001465285916, 0.003654472517, 0.9997974056, 0.002204272754, -1.12285627, 0.994490282]
    )
    assert done.vials.set_index("vial")["conc_ppm"]["H DG 3P STD.1"] == pytest.approx(11.043847624485158)


CIMMYT_STUDY = f"""
gc:
  exports: d/{CIMMYT}/2015-chemstation-results.csv
  standards: d/{KBS}/standards_ppm.csv
  rename: {{"S1-CIM- {{side}}-{{plot}}-T{{n}}": "{{plot}}{{side}}_{{n}}"}}
chamber:
  samples:
    path: d/{CIMMYT}/cimmit_setup.csv
    columns:
      closure: Trmt
      vial: [Trmt, T0-T3]
      elapsed_min: Actual time
      height_cm: Ht (cm)
      air_temp_c: Soil temp
      pressure_kpa: {{value: 101.3}}
      date: {{value: "2013-12-18"}}
"""


def by_hand(minutes, ppm, height_cm, temp_c):
    return np.polyfit(minutes, ppm, 1)[0] * 60 * height_cm / 100 * 101300 / (8.314462618 * (temp_c + 273.15)) * 28.0134


@pytest.mark.slow
def test_cimmyt_from_export_to_flux(folder):
    said = n2oflow("run", write_files(folder, {"study.yaml": CIMMYT_STUDY}))
    reference = pd.read_csv(folder / f"d/{CIMMYT}/reference_concentrations.csv").query("area > 0")
    vials = result(folder, "gc/vials").query("gas == 'N2O' and area > 0")
    assert vials["conc_ppm"].tolist() == pytest.approx(reference["ppm_pooled"].tolist(), rel=1e-8)
    assert all(f'"{name}_0"' in said for name in ("403F", "403B", "407F", "407B", "103F"))
    assert '"101F" of 2013-12-18 has its last sample at an elapsed_min of 90' in said
    fluxes = result(folder, "chamber/fluxes").set_index("closure")
    assert fluxes.index[fluxes["accepted"]].tolist() == ["101F", "101B", "108F", "108B", "107B"]
    ppm = reference["ppm_pooled"][reference["name"].str.contains("B-101")]
    assert fluxes["flux_linear_ugN_m2_h"]["101B"] == pytest.approx(by_hand([0, 10, 20, 30], ppm, 51.5 / 3, 14))
    assert fluxes["rep"]["403F"] == 4
    assert fluxes["co2_flux_mgC_m2_h"]["101B"] > 0


def test_cimmyt_by_column(folder):
    vials = Stages(folder, CIMMYT_STUDY.replace("gc:", "gc:\n  alternating_columns: true")).vials
    reference = pd.read_csv(folder / f"d/{CIMMYT}/reference_concentrations.csv").query("area > 0")
    assert vials.query("gas == 'N2O' and area > 0")["conc_ppm"].tolist() == pytest.approx(
        reference["ppm_by_column"].tolist()
    )


@pytest.mark.slow
def test_lter_2004_from_export_to_flux(folder):
    study = f"""
    gc: {{exports: d/{LTER}/lter2004-series9.csv}}
    chamber:
      samples:
        path: d/{LTER}/setup2004-9.csv
        columns:
          closure: [Trmt, Rep]
          vial: "Vial #"
          elapsed_min: Actual time
          height_cm: Ht (cm)
          lid_height_cm: {{value: 2.458}}  # lids A to D hold 8 L in their top 8 cm, over 765 cm²
          air_temp_c: Soil temp
          pressure_kpa: {{value: 101.3}}
          date: {{value: "2004-08-17"}}
    """
    n2oflow("run", write_files(folder, {"study.yaml": study}))
    raw = pd.read_csv(folder / f"d/{LTER}/lter2004-series9.csv", header=None, names=range(30))
    standards = raw[raw[0] == "standard"].assign(ppm=[*raw[11][:10]] * 2)
    standards = standards[standards[2] > 0]
    ppm = np.polyval(np.polyfit(standards[2], standards["ppm"], 1), [68951, 66825, 71343, 77804])
    fluxes = result(folder, "chamber/fluxes").set_index("closure")
    assert len(fluxes) == 34
    assert fluxes["rejected_by"][fluxes["flux_ugN_m2_h"].isna()].to_dict() == {"2_2": "no_chamber_size"}
    assert fluxes["flux_linear_ugN_m2_h"]["2_1"] == pytest.approx(by_hand([0, 45, 90, 135], ppm, 21.5 + 2.458, 15))


def test_kansas_slopes_equal_the_authors(folder):
    study = """
    gc: {exports: d/kansas_colby_2018/gc_export_2018-06-22.csv}
    chamber: {vial_pattern: "COLBY_{closure}_T{elapsed_min}62218"}
    """
    fluxes = Stages(folder, study).fluxes.set_index("closure")
    theirs = pd.read_csv(folder / "d/kansas_colby_2018/authors_slopes_2018-06-22.csv", index_col="Plot")
    assert fluxes["slope_ppm_min"].to_dict() == pytest.approx(theirs["N2O_Slope"].to_dict(), abs=1e-12)
    assert fluxes["r2"].to_dict() == pytest.approx((theirs["r_value"] ** 2).to_dict())
    assert fluxes["rejected_by"].eq("no_chamber_size;no_air_data").all()
