"""The ec stage through the workflow."""

import re

import numpy as np
import pandas as pd
import pytest

from support import make_study, n2oflow, result, write_files
from tower import records

pytestmark = pytest.mark.slow

STUDY = """
site: {elevation_m: 0}
ec:
  raw: [2012/*.csv]
  sample_rate_hz: 10
  heights: heights.csv
  lag: {nominal_s: 6.3, min_s: 4, max_s: 9, method: nearby_peaks}
  ustar_threshold_m_s: 0.2
"""


def half_hour(start):
    return pd.DataFrame(records()).round(3).assign(time=pd.date_range(start, periods=18000, freq="100ms"))


def test_a_corrupt_file_is_named_and_later_changes_leave_the_batch_alone(tmp_path):
    files = {"2012/a.csv": half_hour("2012-06-05"), "2012/c.csv": half_hour("2012-06-05 01:00")}
    files |= {"2012/b.csv": np.random.default_rng(0).bytes(9000), "2013/a.csv": half_hour("2012-06-20")}
    files["heights.csv"] = "date,measurement_height_m,canopy_height_m\n2012-06-01,2,0.3\n2012-06-10,3,1.5\n"
    folder = make_study(tmp_path, STUDY, files)
    n2oflow("run", folder)
    assert result(folder, "ec/fluxes")["rejected_by"].fillna("").tolist() == ["", "no_records", ""]
    assert "2012/b.csv" in (folder / "results/report.html").read_text()
    batch = folder / "results/ec/batches/2012-06-04.nc"
    written = batch.stat().st_mtime_ns

    changed = STUDY.replace("csv]", "csv, 2013/*.csv]").replace("nearby_peaks", "fixed").replace(": 0.2", ": auto")
    write_files(folder, {"study.yaml": changed + "  rotation: planar_fit\n  spectral_correction: moncrieff_1997\n"})
    said = n2oflow("run", folder, "--", "results/ec/fluxes.csv")
    assert (batch.stat().st_mtime_ns, re.findall(r"week of (\S+)", said)) == (written, ["2012-06-18"])
    assert result(folder, "ec/fluxes")["effective_height_m"].dropna().tolist() == pytest.approx([1.799, 1.799, 1.995])


def test_eddypro_output_stands_in_for_raw_files(tmp_path):
    text = "file_info,,,fluxes,,\nfilename,date,time,n2o_flux,qc_n2o_flux,u*\n"
    text += ",[yyyy-mm-dd],[HH:MM],[µmol+1s-1m-2],[#],[m+1s-1]\n"
    text += "a,2012-06-01,23:30,0.1E-02,0,0.3\nb,2012-06-02,00:00,0.002,2,0.3\nc,2012-06-02,01:00,-9999,-9999,0.1\n"
    folder = make_study(tmp_path, "ec: {eddypro: full.csv, max_quality_flag: 1}", {"full.csv": text.encode()})
    n2oflow("run", folder)
    fluxes = result(folder, "ec/fluxes")
    assert fluxes["flux_ugN_m2_h"][:2].tolist() == pytest.approx([100.848, 201.696], rel=1e-5)
    assert fluxes["rejected_by"].fillna("").tolist() == ["", "poor_quality", "no_records", "no_signal;low_ustar"]
