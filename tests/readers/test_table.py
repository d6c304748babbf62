import datetime as dt
import gzip
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt

from n2oflow import DataWarning, InputError
from n2oflow.readers._rows import refuse_repeats
from n2oflow.readers._schema import Column, Schema, optional, required, with_gaps
from n2oflow.readers._stamps import centre_periods
from n2oflow.readers._table import read_table
from support import context, table_at, write_files

PLOT, DATE, TIME = required("plot", "date", "time")
ELAPSED, WATER = with_gaps("elapsed_min", "water_m3_m3")
N2O, AIR_TEMPERATURE = optional("n2o_ppm", "air_temp_c")
SCHEMA = Schema("samples", (PLOT, DATE, ELAPSED, *with_gaps("n2o_ppm"), AIR_TEMPERATURE))
CLEAN = "plot,date,elapsed_min,n2o_ppm\n007,2011-05-31,0,0.325\nSüd 1,2011-06-01,1200,1.25\nNA,2011-06-02,20,\n"
ROWS = [line.split(",") for line in CLEAN.splitlines()]


def read(folder, content, schema=SCHEMA, **table):
    write_files(folder, {"t.csv": content})
    return read_table(context(folder), table_at({"path": "t.csv", **table}), schema)


def xlsx(sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(data := io.BytesIO())
    return data.getvalue()


def xls(rows):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Data")
    for i, row in enumerate(rows):
        for j, cell in enumerate(row):
            sheet.write(i, j, cell)
    book.save(data := io.BytesIO())
    return data.getvalue()


TYPED = [ROWS[0], ["007", dt.date(2011, 5, 31), 0, 0.325], ["Süd 1", dt.datetime(2011, 6, 1), 1200, 1.25], ROWS[3]]
SAVED = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf16": CLEAN.encode("utf-16"),
    "utf16 without a mark": CLEAN.encode("utf-16-le"),
    "gzip": gzip.compress(CLEAN.encode()),
    "tabs": CLEAN.replace(",", "\t"),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "carriage returns": CLEAN.replace("\n", "\r").encode(),
    "title and empty rows": "Field notes, 2011\n\n" + CLEAN.replace("\n", "\n,,,\n\n"),
    "case and spaces": CLEAN.replace("plot,date,elapsed_min", " PLOT , Date,Elapsed Min ").replace(",0,", ", 0 ,"),
    "repeated header": CLEAN.replace("NA,", "plot,date,elapsed_min,n2o_ppm\nNA,"),
    "row of units": CLEAN.replace("ppm\n", "ppm\n-,yyyy-mm-dd,min,ppm\n"),
    "comment": CLEAN + "# checked\n",
    "thousands": CLEAN.replace("1200", '"1,200"'),
    "day first": CLEAN.replace("2011-05-31", "31.05.2011").replace("2011-06-01", "1.6.2011"),
    "month first": CLEAN.replace("2011-05-31", "5/31/11").replace("2011-06-01", "6/1/11"),
    "month names": CLEAN.replace("2011-05-31", "31-May-11").replace("2011-06-01", '"June 1, 2011"'),
    "date numbers": CLEAN.replace("2011-05-31", "40694").replace("2011-06-01", "20110601"),
    "24:00": CLEAN.replace("2011-06-01", "2011-05-31 24:00"),
    **{mark: CLEAN.replace("20,\n", f"20,{mark}\n") for mark in ("NA", "-9999", "-9999.0", "#N/A", "NaN", ".")},
    "xlsx": xlsx({"Notes": [["nothing"]], "Data": [["A title"], [], *TYPED]}),
    "xlsx, gzipped": gzip.compress(xlsx({"Data": TYPED})),
    "xls": xls(ROWS),
}


def assert_clean(table):
    assert table["plot"].tolist() == ["007", "Süd 1", "NA"]
    assert table["date"].tolist() == list(pd.date_range("2011-05-31", periods=3))
    assert table["elapsed_min"].tolist() == [0, 1200, 20]
    np.testing.assert_array_equal(table["n2o_ppm"], [0.325, 1.25, np.nan])


@pytest.mark.parametrize("form", SAVED)
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, form):
    assert_clean(read(tmp_path, SAVED[form]))


@pytest.mark.parametrize("word", ["lost", "see note 3"])
@pytest.mark.parametrize("units", ["", "-,ppm\n"])
def test_a_first_row_with_a_word_for_its_number_does_not_vanish_unseen(tmp_path, word, units):
    with pytest.warns(DataWarning, match=f'row {3 if units else 2} has "{word}" and no number') as told:
        table = read(
            tmp_path, f"plot,n2o_ppm\n{units}A,{word}\nB,1\n", Schema("samples", (PLOT, *with_gaps("n2o_ppm")))
        )
    assert (len(told), table["plot"].tolist()) == (1, ["B"])


def test_a_code_page_is_stated_or_warned_about(tmp_path):
    with pytest.warns(DataWarning, match="Windows-1252"):
        assert_clean(read(tmp_path, CLEAN.encode("cp1252")))
    assert_clean(read(tmp_path, CLEAN.encode("mac_roman"), encoding="mac_roman"))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("1200", "3o"), 't.csv, row 3: elapsed_min is "3o". Expected a number, in min.'),
        (CLEAN.replace("Süd 1", ""), "t.csv, row 3: plot is empty"),
        (CLEAN.replace("06-01", "06-31"), 't.csv, row 3: date is "2011-06-31". Expected a date'),
        (CLEAN.replace("1.25", "1,25"), "t.csv, row 3: 5 cells under 4 column names"),
        (CLEAN.replace("n2o_ppm", "n2o_pm"), 'no column "n2o_ppm". Did you mean "n2o_pm"?'),
        (CLEAN.replace("2011-06-01", "1/6/2011"), "1 June 2011. Set date_order to day_first or month_first"),
        (CLEAN.replace("2011-06-01", "2011-06-01T10:00Z"), "set site.utc_offset_h"),
        (CLEAN.replace("0.325", "325").replace("1.25", "1250"), 'unit: "ppb"'),
        (CLEAN.replace("ppm\n", "ppm\n,,h,ppm\n"), 'the row of units gives elapsed_min in "h"'),
        (CLEAN + "plot,date,n2o_ppm,elapsed_min\nA,2011-06-02,1,2\n", "row 5: a second header has other columns"),
        ("plot;date;elapsed_min;n2o_ppm\nA;2011-06-01;0;1.250\n", "That can be 1.25 or 1250. Set decimal"),
        ("plot,date,elapsed_min,n2o_ppm,air_temp_c\nA,2011-06-01,0,1,293\n", 'unit: "K"'),
        ("plot,date,elapsed_min,n2o_ppm,n2o_ppm\nA,2011-06-01,0,1,2\n", '"n2o_ppm" heads 2 columns'),
        ("plot,date,elapsed_min,n2o_ppm\n", "no rows of data"),
        (CLEAN.replace("NA,", "Öö,").encode() + b"\xff", "row 5: a character is damaged"),
        ("", "t.csv is empty"),
        (gzip.compress(CLEAN.encode())[:-12], "damaged or unfinished gzip"),
        (b"PK\x03\x04broken", "cannot be opened as a workbook"),
        (xlsx({"May": TYPED, "June": TYPED}), 'sheets "May", "June" all have'),
        (xlsx({"June": [[], ROWS[0], ["A", "2011-06-01", "x", 1]]}), 't.csv, sheet "June", row 3: elapsed_min is "x"'),
    ],
    ids=lambda value: value[-30:] if isinstance(value, str) else "",
)
def test_bad_input_names_its_place_and_cause(tmp_path, content, message):
    with pytest.raises(InputError) as error:
        read(tmp_path, content)
    assert message in str(error.value)


def test_dates_that_may_be_year_first_are_not_guessed(tmp_path):
    content = "plot,date,elapsed_min,n2o_ppm\nA,13/05/02,0,1\nA,13/05/28,0,1\n"
    with pytest.raises(InputError, match="day_first or year_first"):
        read(tmp_path, content)
    assert read(tmp_path, content, date_order="year_first")["date"][1] == pd.Timestamp("2013-05-28")


def test_columns_are_renamed_converted_joined_and_chosen(tmp_path):
    samples = [
        ["Field", "Rep", "Y", "DOY", "t", "c", "Gas"],
        ["A", 1, 2012, 60, 0.5, 330, "n2o"],
        ["A", 2, 2012, 61, 1, 4e5, "CO2"],
    ]
    content = xlsx({"Samples": samples, "Air": [["Field", "F"], ["a", 68], ["B", 50]]})
    columns = {
        "plot": {"from": ["Field", "Rep"]},
        "date": ["Y", "DOY"],
        "elapsed_min": {"from": "t", "unit": "h"},
        "n2o_ppm": {"from": "c", "unit": "ppb"},
        "air_temp_c": {"from": "F", "unit": "°F"},
    }
    with pytest.warns(DataWarning, match='sheet "Air": Field "B" has no rows'):
        table = read(
            tmp_path,
            content,
            sheet="samples",
            columns=columns,
            where={"Gas": "N2O"},
            join=[{"sheet": "Air", "by": "Field"}],
        )
    (row,) = table.itertuples()
    assert (row.plot, row.date, row.origin) == ("A_1", pd.Timestamp("2012-02-29"), 't.csv, sheet "Samples", row 2')
    assert (row.elapsed_min, row.n2o_ppm, row.air_temp_c) == pytest.approx((30, 0.33, 20))


def test_other_columns_can_be_kept_as_text(tmp_path):
    schema = Schema("plots", (PLOT,), keeps_others=True)
    table = read(tmp_path, "plot,Soil Type,Rep\nA,loam,01\n", schema, columns={"block": "Rep"})
    assert table.drop(columns=["file", "origin"]).to_dict("records") == [
        {"plot": "A", "block": "01", "soil_type": "loam"}
    ]


def test_a_join_that_would_multiply_rows_is_refused(tmp_path):
    write_files(tmp_path, {"air.csv": "plot,air_temp_c\nA,10\nA,12\n"})
    content = "plot,date,elapsed_min,n2o_ppm\nA,2011-06-01,0,1\nA,2011-06-01,9,1\n"
    with pytest.raises(InputError, match=r'air.csv, row 3: plot "A" is also in row 2'):
        read(tmp_path, content, join=[{"path": "air.csv", "by": "plot"}])


def test_a_glob_reads_every_file_once_and_no_lock_file(tmp_path):
    write_files(tmp_path, {"s/2.csv": CLEAN, "s/10.csv": SAVED["tabs"], "s/~$2.csv": b"\0\1"})
    table = read_table(
        context(tmp_path), table_at({"path": ["s/*.csv", "s/2.csv"], "columns": {"air_temp_c": {"value": 7}}}), SCHEMA
    )
    assert table["file"].tolist() == ["s/2.csv"] * 3 + ["s/10.csv"] * 3
    assert set(table["air_temp_c"]) == {7}


def test_an_impossible_value_is_named_and_set_aside(tmp_path):
    with pytest.warns(DataWarning, match='row 3: water_m3_m3 is "27"'):
        table = read(tmp_path, "water_m3_m3\n0.2\n27\n0.3\n-99\n", Schema("water", (WATER,)), missing=["-99"])
    np.testing.assert_array_equal(table["water_m3_m3"], [0.2, np.nan, 0.3, np.nan])


def test_stamps_with_a_zone_become_standard_time(tmp_path):
    write_files(tmp_path, {"t.csv": "time\n2011-06-01T12:00:00Z\n2011-06-01 8:00 PM -04:00\n2011-06-01 12:00\n"})
    table = read_table(context(tmp_path, -5), table_at({"path": "t.csv", "utc_offset_h": 1}), Schema("t", (TIME,)))
    assert table["time"].dt.hour.tolist() == [7, 19, 6]


def test_a_date_and_a_time_column_are_one_stamp(tmp_path):
    assert read(tmp_path, "Date,Time\n2011-06-01,14:30\n", Schema("t", (TIME,)))["time"][0] == pd.Timestamp(
        "2011-06-01 14:30"
    )


@pytest.mark.parametrize(("stamp", "middle"), [("start", "10:15"), ("middle", "10:00"), ("end", "09:45")])
def test_a_stamp_marks_the_stated_point_of_its_period(tmp_path, stamp, middle):
    rows = read(tmp_path, "time\n2011-06-01 10:00\n2011-06-01 10:30\n2011-06-01 13:00\n", Schema("t", (TIME,)))
    centred = centre_periods(rows, table_at({"path": "t.csv", "stamp": stamp}))
    assert (centred["time"][0], centred["period_min"][2]) == (pd.Timestamp(f"2011-06-01 {middle}"), 30)


def test_rows_that_disagree_are_refused_and_copies_are_not(tmp_path):
    schema = Schema("t", (PLOT, Column("x")))
    assert len(refuse_repeats(read(tmp_path, "plot,x\nA,1\nA,1\n", schema), ["plot"])) == 1
    with pytest.raises(InputError, match=r"row 3: same plot as t.csv, row 2"):
        refuse_repeats(read(tmp_path, "plot,x\nA,1\nA,2\n", schema), ["plot"])


def test_a_row_of_units_may_be_all_dashes(tmp_path):
    head, rest = CLEAN.split("\n", 1)
    assert list(read(tmp_path, f"{head}\n-,-,-,-\n{rest}")["elapsed_min"]) == [0, 1200, 20]


@pytest.mark.parametrize("word", ["about 9.5", "<0.3"])
def test_a_first_row_with_a_rough_number_is_no_heading(tmp_path, word):
    with pytest.raises(InputError, match=f'row 2: area is "{word}"'):
        read(tmp_path, f"plot,area\na,{word}\nb,3\n", Schema("t", (PLOT, Column("area"))))


def test_an_optional_column_that_is_spelt_in_words_is_not_passed_over_in_silence(tmp_path):
    with pytest.warns(DataWarning, match='"Rate Kg N/Ha" is not used'):
        read(tmp_path, "plot,Rate Kg N/Ha\na,1\n", Schema("t", (PLOT, Column("rate_kgN_ha").optional)))


def test_a_usual_heading_is_offered_but_not_taken(tmp_path):
    write_files(tmp_path, {"a.csv": "plot,Tair\nA,20\n"})
    with pytest.raises(InputError, match=r'If it is "Tair", in degC, set a.columns: \{air_temp_c: "Tair"\}'):
        read_table(context(tmp_path), table_at("a.csv"), Schema("a", required("plot", "air_temp_c")))


@pytest.mark.parametrize(
    "rows", ['A,1,"\nB,2,"\nC,3,\n', 'A,",1\nB,",2\nC,,3\n', 'A,1,"wet\nB,2,\n', 'A,1,"wet\nB,2,\nC,3,\n']
)
def test_a_ditto_mark_or_a_stray_quotation_mark_does_not_swallow_rows(tmp_path, rows):
    with pytest.raises(InputError, match="row 2: a quotation mark"):
        read(tmp_path, "plot,a,b\n" + rows, Schema("t", (PLOT,)))


def test_a_note_of_several_lines_is_one_cell(tmp_path):
    text = 'plot,a,b\nA,1,"Wet, cold.\nLid 2 was loose"\nB,2,"\nlate"\nC,3,"dry,\nwarm, calm"\n'
    assert read(tmp_path, text, Schema("t", (PLOT,)))["plot"].tolist() == ["A", "B", "C"]


@pytest.mark.parametrize(("value", "unit"), [(291.2, "K"), (64.4, "degF"), (5000, r"\.\.\.")])
def test_the_unit_that_is_offered_makes_the_values_usual(tmp_path, value, unit):
    with pytest.raises(InputError, match=f'unit: "{unit}"'):
        read(tmp_path, f"air_temp_c\n{value}\n", Schema("t", (AIR_TEMPERATURE,)))
