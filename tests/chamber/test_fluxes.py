import numpy as np
import pandas as pd
import pytest
from scipy.stats import linregress

from n2oflow import DataWarning, InputError
from n2oflow.chamber._fluxes import as_mass, chamber_fluxes
from n2oflow.inputs._chamber import read_chamber_samples
from support import context, write_files

MINUTES = [0, 20, 40, 60]
# At 0 °C and 101.325 kPa a mole fills 22.414 L, and the chamber is 0.2 m high.
FLUX_PER_PPM_H = 28.0134 / 0.022414 * 0.2


def closure(name, ppm, **columns):
    rows = {"closure": name, "elapsed_min": MINUTES[: len(ppm)], "n2o_ppm": ppm, "volume_l": 20, "area_m2": 0.1}
    return pd.DataFrame(rows | {"air_temp_c": 0, "pressure_kpa": 101.325} | columns)


def fluxes(folder, *closures, keep_near_zero=True, elevation_m=None):
    write_files(folder, {"c.csv": pd.concat(closures)})
    samples = read_chamber_samples(context(folder) | {"elevation_m": elevation_m}, {"path": "c.csv"}, None, None)
    return chamber_fluxes(as_mass(samples), 0.8, 10, keep_near_zero)


def test_flux_and_error_follow_the_gas_law_and_least_squares(tmp_path):
    ppm = [0.33, 0.45, 0.52, 0.66]
    peer = linregress(np.array(MINUTES) / 60, ppm)
    row = fluxes(tmp_path, closure("a", ppm)).iloc[0]
    assert row["flux_ugN_m2_h"] == pytest.approx(peer.slope * FLUX_PER_PPM_H, rel=1e-5)
    assert row["flux_se_ugN_m2_h"] == pytest.approx(peer.stderr * FLUX_PER_PPM_H, rel=1e-5)
    assert row["r2"] == pytest.approx(peer.rvalue**2)


def test_a_mass_concentration_needs_no_air(tmp_path):
    rows = (
        closure("a", [0.5, 0.4, 0.3])
        .rename(columns={"n2o_ppm": "n2o_mgN_m3"})
        .drop(columns=["air_temp_c", "pressure_kpa"])
    )
    assert fluxes(tmp_path, rows)["flux_ugN_m2_h"][0] == pytest.approx(-300 * 0.2)


def test_pressure_comes_from_the_elevation_or_is_asked_for(tmp_path):
    rows = closure("a", [0.3, 0.4, 0.5]).drop(columns="pressure_kpa")
    assert fluxes(tmp_path, rows, elevation_m=1000)["flux_ugN_m2_h"][0] == pytest.approx(
        0.3 * FLUX_PER_PPM_H * 89.875 / 101.325, rel=1e-4
    )
    with pytest.raises(InputError, match="pressure_kpa is needed"):
        fluxes(tmp_path, rows)


def test_poor_fits_are_rejected_and_flat_ones_kept(tmp_path):
    closures = [
        closure("flat", [0.33, 0.335, 0.326, 0.332]),
        closure("constant", [0.33] * 4),
        closure("poor", [0.33, 0.9, 0.9, 0.33]),
        closure("short", [0.33, 0.5]),
        closure("gap", [0.3, np.nan, 0.5, 0.6]),
        closure("resized", [0.3, 0.4, 0.5], volume_l=[20, 20, 30]),
        closure("none", [np.nan] * 3),
    ]
    with pytest.warns(DataWarning, match='"none" has no usable samples'):
        table = fluxes(tmp_path, *closures)
    assert table["rejected_by"].tolist() == [
        "",
        "",
        "low_r2",
        "too_few_samples",
        "",
        "chamber_size_varies",
        "too_few_samples",
    ]
    assert table["flags"][[0, 1, 4]].tolist() == ["near_zero", "near_zero", "no_concentration"]
    assert table["flux_ugN_m2_h"][[1, 4]].tolist() == pytest.approx([0, 0.3 * FLUX_PER_PPM_H], rel=1e-5)
    assert not fluxes(tmp_path, closures[0], keep_near_zero=False)["accepted"][0]


@pytest.mark.parametrize(
    "dates",
    [
        ("2011-06-01", "2011-06-02"),
        ("2011-06-01 06:00", "2011-06-01 12:00"),
        (["2011-06-01", "", ""], ["2011-06-02", "", ""]),
        ([f"2011-06-01 10:{m:02}" for m in MINUTES[:3]], ["2011-06-01 23:41", "2011-06-02 00:00", "2011-06-02 00:21"]),
    ],
    ids=["days", "hours", "first row only", "each sample's own time"],
)
def test_a_chamber_closed_twice_gives_two_fluxes(tmp_path, dates):
    table = fluxes(tmp_path, closure("a", [0.3, 0.4, 0.5], date=dates[0]), closure("a", [0.3, 0.5, 0.7], date=dates[1]))
    assert (table["flux_ugN_m2_h"] / FLUX_PER_PPM_H).tolist() == pytest.approx([0.3, 0.6], rel=1e-5)


def test_a_volume_in_cubic_metres_is_noticed(tmp_path):
    with pytest.raises(InputError, match='unit: "m3"'):
        fluxes(tmp_path, closure("a", [0.3, 0.4, 0.5], volume_l=0.02))
