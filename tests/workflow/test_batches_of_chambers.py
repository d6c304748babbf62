"""Automatic chambers through the workflow: what is run again when something is added."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from n2oflow.simulate._automatic import rig_in_the_open, write_study
from support import n2oflow, result, write_files

pytestmark = pytest.mark.slow


def test_a_new_day_with_its_weather_and_an_override_reruns_only_its_batch(tmp_path):
    rig = rig_in_the_open("2024-06-02", 3, 2, np.random.default_rng(1))
    write_study(
        tmp_path, replace(rig, fluxes={"n2o": rig.fluxes["n2o"]}, step_s=10), "li7820", np.random.default_rng(2)
    )
    later = {name: (tmp_path / name).read_text() for name in ("analyser/2024-06-04.dat", "weather.csv", "log.csv")}
    (tmp_path / "analyser/2024-06-04.dat").unlink()
    for name in ("weather.csv", "log.csv"):
        write_files(tmp_path, {name: later[name].partition("2024-06-04 00:")[0]})
    fluxes_only = ["--", "results/chamber/fluxes.csv"]
    n2oflow("run", tmp_path, *fluxes_only)
    batches = sorted(tmp_path.glob("results/chamber/batches/*"))
    before = [path.stat().st_mtime_ns for path in batches]

    study = (tmp_path / "study.yaml").read_text() + "  overrides: mine.csv\n"
    write_files(
        tmp_path,
        later | {"study.yaml": study, "mine.csv": "closure,date,action,reason\n1,2024-06-04 12:00,exclude,a hare\n"},
    )
    n2oflow("run", tmp_path, *fluxes_only)
    assert [path.stat().st_mtime_ns == old for path, old in zip(batches, before, strict=True)] == [True, False]
    fluxes = result(tmp_path, "chamber/fluxes")
    assert pd.to_datetime(fluxes["date"]).tolist() == list(pd.date_range("2024-06-02", periods=432, freq="10min"))
    assert fluxes["date"][~fluxes["accepted"]].tolist() == ["2024-06-04 12:00:00"]
