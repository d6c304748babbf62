"""A small export in each vendor's layout, all with the same areas."""

import glob
from pathlib import PureWindowsPath

import pytest

from n2oflow import InputError
from n2oflow.inputs._gc import gas_names
from n2oflow.readers._gc_exports import read_exports
from support import context, table_at, write_files

SECTION = "[Header]\nData File Name\tC:\\a\\%s.gcd\n\n[Peak Table(Ch1)]\n# of Peaks\t1\nPeak#\tArea\tName\n%s\n"
EXPORTS = {
    "chemstation": (
        "Analysis Date\tVial\tAcquired Date\tSample Name\tCompound\tRT\tArea\tHeight\tAmount\n"
        "x\t1\t10-Jan-14, 16:42:47\tv1\t\tCH4\t0.5\t7\t7\tn2o\t3.1\t350.5\t0.3\tAutoInt\tf\n"
        "x\t2\t10-Jan-14\t 16:49:16\tv2\tn2o\t0\tno peak\t0\tAutoInt\tf\n"
    ).encode("utf-16"),
    "wide summary": "Sample;Nitrous oxide |RT;Nitrous oxide |Area\nv1;2,1;350,5\nv2;0;\n",
    "labsolutions ascii": SECTION % ("v1", "1\t9\tNITROUS OXIDE\n2\t350.5\tNITROUS OXIDE") + SECTION % ("v2", "1\t5\t"),
    "labsolutions summary": "Data Filename,Sample Name,Sample ID,N2O,Notes\na.gcd,v1,1,350.5,ok\nb.gcd,v2,1,-----\n",
    "compass": ",Area/N20,Quantity/N20\n18\\v1.DATA,350.5,1\n18\\v2.DATA,,\n",
    "compass, edited": "AREA/N2O,,Remarks\n350.5,18\\v1.DATA,fine\n,18\\v2.DATA,\n",
    "plain": "vial,area\nv1,350.5\nv2,n.d.\n",
    "plain, a column for each gas": "vial,co2_area,n2o_area\nv1,1,350.5\nv2,2,\n",
}


def read(folder, files):
    peaks = read_exports(context(write_files(folder, files)), table_at("gc/*"))
    return peaks[gas_names(peaks["gas"]) == "N2O"]


@pytest.mark.parametrize("name", EXPORTS)
def test_the_format_is_told_from_the_content(tmp_path, name):
    peaks = read(tmp_path, {"gc/run.xls": EXPORTS[name]})
    assert peaks["vial"].tolist() == ["v1", "v2"]
    assert peaks["area"].fillna(-1).tolist() == [350.5, -1]


@pytest.mark.parametrize("line_end", ["\r\r\n", "\n", "\n\n"])
def test_a_folder_of_peaksimple_files_is_one_run(tmp_path, line_end):
    text = "\ufeffLab\r\r\n" + "\r\r\n" * 15 + 'a.CHR\r\r\nv%d\r\r\nXX\r\r\n\r\r\n"N2O",3.1,%d.5,16.5,0.1,""\r\r\n'
    peaks = read(tmp_path, {f"gc/{i}.RES": (text % (i, i)).replace("\r\r\n", line_end).encode() for i in (2, 10)})
    assert peaks[["run", "vial", "area"]].to_numpy().tolist() == [["gc", "v2", 2.5], ["gc", "v10", 10.5]]


def test_every_file_that_cannot_be_read_is_named(tmp_path):
    cut = EXPORTS["chemstation"].decode("utf-16").partition("0.5\t0.3")[0]
    files = {"gc/a": EXPORTS["plain"], "gc/b": "my notes\n", "gc/c": EXPORTS["compass"].replace("350.5", "35o")}
    with pytest.raises(InputError) as caught:
        read(tmp_path, files | {"gc/d": cut, "gc/e": b""})
    for text in (
        "gc/b is no export",
        'gc/c, row 2: the area of N20 is "35o"',
        "gc/d, row 2: the row ends",
        "gc/e is em",
    ):
        assert text in str(caught.value)


def test_each_folder_is_a_run_of_its_own_also_where_paths_have_backslashes(tmp_path, monkeypatch):
    text = "Lab\n" + "\n" * 15 + 'a.CHR\nv1\nXX\n\n"N2O",3.1,2.5,16.5,0.1,""\n'
    write_files(tmp_path, {"gc/may/1.RES": text, "gc/june/1.RES": text})
    plain = glob.glob
    monkeypatch.setattr(glob, "glob", lambda *a, **k: [str(PureWindowsPath(name)) for name in plain(*a, **k)])
    assert read_exports(context(tmp_path), table_at("gc/*/*.RES"))["run"].tolist() == ["gc/june", "gc/may"]


def acquired(name, stamp):
    return SECTION.replace("[Peak", f"[Sample Information]\nAcquired\t{stamp}\n\n[Peak") % (name, "1\t9\tN2O")


@pytest.mark.parametrize(
    ("stamps", "order"),
    [
        (["6/7/2023 1:05:00 PM", "6/7/2023 9:24:00 AM", "6/7/2023 11:00:00 AM"], "bca"),
        (["20.06.2023 23:50", "21.06.2023 00:05", "20.06.2023 23:40"], "cab"),
        (["6/7/2023 1:05:00 PM", "", "6/7/2023 11:00:00 AM"], "abc"),
    ],
)
def test_the_order_of_injection_is_that_of_acquisition(tmp_path, stamps, order):
    files = {f"gc/{name}.txt": acquired(name, stamp) for name, stamp in zip("abc", stamps, strict=True)}
    assert "".join(read(tmp_path, files)["vial"]) == order


def test_an_order_that_depends_on_how_the_dates_are_read_is_asked_for(tmp_path):
    with pytest.raises(InputError, match="date_order"):
        read(tmp_path, {"gc/a.txt": acquired("a", "1/2/2023 10:00"), "gc/b.txt": acquired("b", "2/1/2023 10:00")})


def test_areas_belong_to_the_labels_beside_them(tmp_path):
    text = (
        "Data Filename,Sample Name,CH4,Data Filename,Sample Name,N2O\nold.gcd,old,7,a.gcd,v1,350.5\n,,,b.gcd,v2,400.5\n"
    )
    peaks = read_exports(context(write_files(tmp_path, {"run.csv": text})), table_at("run.csv"))
    assert peaks[["vial", "gas", "area"]].to_numpy().tolist() == [
        ["old", "CH4", 7],
        ["v1", "N2O", 350.5],
        ["v2", "N2O", 400.5],
    ]
