"""What Windows does differently, as far as it can be made to happen here. `make windows` runs Windows' own Python."""

import glob
import json
import os
import subprocess
from pathlib import Path, PureWindowsPath
from types import SimpleNamespace

import netCDF4
import pandas as pd
import pytest

from n2oflow import InputError
from n2oflow.common._files import find_files
from n2oflow.store._netcdf import read_netcdf, write_netcdf
from n2oflow.store._written import Record, commit, text_writer
from support import make_study, n2oflow, result, write_files

# Python runs this file as each process starts.
LIKE_WINDOWS = """
import json, os, sys

sys.modules["fcntl"] = None


def watch(event, arguments):
    if event == "subprocess.Popen":
        with open(os.environ["COMMANDS"], "a") as file:
            print(json.dumps(list(map(str, arguments[1]))), file=file)
    if event == "os.rename" and str(arguments[1]).endswith(os.environ.get("OPEN_IN_EXCEL", "?")):
        raise PermissionError(13, "Access is denied")


sys.addaudithook(watch)
"""


@pytest.fixture
def like_windows(tmp_path):
    """No fcntl, and no program on the path: no shell, and no `which`."""
    site = write_files(tmp_path / "site", {"sitecustomize.py": LIKE_WINDOWS})
    return os.environ | {"PYTHONPATH": str(site), "PATH": str(site), "COMMANDS": str(site / "commands")}


def fluxes(flux):
    return f"date,flux_ugN_m2_h\n2020-05-01,{flux}\n2020-05-11,{flux}\n"


@pytest.mark.slow
def test_a_run_needs_no_shell_no_which_and_no_fcntl_and_its_commands_stay_short(tmp_path, like_windows):
    files = {f"{'a long name ' * 8}{number}.csv": fluxes(100) for number in range(100)}
    folder = make_study(tmp_path, json.dumps({"budget": {"fluxes": list(files)}}), files)
    n2oflow("run", folder, env=like_windows)
    assert result(folder, "budget/totals")["total_kgN_ha"].item() == pytest.approx(0.24)
    commands = [json.loads(line) for line in Path(like_windows["COMMANDS"]).read_text().splitlines()]
    assert sum("n2oflow.engine._worker" in command for command in commands) == 1
    assert [command for command in commands if Path(command[0]).name in ("sh", "bash", "which")] == []
    assert max(len(subprocess.list2cmdline(command)) for command in commands) < 1000  # cmd.exe takes 8,191


@pytest.mark.slow
def test_a_result_that_is_open_in_excel_is_named_and_its_stage_is_left_whole(tmp_path, like_windows):
    folder = make_study(tmp_path, "budget: {fluxes: f.csv}", {"f.csv": fluxes(100)})
    n2oflow("run", folder, env=like_windows)
    before = {path: path.read_bytes() for path in folder.glob("results/budget/*.*")}
    write_files(folder, {"f.csv": fluxes(200)})
    said = n2oflow("run", folder, status=1, env=like_windows | {"OPEN_IN_EXCEL": "budget/skill.csv"})
    assert "results/budget/skill.csv could not be written (Access is denied). It is open in another program" in said
    assert "disk" not in said
    assert {path: path.read_bytes() for path in folder.glob("results/budget/*.*")} == before
    assert "Yours is kept" not in n2oflow("run", folder, env=like_windows)
    assert result(folder, "budget/totals")["total_kgN_ha"].item() == pytest.approx(0.48)


def test_files_are_all_new_or_all_old_also_on_a_drive_without_links(tmp_path, monkeypatch):
    def no_links(*_):
        raise OSError("not supported")

    monkeypatch.setattr(Path, "hardlink_to", no_links)
    commit(Record(tmp_path, "job"), {Path("results/a"): text_writer("old")})
    (tmp_path / "results/c").mkdir()
    with pytest.raises(InputError, match=r"results/c could not be written.*It is a folder"):
        commit(Record.of(tmp_path, "job"), {Path(f"results/{name}"): text_writer("new") for name in "abc"})
    assert {path.name: path.read_text() for path in tmp_path.glob("results/*") if path.is_file()} == {"a": "old"}


@pytest.fixture
def backslashes(monkeypatch):
    plain = glob.glob
    monkeypatch.setattr(glob, "glob", lambda *a, **k: [str(PureWindowsPath(name)) for name in plain(*a, **k)])


def test_a_pattern_gives_names_with_slashes_and_none_under_results(tmp_path, backslashes):
    write_files(tmp_path, dict.fromkeys(["june/a.csv", "results/budget/totals.csv", "Results/b.csv"], ""))
    for pattern in ("**/*.csv", "**\\*.csv", "june\\a.csv"):
        assert find_files(tmp_path, [pattern]) == ["june/a.csv"]
    assert find_files(tmp_path, ["results\\budget\\*.csv"]) == ["results/budget/totals.csv"]


def test_netcdf_is_never_given_a_path_with_letters_outside_ascii(tmp_path, monkeypatch):
    plain = netCDF4.Dataset

    def ascii_only(path, *more, **named):
        assert str(path).isascii()
        return plain(path, *more, **named)

    monkeypatch.setattr("n2oflow.store._netcdf.netCDF4", SimpleNamespace(Dataset=ascii_only))
    (tmp_path / "José").mkdir()
    monkeypatch.chdir(tmp_path / "José")
    table = pd.DataFrame({"plot": ["Süd"], "flux_ugN_m2_h": [1.5]})
    write_netcdf(Path("a.nc"), table, "a", {})
    pd.testing.assert_frame_equal(read_netcdf(tmp_path / "José/a.nc"), table)
