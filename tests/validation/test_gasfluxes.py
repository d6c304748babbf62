"""The uncleaned fluxMeas series, against gasfluxes 0.7, HMR 1.0.5 and fluxfinder 1.2.2."""

import pandas as pd
import pytest

from gas_support import Stages
from support import reference_data

STUDY = """
chamber:
  %s
  samples:
    path: %s
    columns:
      closure: %s
      elapsed_min: {from: %s, unit: h}
      n2o_mgN_m3: C
      volume_l: {from: V, unit: m3}
      area_m2: A
"""


@pytest.fixture(scope="module")
def data():
    return reference_data("chamber/gasfluxes_fluxMeas")


@pytest.fixture(scope="module")
def ours(data):
    study = STUDY % ("detection_limit_ugN_m2_h: 31", "fluxMeas_input.csv", "serie", "time")
    return Stages(data, study).fluxes.set_index("closure")


@pytest.fixture(scope="module")
def theirs(data):
    return pd.read_csv(data / "gasfluxes_reference.csv", index_col="serie")


def errors(ours, theirs):
    theirs = theirs.dropna()
    return (ours[theirs.index] / 1000 / theirs - 1).abs()


@pytest.mark.parametrize(
    ("column", "peer", "count", "within", "share"),
    [
        ("flux_linear_ugN_m2_h", "linear.f0", 1316, 1e-6, 1),
        ("flux_linear_se_ugN_m2_h", "linear.f0.se", 1316, 1e-6, 1),
        ("flux_robust_ugN_m2_h", "robust.linear.f0", 1305, 1e-6, 1),
        ("flux_robust_se_ugN_m2_h", "robust.linear.f0.se", 1305, 0.01, 0.99),
        ("flux_hmr_ugN_m2_h", "HMR.f0", 535, 0.01, 0.95),
        ("flux_hmr_se_ugN_m2_h", "HMR.f0.se", 535, 0.02, 0.95),
    ],
)
def test_each_method_agrees(ours, theirs, column, peer, count, within, share):
    found = errors(ours[column], theirs[peer])
    assert len(found) == count
    assert (found < within).mean() >= share


def test_kappa_max_picks_the_same_method(ours, theirs):
    same = ours["method"][theirs.index] == theirs["method"].replace({"robust linear": "robust", "HMR": "hmr"})
    assert len(same) == 1317
    assert same.mean() >= 0.97
    assert ours["kappa_max_per_h"][theirs["kappa.max"].dropna().index].tolist() == pytest.approx(
        theirs["kappa.max"].dropna().tolist()
    )


def test_every_series_has_a_row_and_the_refused_a_reason(ours, data):
    assert len(ours) == 1329
    refused = ours.loc[pd.read_csv(data / "series_rejected_by_gasfluxes.csv")["serie"]]
    assert refused["flags"].str.contains("repeated_time|no_time|chamber_size_varies").all()
    assert (refused["flux_ugN_m2_h"].notna() | (refused["rejected_by"] == "too_few_samples")).all()


def test_hutchinson_mosier_agrees_where_the_mean_time_is_the_middle(ours, data):
    times = pd.read_csv(data / "fluxMeas_input.csv").groupby("serie")["time"]
    even = (times.mean() - times.max() / 2).abs() < 1e-8
    peer = pd.read_csv(data / "fluxfinder_HM81_reference.csv", index_col="serie")["HM81_flux"]
    found = errors(ours["flux_hutchinson_mosier_ugN_m2_h"], peer[even[peer.index]])
    assert len(found) > 200
    assert (found < 1e-5).all()


def test_the_detection_limit_is_the_simulated_quantile_of_zero_fluxes(data):
    study = STUDY % ("precision_pct: 1.5625", "fdetect_simulation_input.csv", "id", "t")  # 5 of 320 ppb
    limits = Stages(data, study).fluxes["detection_limit_ugN_m2_h"]
    assert limits.median() == pytest.approx(8.089, rel=0.03)
