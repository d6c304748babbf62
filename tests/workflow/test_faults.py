"""Runs that are killed, that find the disk full, or that meet each other."""

import os
import resource
import signal
import subprocess
import sys
import time
from contextlib import suppress

import psutil
import pytest

from n2oflow.store._netcdf import read_netcdf
from support import make_study, n2oflow, result, write_files

pytestmark = pytest.mark.slow


def fluxes(flux):
    return {"f.csv": f"date,flux_ugN_m2_h\n2020-05-01,{flux}\n2020-05-11,{flux}\n"}


def start(folder, **options):
    command = [sys.executable, "-m", "n2oflow", "run", folder]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, **options)


def assert_whole(folder):
    for path in folder.glob("results/**/*.nc"):
        assert len(read_netcdf(path).columns) > 0
    for pattern, end in (("*.csv", b"\n"), ("*.png", b"IEND\xaeB`\x82"), ("*.pdf", b"%%EOF\n"), ("*.html", b"</html>")):
        assert all(path.read_bytes().endswith(end) for path in folder.glob(f"results/**/{pattern}"))


def assert_finished(folder, flux):
    assert result(folder, "budget/totals")["total_kgN_ha"][0] == pytest.approx(flux * 240e-5)
    assert f">{flux * 240e-5:.4g}<" in (folder / "results/report.html").read_text()
    assert not list(folder.glob("results/**/.*.part"))


def test_a_run_that_is_killed_while_it_writes_is_finished_by_the_same_command(tmp_path):
    folder = make_study(tmp_path, "budget: {fluxes: f.csv}")
    for flux, moment in (
        (100, "results/budget/.*.part"),
        (200, "results/budget/.*.csv.*.part"),
        (300, "results/figures/*/.*.part"),
        (400, "results/.results.xlsx.*.part"),
    ):
        write_files(folder, fluxes(flux))
        with start(folder, start_new_session=True) as run:
            while not any(folder.glob(moment)):
                assert run.poll() is None, run.stdout.read()
                time.sleep(0.002)
            os.killpg(run.pid, signal.SIGKILL)
        assert_whole(folder)
        assert "Yours is kept" not in n2oflow("run", folder)
        assert_finished(folder, flux)


def test_a_run_that_cannot_write_keeps_the_old_results_and_is_finished_later(tmp_path):
    folder = make_study(tmp_path, "budget: {fluxes: f.csv}", fluxes(100))
    n2oflow("run", folder)
    write_files(folder, fluxes(200))
    # A cap on the size of files makes writes fail part way, as a full disk does.
    said = n2oflow("run", folder, status=1, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (20_000,) * 2))
    assert "could not be written" in said
    assert_whole(folder)
    n2oflow("run", folder)
    assert_finished(folder, 200)


def test_of_two_runs_on_one_folder_the_second_waits(tmp_path):
    folder = make_study(tmp_path, "budget: {fluxes: f.csv}", fluxes(100))
    with start(folder) as first, start(folder) as second:
        said = first.stdout.read() + second.stdout.read()
    assert (first.returncode, second.returncode) == (0, 0), said
    assert (said.count("Waiting for it"), said.count("Filling gaps")) == (1, 1)
    assert_finished(folder, 100)


def worker_of(run):
    while run.poll() is None:
        for child in psutil.Process(run.pid).children(recursive=True):
            with suppress(psutil.Error):
                if "n2oflow.engine._worker" in child.cmdline():
                    return child
    raise AssertionError(run.stdout.read())


def test_a_worker_that_is_killed_is_reported_and_none_outlives_a_killed_snakemake(tmp_path):
    folder = make_study(tmp_path, "budget: {fluxes: f.csv}", fluxes(100))
    with start(folder) as run:
        worker_of(run).kill()
        assert "The job budget was stopped before it could say why" in run.stdout.read()
    with start(folder) as run:
        worker = worker_of(run)
        worker.parent().kill()
        run.stdout.read()  # ends only when the worker has closed its end too
    n2oflow("run", folder)
    assert_finished(folder, 100)
