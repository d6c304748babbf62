"""Faults of automatic chambers, each planted in twelve days of six chambers, with three gases or with N2O alone.

Every flux also scatters by 10 % from hour to hour. A fault matters if it moves the flux of some closure by 15 %. It is
found if four fifths of the closures that it spoils are rejected, or if a warning of its kind names them. Sound records
are also made with the daily fluxes of Lettosuo's chamber, a stretch of them for each port, for their real pulses.
"""

import os
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from n2oflow.simulate._automatic import rig_in_the_open, write_study
from n2oflow.simulate._multiplexer import Fault, Rig
from planted import Alarms, Found
from planted._rigs import Worked, worked

_DAYS, _CHAMBERS, _TURN_S = 12, 6, 900
_MATTERS = 0.15
_GASES = {"simulated, three gases": ["n2o", "co2", "ch4"], "simulated, N2O alone": ["n2o"]}
FAULTS = {
    "lid": "A lid that does not close",
    "valve": "A stuck valve that the record shows",
    "hidden_valve": "A stuck valve that it does not",
    "pump": "Open air on all ports",
    "leak": "A leak that grows",
    "swap": "Two ports swapped",
    "restart": "A restart within a closure",
}


def _sound(gases: list[str], rng: np.random.Generator) -> Rig:
    rig = rig_in_the_open(f"2023-{rng.integers(4, 11):02}-03", _DAYS, _CHAMBERS, rng)
    fluxes = {gas: rig.fluxes[gas] * rng.lognormal(0, 0.1, rig.fluxes[gas].shape) for gas in gases}
    return replace(rig, fluxes=fluxes, turn_s=_TURN_S, step_s=5, kappa_per_h=rng.uniform(0.2, 1.2))


def _fault(kind: str, rng: np.random.Generator) -> Fault:
    since_h = rng.uniform(100, 180)
    chamber, other = rng.permutation(_CHAMBERS)[:2]
    if kind == "leak":
        return Fault("leak", since_h, 24 * _DAYS, chamber, rng.uniform(2, 8))
    if kind == "swap":
        return Fault("swap", since_h, np.inf, chamber, other)
    hours = rng.uniform(0.02, 1) if kind == "restart" else np.exp(rng.uniform(np.log(2), np.log(72)))
    return Fault(kind, since_h, since_h + hours, chamber)


def _worked(rig: Rig, rng: np.random.Generator) -> Worked:
    with tempfile.TemporaryDirectory() as folder:
        write_study(Path(folder), rig, "plain", rng)
        return worked(Path(folder))


def _matters(rig: Rig, fault: Fault) -> bool:
    if fault.kind != "swap":
        return True
    one, other = rig.fluxes["n2o"][[fault.chamber, int(fault.size)], int(fault.since_h) :].mean(axis=1)
    return abs(np.log(one / other)) > np.log(1 + _MATTERS)


def _is_found(rig: Rig, fault: Fault, done: Worked) -> bool:
    fluxes = done.fluxes
    time_h = (fluxes["date"] - rig.start) / pd.Timedelta(hours=1)
    if fault.kind in ("leak", "swap"):
        kind = "leak" if fault.kind == "leak" else "ports_swapped"
        return any(own.kind == kind and str(fault.chamber + 1) in own.where for own in done.findings)
    if fault.kind in ("restart", "valve"):
        near = fluxes[time_h.between(fault.since_h - 0.5, fault.until_h + 0.5) & fluxes["accepted"]]
        rows = zip(time_h[near.index], near["port"].astype(int) - 1, strict=True)
        true = [np.interp(at_h, rig.hours, rig.fluxes["n2o"][chamber]) for at_h, chamber in rows]
        return bool(((near["flux_ugN_m2_h"] / true - 1).abs() < _MATTERS).all())
    spoilt = time_h.between(fault.since_h, fault.until_h)
    spoilt &= fluxes["port"] == str(fault.chamber + 1) if fault.kind == "lid" else True
    own = fluxes[spoilt].iloc[int(fault.kind == "hidden_valve") :]
    return (~own["accepted"] | own["flags"].str.contains("lid_in_doubt")).mean() >= 0.8


def _with_real_pulses(rig: Rig, daily: np.ndarray, rng: np.random.Generator) -> Rig:
    firsts = rng.integers(0, len(daily) - _DAYS - 1, _CHAMBERS)
    flux = np.array([np.interp(first + rig.hours / 24, np.arange(len(daily)), daily) for first in firsts])
    return replace(rig, fluxes={"n2o": flux * rng.lognormal(0, 0.1, flux.shape)})


def _alarms(data: str, rigs: list[Rig], rng: np.random.Generator) -> Alarms:
    """A sound closure that is rejected for a port's fault counts as a warning."""
    warned = []
    for done in (_worked(rig, rng) for rig in rigs):
        warned.append({*done.warned, *(own.kind for own in done.findings if own.kind in ("lid_open", "valve_stuck"))})
    return Alarms(data, len(rigs), sum(map(bool, warned)), ", ".join(sorted(set().union(*warned))))


def scores(trials: int, rng: np.random.Generator) -> Iterator[Found | Alarms]:
    for kind, name in FAULTS.items():
        for data, gases in _GASES.items():
            outcomes = []
            for _ in range(trials):
                rig, fault = _sound(gases, rng), _fault(kind, rng)
                done = _worked(replace(rig, faults=[fault]), rng)
                outcomes.append((_matters(rig, fault), _is_found(rig, fault, done)))
            matter, found = np.array(outcomes).T
            yield Found(name, data, trials, matter.sum(), (matter & found).sum())
    for data, gases in _GASES.items():
        yield _alarms(data, [_sound(gases, rng) for _ in range(trials)], rng)
    if "N2OFLOW_REFERENCE_DATA" in os.environ:
        path = Path(os.environ["N2OFLOW_REFERENCE_DATA"], "chamber/lettosuo_autochamber/Example_data.csv")
        daily = pd.read_csv(path)["n2o"].dropna().to_numpy() * 28.0134 / 44.013
        rigs = [_with_real_pulses(_sound(["n2o"], rng), daily, rng) for _ in range(trials)]
        yield _alarms("simulated on Lettosuo's fluxes", rigs, rng)
