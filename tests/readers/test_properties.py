"""Seeded properties of the readers: whatever is written in any ordinary way is read back, and nothing else crashes."""

import contextlib
import csv
import datetime as dt
import gzip
import io
import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from n2oflow import InputError
from n2oflow.readers._schema import Column, Schema, required
from n2oflow.readers._table import read_table
from n2oflow.readers._times import parse_times
from n2oflow.readers._units import UnitError, conversion
from n2oflow.store._csv import write_csv
from n2oflow.store._netcdf import read_netcdf, write_netcdf
from n2oflow.study._load import load_study
from support import ROOT, context, table_at
from tower import read as read_raw
from tower import study as tower

pytestmark = pytest.mark.filterwarnings("ignore::n2oflow.DataWarning")
SCHEMA = Schema("t", (*required("plot", "time"), Column("value", blank_ok=True)))
NAMES = st.text("abZ019 ,;\"'äü°<>=+/{}$-", min_size=1, max_size=8).filter(
    lambda text: text == text.strip() and not text.startswith('="')
)
TIMES = st.datetimes(dt.datetime(1981, 1, 1), dt.datetime(2060, 1, 1)).map(
    lambda time: time.replace(second=0, microsecond=0)
)
NUMBERS = st.none() | st.integers(-99_000, 10**9).map(lambda hundredths: hundredths / 100)
STAMPS = ["%Y-%m-%d %H:%M", "%Y-%m-%dT%H:%M:%S", "%Y%m%d%H%M", "%d %b %Y %H:%M", "%B %d, %Y %I:%M %p", "%Y/%m/%d %H:%M"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("properties")


@given(
    st.lists(st.tuples(NAMES, TIMES, NUMBERS), min_size=1, max_size=6),
    st.sampled_from(",;\t"),
    st.sampled_from(["{:.2f}", "{:,.2f}", "{:.12e}"]),
    st.booleans(),
    st.sampled_from(STAMPS),
    st.sampled_from(["", "NA", "#N/A", "-9999"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.sampled_from(["", "My field\r\n\r\n"]),
    st.sampled_from([bytes, gzip.compress]),
)
def test_a_table_reads_back_however_it_was_saved(
    folder, rows, separator, form, comma, stamp, missing, encoding, title, pack
):
    def number(value):
        text = missing if value is None else form.format(value)
        return text.translate(str.maketrans(".,", ",.")) if comma else text

    writer = csv.writer(text := io.StringIO(title), delimiter=separator)
    text.seek(len(title))
    writer.writerows(
        [["Plot", "TIME", "value"], *([name, f"{time:{stamp}}", number(value)] for name, time, value in rows)]
    )
    (folder / "t").write_bytes(pack(text.getvalue().encode(encoding)))
    found = read_table(context(folder), table_at("t"), SCHEMA)
    assert list(zip(found["plot"], found["time"], strict=True)) == [row[:2] for row in rows]
    assert list(found["value"]) == pytest.approx([math.nan if row[2] is None else row[2] for row in rows], nan_ok=True)


@given(st.lists(TIMES, min_size=1, max_size=4), st.sampled_from(["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y"]))
def test_day_and_month_are_read_right_or_not_at_all(times, form):
    values, faults = parse_times([f"{time:{form}}" for time in times], None, None, None, None)
    in_doubt = all(time.day <= 12 for time in times) and any(time.day != time.month for time in times)
    assert bool(faults) == in_doubt
    assert faults or list(values) == [np.datetime64(time.date()) for time in times]


@given(TIMES, st.integers(-48, 56), st.integers(-24, 28))
def test_a_zone_becomes_the_sites_time(time, quarters, site_halves):
    stamp = time.replace(tzinfo=dt.timezone(dt.timedelta(minutes=15 * quarters)))
    (found,), _ = parse_times([stamp.isoformat()], None, None, None, site_halves / 2)
    assert found == np.datetime64(
        stamp.astimezone(dt.timezone(dt.timedelta(hours=site_halves / 2))).replace(tzinfo=None)
    )


def damaged(whole):
    """A file with a few stretches replaced by other bytes."""
    edit = st.tuples(
        st.integers(0, len(whole)),
        st.integers(0, 12),
        st.binary(max_size=4) | st.sampled_from([b'"', b"\n", b",", b":", b"-", b"[", b"e999", b"\0"]),
    )

    def apply(edits, data=whole):
        for at, length, other in edits:
            data = data[:at] + other + data[at + length :]
        return data

    return st.lists(edit, min_size=1, max_size=4).map(apply)


@given(damaged(b"plot,time,value\na,2011-05-31 10:00,1.5\nb,31 May 2011,2\n"))
def test_a_damaged_table_is_read_or_refused(folder, data):
    (folder / "t").write_bytes(data)
    try:
        assert list(read_table(context(folder), table_at("t"), SCHEMA))[:3] == ["plot", "time", "value"]
    except InputError as error:
        assert str(error).startswith("t")


RAW = b"time,u_m_s,v_m_s,w_m_s,sonic_temp_c,n2o_ppb\n" + b"".join(
    b"2012-06-01 00:00:00.%d,3,0.%d,0.1,20,33%d\n" % (i, i, i) for i in range(1, 9)
)


@given(damaged(RAW))
def test_a_damaged_raw_file_gives_no_more_rows_than_it_has(folder, data):
    (folder / "raw.csv").write_bytes(data)
    with contextlib.suppress(InputError):
        periods, _ = read_raw(tower(folder, raw="raw.csv"))
        assert periods.get("n_rows", np.zeros(1)).sum() <= 8


@given(damaged((ROOT / "resources/published/study.yaml").read_bytes()))
def test_a_damaged_study_is_read_or_refused(folder, data):
    (folder / "study.yaml").write_bytes(data)
    try:
        assert isinstance(load_study(folder / "study.yaml").stages, list)
    except InputError as error:
        assert str(error).startswith("study.yaml")


UNITS = st.builds("{} N/{}/{}".format, *map(st.sampled_from, (["ng", "ug", "g", "kg"], ["m2", "ha"], ["s", "h", "d"])))


@given(UNITS, UNITS, UNITS)
def test_conversions_chain(a, b, c):
    assert conversion(a, b).scale * conversion(b, c).scale == pytest.approx(conversion(a, c).scale)


@given(st.text("gN2O/mh-^*(). %1", max_size=9))
def test_any_text_is_a_unit_or_is_said_not_to_be(text):
    with contextlib.suppress(UnitError):
        assert 0 < conversion(text, "ug N/m2/h").scale < math.inf


@given(
    st.lists(
        st.tuples(
            st.text(st.characters(codec="utf-8", exclude_characters="\0"), max_size=6),
            TIMES,
            st.floats(),
            st.booleans(),
        ),
        min_size=1,
        max_size=4,
    )
)
def test_results_are_stored_whole_and_no_cell_is_a_formula(folder, rows):
    table = pd.DataFrame(rows, columns=["plot", "time", "flux_ugN_m2_h", "accepted"])
    write_netcdf(folder / "t.nc", table, "t", {})
    pd.testing.assert_frame_equal(read_netcdf(folder / "t.nc"), table)
    write_csv(folder / "t.csv", table, False)
    with (folder / "t.csv").open(newline="", encoding="utf-8") as stream:
        cells = [row[0] for row in csv.reader(stream)][1:]
    assert [cell.lstrip("'").split() for cell in cells] == [row[0].lstrip("'").split() for row in rows]
    assert not any(cell.startswith(("=", "@")) for cell in cells)
