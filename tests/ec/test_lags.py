"""The lag through a season, and settings that change by date. Each half-hour's flux and lag are built in."""

import re

import numpy as np
import pandas as pd
import pytest
import yaml
from pydantic import ValidationError

from n2oflow.ec._period import stacked
from n2oflow.simulate._eddies import Tower
from support import write_files
from tower import exact, finish, read, records, statistics, study

FLUX = "flux_ugN_m2_h"


def tower(method="nearby_peaks", folder=".", **more):
    return study(
        folder, **{"spectral_correction": "none", "lag": {"nominal_s": 2, "max_s": 5, "method": method}} | more
    )


def season(fluxes, lags_s):
    return [exact(flux, lag_s, seed) for seed, (flux, lag_s) in enumerate(zip(fluxes, lags_s, strict=True))]


@pytest.mark.parametrize("lag_s", [-7, 12, 42, 100])
def test_a_lag_that_leaves_the_window_is_followed_also_by_weak_periods(lag_s):
    fluxes, lags_s = [300, 0, 300, 300, 0, 300], [2, 2, 2, lag_s, lag_s, lag_s]
    found = finish(statistics(tower(), season(fluxes, lags_s)), tower())
    assert found["fluxes"]["lag_s"].tolist() == lags_s
    assert found["fluxes"][FLUX].tolist() == pytest.approx(fluxes, abs=15)
    assert found["fluxes"]["flags"].str.contains("lag_beyond_window").tolist() == [False] * 3 + [True] * 3
    assert found["kinds"]["lag_outside_window"] == "warning" and "from 2012-06-01 01:30" in found["notes"]


def test_the_remedy_can_be_copied():
    half_hours = season([300, 300, 300, 0], [2, 2, 12, 12])
    change = re.search(r"add (\{.*\})\.", finish(statistics(tower(), half_hours), tower())["notes"])[1]
    mended = tower(changes=[yaml.safe_load(change)])
    found = finish(statistics(mended, half_hours), mended)
    assert found["fluxes"]["lag_s"].tolist() == [2, 2, 12, 12] and "lag_outside_window" not in found["kinds"]
    assert found["fluxes"][FLUX].tolist() == pytest.approx([300, 300, 300, 0], abs=10)


def test_a_weak_period_that_opens_a_batch_is_rejected_and_not_read_as_zero():
    first, second = (statistics(tower(), season(fluxes, [30, 30])) for fluxes in ([300, 310], [0, 320]))
    fluxes = finish(stacked([first, second | {"end_s": second["end_s"] + 3600}]), tower())["fluxes"]
    assert fluxes["rejected_by"].tolist() == ["", "", "lag_missed", ""]


def test_one_stray_lag_does_not_lead_its_neighbours():
    found = finish(statistics(tower(), season([300, 0, 300, 0, 300], [2, 2, 20, 2, 2])), tower())
    assert found["fluxes"]["lag_s"].tolist() == [2, 2, 20, 2, 2] and found["fluxes"]["accepted"].all()


@pytest.mark.parametrize(("method", "lag_s"), [("fixed", 4), ("fixed", 30), ("max_covariance", 30)])
def test_the_other_methods_stay_where_they_are_told_and_reject(method, lag_s):
    found = finish(statistics(tower(method), season([300, 300, 300], [2, 2, lag_s])), tower(method))
    assert found["fluxes"]["rejected_by"].tolist() == ["", "", "lag_missed"]
    assert found["kinds"]["lag_outside_window"] == "warning"


def test_a_free_search_misses_no_lag_that_is_inside_its_window():
    air = exact(lag_s=1)
    broad = np.roll(np.convolve(air["w_m_s"], np.hanning(121) / 60, "same"), 60)
    own = tower(lag={"nominal_s": 2, "max_s": 9, "method": "max_covariance"})
    found = finish(statistics(own, [air | {"n2o_ppb": air["n2o_ppb"] - 1.6 * broad}] * 2), own)
    assert found["screening"]["sharpest_lag_s"][0] == 1 and found["fluxes"]["lag_s"][0] > 4
    assert found["fluxes"]["accepted"].all() and "lag_outside_window" not in found["kinds"]


def test_a_step_and_a_drift_inside_the_window_are_followed_and_dated():
    fluxes = [300, 300, 300, 0, 300] * 2
    found = finish(statistics(tower(), season(fluxes, [1] * 5 + [4] * 5)), tower())
    assert found["fluxes"]["lag_s"].tolist() == [1] * 5 + [4] * 5 and found["kinds"]["lag_steps"] == "note"
    assert "between 2012-06-01 02:00 and 2012-06-01 03:00 the lag of N2O steps from 1.0 to 4.0 s" in found["notes"]
    found = finish(statistics(tower(), season([300] * 10, 1 + 0.3 * np.arange(10))), tower())
    assert "drifts from 1.3 to 3.4 s" in found["notes"] and "lag_steps" not in found["kinds"]
    assert found["kinds"]["lag_drifts"] == "note"


def test_a_clock_that_is_set_within_a_period_rejects_it():
    early, late = exact(lag_s=2, seed=5), exact(lag_s=42, seed=5)
    mixed = early | {"n2o_ppb": np.append(early["n2o_ppb"][:10000], late["n2o_ppb"][10000:])}
    assert finish(statistics(tower(), [exact(), mixed]), tower())["fluxes"]["rejected_by"].tolist() == ["", "two_lags"]


def test_a_gas_from_another_hour_is_a_warning_but_no_flux_is_not():
    half_hours = season([300] * 7, [2] * 7)
    late = [own | {"n2o_ppb": half_hours[i - 2]["n2o_ppb"]} for i, own in enumerate(half_hours)]
    found = finish(statistics(tower(), half_hours[:2] + late[2:]), tower())
    assert found["kinds"]["lag_lost"] == "warning" and "in 5 periods, which end from 2012-06-01 01:30" in found["notes"]
    assert "lag_lost" not in finish(statistics(tower(), season([300] + [0] * 5, [2] * 6)), tower())["kinds"]


def test_the_analysers_clock_changes_by_date(tmp_path):
    rows = pd.concat(map(pd.DataFrame, season([300] * 2, [2] * 2)), ignore_index=True).round(3)
    rows["time"] = pd.date_range("2012-06-01", periods=len(rows), freq="100ms")
    gas = rows[["n2o_ppb"]].assign(time=rows["time"] + pd.to_timedelta(3600 * (rows.index >= 18000), unit="s"))
    write_files(tmp_path, {"sonic.csv": rows.drop(columns="n2o_ppb"), "gas.csv": gas})
    change = {"since": "2012-06-01 00:30", "analyser_clock_ahead_s": 3600}
    own = tower(folder=tmp_path, raw="sonic.csv", analyser="gas.csv", changes=[change])
    assert finish(read(own)[0], own)["fluxes"][FLUX].tolist() == pytest.approx([300, 300], rel=0.02)


def test_a_new_tube_has_its_own_fit_and_a_new_height_does_not():
    rng = np.random.default_rng(1)
    half_hours = [records(rng, 0.4, 0.05, Tower(cutoff_hz=hz), heat_k_m_s=0.02) for hz in [0.6] * 8 + [0.15] * 8]
    tube = {"tube_length_m": 50, "tube_diameter_mm": 6, "tube_flow_l_min": 14}
    changes = [
        {"since": "2012-06-01 04:00", "instruments": {"tube_length_m": 80}},
        {"since": "2012-06-01 06:00", "measurement_height_m": 2.6},
    ]
    own = study(measurement_height_m=2.3, instruments=tube, changes=changes)
    assert own.settings.of_batches == study().settings.of_batches  # no raw file is read again
    found = finish(statistics(own, half_hours), own)
    cutoffs = found["fits"].set_index("quantity")["value"].filter(like="cut-off").to_dict()
    assert cutoffs == pytest.approx(
        {"N2O cut-off (Hz)": 0.6, "N2O cut-off (Hz), since 2012-06-01 04:00": 0.15}, rel=0.15
    )
    assert found["fluxes"]["effective_height_m"].tolist() == [2.3] * 12 + [2.6] * 4


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"since": "06/01/2012"}, "Expected a time such as"),
        ({"lag": {"max": 9}}, 'unknown key "max"'),
        ({"lag": {"min_s": 20}}, "lag needs min_s below max_s"),
        ({"instruments": {"tube_length_m": 9}}, "needs all of tube_length_m"),
        ({"analyser_clock_ahead_s": 4}, "but no analyser"),
    ],
)
def test_a_wrong_change_is_refused(change, said):
    with pytest.raises(ValidationError, match=said):
        tower(changes=[{"since": "2012-06-01"} | change])


@pytest.mark.parametrize(("held", "severity"), [(2, "note"), (5, "warning"), (10, "warning")])
def test_what_a_slow_analyser_loses_is_put_back(held, severity):
    rng, tube = np.random.default_rng(3), {"tube_length_m": 2, "tube_diameter_mm": 4, "tube_flow_l_min": 30}
    fast = [records(rng, 0.3, 0.05, Tower(cutoff_hz=2), heat_k_m_s=0.02) for _ in range(10)]
    slow = [own | {"n2o_ppb": own["n2o_ppb"].reshape(-1, held).mean(axis=1).repeat(held)} for own in fast]
    own = study(measurement_height_m=2.3, instruments=tube)
    truth, found = (finish(statistics(own, half_hours), own) for half_hours in (fast, slow))
    assert found["fluxes"][FLUX].mean() == pytest.approx(truth["fluxes"][FLUX].mean(), rel=0.06)
    assert found["kinds"]["analyser_slow"] == severity and f"at {10 / held:g} Hz" in found["notes"]
    assert "analyser_slow" not in truth["kinds"]
