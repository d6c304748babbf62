import numpy as np
import pandas as pd
import pytest

from n2oflow import InputError
from n2oflow.inputs._soil import read_soil
from n2oflow.soil._record import SoilRecord, describe_soil
from n2oflow.study._soil import Soil
from support import context, settings, write_files

LAYERS = "top_cm,bottom_cm,bulk_density_g_cm3\n0,20,1.325\n20,100,1.59\n"  # porosity 0.5 and 0.4
WATER = """\
plot,date,top_cm,bottom_cm,water_m3_m3,temp_c
,2011-06-01,0,10,0.1,20
,2011-06-01,10,40,0.3,10
,2011-06-21,0,10,0.2,20
,2011-06-21,10,40,0.3,10
wet,2011-06-01,0,40,0.6,10
"""


def soil(folder, water=WATER, **table):
    write_files(folder, {"layers.csv": LAYERS, "water.csv": water})
    given = settings(Soil, layers="layers.csv", water={"path": "water.csv", **table})
    return SoilRecord(*describe_soil(*read_soil(context(folder), given), 2.65))


def at(record, time, top, bottom, plot="A"):
    return record.join(
        pd.DataFrame({"plot": [plot], "time": pd.Timestamp(time), "top_cm": top, "bottom_cm": bottom})
    ).iloc[0]


def test_layers_weigh_by_their_overlap(tmp_path):
    state = at(soil(tmp_path), "2011-06-01 15:00", 5, 30)
    expected = {"water_m3_m3": 0.26, "temp_c": 12, "porosity_m3_m3": 0.46, "air_m3_m3": 0.2, "wfps": 0.26 / 0.46}
    assert state[list(expected)].to_dict() == pytest.approx(expected)
    assert state["flags"] == ""


def test_a_long_gap_is_interpolated_and_flagged(tmp_path):
    state = at(soil(tmp_path), "2011-06-06", 0, 10)
    assert (state["water_m3_m3"], state["flags"]) == (pytest.approx(0.125), "soil_interpolated")


@pytest.mark.parametrize(
    "place", [("2011-05-31", 0, 10), ("2011-06-22", 0, 10), ("2011-06-01", 30, 41), ("2011-06-02", 0, 10, "wet")]
)
def test_nothing_is_carried_past_the_record(tmp_path, place):
    assert np.isnan(at(soil(tmp_path), *place)["water_m3_m3"])


def test_water_above_porosity_is_flagged(tmp_path):
    state = at(soil(tmp_path), "2011-06-01", 0, 10, "wet")
    assert (state["air_m3_m3"], state["flags"]) == (0, "water_above_porosity")


def test_sensors_are_interpolated_in_depth_and_averaged_over_a_date(tmp_path):
    rows = [
        f"2011-06-01 {hour}:00,{depth},{water + extra}"
        for hour, extra in ((6, 0), (18, 0.02))
        for depth, water in ((10, 0.1), (30, 0.3))
    ]
    record = soil(tmp_path, "\n".join(["time,depth_cm,water_m3_m3", *rows]))
    assert at(record, "2011-06-01 06:00", 0, 20)["water_m3_m3"] == pytest.approx((0.1 + 0.15) / 2)
    assert at(record, "2011-06-01 09:00", 25, 25)["water_m3_m3"] == pytest.approx(0.255)
    assert at(record, "2011-06-01", 10, 30)["water_m3_m3"] == pytest.approx(0.21)
    assert np.isnan(at(record, "2011-06-01", 30, 41)["water_m3_m3"])


@pytest.mark.parametrize(
    ("names", "table"),
    [
        ("SW(-1),SW(0),SW(1),SW(2),SW(3),ST(1),ST(2),ST(3)", {}),
        ("x,sw0,sw1,sw_2,SW.3,st1,st2,st3", {}),
        ("a,b,L1:SW,L2:SW,L3:SW,L1:ST,L2:ST,L3:ST", {"water_pattern": "L{layer}:SW", "temp_pattern": "L{layer}:ST"}),
    ],
)
def test_salus_output_is_on_its_own_layers(tmp_path, names, table):
    rows = [
        f"ExpID,RID,RcID,Year,DOY,Title,{names}",
        "A,1,1,2012,60,t,.9,.9,.1,.2,.3,15,0,0",
        "B,1,1,2012,60,t,0,0,.3,.3,.3,1,1,1",
    ]
    state = at(soil(tmp_path, "\n".join(rows), format="salus", **table), "2012-02-29", 0, 15)
    assert (state["water_m3_m3"], state["temp_c"]) == pytest.approx(((2 * 0.1 + 5 * 0.2 + 8 * 0.3) / 15, 2))


@pytest.mark.parametrize(
    ("water", "table", "message"),
    [
        (WATER + ",2011-06-01,5,15,0.2,1\n", {}, "row 7: 5 to 15 cm overlaps"),
        (WATER + ",2011-06-01,0,10,0.4,1\n", {}, "row 7: same plot, time"),
        (WATER + ",2011-06-01,60,50,0.4,1\n", {}, "Expected the bottom to be deeper"),
        (WATER.replace(",0.", ",2"), {}, 'unit: "percent"'),
        ("ExpID,Year,DOY,CWAD\nA,2011,1,2\n", {"format": "salus"}, 'no column matches water_pattern "SW{layer}"'),
    ],
)
def test_records_that_contradict_themselves_are_refused(tmp_path, water, table, message):
    with pytest.raises(InputError) as error:
        soil(tmp_path, water, **table)
    assert message in str(error.value)
