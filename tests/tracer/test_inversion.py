import numpy as np
import pandas as pd
import pytest
from scipy.special import erf

from n2oflow import DataWarning
from n2oflow.inputs._tracer import read_tracer
from n2oflow.soil._record import SoilRecord
from n2oflow.study._tracer import Tracer
from n2oflow.tracer._api import fit_diffusivity
from n2oflow.tracer._inversion import tracer_diffusivities
from support import context, settings, write_files

MINUTES = np.array([15, 60, 135])
AIR = 0.2
DAY = pd.Timestamp("2012-06-20")


def analytic_ppm(diffusivity, depth_m, amount=2.0, air=AIR):
    """A Gaussian in a uniform half-space, less its mirror image, at its own centre. `amount` is in ppm m³."""
    variance = 0.04**2 + 2 * diffusivity / air * MINUTES * 60
    return (
        amount
        / air
        / (2 * np.pi * variance) ** 1.5
        * (1 - np.exp(-2 * depth_m**2 / variance))
        / erf(depth_m / 0.04 / 2**0.5)
    )


def fit(folder, ppm, depth_cm=60, gas="N2O", water=0.2, options=None, **injection):
    injected = {
        "injection": "a",
        "date": DAY,
        "gas": gas,
        "depth_cm": depth_cm,
        "volume_ml": 2,
        "conc_ppm": 1e6,
        "background_ppm": 5,
    }
    samples = pd.DataFrame({"injection": "a", "elapsed_min": MINUTES, "depth_cm": depth_cm, "conc_ppm": 5 + ppm})
    elsewhere = samples.assign(depth_cm=depth_cm + 12, conc_ppm=1e5)
    write_files(folder, {"i.csv": pd.DataFrame([injected | injection]), "s.csv": pd.concat([samples, elsewhere])})
    layer = pd.DataFrame({"plot": [""], "top_cm": 0.0, "bottom_cm": 100.0})
    soil = SoilRecord(layer.assign(porosity_m3_m3=0.4), layer.assign(time=DAY, water_m3_m3=water, temp_c=20.0))
    given = settings(Tracer, injections="i.csv", samples="s.csv", **{"layers_cm": []} | (options or {}))
    tables = read_tracer(context(folder), given, None)
    return tracer_diffusivities(*tables, soil, given).ports.iloc[0]


@pytest.mark.parametrize("depth_cm", [12, 36, 90])
@pytest.mark.parametrize("diffusivity", [2e-8, 3e-7, 2e-6, 1.2e-5])
def test_diffusivity_is_recovered_from_the_analytic_solution(tmp_path, diffusivity, depth_cm):
    row = fit(tmp_path, analytic_ppm(diffusivity, depth_cm / 100), depth_cm)
    assert row["diffusivity_m2_s"] == pytest.approx(diffusivity, rel=0.01)
    assert (row["accepted"], row["n_samples"]) == (True, 3)


def test_each_gas_has_its_own_threshold(tmp_path):
    ppm = analytic_ppm(1e-6, 0.6) * [1, 3, 4]
    n2o, sf6 = fit(tmp_path, ppm), fit(tmp_path, ppm, gas="sf6")
    assert 0.6 < n2o["r2"] < 0.85
    assert (n2o["rejected_by"], sf6["rejected_by"]) == ("", "poor_fit")


def test_a_fit_on_a_bound_is_flagged(tmp_path):
    row = fit(tmp_path, analytic_ppm(1.5e-5, 0.6))
    assert (row["diffusivity_m2_s"], row["flags"]) == (pytest.approx(1.38e-5), "on_bound")


@pytest.mark.parametrize(
    ("change", "flag"),
    [
        ({"water": 0.45}, "no_air_at_port"),
        ({"date": "2013-01-01"}, "no_soil_data"),
        ({"volume_ml": 0}, "no_amount"),
        ({"depth_cm": 0}, "port_at_surface"),
    ],
)
def test_a_pulse_that_cannot_be_fitted_is_a_flagged_row(tmp_path, change, flag):
    row = fit(tmp_path, analytic_ppm(1e-6, 0.6), **change)
    assert row["rejected_by"] == flag
    assert np.isnan(row["diffusivity_m2_s"])


def test_the_reference_solver_can_be_chosen(tmp_path):
    row = fit(tmp_path, analytic_ppm(1e-6, 0.6), options={"solver": "adi"})
    assert row["diffusivity_m2_s"] == pytest.approx(1e-6, rel=0.01)


def test_dissolved_n2o_can_count_towards_the_capacity(tmp_path):
    ppm, wet = analytic_ppm(1e-6, 0.6, air=AIR + 0.69 * 0.2), {"n2o_capacity": "gas_and_water"}
    assert fit(tmp_path, ppm, options=wet)["diffusivity_m2_s"] == pytest.approx(1e-6, rel=0.01)
    assert fit(tmp_path, ppm, gas="SF6", options=wet)["diffusivity_m2_s"] == fit(tmp_path, ppm)["diffusivity_m2_s"]


def test_dilution_is_undone_in_samples_and_background(tmp_path):
    def reading(ppm):
        return (5 * ppm + 10.9 * 0.325) / 15.9

    vials = {"dilution": {"sample_ml": 5, "added_air_ml": 5, "vial_air_ml": 5.9}}
    row = fit(tmp_path, reading(300 + analytic_ppm(1e-6, 0.6)) - 5, options=vials, background_ppm=reading(300))
    assert row["diffusivity_m2_s"] == pytest.approx(1e-6, rel=0.01)


@pytest.mark.parametrize("depth_cm", [12, 90])
def test_the_public_function_recovers_the_analytic_solution(depth_cm):
    ppm = 5 + analytic_ppm(3e-7, depth_cm / 100)
    found = fit_diffusivity([0, *MINUTES, 99], [1e6, *ppm, np.nan], depth_cm, 2, 1e6, AIR, background_ppm=5)
    assert found.diffusivity_m2_s == pytest.approx(3e-7, rel=0.01)
    assert found.low_m2_s <= found.diffusivity_m2_s <= found.high_m2_s
    assert found.fitted_ppm == pytest.approx([np.nan, *ppm, np.nan], rel=0.01, nan_ok=True)


@pytest.mark.parametrize(
    ("wrong", "said"),
    [
        ({"air_m3_m3": 20}, "air_m3_m3 is 20"),
        ({"depth_cm": 0.6}, "depth_cm is 0.6"),
        ({"volume_ml": 0}, "above zero"),
        ({"conc_ppm": [1, 2]}, "one value for each sample"),
        ({"conc_ppm": [1, np.nan, np.nan]}, "two or more samples"),
    ],
)
def test_the_public_function_refuses_what_cannot_be(wrong, said):
    given = {"conc_ppm": [9, 5, 2], "depth_cm": 60, "volume_ml": 2, "injected_ppm": 1e6, "air_m3_m3": AIR}
    with pytest.raises(ValueError, match=said):
        fit_diffusivity(MINUTES, **given | wrong)


def test_the_public_function_warns_of_a_fit_on_its_bound():
    with pytest.warns(DataWarning, match="bound of 1.38e-05"):
        fit_diffusivity(MINUTES, analytic_ppm(3e-5, 0.6), 60, 2, 1e6, AIR)


def test_the_public_fit_says_when_its_samples_are_no_pulse_and_refuses_times():
    pulse = {"depth_cm": 30, "volume_ml": 2, "injected_ppm": 1e6, "air_m3_m3": 0.2}
    with pytest.warns(DataWarning, match="do not follow a pulse"):
        fit_diffusivity([5, 10, 20, 40], [100, 200, 300, 400], **pulse)
    with pytest.raises(ValueError, match="Expected numbers of minutes"):
        fit_diffusivity(pd.to_timedelta([5, 10], "min"), [200, 100], **pulse)
