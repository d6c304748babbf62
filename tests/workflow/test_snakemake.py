"""Each change that n2oflow makes in Snakemake and its Slurm plugin. Run these before raising either's bound."""

import os
import re
import subprocess
import sys

import pytest

from n2oflow.common._home import BAD_INPUT, CRASHED
from n2oflow.engine._failures import would_fail_again
from support import ROOT, make_study, n2oflow, result, write_files

FLUXES = {"f.csv": "date,flux_ugN_m2_h\n2020-05-01,100\n2020-05-11,100\n"}
# A cluster that takes every job, runs none, and gives each the state in $STATE.
PROGRAMS = {
    "sbatch": 'echo "$@" | tr -d "\\n" >> "$SUBMITTED"; echo >> "$SUBMITTED"; wc -l < "$SUBMITTED"',
    "sacct": 'case "$*" in *JobIdRaw*) for job in 1 2 3; do echo "$job|$STATE"; done;; esac',
    "sinfo": "echo 'main*'",
    "squeue": "",
    "scontrol": "",
    "scancel": "",
    "sacctmgr": "",
}


def submitted_until_it_stops(tmp_path, state):
    """What the run says, and the memory that it asks for each time."""
    programs = write_files(tmp_path / "bin", {name: f"#!/bin/sh\n{body}\n" for name, body in PROGRAMS.items()})
    for program in programs.iterdir():
        program.chmod(0o755)
    log = tmp_path / "submitted"
    environment = os.environ | {"PATH": f"{programs}:{os.environ['PATH']}", "STATE": state, "SUBMITTED": str(log)}
    folder = make_study(tmp_path, "budget: {fluxes: f.csv}", FLUXES)
    said = n2oflow("run", folder, "--profile", "slurm", status=1, env=environment, timeout=180)
    return said, re.findall(r"--mem (\d+)", log.read_text())


@pytest.mark.slow
def test_a_job_that_someone_cancelled_ends_the_run_and_is_not_submitted_again(tmp_path):
    said, memory = submitted_until_it_stops(tmp_path, "CANCELLED by 1000")
    assert "Slurm says CANCELLED" in said
    assert memory == ["1000"]


@pytest.mark.slow
def test_a_job_that_ran_out_of_memory_is_submitted_again_with_more(tmp_path):
    said, memory = submitted_until_it_stops(tmp_path, "OUT_OF_MEMORY")
    assert "Slurm says OUT_OF_MEMORY" in said
    assert memory == ["1000", "2000", "4000"]


@pytest.mark.parametrize(
    ("logged", "is_final"),
    [
        (f"{BAD_INPUT}\nf.csv, row 3", True),
        (f"Traceback\n{CRASHED}\nbudget stopped: KeyError", True),
        (f"Traceback\n{CRASHED}\nbudget stopped: MemoryError", False),
        ("", False),
    ],
)
def test_only_a_lack_of_memory_or_a_stop_from_outside_is_worth_a_retry(tmp_path, logged, is_final):
    assert would_fail_again(write_files(tmp_path, {"a.log": logged}) / "a.log") == is_final


@pytest.mark.slow
def test_plain_snakemake_neither_copies_results_nor_retries_bad_input_nor_starts_itself_again(tmp_path):
    folder = make_study(tmp_path, "budget: {fluxes: f.csv}", FLUXES)
    command = [sys.executable, "-m", "snakemake", "-c", "1", "-d", folder, "--retries", "2", "--verbose"]
    assert subprocess.run(command, cwd=ROOT, capture_output=True).returncode == 0
    totals = folder / "results/budget/totals.csv"
    before = totals.stat()
    write_files(folder, {"f.csv": FLUXES["f.csv"].replace("100", "x")})
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 1
    assert done.stderr.count('row 2: flux_ugN_m2_h is "x"') == 1
    assert "spawned job" not in done.stderr
    assert (totals.stat().st_ino, totals.stat().st_mtime_ns) == (before.st_ino, before.st_mtime_ns)
    assert "OUT OF DATE" in (folder / "results/report.html").read_text()


@pytest.mark.slow
def test_a_local_snakemake_imports_neither_the_slurm_plugin_nor_the_science(tmp_path):
    folder = make_study(tmp_path, "budget: {fluxes: f.csv}", FLUXES)
    program = (
        "import atexit, sys; from n2oflow.engine._snakemake import main; "
        "atexit.register(lambda: print(*sys.modules)); main(sys.argv[1:])"
    )
    done = subprocess.run([sys.executable, "-c", program, "-c", "1", "-d", folder], cwd=ROOT, capture_output=True)
    assert result(folder, "budget/totals")["total_kgN_ha"].item() == pytest.approx(0.24)
    imported = set(done.stdout.decode().split())
    assert "snakemake" in imported
    assert imported.isdisjoint({"pandas", "snakemake_executor_plugin_slurm"})
