"""On the one-node Slurm that `make slurm` starts."""

import os
import shutil
import subprocess

import pytest

from support import make_study, n2oflow

pytestmark = [pytest.mark.slurm, pytest.mark.skipif("N2OFLOW_SLURM" not in os.environ, reason="run make slurm")]


def jobs(partition):
    """The state, memory and time limit of each job so far."""
    command = ["squeue", "--noheader", "--states=all", "--sort=i", "--partition", partition, "--format=%T %m %l"]
    return [line.split() for line in subprocess.check_output(command, text=True).splitlines()]


def tables(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.glob("results/*/*.csv")}


def test_the_example_gives_the_local_run_s_numbers(example, tmp_path):
    folder = shutil.copytree(example, tmp_path / "on slurm", ignore=shutil.ignore_patterns("results", ".snakemake"))
    assert "Seasonal totals" in n2oflow("run", folder, "--profile", "slurm", timeout=900)
    local, there = tables(example), tables(folder)
    assert len(local) > 40
    assert [name for name in local if local[name] != there[name]] == []
    assert len(jobs("main")) > 10


def test_a_job_that_refuses_its_input_is_not_retried_and_shows_its_cause(tmp_path):
    study = "cluster: {partition: short}\nbudget: {fluxes: f.csv}"
    folder = make_study(tmp_path, study, {"f.csv": "date,flux_ugN_m2_h\n2020-05-01,1\n2020-05-02,3o\n"})
    said = n2oflow("run", folder, "--profile", "slurm", status=1, timeout=300)
    assert 'f.csv, row 3: flux_ugN_m2_h is "3o"' in said
    assert f"Log: {folder}/results/logs/budget.log" in said
    assert jobs("short") == [["FAILED", "1000M", "10:00"]]
