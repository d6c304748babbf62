"""From an Agilent export and a field sheet to fluxes, against gasfluxes."""

import pandas as pd
import pytest

from support import make_study, n2oflow, reference_data, result

pytestmark = pytest.mark.slow

STUDY = """
gc:
  exports: data/20160810_gc_export.xls
  standards: {path: data/20160810_field_sheet.xlsx, sheet: Standards, columns: {n2o_ppm: N2O}}
chamber:
  method: linear
  samples:
    path: data/20160810_field_sheet.xlsx
    sheet: GC_samples
    join: [{sheet: Chambers, by: ChamberID}, {sheet: Flux_Measurements, by: ChamberID}]
    columns:
      closure: ChamberID
      vial: Sample Name
      date: [date, startTime]
      elapsed_min: Time_mins_exact
      volume_l: {from: Volume_m3, unit: m3}
      air_temp_c: Temperature_degC
      pressure_kpa: {from: Pressure_mb, unit: mbar}
"""


def test_all_23_linear_fluxes_match(tmp_path):
    data = reference_data("chamber/ceh_agilent_rcflux")
    folder = make_study(tmp_path, STUDY, links={"data": data})
    assert '"96"' in n2oflow("run", folder)
    vials = result(folder, "gc/vials")
    assert vials["conc_ppm"].tolist() == pytest.approx(
        pd.read_csv(data / "reference_concentrations.csv")["ppm"].tolist()
    )
    assert vials["flags"].str.contains("above_standards").sum() == 12
    reference = pd.read_csv(data / "reference_fluxes_ugN_m2_h.csv", dtype={"ChamberID": str}).set_index("ChamberID")
    fluxes = result(folder, "chamber/fluxes").set_index("closure")
    assert len(fluxes) == len(reference) == 23
    for ours, theirs in (("flux_ugN_m2_h", "linear.f0"), ("flux_se_ugN_m2_h", "linear.f0.se")):
        assert fluxes[ours].to_dict() == pytest.approx(reference[theirs].to_dict(), rel=1e-3)
