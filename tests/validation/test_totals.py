"""Totals of real flux series."""

import pandas as pd
import pytest

import real_series
from budgets import budget, table
from support import make_study, n2oflow, reference_data, result

pytestmark = pytest.mark.slow

SAHA = """
budget:
  fluxes:
    path: data/Saha_et_al_2020_ERL_Data.csv
    columns: {flux_ugN_m2_h: {from: N2O, unit: g N/ha/d}, plot: [Experiment, Replication]}
plots:
  path: data/Saha_et_al_2020_ERL_Data.csv
  columns: {plot: [Experiment, Replication], treatment: Vegetation}
seasons:
""" + "".join(f"  {year}: {{start: {year}-01-01, end: {year}-12-31}}\n" for year in range(2002, 2018))

MAIZE = """
seasons: {maize: {start: 2020-05-12, end: 2020-09-14}}
budget:
  method: period_regression
  periods: [2020-05-22]
  fluxes:
    path: data/CH-AES_2020_data_for_analysis.csv.gz
    stamp: middle
    columns:
      time: TIMESTAMP
      flux_ugN_m2_h: {from: N2O_flag01, unit: umol/m2/s}
      water_m3_m3: {from: SWC_0.05, unit: "%"}
      soil_temp_c: TS_0.05
"""


def test_all_82_trapezoid_totals_match_gasfluxes_and_give_a_table_of_crops(tmp_path):
    data = reference_data("chamber/kbs_saha2021")
    folder = make_study(tmp_path, SAHA, links={"data": data})
    n2oflow("run", folder)
    peer = pd.read_csv(data / "agg_fluxes_reference.csv", dtype={"Year": str})
    peer = peer.set_index([peer["Experiment"] + "_" + peer["Replication"], "Year"], drop=False)
    totals = result(folder, "budget/totals").set_index(["plot", "season"])
    assert len(totals) == 82
    assert (1000 * totals["total_kgN_ha"]).to_dict() == pytest.approx(peer["cum_g_N_ha"].to_dict(), rel=1e-6)
    assert totals["longest_gap_days"].to_dict() == peer["max_gap_days"].to_dict()

    peer = peer.assign(treatment=totals["treatment"][list(peer.index)].to_numpy()).reset_index(drop=True)
    years = peer.groupby(["Experiment", "treatment", "Year"])["cum_g_N_ha"].mean() / 1000
    means = result(folder, "budget/means").set_index(["experiment", "level", "season"])["mean_kgN_ha"]
    assert means[years.index].tolist() == pytest.approx(years.tolist(), rel=1e-6)
    crops = years.groupby(level=[0, 1]).mean()
    assert means.xs("mean of seasons", level="season").to_dict() == pytest.approx(crops.to_dict(), rel=1e-4)


def test_period_regressions_come_near_the_authors_total(tmp_path):
    folder = make_study(tmp_path, MAIZE, links={"data": reference_data("ec/hh_CH-AES_N2O_2020")})
    n2oflow("run", folder)
    (total,) = result(folder, "budget/totals").itertuples()
    assert total.total_kgN_ha == pytest.approx(4.755, rel=0.1)
    assert (total.n_measured, total.n_filled, len(result(folder, "budget/regressions"))) == (5446, 602, 4)


def test_the_ensemble_comes_near_the_authors_total_and_holds_it_in_its_interval():
    series = real_series.maize()
    fluxes = table(series.times, series.flux, 30.0, **series.drivers.reset_index(drop=True))
    doses = pd.DataFrame({"date": series.fertilised, "event": "fertiliser"})
    found = budget({"method": "ensemble", "drivers": list(series.drivers)}, fluxes, management=doses)
    (total,) = found["totals"].itertuples()
    print(total)
    assert total.low_kgN_ha < 4.755 < total.high_kgN_ha < 1.1 * total.low_kgN_ha


def test_the_ensemble_brings_back_hidden_weeks_of_the_maize_field():
    r2, _, bias_pct = real_series.held_out(real_series.maize(), real_series.ensemble, 7)
    assert r2 >= 0.53
    assert abs(bias_pct) <= 5
