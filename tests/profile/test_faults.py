"""Faults in the samples and in the soil's record, in steady profiles whose flux is known."""

import numpy as np
import pandas as pd
import pytest

from n2oflow.common._findings import collected_findings
from n2oflow.inputs._soil import read_soil
from n2oflow.study._soil import Soil
from steady_soil import AIR_PPM, PORTS, SHAPES, analysed, season, warned
from support import context, settings, write_files

DAY = pd.Timestamp("2022-05-15")


@pytest.fixture
def sound():
    return season(np.random.default_rng(3), n_dates=6, noise=0)[:2]


def surface(results):
    return results.fluxes.groupby("date")["surface_flux_ugN_m2_h"].first()


def rejected(results):
    return results.samples.query("not accepted")[["date", "depth_cm", "rejected_by"]].to_numpy().tolist()


@pytest.mark.parametrize(("ports", "air"), [([10], 1), ([10], 0.7), ([20], 1), ([20], 0.7), ([75], 1), ([20, 30], 1)])
def test_a_sample_of_outside_air_is_rejected(sound, ports, air):
    samples, water = sound
    right = surface(analysed(samples, water, method="inverse")[0])
    leaking = (samples["date"] == DAY) & samples["depth_cm"].isin(ports)
    samples.loc[leaking, "n2o_ppm"] += air * (AIR_PPM - samples["n2o_ppm"])
    results, findings = analysed(samples, water, method="inverse")
    assert rejected(results) == [[DAY, port, "outside_air"] for port in ports]
    assert warned(findings) == {"port_leaked"}
    assert surface(results).tolist() == pytest.approx(right.tolist(), rel=0.03)


def test_a_profile_of_outside_air_and_a_replicate_of_it(sound):
    samples, water = sound
    twin = samples.iloc[[1]].assign(n2o_ppm=AIR_PPM)
    samples.loc[samples["date"] == DAY, "n2o_ppm"] = AIR_PPM
    results, _ = analysed(pd.concat([samples, twin], ignore_index=True), water)
    assert [row[:2] for row in rejected(results)] == [*([DAY, port] for port in PORTS), [samples["date"][1], 20]]


@pytest.mark.parametrize(("port", "kind"), [(10, "port_like_air"), (30, "port_leaked"), (75, "port_like_air")])
def test_a_port_that_always_leaks(sound, port, kind):
    samples, water = sound
    samples.loc[samples["depth_cm"] == port, "n2o_ppm"] = AIR_PPM
    assert warned(analysed(samples, water)[1]) == {kind}


@pytest.mark.parametrize("ports", [PORTS, [30]])
def test_samples_in_ppb_are_rejected_unless_they_are_to_be_kept(sound, ports):
    samples, water = sound
    samples.loc[(samples["date"] == DAY) & samples["depth_cm"].isin(ports), "n2o_ppm"] *= 1000
    results, findings = analysed(samples, water)
    assert (rejected(results), warned(findings)) == (
        [[DAY, port, "in_other_unit"] for port in ports],
        {"profile_in_ppb"},
    )
    results, findings = analysed(samples, water, keep_suspects=True)
    assert (rejected(results), warned(findings)) == ([], set())
    assert (results.samples["flags"] == "in_other_unit").sum() == len(ports)


def test_a_real_burst_and_sound_seasons_trip_nothing(sound):
    samples, water = sound
    samples.loc[samples["date"] == DAY, "n2o_ppm"] += [300, 40, 6, 0.5, 0]
    assert warned(analysed(samples, water)[1]) == set()
    rng = np.random.default_rng(0)
    for shape in SHAPES.values():
        assert warned(analysed(*season(rng, shape, noise=0.04)[:2])[1]) == set()


def test_ice_fills_the_pores_that_the_water_did(sound):
    samples, water = sound
    water["water_m3_m3"] = 0.25
    frozen = (water["time"] == DAY) & (water["top_cm"] == 0)
    water.loc[frozen, "temp_c"] = -6
    whole, findings = analysed(samples, water)
    assert warned(findings) == set()
    water.loc[frozen, "water_m3_m3"] = 0.06
    results, findings = analysed(samples, water)
    assert surface(results).tolist() == pytest.approx(surface(whole).tolist())
    marked = results.fluxes[results.fluxes["flags"] == "frozen_soil"]
    assert marked[["date", "top_cm", "ice_m3_m3"]].to_numpy().tolist() == [[DAY, 0, pytest.approx(0.19)]]
    assert warned(findings) == {"profile_frozen"}
    assert "ice_unknown" in warned(analysed(samples, water.assign(temp_c=-3.0))[1])


def test_the_air_is_that_of_the_year_unless_it_is_stated(sound):
    samples, water = sound
    assert warned(analysed(samples, water, ambient_ppm=None)[1]) == set()
    results, findings = analysed(samples.assign(n2o_ppm=0.336), water, ambient_ppm=None)  # NOAA's 2022, to 0.001
    assert surface(results).abs().max() < 1e-9
    assert warned(findings) == {"ambient_assumed"}


def test_a_record_under_another_spelling_is_used_and_one_under_another_name_is_told(sound):
    samples, water = sound
    right = surface(analysed(samples, water)[0]).tolist()
    dry = water.assign(water_m3_m3=0.05)
    samples = samples.assign(plot="Irr1")
    results, findings = analysed(samples, pd.concat([dry, water.assign(plot="irr-01")], ignore_index=True))
    assert (surface(results).tolist(), warned(findings)) == (pytest.approx(right), set())
    other = pd.concat([dry, water.assign(plot="irrigated")], ignore_index=True)
    assert warned(analysed(samples, other)[1]) == {"soil_record_unused"}
    assert warned(analysed(samples, other, plots=pd.DataFrame({"plot": ["irrigated"]}))[1]) == set()
    tower = pd.concat([dry, water.assign(plot="tower")], ignore_index=True)
    assert warned(analysed(samples, tower, soil_is_shared=True)[1]) == set()


@pytest.mark.parametrize(
    ("water_cm", "layers_cm", "suspect"),
    [
        ([150, 300, 600, 1000], [100], ["soil.water"]),
        ([20, 70, 150, 600], [30, 100], ["soil.water"]),
        ([15, 30, 100], [300, 1000], ["soil.layers"]),
        ([2, 7, 100, 400], [30], []),
        ([50, 100, 200], [1000], []),
    ],
)
def test_depths_in_mm(tmp_path, water_cm, layers_cm, suspect):
    water, layers = (pd.DataFrame({"top_cm": [0, *ends[:-1]], "bottom_cm": ends}) for ends in (water_cm, layers_cm))
    files = {"w.csv": water.assign(date="2022-06-01", water_m3_m3=0.2), "l.csv": layers.assign(bulk_density_g_cm3=1.4)}
    with collected_findings() as findings:
        read_soil(context(write_files(tmp_path, files)), settings(Soil, layers="l.csv", water="w.csv"))
    assert [finding.where for finding in findings] == suspect


def test_the_inverse_says_when_it_gives_uptake_against_the_gradient(sound):
    samples, water = sound
    samples["n2o_ppm"] = np.tile([0.5, 2, 3.5, 5, 6], 6)
    results, findings = analysed(samples, water, method="inverse")
    assert (surface(results) < 0).all() and warned(findings) == {"uptake_against_gradient"}
    assert warned(analysed(samples, water, method="inverse", min_production_ugN_m3_h=0)[1]) == set()
