"""Real N2O profiles of twelve lysimeters."""

import numpy as np
import pandas as pd
import pytest

from support import make_study, n2oflow, reference_data, result

pytestmark = pytest.mark.slow

STUDY = """
soil:
  layers: {columns: {top_cm: {value: 0}, bottom_cm: {value: 135}, bulk_density_g_cm3: {value: 1.686}}}
  water:
    path: data/measurements.csv
    columns: {plot: column, depth_cm: depth, water_m3_m3: moisture, temp_c: {value: 24.85}}
profile:
  samples: {path: data/measurements.csv, columns: {plot: column, depth_cm: depth, n2o_ppm: N2O}}
  ambient_ppm: 0.2496
  layers_cm: [0, 30, 120]
"""


def test_every_lysimeter_has_fluxes_and_production(tmp_path):
    data = reference_data("soil/zurich_n2o_profiles")
    folder = make_study(tmp_path, STUDY, links={"data": data})
    n2oflow("run", folder)
    production, fluxes = result(folder, "profile/production"), result(folder, "profile/fluxes")
    assert len(production) == 24 and np.isfinite(production["production_kgN_ha"]).all()
    assert production.groupby("plot")["share"].sum().tolist() == pytest.approx([1] * 12)
    assert len(fluxes) == 1248 and fluxes["accepted"].all()

    # ConFluxPro used ε^(10/3)/Φ², so its fluxes are ours times (ε/Φ)².
    peer = pd.read_csv(data / "confluxpro_ref_fg_flux.csv", dtype={"column": str})
    both = fluxes.merge(peer.assign(plot=peer["column"], bottom_cm=-peer["lower"]), on=["plot", "date", "bottom_cm"])
    scaled = both["flux_ugN_m2_h"] * (both["air_m3_m3"] / (1 - 1.686 / 2.65)) ** 2
    assert len(both) == 1200
    assert scaled.to_numpy() == pytest.approx(both["flux"].to_numpy() * 28.0134 * 3600, rel=1e-3)
