"""What is the user's is never overwritten or deleted, and what is old never passes as current."""

import datetime as dt
import os
import re
import shutil
import time

import openpyxl
import pytest

import n2oflow as package
from n2oflow import DataWarning
from support import make_study, n2oflow, result, write_files

pytestmark = pytest.mark.slow

STUDY = "budget: {fluxes: f.csv}\n"


def fluxes(flux, plot="A"):
    return {"f.csv": f"plot,date,flux_ugN_m2_h\n{plot},2020-05-01,{flux}\n{plot},2020-05-11,{flux}\n"}


def total(folder):
    return result(folder, "budget/totals")["total_kgN_ha"].item()


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = make_study(tmp_path_factory.mktemp("finished"), STUDY, fluxes(100))
    n2oflow("run", folder)
    return folder


@pytest.fixture
def folder(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "copy")


def test_an_edited_result_is_kept_apart_and_written_again(folder):
    results = folder / "results"
    edited = (results / "budget/totals.csv").read_text().replace(",0.24,", ",9.999,")
    write_files(results, {"budget/totals.csv": edited, "results.xlsx": b"my own sums"})
    (results / "figures/budget/totals.png").unlink()
    said = n2oflow("run", folder)
    assert f"Yours is kept as {results / 'edited/budget/totals.csv'}" in said
    assert total(folder) == pytest.approx(0.24)
    assert (results / "figures/budget/totals.png").is_file()
    assert (results / "edited/budget/totals.csv").read_text() == edited != (results / "budget/totals.csv").read_text()
    assert (results / "edited/results.xlsx").read_bytes() == b"my own sums"

    write_files(results, {"budget/totals.csv": "a second edit"})
    assert "totals-2.csv" in n2oflow("run", folder)
    assert (results / "edited/budget/totals.csv").read_text() == edited


def test_the_users_own_files_stay_wherever_they_are_and_sound_results_are_not_taken_for_edited(folder):
    places = ["", "figures/budget/", "budget/", "budget/seasons/all/", "outdated/figures/budget/"]
    own = {f"results/{place}{name}": "mine" for place in places for name in ("paper.png", ".draft.part")}
    seasons = "seasons: {summer: {start: 2020-01-01, end: 2020-12-31}}"
    write_files(folder, own | fluxes(200) | {"study.yaml": STUDY + seasons})
    assert "Yours is kept" not in n2oflow("run", folder)
    assert not (folder / "results/budget/seasons/all/totals.nc").exists()
    write_files(folder, {"study.yaml": "weather: w.csv", "w.csv": "date,rain_mm\n2020-05-01,1\n"})
    assert "Yours is kept" not in n2oflow("run", folder)
    assert {(folder / name).read_text() for name in own} == {"mine"}
    assert (folder / "results/outdated/figures/budget/totals.png").is_file()
    assert not (folder / "results/figures/budget/totals.png").exists()


@pytest.mark.parametrize("name", ["results/budget/filled.csv", "link.csv"])
def test_an_input_in_the_place_of_a_result_stops_the_run(folder, name):
    (folder / "link.csv").symlink_to("results/budget/filled.csv")
    before = (folder / name).read_bytes()
    write_files(folder, {"study.yaml": STUDY.replace("f.csv", name)})
    assert "is an input under results/" in n2oflow("check", folder)
    assert f"{name} is an input, but the run would write results/budget/filled.csv" in n2oflow("run", folder, status=1)
    assert (folder / name).read_bytes() == before


def test_a_former_result_that_is_now_an_input_is_not_moved(tmp_path):
    weather = {"w.csv": "date,rain_mm\n2020-05-01,1\n2020-05-02,3\n"}
    folder = make_study(tmp_path, "weather: w.csv", weather)
    n2oflow("run", folder)
    table = "{path: results/weather/weather.csv, columns: {time: time_start, flux_ugN_m2_h: rain_mm}}"
    write_files(folder, {"study.yaml": STUDY.replace("f.csv", table)})
    n2oflow("run", folder)
    assert total(folder) == pytest.approx(2 * 24e-5)
    assert [path.name for path in (folder / "results/weather").iterdir()] == ["weather.csv"]


def test_dates_in_the_future_do_not_matter(folder):
    later = time.time() + 3 * 3600
    write_files(folder, fluxes(200))
    for path in folder.rglob("*"):
        os.utime(path, (later, later))
    n2oflow("run", folder)
    assert total(folder) == pytest.approx(0.48)
    (folder / "results/report.html").unlink()
    os.utime(folder / "results/budget/totals.nc", (later, later))
    n2oflow("run", folder)
    assert ">0.48<" in (folder / "results/report.html").read_text()


@pytest.mark.parametrize(
    "fault", [fluxes("see notes"), {"study.yaml": "budgt:"}, {"study.yaml": "budget: {fluxes: x}"}]
)
def test_after_a_failed_run_the_old_report_says_so_until_a_run_succeeds(folder, fault):
    pages = [folder / "results/report.html", folder / "results/summary.txt"]
    before = [page.read_bytes() for page in pages]
    write_files(folder, fault)
    for _ in range(2):
        assert "from an earlier run" in n2oflow("run", folder, status=1)
    for page in pages:
        assert len(re.findall(r"OUT OF DATE\. This is from an earlier run, of 2\d{3}-", page.read_text())) == 1
    with pytest.warns(DataWarning, match="has not finished"):
        package.open_results(folder)

    write_files(folder, fluxes(100) | {"study.yaml": STUDY})
    assert "earlier run" not in n2oflow("run", folder)
    assert [page.read_bytes() for page in pages] == before
    assert not (folder / "results/edited").exists()


def test_a_first_run_that_fails_speaks_of_no_earlier_one(tmp_path):
    assert "earlier" not in n2oflow("run", make_study(tmp_path, STUDY, fluxes("x")), status=1)


@pytest.mark.parametrize("plot", ["007", "=Süd+1-2"])
def test_the_workbook_keeps_text_as_text_and_has_units_in_its_headings(folder, plot):
    write_files(folder, fluxes(100, plot))
    n2oflow("run", folder)
    book = openpyxl.load_workbook(folder / "results/results.xlsx")
    headings, cells = book["Totals"].iter_rows()
    row = {heading.value: cell for heading, cell in zip(headings, cells, strict=True)}
    assert (row["plot"].value, row["plot"].data_type) == (plot, "s")
    assert row["total (kg N ha⁻¹)"].value == pytest.approx(0.24)
    assert (row["start"].value, row["accepted"].value) == (dt.datetime(2020, 5, 1), True)
    assert book.sheetnames == ["About", "Totals", "Filled series"]


def test_results_without_records_are_remade_and_none_is_lost(folder):
    shutil.rmtree(folder / "results/.written")
    write_files(folder, {"results/results.xlsx": b"mine", "results/budget/totals.csv": "my note"})
    assert "from earlier runs" in n2oflow("run", folder)
    assert [path.name for path in (folder / "results/edited").rglob("*")] == ["results.xlsx"]
    assert (folder / "results/outdated/budget/totals.csv").read_text() == "my note"
    assert total(folder) == pytest.approx(0.24)


def test_a_section_that_is_gone_leaves_no_results_though_the_hidden_folders_were_lost(folder):
    for hidden in (".snakemake", "results/.written"):
        shutil.rmtree(folder / hidden)
    write_files(folder, {"study.yaml": "weather: w.csv", "w.csv": "date,rain_mm\n2020-05-01,1\n"})
    n2oflow("run", folder)
    for name in ("budget/totals.csv", "figures/budget/totals.png"):
        assert [(folder / place / name).exists() for place in ("results", "results/outdated")] == [False, True]


def test_a_single_target_is_not_made_from_an_edited_or_stale_result(folder):
    write_files(folder, {"results/budget/totals.csv": "my note"})
    n2oflow("run", folder, "--", "results/report.html")
    assert total(folder) == pytest.approx(0.24)
    shutil.rmtree(folder / ".snakemake")
    write_files(folder, fluxes(200))
    n2oflow("run", folder, "--", "results/budget/totals.csv")
    assert total(folder) == pytest.approx(0.48)
