import numpy as np
import pandas as pd
import pytest

import n2oflow
from maps import NORTH, WEST, box, geojson, write_raster
from n2oflow import InputError
from support import reference_data, write_files


def read(folder, text, name="a.txt", **options):
    return n2oflow.read(write_files(folder, {name: text}) / name, **options)


def test_a_plain_table_has_our_columns_checked_and_the_others_typed(tmp_path):
    table = read(tmp_path, "Trial\nPlot;Date;n2o_ppm;Soil pH;Note\n007;24.05.2011;0,33;6,5;wet\n", "[1].csv")
    expected = {"plot": "007", "date": pd.Timestamp("2011-05-24"), "n2o_ppm": 0.33, "soil_ph": 6.5, "note": "wet"}
    assert table.to_dict("records") == [expected]
    with pytest.raises(InputError, match="ppb"):
        read(tmp_path, "plot,n2o_ppm\na,330\n")


def test_a_date_and_a_clock_are_one_time_but_elapsed_time_stays_a_number(tmp_path):
    assert read(tmp_path, "date,time,x\n2011-05-24,10:30,1\n")["time"].item() == pd.Timestamp("2011-05-24 10:30")
    assert read(tmp_path, "date,time,area\n2011-05-24,0.5,north\n").iloc[0].tolist()[1:] == [0.5, "north"]


def test_what_a_file_leaves_open_is_asked_for(tmp_path):
    text = "date,N2O\n05/06/2011,330\n"
    with pytest.raises(InputError, match="date_order"):
        read(tmp_path, text)
    with pytest.raises(InputError, match='Did you mean "date_order"'):
        read(tmp_path, text, dateorder="day_first")
    table = read(tmp_path, text, date_order="day_first", columns={"n2o_ppm": {"from": "N2O", "unit": "ppb"}})
    assert (table["date"].item(), table["n2o_ppm"].item()) == (pd.Timestamp("2011-06-05"), pytest.approx(0.33))


@pytest.mark.parametrize(
    "content", ["Notes\nWe sampled each plot by date and treatment.\nIt rained.\n", b"%PDF\0\1\2", ""]
)
def test_what_is_no_table_is_refused(tmp_path, content):
    with pytest.raises(InputError, match=r"a\.txt"):
        read(tmp_path, content)


def test_a_folder_and_a_misspelt_name_are_refused(tmp_path):
    write_files(tmp_path, {"june.csv": "a\n1\n"})
    with pytest.raises(InputError, match="is a folder"):
        n2oflow.read(tmp_path)
    with pytest.raises(InputError, match=r'Did you mean "june\.csv"'):
        n2oflow.read(tmp_path / "jume.csv")


def test_a_logger_file_is_read_in_our_units(tmp_path):
    header = '"TOA5","a"\n"TIMESTAMP","Ux","Uy","Uz","Ts"\n"TS","m/s","m/s","m/s","K"\n"","Smp","Smp","Smp","Smp"\n'
    (row,) = read(tmp_path, header + '"2011-06-01 00:00:00.1",1,2,0.5,293.15\n').to_dict("records")
    assert row.pop("time") == pd.Timestamp("2011-06-01 00:00:00.1")
    assert row == pytest.approx({"u_m_s": 1, "v_m_s": 2, "w_m_s": 0.5, "sonic_temp_c": 20})


def test_maps_are_tables_of_cells_and_of_features(tmp_path):
    cells = n2oflow.read(write_raster(tmp_path / "a.tif", np.array([[1.0, 2], [3, 4]])))
    assert cells.iloc[1].tolist() == [WEST + 7.5, NORTH - 2.5, 2]
    assert read(tmp_path, geojson([("loam", box(0, 5, 0, 5))]))["texture"].tolist() == ["loam"]


@pytest.mark.filterwarnings("ignore::n2oflow.DataWarning")
@pytest.mark.parametrize(
    ("name", "options", "column", "median"),
    [
        ("chamber/laser_analysers/LI7820_TG20-01182.data", {}, "n2o_ppm", (0.3, 0.5)),
        ("chamber/laser_analysers/Picarro_G2508.dat", {}, "n2o_ppm", (0.3, 0.5)),
        ("chamber/laser_analysers/LGR_N2OM1.txt", {"date_order": "month_first"}, "n2o_ppm", (0.3, 0.5)),
        ("chamber/iowa_li7820_2023_2024/raw/2023_06_19_small_plots.json", {}, "n2o_ppm", (0.3, 1)),
        ("chamber/ceh_agilent_rcflux/20160810_gc_export.xls", {}, "area", (1, 1e7)),
        ("chamber/shimadzu_labsolutions_ascii/ASCIIData.txt", {}, "area", (1, 1e7)),
        ("ec/raw_ghg_LI7200/2016-12-11T203000_AIU-1359.ghg", {}, "co2_ppm", (350, 600)),
        ("ec/raw_DE-HoH_csv/DE-HoH_EC_201907301200_v01.csv.gz", {"sample_rate_hz": 20}, "sonic_temp_c", (20, 35)),
        ("soil/dssat_kbs/SoilWat.OUT", {}, "water_m3_m3", (0.05, 0.5)),
        ("soil/dssat_kbs/KALAMAZOO.SOL", {}, "bulk_density_g_cm3", (1, 2)),
        ("soil/salus/KBS_all.sdb.xml", {}, "bulk_density_g_cm3", (1, 2)),
        ("soil/salus/illinois_1980_1981.wdb.xml", {}, "air_temp_max_c", (10, 25)),
        ("soil/weather_kbs/MSKB9801.WTH", {}, "air_temp_max_c", (10, 25)),
        ("soil/weather_canada/breton_ab_raw/eng-daily-01012008-12312008.csv", {}, "air_temp_max_c", (5, 15)),
        ("soil/apsim/Maize.out", {"layer_bottoms_cm": list(range(10, 210, 10))}, "water_m3_m3", (0.05, 0.6)),
    ],
)
def test_each_real_format_is_told_from_its_content(tmp_path, name, options, column, median):
    (tmp_path / "DE-HoH_EC_201907301200").symlink_to(reference_data(name))
    low, high = median
    assert low < n2oflow.read(tmp_path / "DE-HoH_EC_201907301200", **options)[column].median() < high


def test_eddypros_output_has_its_own_values():
    path = reference_data("ec/raw_DE-HoH_csv/eddypro_DE-HoH_full_output_example.csv")
    assert n2oflow.read(path)["ustar_m_s"].tolist() == pd.read_csv(path, skiprows=[0, 2])["u*"].tolist()


def test_no_column_is_lost_to_its_heading(tmp_path):
    table = read(tmp_path, ",plot,T,t,origin,file\nx,A,20,5,Peru,f1\n")
    assert table.to_dict("records") == [
        {"plot": "A", "column_1": "x", "t": 20, "t_2": 5, "origin": "Peru", "file": "f1"}
    ]
    assert read(tmp_path, "Year,DOY,SW1,Flux\n2020,1,0.2,7\n")["flux"].item() == 7


def test_a_row_of_units_under_the_users_own_headings_is_no_data(tmp_path):
    assert read(tmp_path, "NEE,H\numol/m2/s,W/m2\n1,2\n3,4\n5,6\n")["h"].tolist() == [2, 4, 6]
    header = '"TOA5","a"\n"TIMESTAMP","RECORD","VWC"\n"TS","RN","m^3/m^3"\n"","","Avg"\n'
    table = read(tmp_path, header + '"2011-06-01 00:30:00",1,0.3\n')
    assert table.to_dict("records") == [{"time": pd.Timestamp("2011-06-01 00:30"), "record": 1, "vwc": 0.3}]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("N2O\n330\n", {"columns": {"n2o_pmm": {"from": "N2O", "unit": "ppb"}}}, 'Did you mean "n2o_ppm"'),
        ("N2O\n330\n", {"columns": {"n2o": {"from": "N2O", "unit": "ppb"}}}, "no unit to convert to"),
        ("A,2021-05-01,0.33\nB,2021-05-01,0.35\n", {}, "row 1: there are values where the column names"),
        ("plot,wfps\nA,55\n", {}, "percent"),
        ("time,x\n2021-05-01T10:00+02:00,1\n", {}, "set utc_offset_h"),
    ],
)
def test_what_would_give_a_wrong_value_is_refused(tmp_path, text, options, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text, **options)


def test_a_time_with_a_zone_is_put_on_the_clock_that_is_named(tmp_path):
    table = read(tmp_path, "time,x\n2021-05-01T10:00+02:00,1\n", utc_offset_h=1)
    assert table["time"].item() == pd.Timestamp("2021-05-01 09:00")


def test_a_workbook_with_several_sheets_needs_a_choice(tmp_path):
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        pd.DataFrame({"plot": ["A"], "n2o_ppm": 0.4}).to_excel(book, sheet_name="Gas", index=False)
        pd.DataFrame({"pH": [6.5]}).to_excel(book, sheet_name="Soil", index=False)
    with pytest.raises(InputError, match='sheets "Gas", "Soil"'):
        n2oflow.read(tmp_path / "a.xlsx")
    assert n2oflow.read(tmp_path / "a.xlsx", sheet="Soil")["ph"].item() == 6.5
