"""Chambers that close in turn, and what one analyser reads through their tubes. Times are hours since the start."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from n2oflow.common._arrays import FloatArray
from n2oflow.simulate._field import red_noise

AIR_PPM = {"n2o": 0.335, "co2": 420.0, "ch4": 2.0}
NOISE_PPM = {"n2o": 4e-4, "co2": 0.6, "ch4": 6e-4}  # of one reading, as of a laser analyser
_UG_PER_UMOL = {"n2o": 28.0134, "co2": 12.011, "ch4": 12.011}  # of nitrogen or carbon
_AIR_SWING = {"n2o": 0.004, "co2": 0.06, "ch4": 0.02}  # between day and night, as a share
H2O_MMOL_MOL = 12.0


class Fault(NamedTuple):
    """``valve`` stands, and its column shows it. A ``hidden_valve`` stands while the column goes on.

    With ``pump``, all ports read open air. A ``leak`` grows to a κ of `size` per hour. In a ``swap``, `size` is the
    other chamber. A ``restart`` loses the readings.
    """

    kind: Literal["lid", "valve", "hidden_valve", "pump", "leak", "swap", "restart"]
    since_h: float
    until_h: float
    chamber: int = 0  # from 0. It is on the port of the next number
    size: float = 0


@dataclass(frozen=True)
class Rig:
    start: pd.Timestamp
    fluxes: dict[str, FloatArray]  # by gas, in µg N or C/m²/h: chamber × hour
    air_temp_c: FloatArray  # at each hour
    pressure_kpa: FloatArray
    delays_s: FloatArray  # of each chamber's tube
    turn_s: float = 600
    step_s: float = 1
    height_m: float = 0.2
    kappa_per_h: float = 0.8
    washout_s: float = 4
    lid_after_s: float = 0
    faults: list[Fault] = field(default_factory=list)

    @property
    def hours(self) -> FloatArray:
        return np.arange(len(self.air_temp_c), dtype=float)

    def emitted_kg_ha(self, gas: str, chamber: int, start: pd.Timestamp, end: pd.Timestamp) -> float:
        since_h, until_h = ((time - self.start) / pd.Timedelta(hours=1) for time in (start, end))
        time_h = np.linspace(since_h, until_h, 4 * len(self.hours))
        return 1e-5 * float(np.trapezoid(np.interp(time_h, self.hours, self.fluxes[gas][chamber]), time_h))


def soil_fluxes(temp_c: FloatArray, n_chambers: int, rng: np.random.Generator) -> dict[str, FloatArray]:
    """N2O that follows the warmth, with pulses that some chambers show more than others; respiration; uptake of CH4."""
    hours = np.arange(len(temp_c))
    warmth = 2 ** ((temp_c - 15) / 20)
    wetted_h = rng.uniform(-50, len(hours), 2 + len(hours) // 500)
    since_h = np.maximum(hours - wetted_h[:, None], 0)
    pulses = since_h / 30 * np.exp(1 - since_h / 30)

    def own(spread: float, wander: float) -> FloatArray:
        drift = [red_noise(rng, len(hours) // 6 + 2, 20) for _ in range(n_chambers)]
        smooth = np.array([np.interp(hours / 6, np.arange(len(series)), series) for series in drift])
        return rng.lognormal(0, spread, (n_chambers, 1)) * np.exp(wander * smooth)

    heights = rng.lognormal(1.2, 0.7, len(wetted_h)) * rng.lognormal(0, 0.5, (n_chambers, len(wetted_h)))
    return {
        "n2o": 20 * warmth * own(0.5, 0.15) * (1 + heights @ pulses),
        "co2": 1e5 * warmth * own(0.3, 0.05) * (1 + 0.3 * pulses.sum(axis=0)),
        "ch4": -30 * warmth**0.5 * own(0.3, 0.08),
    }


def _turns(rig: Rig) -> pd.DataFrame:
    """For each turn: the ``port`` that is logged, the ``chamber`` that is read, and when that closed."""
    start_h = np.arange(0, rig.hours[-1], rig.turn_s / 3600)
    port = np.arange(len(start_h)) % len(rig.delays_s)
    turns = pd.DataFrame({"port": port, "chamber": port, "closed_h": start_h, "kappa": rig.kappa_per_h, "sealed": 1.0})
    for fault in sorted(rig.faults, key=lambda fault: fault.kind != "swap"):
        during = (start_h >= fault.since_h) & (start_h < fault.until_h)
        own = during & (turns["chamber"] == fault.chamber).to_numpy()
        if fault.kind == "swap":
            turns.loc[during & (port == fault.size), "chamber"] = fault.chamber
            turns.loc[own, "chamber"] = int(fault.size)
        elif fault.kind in ("lid", "pump"):
            turns.loc[own if fault.kind == "lid" else during, "sealed"] = 0
        elif fault.kind == "leak":
            turns.loc[own, "kappa"] += fault.size * (start_h[own] - fault.since_h) / (fault.until_h - fault.since_h)
        elif fault.kind in ("valve", "hidden_valve") and during.any():
            for name in ["chamber", "closed_h", *(["port"] if fault.kind == "valve" else [])]:
                turns.loc[during, name] = turns[name][during].iloc[0]
    return turns


class Analyser:
    def __init__(self, rig: Rig, rng: np.random.Generator) -> None:
        self._rig, self._rng = rig, rng
        self.turns = _turns(rig)
        closed_h, chamber = self.turns["closed_h"].to_numpy(), self.turns["chamber"].to_numpy()
        temp_k = 273.15 + np.interp(closed_h, rig.hours, rig.air_temp_c)
        dry_mol_m3 = (
            1e3 * np.interp(closed_h, rig.hours, rig.pressure_kpa) / (8.314462 * temp_k) * (1 - H2O_MMOL_MOL / 1e3)
        )
        self._ppm_h = {}
        for gas, fluxes in rig.fluxes.items():
            flux = np.array([np.interp(closed_h, rig.hours, own) for own in fluxes])[chamber, np.arange(len(chamber))]
            self._ppm_h[gas] = flux * self.turns["sealed"].to_numpy() / (rig.height_m * dry_mol_m3 * _UG_PER_UMOL[gas])

    def _in_chamber(self, gas: str, turn: FloatArray, time_h: FloatArray) -> FloatArray:
        closed_h, kappa, sealed = (self.turns[name].to_numpy()[turn] for name in ("closed_h", "kappa", "sealed"))
        air = 1 + _AIR_SWING[gas] * np.cos(2 * np.pi * np.where(sealed, closed_h, time_h) / 24)
        since_h = np.maximum(time_h - closed_h - self._rig.lid_after_s / 3600, 0)
        return AIR_PPM[gas] * air - self._ppm_h[gas][turn] * np.expm1(-kappa * since_h) / kappa

    def readings(self, since_h: float, until_h: float) -> pd.DataFrame:
        """``seconds`` since the start, ``port`` from 1, and the dry mole fraction of each gas in ppm."""
        rig = self._rig
        seconds = np.arange(3600 * since_h, 3600 * until_h, rig.step_s)
        for fault in (fault for fault in rig.faults if fault.kind == "restart"):
            seconds = seconds[(seconds < 3600 * fault.since_h) | (seconds >= 3600 * fault.until_h)]
        turn = (seconds // rig.turn_s).astype(int)
        delays_s = rig.delays_s[self.turns["chamber"].to_numpy()]
        left_h = (seconds - delays_s[turn]) / 3600
        unwashed = np.exp(-np.maximum(seconds - turn * rig.turn_s - delays_s[turn], 0) / rig.washout_s)
        turns = np.unique(turn)
        before = np.maximum(turns - 1, 0)
        rows = {"seconds": seconds, "port": self.turns["port"].to_numpy()[turn] + 1}
        for gas in rig.fluxes:
            last = self._in_chamber(gas, before, (turns * rig.turn_s - delays_s[before]) / 3600)
            step = last - self._in_chamber(gas, turns, turns * rig.turn_s / 3600)
            noise = self._rng.normal(0, NOISE_PPM[gas] / max(rig.step_s, 1) ** 0.5, len(seconds))
            rows[gas] = self._in_chamber(gas, turn, left_h) + step[np.searchsorted(turns, turn)] * unwashed + noise
        return pd.DataFrame(rows)
