"""Real N2O profiles of twelve lysimeters, against ConFluxPro."""

import numpy as np
import pandas as pd
import pytest

from n2oflow.profile import gradient_fluxes, inverse_production
from support import make_study, n2oflow, reference_data, result

UGN_H = 28.0134 * 3600  # in 1 µmol/s
DEPTHS = [0, 7.5, 30, 60, 90, 120]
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
  diffusivity_model: millington_quirk_1961
  smoothing: false
  keep_suspects: true
"""


def peer(name, column):
    """profile × depth, downward."""
    table = pd.read_csv(reference_data(f"soil/zurich_n2o_profiles/confluxpro_{name}.csv"))
    return table.pivot(index=["column", "date"], columns="depth", values=column).to_numpy()[:, ::-1]


@pytest.fixture
def given():
    return DEPTHS, peer("in_gasdata", "x_ppm"), peer("in_soilphys", "DS"), peer("in_soilphys", "c_air")


def test_layer_fluxes_equal_the_peers(given):
    fluxes = gradient_fluxes(*given, smoothing=False)
    assert fluxes.shape == (240, 5)
    assert fluxes == pytest.approx(peer("ref_fg_flux", "flux") * UGN_H, rel=1e-6)


@pytest.mark.parametrize("bounds", [(None, None), (0, None), (-1000 * UGN_H, 1000 * UGN_H)])
def test_the_inverse_returns_every_profile(given, bounds):
    fit = inverse_production(*given, DEPTHS, bounds_ugN_m3_h=bounds)
    assert np.isfinite(fit.flux_ugN_m2_h).all() and len(fit.flux_ugN_m2_h) == 240
    if bounds[0] == 0:
        assert (np.diff(fit.flux_ugN_m2_h) <= 1e-9).all()
    else:
        assert fit.fitted_ppm == pytest.approx(given[1], rel=1e-6)


@pytest.mark.slow
def test_every_lysimeter_has_fluxes_and_production(tmp_path):
    data = reference_data("soil/zurich_n2o_profiles")
    folder = make_study(tmp_path, STUDY, links={"data": data})
    n2oflow("run", folder, "--", "--until", "profile")
    production, fluxes = result(folder, "profile/production"), result(folder, "profile/fluxes")
    assert len(production) == 24 and np.isfinite(production["production_kgN_ha"]).all()
    assert production.groupby("plot")["share"].sum().tolist() == pytest.approx([1] * 12)
    assert len(fluxes) == 1248 and fluxes["accepted"].all()
    theirs = pd.read_csv(data / "confluxpro_ref_fg_flux.csv", dtype={"column": str})
    both = fluxes.merge(theirs.assign(plot=theirs["column"], bottom_cm=-theirs["lower"]))
    assert len(both) == 1200
    assert both["flux_ugN_m2_h"].to_numpy() == pytest.approx(both["flux"].to_numpy() * UGN_H, rel=1e-3)


def test_uptake_against_the_gradient_comes_of_a_flux_that_falls_steeply_upward(given):
    spans = gradient_fluxes(*given, smoothing=False)
    surface = inverse_production(*given, [0, 30, 120]).flux_ugN_m2_h[:, 0]
    against = (surface < 0) & (given[1][:, 1] > 1.06 * given[1][:, 0])
    assert against.sum() > 10
    assert (spans[against, 1:].max(axis=1) > 2 * spans[against, 0]).mean() > 0.9
    assert (inverse_production(*given, [0, 30, 120], bounds_ugN_m3_h=(0, None)).flux_ugN_m2_h[:, 0] >= 0).all()
