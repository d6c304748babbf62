import numpy as np
import pandas as pd
import pytest

from n2oflow import DataWarning
from n2oflow._flags import unflagged
from n2oflow.profile._gradient import gradient_fluxes, judge_samples, spans_between_ports
from n2oflow.profile._production import seasonal_production
from n2oflow.profile._transport import water_air_partition
from n2oflow.soil._record import SoilRecord

DATES = pd.to_datetime(["2011-06-01", "2011-06-04", "2011-06-11"])
DEPTHS = np.array([10.0, 20, 30, 50, 80])
# At 0 °C and 101.325 kPa, with ε = 0.125 and so Dp/D0 = 1/16.
UG_PER_PPM = 28.0134 / 0.022414
FLUX_PER_PPM_M = 1.436e-5 / 16 * 3600 * UG_PER_PPM
KG_HA = 240 * 1e-5  # for 1 µg/m²/h over the ten days


def fluxes_of(profiles, soil_cm=100.0, temp_c=0.0, pressure_kpa=101.325):
    rows = [
        pd.DataFrame({"plot": "A", "date": d, "depth_cm": DEPTHS, "n2o_ppm": 0.3 + p, "vial": ""})
        for d, p in zip(DATES, profiles, strict=False)
    ]
    layer = pd.DataFrame({"plot": [""], "top_cm": 0.0, "bottom_cm": soil_cm})
    water = pd.concat([layer.assign(time=date, water_m3_m3=0.3, temp_c=temp_c) for date in DATES])
    spans = spans_between_ports(judge_samples(unflagged(pd.concat(rows, ignore_index=True))), 0.3)
    return gradient_fluxes(
        spans, SoilRecord(layer.assign(porosity_m3_m3=0.425), water), np.full(len(spans), pressure_kpa)
    )


def production(profiles, layers=(0, 20, 80), storage="gas_and_water", **soil):
    return seasonal_production(fluxes_of(profiles, **soil), {}, layers, storage)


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
        table = production([DEPTHS / 100] * 3, (0, 20, 60, 80), soil_cm=50.0)
    assert table["rejected_by"].tolist() == ["", "", "below_deepest_port"]
    assert "ports_end_in_layer" in table["flags"][1]
    assert production([DEPTHS / 100])["rejected_by"].tolist() == ["too_few_dates"] * 2
