"""Faults in an analyser's record. Closures rise by 0.2 ppb a second in 20 cm, from 200 s on and every 400 s."""

import json
import re

import numpy as np
import pandas as pd
import pytest

from gas_support import Stages
from support import write_files

FLUX = 0.72 * 0.2 * 1e5 / (8.314462618 * 291.15) * 28.0134  # by the gas law, at 18 °C and 100 kPa
START = pd.Timestamp("2023-06-20 10:00")
STARTS_S = np.array([200, 600, 1000, 1400])


def record(rate=2e-4, closed_s=180):
    seconds = np.arange(2000)
    since = (seconds[:, None] - STARTS_S).clip(0)
    rises = rate * since.clip(max=closed_s) * np.exp(-(since - closed_s).clip(0) / 4)
    noise = np.random.default_rng(1).normal(0, 3e-4, len(seconds))
    return pd.DataFrame({"seconds": seconds, "n2o_ppm": 0.336 + rises.sum(1) + noise})


def run(tmp_path, readings, late_s=0, **more):
    closures = pd.DataFrame({"closure": list("ABCD"), "start": START + pd.to_timedelta(STARTS_S + late_s, unit="s")})
    closures = closures.assign(length_s=180, height_cm=20, air_temp_c=18, pressure_kpa=100, **more)
    readings = readings.assign(time=START + pd.to_timedelta(readings["seconds"], unit="s")).drop(columns="seconds")
    write_files(tmp_path, {"r.csv": readings, "c.csv": closures})
    return Stages(tmp_path, "chamber: {analyser: r.csv, closures: c.csv}")


@pytest.mark.parametrize("rate", [2e-4, 0, -2e-5, 1e-5, 0.01])
def test_a_sound_record_loses_no_reading(tmp_path, rate):
    done = run(tmp_path, record(rate))
    assert (done.warned, done.samples["accepted"].all()) == ([], True)


@pytest.mark.parametrize(
    ("closed_s", "late_s", "flag"), [(170, 0, "after_opening"), (120, 0, "after_opening"), (180, -40, "before_closing")]
)
def test_only_the_closed_chamber_is_fitted(tmp_path, closed_s, late_s, flag):
    done = run(tmp_path, record(closed_s=closed_s), late_s)
    assert done.fluxes["flux_ugN_m2_h"].tolist() == pytest.approx([FLUX] * 4, rel=0.04)
    assert done.fluxes["flags"].str.contains(flag).all()
    lost_s = (done.samples["rejected_by"] == flag).sum() / 4
    assert lost_s == pytest.approx(180 - closed_s - late_s, abs=5)


@pytest.mark.parametrize("late_s", [-150, 90, np.array([0, 0, 185, 0])])
def test_a_window_that_misses_its_closure_is_told_where_that_is(tmp_path, late_s):
    (finding,) = run(tmp_path, record(), late_s).warned
    offset_s = float(re.search(r"clock_offset_s of (\S+)\.", finding.remedy)[1])
    assert (finding.kind, finding.count) == ("window_off", np.count_nonzero(late_s + 0 * STARTS_S))
    done = run(tmp_path, record(), late_s, clock_offset_s=offset_s * (late_s != 0))
    assert (done.warned, done.fluxes["flux_ugN_m2_h"].tolist()) == ([], pytest.approx([FLUX] * 4, rel=0.04))


@pytest.mark.parametrize(
    ("rows", "column", "value", "flag"),
    [
        (slice(720, 780), "n2o_ppm", 0.36, "reading_frozen"),
        (slice(650, 690), "seconds", 650, "clock_stuck"),
        (slice(610, 611), "n2o_ppm", 0.0, "reading_spike"),
    ],
)
def test_untrue_readings_are_left_out(tmp_path, rows, column, value, flag):
    readings = record()
    readings.loc[rows, column] = value
    done = run(tmp_path, readings)
    assert done.fluxes["flux_ugN_m2_h"].tolist() == pytest.approx([FLUX] * 4, rel=0.03)
    assert (done.samples["rejected_by"] == flag).sum() == len(readings.loc[rows])
    assert done.warned == []


def test_a_frozen_closure_is_no_flux_of_zero(tmp_path):
    readings = record()
    readings.loc[590:800, "n2o_ppm"] = 0.336
    done = run(tmp_path, readings)
    assert done.fluxes["accepted"].tolist() == [True, False, True, True]
    assert [(one.kind, one.where) for one in done.warned] == [("record_mostly_lost", "c.csv, row 3")]


def test_a_clock_that_jumps_is_told_from_readings_that_are_missing(tmp_path):
    readings = record()
    assert run(tmp_path, readings.drop(range(680, 710))).warned == []
    readings.loc[680:799, "seconds"] += 30
    done = run(tmp_path, readings.drop(range(800, 830)))
    assert [one.kind for one in done.warned] == ["clock_stepped"]
    assert done.fluxes["accepted"].tolist() == [True, False, True, True]


def test_times_that_have_lost_their_seconds_are_named(tmp_path):
    readings = record()
    readings["seconds"] -= readings["seconds"] % 60
    done = run(tmp_path, readings)
    assert "clock_stepped" in [one.kind for one in done.warned]
    assert not done.fluxes["accepted"].any()


@pytest.mark.parametrize("lid_cm3", [0, 4244.1])
def test_a_smart_chamber_without_its_own_volume_is_named(tmp_path, lid_cm3):
    header = {"Date": "2023-06-20 10:00:00", "DeadBand": 0, "Area": 318, "ChamVolume": lid_cm3}
    data = {"timestamp": list(range(120)), "n2o": [336 + 0.2 * i for i in range(120)]}
    rep = {
        "header": header | {"TotalVolume": lid_cm3 + 2600},
        "data": data,
        "footer": {"T_o": 18, "P_o": 100, "W_o": 0},
    }
    write_files(tmp_path, {"d.json": json.dumps({"datasets": [{"A": {"reps": {"1": rep}}}]})})
    done = Stages(tmp_path, "chamber: {analyser: d.json}")
    assert [one.kind for one in done.warned] == ([] if lid_cm3 else ["no_lid_volume"])
