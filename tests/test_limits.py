"""Files that would fill the memory are refused quickly. Each command runs under a cap on memory and on time."""

import gzip
import io
import os
import resource
import zipfile

import openpyxl
import pytest
import rasterio

from support import make_study, n2oflow

pytestmark = pytest.mark.slow
FLUXES = "budget: {fluxes: big}"
RAW = "site: {elevation_m: 0}\nec: {raw: big, sample_rate_hz: 10}"
_MEGABYTE = b"2020-05-01 00:00:00,1,1,1,1,330\n" * 2**15


def capped(command, folder, status=1):
    def cap():
        resource.setrlimit(resource.RLIMIT_DATA, (2**30,) * 2)
        resource.setrlimit(resource.RLIMIT_CPU, (30, 30))

    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    return n2oflow(command, folder, status=status, preexec_fn=cap, env=environment)


def packed(name, megabytes):
    with io.BytesIO() as stream:
        with (
            zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
            archive.open(name, "w") as part,
        ):
            for _ in range(megabytes):
                part.write(bytes(2**20))
        return stream.getvalue()


def stray_cell():
    book = openpyxl.Workbook()
    book.active.append(["date", "flux_ugN_m2_h"])
    book.active["XFD1048576"] = "x"
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def huge_raster():
    place = {
        "crs": "EPSG:32613",
        "transform": rasterio.Affine(5, 0, 5e5, 0, -5, 58e5),
        "tiled": True,
        "sparse_ok": True,
    }
    with rasterio.MemoryFile() as memory:
        memory.open(driver="GTiff", width=40_000, height=40_000, count=1, dtype="float32", **place).close()
        return memory.read()


ALIASES = "a0: &a0 [x, x]\n" + "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i}, ' * 9}]\n" for i in range(12))
CASES = {
    "gzip": (FLUXES, lambda: gzip.compress(_MEGABYTE) * 4000, "more than the limit of 256 MB"),
    "xlsx": (FLUXES, lambda: packed("xl/worksheets/sheet1.xml", 300), "unpacks to more than 256 MB"),
    "a stray cell": (FLUXES, stray_cell, "column XFD and row 1048576"),
    "a wide header": (
        FLUXES,
        lambda: "date,flux_ugN_m2_h" + ",a" * 20_000 + "\n1" * 50_000,
        "limit of 50,000,000 cells",
    ),
    "ghg": (RAW, lambda: packed("a.data", 1030), "Split it"),
    "raster": ("landscape: {landforms: {dem: big}}", huge_raster, "1,600,000,000 cells. The limit is"),
    "aliases": (ALIASES, bytes, "expands to more than"),
    "nesting": ("a: " + "[" * 20_000, bytes, "nested too deeply"),
    "a long study": ("# x\n" * 300_000, bytes, "more than the limit of 1 MB"),
}


@pytest.mark.parametrize("case", CASES)
def test_past_a_limit_comes_a_refusal(tmp_path, case):
    study, content, message = CASES[case]
    assert message in capped("check", make_study(tmp_path, study, {"big": content()}))


def test_a_mistyped_year_does_not_fill_the_memory(tmp_path):
    rows = "time,flux_ugN_m2_h\n2020-05-01 00:01,1\n2020-05-01 00:02,1\n2020-05-01 00:03,1\n{}-05-01 00:04,1\n"
    folder = make_study(tmp_path, "budget: {fluxes: {path: f.csv, stamp: end}}", {"f.csv": rows.format(2090)})
    assert "no row between 2020-05-01 and 2090-05-01" in capped("run", folder)
    (folder / "f.csv").write_text(rows.format(2920))
    assert 'row 5: time is "2920-05-01 00:04"' in capped("check", folder)
