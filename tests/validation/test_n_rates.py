"""Real compilations of trials, and real daily fluxes."""

import numpy as np
import pandas as pd
import pytest

from support import make_study, n2oflow, reference_data, result

pytestmark = pytest.mark.slow
STUDY = """
response:
  emissions:
    path: n2o.csv
    columns: {site_year: Ref_num, n_rate_kgN_ha: N_rate, emission_kgN_ha: N2O, duration_days: duree_expe}
  boundary_lines:
    observations:
      path: saha.csv
      columns:
        flux_ugN_m2_h: {from: N2O, unit: g N/ha/d}
        wfps: WFPS25cm
        air_temp_c: AirT
        ammonium_kgN_ha: NH4
        nitrate_kgN_ha: NO3
        group: [Experiment, Year]
    land_use: cropping
    bulk_density_g_cm3: 1.4
    depth_cm: 25
"""


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    links = {"n2o.csv": reference_data("soil/n_rate_philibert/n2o.csv")}
    links["saha.csv"] = reference_data("chamber/kbs_saha2021/Saha_et_al_2020_ERL_Data.csv")
    folder = make_study(tmp_path_factory.mktemp("rates"), STUDY, links=links)
    n2oflow("run", folder)
    return folder


def test_philiberts_trials(study):
    expected = {}
    for name, rows in pd.read_csv(study / "n2o.csv").groupby("Ref_num"):
        means = rows.groupby("N_rate")["N2O"].mean()
        if means.index[0] == 0 and len(means) > 2:
            expected[name] = np.polyfit(means.index[1:], 100 * (means.iloc[1:] - means.iloc[0]) / means.index[1:], 1)[0]
    lines = result(study, "response/site_years").set_index("site_year")
    assert (len(lines), lines["qualifies"].sum()) == (203, 53)
    assert lines["delta_ef_pct_per_kgN"].dropna().to_dict() == pytest.approx(expected)
    assert lines.loc[383, "rejected_by"] == "rates_too_close"
    means = result(study, "response/summary").set_index("site_years")["mean_pct_per_kgN"]
    assert means["with close rates too"] == pytest.approx(np.mean(list(expected.values())))
    assert abs(means["with close rates too"]) > 10 * abs(means["with outliers"])


def test_the_published_lines_on_sahas_fluxes(study):
    rows = pd.read_csv(study / "saha.csv").dropna(subset=["WFPS25cm", "NH4", "NO3"])
    index, active = 100 * rows["WFPS25cm"] + 0.76 * rows["AirT"], (rows["NH4"] + rows["NO3"] > 35) & (rows["AirT"] > 10)
    predicted = ((index > 78).astype(int) + (index > 90)) * active
    observed = np.digitize(rows["N2O"] * 44.0128 / 28.0134, [16, 160])
    scores = result(study, "response/boundary_scores").set_index("model")["accuracy_pct"]
    assert scores["published"] == pytest.approx(100 * np.mean(predicted == observed))
    assert scores["commonest range"] == pytest.approx(100 * np.mean(observed == 0))
    assert "no more often than always guessing" in (study / "results/summary.txt").read_text()


def test_trials_without_controls_are_explained(tmp_path):
    columns = "{site_year: group, n_rate_kgN_ha: n.input, emission_kgN_ha: emission}"
    text = f"response:\n  emissions:\n    path: a.csv\n    columns: {columns}"
    folder = make_study(tmp_path, text, links={"a.csv": reference_data("soil/n_rate_sesync/n2o_emission.csv")})
    assert "none of the 107 site-years has both a zero-N control and a fertilised rate" in n2oflow("run", folder)
    assert set(result(folder, "response/site_years")["rejected_by"]) == {"no_control"}
