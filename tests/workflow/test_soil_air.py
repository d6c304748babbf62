"""Small studies with only the required columns, from the files to the report."""

import numpy as np
import pandas as pd
import pytest

from support import make_study, n2oflow, result

pytestmark = pytest.mark.slow

SOIL = """
soil:
  layers: layers.csv
  water: water.csv
"""
FILES = {
    "layers.csv": "top_cm,bottom_cm,bulk_density_g_cm3\n0,100,1.59\n",
    "water.csv": "date,top_cm,bottom_cm,water_m3_m3,temp_c\n2011-06-01,0,100,0.2,0\n2011-06-11,0,100,0.2,0\n",
    "injections.csv": "injection,date,gas,depth_cm,volume_ml,conc_ppm\na,2011-06-01,SF6,90,2,1\n",
}
STUDY = SOIL + "tracer: {injections: injections.csv, samples: tracer.csv}\n"


def test_a_pulse_of_sf6_gives_the_diffusivity_of_the_profiles(tmp_path):
    minutes = np.array([15, 60, 135])
    ppm = 2e-6 / 0.2 / (2 * np.pi * (0.04**2 + 2 * 5e-7 / 0.2 * 60 * minutes)) ** 1.5
    # Uneven dates, and plots with different ports. Each has a gradient of 10 ppm/m.
    ports = [("A", 1, 10), ("A", 1, 40), ("A", 3, 10), ("A", 3, 40), ("A", 11, 10), ("B", 2, 25), ("B", 9, 25)]
    profiles = [(plot, f"2011-06-{day:02}", depth, 0.325 + depth / 10) for plot, day, depth in ports]
    files = FILES | {
        "tracer.csv": pd.DataFrame({"injection": "a", "elapsed_min": minutes, "depth_cm": 90, "conc_ppm": ppm}),
        "profiles.csv": pd.DataFrame(profiles, columns=["plot", "date", "depth_cm", "n2o_ppm"]),
    }
    folder = make_study(tmp_path, STUDY + "profile: {samples: profiles.csv, diffusivity_model: tracer}", files)
    n2oflow("run", folder)
    assert result(folder, "tracer/diffusivity")["diffusivity_m2_s"].tolist() == pytest.approx([5e-7], rel=0.01)
    flux = 1.82 * 5e-7 * 3600 * 10 * 28.0134 / 0.022414
    assert result(folder, "profile/fluxes")["flux_ugN_m2_h"].tolist() == pytest.approx([flux] * 7, rel=0.01)
    totals = result(folder, "profile/production").groupby("plot")["production_kgN_ha"].sum()
    assert totals.tolist() == pytest.approx([flux * 240e-5, flux * 168e-5], rel=0.01)


def test_a_study_in_which_nothing_can_be_used_still_gets_its_report(tmp_path):
    files = FILES | {
        "tracer.csv": "injection,elapsed_min,depth_cm,conc_ppm\na,15,90,0\na,60,90,0\n",
        "jars.csv": "jar,elapsed_h,n2o_ppm,sf6_ppm\n1,0,50,1\n1,24,5,0.1\n",
        "profiles.csv": "date,depth_cm,n2o_ppm\n2012-06-01,10,1\n",
    }
    study = STUDY.replace("tracer.csv", "tracer.csv, microcosms: jars.csv")
    folder = make_study(tmp_path, study + "profile: {samples: profiles.csv, method: inverse}", files)
    n2oflow("run", folder)
    for table, flag in [("tracer/diffusivity", "poor_fit"), ("tracer/microcosms", "jar_leaked")]:
        assert flag in result(folder, table)["rejected_by"][0]
    assert result(folder, "profile/fluxes")["rejected_by"].tolist() == ["no_soil_data"]
