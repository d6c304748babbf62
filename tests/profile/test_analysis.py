import numpy as np
import pandas as pd
import pytest

from n2oflow import DataWarning, InputError
from n2oflow.common._flags import unflagged
from n2oflow.inputs._profile import read_profile_samples
from n2oflow.profile._analysis import analyse_profiles, judge_samples
from n2oflow.soil import water_air_partition
from n2oflow.soil._record import SoilRecord
from n2oflow.study._profile import Profile
from support import context, settings, table_at, write_files

DATES = pd.to_datetime(["2011-06-01", "2011-06-04", "2011-06-11"])
DEPTHS = np.array([10.0, 20, 30, 50, 80])
# At 0 °C and 101.325 kPa, with ε = 0.125 and so Dp/D0 = 1/16.
UG_PER_PPM = 28.0134 / 0.022414
FLUX_PER_PPM_M = 1.436e-5 / 16 * 3600 * UG_PER_PPM
KG_HA = 240 * 1e-5  # for 1 µg/m²/h over the ten days


def analyse(profiles, soil=((0, 100.0, 0.3),), temp_c=0.0, pressure_kpa=101.325, pulses=None, ports=DEPTHS, **given):
    rows = [
        pd.DataFrame({"plot": "A", "date": d, "depth_cm": ports, "n2o_ppm": 0.3 + p, "vial": ""})
        for d, p in zip(DATES, profiles, strict=False)
    ]
    layers = pd.DataFrame(soil, columns=["top_cm", "bottom_cm", "water_m3_m3"], dtype=float).assign(plot="")
    water = pd.concat([layers.assign(time=date, temp_c=temp_c) for date in DATES])
    samples = judge_samples(unflagged(pd.concat(rows, ignore_index=True)))
    chosen = settings(Profile, samples="x", ambient_ppm=0.3, **given)

    record = SoilRecord(layers.assign(porosity_m3_m3=0.425), water)
    return analyse_profiles(samples, record, np.full(len(samples), pressure_kpa), pulses, {}, chosen)


def fluxes_of(profiles, **given):
    return analyse(profiles, **given).fluxes


def production(profiles, layers=(0, 20, 80), **given):
    return analyse(profiles, layers_cm=layers, **given).production


def uniform_source(z_cm):
    """The steady excess under 10 µg/m³/h of production down to a closed bottom at 0.8 m."""
    return 10 * (0.8 * z_cm / 100 - (z_cm / 100) ** 2 / 2) / FLUX_PER_PPM_M


def test_fick_gives_the_exact_flux_at_the_middle_of_each_span():
    table = fluxes_of([uniform_source(DEPTHS)])
    assert table["top_cm"].tolist() == [0, 10, 20, 30, 50]
    assert table["flux_ugN_m2_h"].tolist() == pytest.approx([7.5, 6.5, 5.5, 4, 1.5], rel=1e-5)


def test_flux_rises_with_temperature_and_does_not_depend_on_pressure():
    flux = fluxes_of([DEPTHS / 100], temp_c=27.315, pressure_kpa=80)["flux_ugN_m2_h"]
    assert flux.tolist() == pytest.approx([FLUX_PER_PPM_M * 1.1**0.81] * 5, rel=1e-5)


def test_production_is_flux_out_less_flux_in():
    table = production([uniform_source(DEPTHS)] * 3, (0, 20, 45, 80))
    # The gradient to 10 cm gives the flux at 5 cm, so the top layer lacks the 0.5 made above that.
    assert (table["production_kgN_ha"] / KG_HA).tolist() == pytest.approx([1.5, 2.5, 3.5], rel=1e-5)
    assert table["share"].tolist() == pytest.approx([0.2, 1 / 3, 7 / 15], rel=1e-5)


@pytest.mark.parametrize(("storage", "capacity"), [("gas_only", 0.125), ("gas_and_water", 0.125 + 0.3 * 1.33)])
def test_storage_counts_gas_and_water(storage, capacity):
    table = production([0 * DEPTHS, 3 * DEPTHS / 100, 10 * DEPTHS / 100], storage=storage)
    stored = capacity * UG_PER_PPM * 10 * np.array([0.2**2, 0.8**2 - 0.2**2]) / 2 * 1e-5
    assert table["storage_change_kgN_ha"].tolist() == pytest.approx(stored, rel=0.005)
    assert table["production_kgN_ha"].tolist() == pytest.approx(
        stored + np.array([0, 5 * FLUX_PER_PPM_M * KG_HA]), rel=0.005
    )


def test_partition_is_in_the_range_that_shcherbak_quotes():
    assert water_air_partition(np.array([13, 23])).round(1).tolist() == [0.8, 0.6]


@pytest.mark.parametrize("lost", [[1], [4], [1, 2, 3, 4]])
def test_missing_ports_are_bridged_and_flagged(lost):
    steady = DEPTHS / 100
    table = production([steady, np.where(np.isin(range(5), lost), np.nan, steady), steady])
    assert table["production_kgN_ha"].tolist() == pytest.approx([0, FLUX_PER_PPM_M * KG_HA], rel=1e-5, abs=1e-12)
    assert "missing_port" in table["flags"].iloc[-1]


def test_what_the_ports_or_the_soil_do_not_reach_is_not_invented():
    with pytest.warns(DataWarning, match="have no soil"):
        table = production([DEPTHS / 100] * 3, (0, 20, 60, 80), soil=[(0, 50, 0.3)])
    assert table["rejected_by"].tolist() == ["", "", "below_deepest_port"]
    assert "ports_end_in_layer" in table["flags"][1]
    assert production([DEPTHS / 100])["rejected_by"].tolist() == ["too_few_dates"] * 2


def test_layers_between_two_ports_are_resistances_in_series():
    table = fluxes_of([DEPTHS / 100], soil=[(0, 5, 0.425 - 0.216), (5, 100, 0.3)])  # Dp/D0 is 0.1296 over 0.0625
    assert table["flux_ugN_m2_h"][0] == pytest.approx(FLUX_PER_PPM_M * 16 * 2 / (1 / 0.1296 + 16), rel=1e-5)


@pytest.mark.parametrize("method", ["gradient", "inverse"])
def test_a_saturated_layer_is_flagged_and_stops_the_flux(method):
    table = fluxes_of([DEPTHS / 100], soil=[(0, 5, 0.5), (5, 100, 0.3)], method=method)
    assert "water_above_porosity" in table["flags"][0]
    assert table["surface_flux_ugN_m2_h"][0] == pytest.approx(0, abs=0.01 * FLUX_PER_PPM_M)


def test_a_rough_profile_is_smoothed_unless_that_is_turned_off():
    rough = [np.array([1, 1.6, 1.5, 2.2, 2.5])]
    assert set(fluxes_of(rough)["flags"]) == {"smoothed"} and (fluxes_of(rough)["flux_ugN_m2_h"] > 0).all()
    assert fluxes_of(rough, smoothing=False)["flux_ugN_m2_h"][2] == pytest.approx(-FLUX_PER_PPM_M, rel=1e-5)


def test_smoothing_that_moves_the_surface_flux_is_told():
    with pytest.warns(DataWarning, match="smoothing changes"):
        fluxes_of([np.array([9.0, 1, 1, 6, 2])])


def test_the_inverse_sees_what_is_made_above_the_first_port():
    found = analyse([uniform_source(DEPTHS)] * 3, layers_cm=[0, 20, 45, 80], method="inverse")
    assert (found.production["production_kgN_ha"] / KG_HA).tolist() == pytest.approx([2, 2.5, 3.5], rel=1e-4)
    assert found.fluxes.loc[0, ["flux_ugN_m2_h", "surface_flux_ugN_m2_h"]].tolist() == pytest.approx([7.5, 8], rel=1e-4)


def test_an_open_bottom_keeps_the_flux_from_below_out_of_the_layers():
    table = production(
        [uniform_source(DEPTHS) + 3 * DEPTHS / 100 / FLUX_PER_PPM_M] * 3, method="inverse", bottom="open"
    )
    assert (table["production_kgN_ha"] / KG_HA).tolist() == pytest.approx([2, 6], rel=1e-4)
    assert table["from_below_kgN_ha"][1] / KG_HA == pytest.approx(3, rel=1e-4)


@pytest.mark.parametrize("lost", [[1], [4], [3, 4]])
def test_the_inverse_with_missing_ports(lost):
    steady = uniform_source(DEPTHS)
    table = production([steady, np.where(np.isin(range(5), lost), np.nan, steady), steady], method="inverse")
    assert (table["production_kgN_ha"] / KG_HA).tolist() == pytest.approx([2, 6], rel=1e-4)


def test_alternatives_give_the_surface_flux_under_each_usable_model():
    flux = analyse([DEPTHS / 100]).alternatives.set_index("diffusivity_model")["flux_ugN_m2_h"] / FLUX_PER_PPM_M
    assert len(flux) == 9
    assert flux[["millington_1959", "buckingham_1904", "penman_1940"]].tolist() == pytest.approx(
        [1, 0.25, 1.32], rel=1e-5
    )
    with pytest.raises(InputError, match="air_at_100cm_m3_m3"):
        analyse([DEPTHS / 100], diffusivity_model="moldrup_2005")


def test_the_tracer_gives_its_own_diffusivity():
    pulses = pd.DataFrame({"gas": ["SF6", "SF6", "N2O"], "relative_diffusivity": [0.1, 0.4, 0.9]}).assign(
        plot="B", date=DATES[0], depth_cm=36.0, air_m3_m3=0.125, porosity_m3_m3=0.425, accepted=True
    )
    table = fluxes_of([DEPTHS / 100], pulses=pulses, diffusivity_model="tracer")
    assert table["diffusivity_m2_s"].tolist() == pytest.approx([0.2 * 1.436e-5] * 5)
    assert set(table["flags"]) == {"tracer_from_other_plots"}


def test_the_interval_follows_the_propagated_errors(monkeypatch):
    # Without the method's own error, which a single port leaves very wide.
    monkeypatch.setattr("n2oflow.profile._production.missed_flux", lambda *given: np.zeros((400, 3)))

    # One span: the total is linear in the mean of three samples, and goes as ε^(4/3).
    def relative_half_width(**errors):
        row = production([np.array([9.7])] * 3, (0, 10), ports=[10.0], storage="gas_only", **errors).iloc[0]
        return (row["high_kgN_ha"] - row["low_kgN_ha"]) / 2 / row["production_kgN_ha"] / 1.96

    from_gc = 0.02 * 10 / 9.7 * np.linalg.norm([1.5, 5, 3.5]) / 10
    assert relative_half_width(gc_error_pct=2, water_error_m3_m3=0) == pytest.approx(from_gc, rel=0.1)
    assert relative_half_width(gc_error_pct=0, water_error_m3_m3=0.005) == pytest.approx(4 / 3 * 0.04, rel=0.1)


def test_shares_have_an_interval_and_a_range_across_models():
    top = production([uniform_source(DEPTHS)] * 3, soil=[(0, 20, 0.2), (20, 100, 0.3)]).iloc[0]
    assert top["share_low"] < top["share"] < top["share_high"]
    # The flux is 7.5 D1 at the surface and (6.5 D1 + 5.5 D2)/2 at 20 cm; D2/D1 is (0.125/0.225) to a model's power.
    extremes = [1 - (6.5 + 5.5 * (0.125 / 0.225) ** power) / 15 for power in (1, 10 / 3)]
    assert top[["share_model_min", "share_model_max"]].tolist() == pytest.approx(extremes, rel=1e-4)


def test_a_slanted_probe_gives_vertical_depths(tmp_path):
    write_files(tmp_path, {"p.csv": "date,length_cm,n2o_ppm\n2011-06-01,40,1\n"})
    table = settings(Profile, samples={"path": "p.csv", "columns": {"angle_deg": {"value": 60}}}).samples
    assert read_profile_samples(context(tmp_path), table, None)["depth_cm"][0] == pytest.approx(20 * 3**0.5)
    with pytest.raises(InputError, match="row 2: the depth is not known"):
        read_profile_samples(context(tmp_path), table_at("p.csv"), None)
