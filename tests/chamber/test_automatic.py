"""Automatic chambers, from simulated records whose fluxes, delays and faults are known."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from n2oflow import InputError
from n2oflow.chamber._by_hand import sampling_by_hand
from n2oflow.inputs._automatic import automatic_as_written
from n2oflow.simulate._analyser_files import li7820, plain
from n2oflow.simulate._automatic import rig_in_the_open, write_study
from n2oflow.simulate._multiplexer import Analyser, Fault
from n2oflow.study._chamber import ChamberSettings
from n2oflow.study._load import load_study
from planted._rigs import worked
from support import context, write_files

HEAD = "weather: {path: weather.csv, stamp: middle}\nchamber:\n"
GASES = ("n2o", "co2", "ch4")
SUNDAY_NOON = "2024-06-02 12:04"  # so that a closure crosses from one batch into the next


def rig_of(days=1.0, n_chambers=4, gases=("n2o",), **changes):
    rig = rig_in_the_open(SUNDAY_NOON, days, n_chambers, np.random.default_rng(3))
    return replace(rig, fluxes={gas: rig.fluxes[gas] for gas in gases}, **{"step_s": 2, **changes})


def study_of(folder, rig, make="plain", chamber=None, files=None):
    write_study(folder, rig, make, np.random.default_rng(4))
    return write_files(folder, (files or {}) | ({"study.yaml": HEAD + chamber} if chamber else {}))


def true_fluxes(fluxes, rig, gas="n2o"):
    time_h = (fluxes["date"] - rig.start) / pd.Timedelta(hours=1)
    chambers = fluxes["plot"].str[1:].astype(int) - 1
    return np.array([np.interp(at, rig.hours, rig.fluxes[gas][own]) for at, own in zip(time_h, chambers, strict=True)])


def assert_true(fluxes, rig, count=144):
    assert len(fluxes) == count and fluxes["accepted"].all()
    ratios = fluxes["flux_ugN_m2_h"] / true_fluxes(fluxes, rig)
    assert ratios.groupby(fluxes["plot"]).mean().tolist() == pytest.approx([1] * fluxes["plot"].nunique(), abs=0.015)


@pytest.mark.parametrize("make", ["plain", "picarro", "li7820"])
def test_a_valve_or_a_log_gives_every_closure_once_with_its_flux_and_delay(tmp_path, make):
    rig = rig_of(gases=GASES if make == "picarro" else ["n2o"])
    done = worked(study_of(tmp_path, rig, make))
    assert_true(done.fluxes, rig)
    assert done.fluxes["date"].tolist() == list(pd.date_range(SUNDAY_NOON, periods=144, freq="10min"))
    assert done.ports["delay_s"].tolist() == pytest.approx(rig.delays_s[done.ports["port"].astype(int) - 1], abs=2)
    assert done.ports["washout_s"].median() == pytest.approx(4, rel=0.25)
    assert done.findings == []
    assert done.results.samples["series"].nunique() == 48


def test_a_lid_that_closes_after_a_purge_is_timed_from_its_rise(tmp_path):
    rig = rig_of(lid_after_s=120)
    done = worked(study_of(tmp_path, rig))
    assert_true(done.fluxes, rig)
    assert done.ports["delay_s"].tolist() == pytest.approx(
        120 + rig.delays_s[done.ports["port"].astype(int) - 1], abs=3
    )


SCHEDULE = "schedule: {start: 2024-06-02 12:04, ports: [1, 2, 3, 4], step_s: 600}"


def test_a_schedule_and_a_list_of_closures_need_no_valve(tmp_path):
    rig = rig_of()
    listed = pd.DataFrame(
        {"start": pd.date_range(SUNDAY_NOON, periods=144, freq="10min"), "closure": [1, 2, 3, 4] * 36}
    )
    listed = listed.assign(length_s=600, dead_band_s=30)
    ports = pd.DataFrame({"port": ["01", "02", "03", "04"], "plot": ["P1", "P2", "P3", "P4"], "height_cm": 20})
    files = {"listed.csv": listed, "delays.csv": ports.assign(delay_s=rig.delays_s)}
    for source in (f"ports: ports.csv, {SCHEDULE}", "ports: delays.csv, closures: listed.csv"):
        folder = study_of(tmp_path, rig, "li7820", f"  automatic: {{analyser: analyser/*.dat, {source}}}", files)
        assert_true(worked(folder).fluxes, rig)


def test_analysers_side_by_side_and_in_line_keep_their_own_clocks(tmp_path):
    rig = rig_of(gases=GASES[:2])
    readings = Analyser(rig, np.random.default_rng(5)).readings(0, 24)
    drifting = readings.assign(seconds=readings["seconds"] * (1 + 1 / 1000) + 100)
    files = {
        "utc.data": li7820(readings, rig.start + pd.Timedelta(hours=5)),
        "carbon.csv": plain(readings.drop(columns="n2o"), rig.start + pd.Timedelta(seconds=77)),
        "drifts.csv": plain(drifting, rig.start),
    }
    chamber = f"""\
  automatic:
    - name: east
      analyser: {{path: utc.data, utc_offset_h: 0}}
      in_line: {{analyser: carbon.csv, clock_ahead_s: 77}}
      ports: ports.csv
      {SCHEDULE}
    - name: west
      analyser: drifts.csv
      ports: ports.csv
      clock_ahead_s: {{2024-06-02 12:04: 100, 2024-06-03 12:04: 186.4}}
site: {{utc_offset_h: -5}}
"""
    done = worked(study_of(tmp_path, rig, chamber=chamber, files=files))
    assert done.warned == [] and set(done.fluxes["analyser"]) == {"east", "west"}
    for _, own in done.fluxes.groupby("analyser"):
        assert_true(own, rig)
        late = own["date"].to_numpy() - pd.date_range(SUNDAY_NOON, periods=144, freq="10min")
        assert abs(late).max() <= pd.Timedelta(seconds=1)
        # A line through the last 540 s or so of a rise with a κ of 0.8/h has 0.935 of its first slope.
        ratios = 1000 * own["co2_flux_mgC_m2_h"] / true_fluxes(own, rig, "co2")
        assert ratios.mean() == pytest.approx(0.935, abs=0.005)


def test_a_port_changes_its_size_and_plot_by_date(tmp_path):
    rig = rig_of()
    ports = """\
    port,start,end,plot,volume_l,area_m2,position
    1,,,P1,50,0.25,row
    1,2024-06-03 06:00,,,100,,
    2,,,P2,50,0.25,row
    2,2024-06-03,,other,,,
    3,,2024-06-02,P3,50,0.25,furrow
    """
    done = worked(study_of(tmp_path, rig, files={"ports.csv": ports}))
    fluxes = done.fluxes.set_index("date")
    assert fluxes.query("plot == 'P1'")["height_m"].tolist() == pytest.approx([0.2] * 27 + [0.4] * 9)
    assert fluxes.query("port == '2'")["plot"].tolist() == ["P2"] * 18 + ["other"] * 18
    assert fluxes.query("port == '3'")["position"].tolist() == ["furrow"] * 18
    assert [(found.kind, found.count) for found in done.findings] == [("port_not_listed", 18 + 36)]


def test_overrides_find_their_closures_in_any_batch(tmp_path):
    rig = rig_of()
    rows = """\
    closure,date,action,value,reason
    1,,linear,,for both weeks
    2,2024-06-03,exclude,,flooded
    3,2024-06-02 12:24,set_start_s,300,late
    3,2024-06-03 00:24,set_end_s,300,early
    """
    chamber = "  automatic: {analyser: analyser/*.dat, ports: ports.csv}\n  overrides: mine.csv"
    done = worked(study_of(tmp_path, rig, chamber=chamber, files={"mine.csv": rows}))
    fluxes = done.fluxes
    assert done.results.overrides["n_closures"].tolist() == [36, 18, 1, 1]
    assert (fluxes["method"] == "linear").tolist() == (fluxes["port"] == "1").tolist()
    assert (~fluxes["accepted"]).tolist() == ((fluxes["port"] == "2") & (fluxes["date"] >= "2024-06-03")).tolist()
    windows = fluxes[fluxes["flags"].str.contains("window_set")]
    assert windows["series"].tolist() == [2, 74] and windows["n_samples"].between(14, 16).all()

    write_files(tmp_path, {"mine.csv": rows + "3,2024-06-09,exclude,,no such day\n"})
    with pytest.raises(InputError, match=r'mine.csv, row 6: nothing fits "3"'):
        worked(tmp_path)


def test_one_week_can_be_opened_alone(tmp_path):
    folder = study_of(tmp_path, rig_of())
    settings = ChamberSettings.of(load_study(folder / "study.yaml"))
    samples = automatic_as_written(context(folder), settings, pd.Timestamp("2024-06-03 05:00")).samples
    assert samples["date"].min() == pd.Timestamp("2024-06-03 00:04") and samples["series"].nunique() == 72
    assert automatic_as_written(context(folder), settings, pd.Timestamp("2025-01-01")) is None


def test_short_faults_reject_just_their_closures(tmp_path):
    faults = [Fault("lid", 6, 9, chamber=1), Fault("hidden_valve", 13, 15), Fault("pump", 18, 19.9)]
    faults += [Fault("restart", 22.12, 22.37), Fault("valve", 26, 28)]
    rig = rig_of(1.5, gases=GASES[:2], faults=faults)
    done = worked(study_of(tmp_path, rig))
    fluxes = done.fluxes.assign(turn=((done.fluxes["date"] - rig.start) / pd.Timedelta(minutes=10)).round())

    def turns(flag):
        return fluxes["turn"][fluxes["flags"].str.contains(flag)].tolist()

    assert turns("lid_open") == [37, 41, 45, 49, 53]
    assert turns("valve_stuck") == [*range(79, 90), *range(108, 120)]
    assert (turns("restart"), turns("closure_cut")) == ([132], [134])
    assert (~fluxes["accepted"]).sum() == 5 + 23 + 1
    assert done.results.gas_fluxes["accepted"].tolist() == fluxes["accepted"].tolist()
    assert_true(fluxes[fluxes["accepted"]], rig, 216 - 29 - 1 - 12)
    assert {found.kind for found in done.findings} == {"lid_open", "valve_stuck", "restart"} and done.warned == []


def test_a_leak_and_a_swap_are_named_and_the_remedy_mends_the_swap(tmp_path):
    rig = rig_of(12, 5, step_s=10)
    low, *_, high = np.argsort(rig.delays_s[:4])
    rig = replace(rig, faults=[Fault("leak", 100, 288, chamber=4, size=6), Fault("swap", 150, 999, low, high)])
    done = worked(study_of(tmp_path, rig))
    leak, swap = sorted(done.findings, key=lambda found: found.kind)
    assert (leak.kind, leak.where, swap.kind) == ("leak", "chamber.automatic, port 5", "ports_swapped")
    rows = swap.remedy.partition("plot: ")[2].partition(". Give")[0].split(" and ")
    ports = (tmp_path / "ports.csv").read_text().splitlines()
    more = [f"{port},{plot},,,,{start}" for port, start, plot in (row.split(",") for row in rows)]
    write_files(tmp_path, {"ports.csv": "\n".join([ports[0] + ",start", *ports[1:], *more])})
    mended = worked(tmp_path)
    assert mended.warned == ["leak"]
    assert_true(mended.fluxes, rig, 12 * 144)


def test_a_dead_band_or_a_delay_that_is_too_short_is_a_warning(tmp_path):
    rig = rig_of(washout_s=15)
    assert_true(worked(study_of(tmp_path, rig)).fluxes, rig)
    chamber = "  automatic: {analyser: analyser/*.dat, ports: ports.csv}\n  dead_band_s: 15"
    (found,) = [own for own in worked(study_of(tmp_path, rig, chamber=chamber)).findings if own.kind == "carry_over"]
    assert found.severity == "warning" and 90 < float(found.remedy.split()[-3]) < 125  # seven times the washout

    ports = "port,plot,height_cm,delay_s\n1,P1,20,150\n"
    assert worked(study_of(tmp_path, rig_of(), files={"ports.csv": ports})).warned == ["delay_differs"]


def test_a_schedule_that_is_minutes_from_the_analysers_clock_is_a_warning(tmp_path):
    entry = f"analyser: analyser/*.dat, ports: ports.csv, clock_ahead_s: -200, {SCHEDULE}"
    assert "delay_differs" in worked(study_of(tmp_path, rig_of(0.25), chamber=f"  automatic: {{{entry}}}")).warned


def test_spikes_and_a_frozen_stretch_do_not_move_a_flux(tmp_path):
    rig = rig_of(0.25)
    readings = Analyser(rig, np.random.default_rng(5)).readings(0, 6)
    readings.loc[[350, 351, 1000], "n2o"] = [3, 2, 0.01]
    readings.loc[1400:1450, "n2o"] = readings["n2o"][1400]
    fluxes = worked(study_of(tmp_path, rig, files={"analyser/2024-06-02.dat": plain(readings, rig.start)})).fluxes
    assert fluxes["series"][fluxes["flags"].str.contains("spike_levelled")].tolist() == [1, 3]
    assert fluxes["n_samples"][4] < 27 and fluxes["accepted"].all()
    assert fluxes["flux_ugN_m2_h"][[1, 3, 4]].tolist() == pytest.approx(true_fluxes(fluxes, rig)[[1, 3, 4]], rel=0.08)


@pytest.mark.parametrize(
    ("make", "entry", "message"),
    [
        ("li7820", "ports: ports.csv", "has no column that names the port"),
        ("picarro", "ports: ports.csv, valve: Valve", 'has no column "Valve"'),
        ("picarro", "ports: ports.csv, valve: solenoid_valves", "no closure of a listed port"),
        ("plain", "name: a", "the chambers have no size"),
    ],
)
def test_what_is_lacking_is_named(tmp_path, make, entry, message):
    folder = study_of(tmp_path, rig_of(0.125, gases=GASES), make, f"  automatic: {{analyser: analyser/*.dat, {entry}}}")
    with pytest.raises(InputError, match=message):
        worked(folder)


def test_visits_at_one_hour_see_that_hour_of_the_daily_cycle():
    times = pd.date_range("2024-01-01", "2024-02-01", freq="h")
    flux = 10 + 4 * np.cos(2 * np.pi * (times.hour - 15) / 24)
    fluxes = pd.DataFrame({"plot": "a", "closure": "1", "date": times, "flux_ugN_m2_h": flux, "accepted": True})
    table = sampling_by_hand(fluxes).set_index(["every_days", "hour"])
    assert table.index.levels[0].tolist() == [1, 2, 3, 7]
    assert table["bias_pct"][7][[15, 9, 3]].tolist() == pytest.approx([40, 0, -40], abs=1e-6)

    # A pulse of one day that doubles the total is seen by one weekly round in seven, which counts it seven times.
    pulse = np.where(times.normalize() == "2024-01-16", 320.0, 10)
    weekly = sampling_by_hand(fluxes.assign(flux_ugN_m2_h=pulse)).set_index(["every_days", "hour"]).loc[7, 12]
    assert weekly[["least_error_pct", "most_error_pct", "bias_pct"]].tolist() == pytest.approx([-50, 300, 0], abs=1e-6)
