"""A real half-hour of N2O, against EddyPro 7.0.9."""

import pandas as pd
import pytest

from support import make_study, n2oflow, reference_data, result

pytestmark = pytest.mark.slow

STUDY = """
site: {elevation_m: 100}
ec:
  raw:
    path: data/*.txt.gz
    columns:
      time: Date_PC
      u_m_s: x
      v_m_s: y
      w_m_s: z
      sonic_temp_c: Ts
      n2o_ppb: {from: N2Od, unit: ppm}
      h2o_mmol_mol: {from: H2O, unit: ppm}
  sample_rate_hz: 10
  lag: {nominal_s: 1.5, min_s: 0, max_s: 5, method: max_covariance}
"""


def test_flux_lag_and_ustar_match(tmp_path):
    data = reference_data("ec/raw_N2O_LGR_10Hz")
    folder = make_study(tmp_path, STUDY, links={"data": data})
    n2oflow("run", folder)
    reference = pd.read_csv(data / "reference_eddypro_7.0.9.csv").set_index("variant").loc["highpass_only"]
    (row,) = result(folder, "ec/fluxes").itertuples()
    assert row.flux_uncorrected_ugN_m2_h == pytest.approx(reference["un_n2o_flux"] * 28.0134 * 3600, rel=0.01)
    assert row.ustar_m_s == pytest.approx(reference["u*"], rel=0.02)
    assert (row.time_end, row.n_rows, row.lag_s, row.rejected_by) == ("2023-06-24 05:00:00", 17932, 2.8, "low_ustar")
