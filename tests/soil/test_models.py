"""The files of crop models, and correcting their water."""

import numpy as np
import pandas as pd
import pytest

from n2oflow import DataWarning, InputError
from n2oflow.inputs._soil import read_soil
from n2oflow.inputs._weather import read_weather
from n2oflow.soil._bias import compare_water
from n2oflow.study._soil import Soil
from n2oflow.study._weather import WeatherTable
from support import context, reference_data, settings, write_files

ONE_DAY = "date,top_cm,bottom_cm,water_m3_m3\n2011-01-01,0,10,0.2\n"
RUN = """\
*RUN   {0}        : X
 EXPERIMENT     : ABCD1101 MZ
 TREATMENT  {0}   : X

!                Soil water content (mm3/mm3) by soil depth (cm):
!                   0-5    5-15
@YEAR DOY   DAS    SW1D    SW2D
 2011 032     1   0.{0}00   0.250
"""
SOILS = """<?xml version="1.0" encoding="utf-8"?>
<SDB><Soils><Soil SoilID="a"><Layer ZLYR="20" BD="1.2"/><Layer ZLYR="55" BD="1.5"/></Soil>
<Soil SoilID="b"><Layer ZLYR="30" BD=""/></Soil></Soils></SDB>"""
APSIM = "Title = x\nDate sw(1) st(1)\n(mm/dd/yyyy) (mm/mm) (oC)\n01/02/2011 0.3 ?\n01/03/2011 0.2 4\n"


def read(folder, files=None, **given):
    write_files(folder, files or {})
    return read_soil(context(folder), settings(Soil, **given))


def weather(folder, **table):
    return read_weather(context(folder), settings(WeatherTable, **table)).set_index("time_start")


def test_dssat_treatments_stand_for_plots(tmp_path):
    table = {"path": "w.OUT", "format": "dssat", "plots": {"2": ["A", "B"]}}
    water = read(tmp_path, {"w.OUT": RUN.format(1) + RUN.format(2)}, water=table)[1]
    assert water[["plot", "bottom_cm", "water_m3_m3"]].to_numpy().tolist() == [
        [plot, *layer] for plot in "AB" for layer in ([5, 0.2], [15, 0.25])
    ]
    assert set(water["time"]) == {pd.Timestamp("2011-02-01")}


def test_only_the_chosen_salus_soil_must_be_complete(tmp_path):
    files, table = {"s.xml": SOILS, "w.csv": ONE_DAY}, {"path": "s.xml", "format": "salus"}
    layers = read(tmp_path, files, water="w.csv", layers=table | {"where": {"SoilID": "a"}})[0]
    assert layers.iloc[:, :4].to_numpy().tolist() == [["", 0, 20, 1.2], ["", 20, 55, 1.5]]
    with pytest.raises(InputError, match='soil "b", layer 1'):
        read(tmp_path, water="w.csv", layers=table | {"where": {"SoilID": "b"}})


def test_apsim_dates_follow_their_stated_order(tmp_path):
    water = read(tmp_path, {"a.out": APSIM}, water={"path": "a.out", "format": "apsim", "layer_bottoms_cm": [15]})[1]
    assert water["time"].dt.day.tolist() == [2, 3]
    assert water["temp_c"].tolist() == pytest.approx([np.nan, 4], nan_ok=True)


@pytest.mark.parametrize(
    ("text", "table", "message"),
    [
        (APSIM, {"format": "apsim"}, "Set layer_bottoms_cm"),
        (APSIM.replace("mm/mm", "mm"), {"format": "apsim", "layer_bottoms_cm": [15]}, "Expected mm/mm"),
        (RUN.format(1)[:-11], {"format": "dssat"}, "row 8: the values do not line up"),
        (RUN.format(1).replace("032", "366"), {"format": "dssat"}, "not a day of the calendar"),
        (RUN.format(1), {"format": "dssat", "where": {"TREATMENT": 3}}, 'no TREATMENT "3"'),
        (ONE_DAY, {"format": "dssat"}, "Expected SoilWat.OUT"),
    ],
)
def test_faulty_output_is_refused(tmp_path, text, table, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, {"w": text}, water={"path": "w", **table})


def test_xml_entities_are_refused(tmp_path):
    write_files(tmp_path, {"w.xml": '<!DOCTYPE WDB [<!ENTITY a "b">]><WDB>&a;</WDB>'})
    with pytest.raises(InputError, match="declares XML entities"):
        weather(tmp_path, path="w.xml", format="salus")


def test_salus_rain_is_the_daily_increase_within_each_experiment(tmp_path):
    rows = [
        f"{name},2011,{day},{base + mm}"
        for name, base in (("a", 0), ("b", 700))
        for day, mm in enumerate([5, 5, 12], 1)
    ]
    write_files(tmp_path, {"d.csv": "\n".join(["ExpID,Year,DOY,PREC", *rows])})
    assert weather(tmp_path, path="d.csv", format="salus")["rain_mm"].tolist() == [0, 7]


def test_dssat_weather_with_blanks_marks_and_missing_values(tmp_path):
    text = "@DATE  SRAD  TMAX  TMIN  RAIN\n99365   5.0E 12.0E-10.0E  1.5\n00001         4.0   2.0 -99.0\n"
    write_files(tmp_path, {"a.WTH": text})
    found = weather(tmp_path, path="a.WTH", format="dssat")
    assert found.index.tolist() == list(pd.date_range("1999-12-31", periods=2))
    assert found["air_temp_c"].tolist() == [1, 3]
    assert found["rain_mm"].tolist() == pytest.approx([1.5, np.nan], nan_ok=True)


@pytest.mark.parametrize(
    ("method", "expected"), [("none", [0.1, 0.2, 0.3]), ("offset", [0.14, 0.24, 0.3]), ("ratio", [0.125, 0.25, 0.3])]
)
def test_a_correction_reaches_the_measured_layers_only(method, expected):
    place = {"plot": "", "time": pd.Timestamp("2011-06-01")}
    water = pd.DataFrame(place | {"top_cm": [0.0, 10, 30], "bottom_cm": [10.0, 30, 60], "temp_c": 9.0})
    measured = pd.DataFrame(place | {"top_cm": 0.0, "bottom_cm": 25.0, "water_m3_m3": [0.17, 0.23]}).assign(plot="A")
    corrected, _, agreement = compare_water(water.assign(water_m3_m3=[0.1, 0.2, 0.3]), measured, method, 14)
    assert corrected["water_m3_m3"].tolist() == pytest.approx(expected)
    assert agreement.loc[0, ["bias_m3_m3", "rmse_m3_m3"]].tolist() == pytest.approx([-0.04, 0.05])


def test_real_dssat_files():
    layers, water = read(
        reference_data("soil/dssat_kbs"),
        layers={"path": "KALAMAZOO.SOL", "format": "dssat"},
        water={"path": ["SoilWat.OUT", "SoilTemp.OUT"], "format": "dssat"},
    )
    assert (len(layers), layers["bottom_cm"].max(), set(layers["bulk_density_g_cm3"])) == (10, 120, {1.6})
    first = water[water["time"] == "2009-01-01"].set_index(["top_cm", "bottom_cm"])
    assert first.loc[(0, 5)].tolist()[2:] == [0.32, -1.8]
    assert (first.loc[(89, 120), "temp_c"], first.loc[(102, 120), "water_m3_m3"]) == (1.5, 0.162)


def test_real_weather_files():
    folder = reference_data("soil")
    with pytest.warns(DataWarning):
        rain = weather(
            folder, path=[f"weather_kbs/MSKB{year}01.WTH" for year in ("95", "00", "1[012]")], format="dssat"
        )["rain_mm"]
    with pytest.raises(InputError, match="row 259: same time"):  # the file repeats a day, with other values
        weather(folder, path="weather_kbs/MSKB0701.WTH", format="dssat")
    assert [rain[year].sum() for year in ("2010", "2011", "2012")] == pytest.approx([880.6, 1120.1, 736.6])
    salus = weather(folder, path="salus/*.wdb.xml", format="salus")
    assert len(salus) == 731
    assert salus.loc["1980-01-06", ["rain_mm", "air_temp_min_c", "air_temp_max_c"]].tolist() == [2, -4, 3]


def test_real_salus_soils_and_apsim_output():
    layers, water = read(
        reference_data("soil"),
        layers={"path": "salus/KBS_all.sdb.xml", "format": "salus", "plots": {"187069": "A"}},
        water={"path": "apsim/Maize.out", "format": "apsim", "layer_bottoms_cm": [22, 44, 68, 92, 123, 154]},
    )
    assert layers.iloc[:, 1:4].to_numpy().tolist() == [[0, 22, 1.25], [22, 58, 1.43], [58, 70, 1.12]]
    assert len(water) == 365 * 6
    assert water[water["time"] == "2011-01-03"]["water_m3_m3"].tolist()[:2] == [0.303, 0.305]


WEATHER_HEAD = (
    "@DATE  SRAD  TMAX  TMIN  RAIN  DEWP  WIND\n21151  21.4  24.1  11.0   0.0\n21152  21.4  24.1  11.0   0.0\n"
)


@pytest.mark.parametrize(
    "row",
    [
        "21153  18.25 22.8  10.4   3.1",
        "21153  18.2  22.8e 10.4n  3.1",
        "21153  18.2  22.8  10.4   3.1  read late",
        "21153        22.8  10.4   3.1   read a day",
        "21153  18.2  22.8  10.4   3.1   9.0 120.0  17.5  44",
        "21153  18.2  22.8  10.4   3.1   9.01200.0",
        "21153  18.2  22.80 10.40  3.10",
        "21153 18.2 22.8 10.4 3.1",
        "21153\t18.2\t22.8\t10.4\t3.1",
        "21153    NA  22.8  10.4   3.1\n\x1a",
    ],
)
def test_dssat_weather_as_people_have_edited_it(tmp_path, row):
    write_files(tmp_path, {"a.WTH": WEATHER_HEAD + row + "\n"})
    found = weather(tmp_path, path="a.WTH", format="dssat").loc["2021-06-02"]
    assert found[["air_temp_max_c", "air_temp_min_c", "rain_mm"]].tolist() == [22.8, 10.4, 3.1]


@pytest.mark.parametrize(
    "row", ["21153  18.2  22.8  1", "21153  18.2  2x.8  10.4   3.1", "21153 1.2 2.8 1.4", "total 4"]
)
def test_an_odd_row_of_dssat_weather_is_left_out_and_told(tmp_path, row):
    write_files(tmp_path, {"a.WTH": WEATHER_HEAD + row})
    with pytest.warns(DataWarning, match="a.WTH, row 4: the values do not line up"):
        assert len(weather(tmp_path, path="a.WTH", format="dssat")) == 2
