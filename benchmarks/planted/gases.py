"""Faults in CH4 and CO2 from vials. One matters if it moves a plot's summed linear fluxes by over 10 %."""

import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from n2oflow.chamber._stage import chamber_stage
from n2oflow.common._findings import Finding, collected_findings
from n2oflow.inputs._chamber import read_chambers
from n2oflow.readers._folder import StudyFolder
from n2oflow.study._chamber import ChamberSettings
from planted import Alarms, Found

_MINUTES = np.array([0, 15, 30, 45])
_PLOTS, _DAYS = 6, 8
_MATTERS = 0.1
Fault = Callable[[np.random.Generator, pd.DataFrame, pd.Series], None]


class Outcome(NamedTuple):
    sums: pd.Series  # of the accepted fluxes, by gas and plot, as if each rejected one were like the others
    of_lines: pd.Series
    warnings: list[Finding]


def campaign(rng: np.random.Generator, flooded: bool) -> pd.DataFrame:
    """A dry soil takes up 5 to 60 % of the chamber's CH4 an hour, and a paddy adds 1 to 100 ppm."""
    count = _PLOTS * _DAYS
    hours = _MINUTES[:, None] / 60
    kappa = rng.uniform(0.05, 0.6, count)
    rise_h = -np.expm1(-kappa * hours) / kappa
    size = rng.lognormal(0, 0.6, count)
    ch4 = 1.95 * np.exp(-np.exp(rng.uniform(np.log(0.05), np.log(0.6), count)) * hours)
    if flooded:
        ch4 = rng.uniform(2, 3, count) + np.exp(rng.uniform(0, np.log(100))) * size * rise_h
    gases = {
        "n2o_ppm": 0.335 + 0.2 * rng.lognormal(0, 0.8, count) * rise_h,
        "co2_ppm": rng.uniform(410, 520, count) + 900 * size * rise_h,
        "ch4_ppm": ch4,
    }
    noise = rng.uniform(0.005, 0.02)
    closure = np.tile(np.arange(count), len(_MINUTES))
    columns = {
        "closure": closure,
        "plot": closure % _PLOTS,
        "date": pd.Timestamp("2024-05-01") + pd.to_timedelta(7 * (closure // _PLOTS), unit="D"),
        "elapsed_min": _MINUTES.repeat(count),
        **{name: (ppm * rng.normal(1, noise, ppm.shape)).ravel() for name, ppm in gases.items()},
    }
    return pd.DataFrame(columns).assign(height_cm=20, air_temp_c=20, pressure_kpa=100)


def run(sheet: pd.DataFrame) -> Outcome:
    settings = ChamberSettings.model_validate({"samples": "c.csv"})
    with tempfile.TemporaryDirectory() as folder, collected_findings() as findings:
        sheet.sort_values(["closure", "elapsed_min"]).to_csv(Path(folder, "c.csv"), index=False)
        fluxes = chamber_stage(
            settings, read_chambers(StudyFolder(Path(folder), None), settings, None, None)
        ).gas_fluxes
    means = fluxes[fluxes["accepted"]].groupby(["gas", "plot"])["flux_ugC_m2_h"].mean()
    of_lines = fluxes.groupby(["gas", "plot"])["flux_linear_ugC_m2_h"].mean()
    return Outcome(means, of_lines, [finding for finding in findings if finding.severity == "warning"])


def a_bubble(rng: np.random.Generator, sheet: pd.DataFrame, closure: pd.Series) -> None:
    rise_ppm = np.ptp(sheet["ch4_ppm"][closure]) * np.exp(rng.uniform(0, np.log(30)))
    sheet.loc[closure & (sheet["elapsed_min"] >= rng.choice(_MINUTES[1:])), "ch4_ppm"] += rise_ppm


def a_day_of_ch4_in_ppb(rng: np.random.Generator, sheet: pd.DataFrame, closure: pd.Series) -> None:
    sheet.loc[sheet["date"] == sheet["date"][closure].iloc[0], "ch4_ppm"] *= 1000


def a_day_of_co2_in_percent(rng: np.random.Generator, sheet: pd.DataFrame, closure: pd.Series) -> None:
    sheet.loc[sheet["date"] == sheet["date"][closure].iloc[0], "co2_ppm"] /= 1e4


def a_vial_with_breath(rng: np.random.Generator, sheet: pd.DataFrame, closure: pd.Series) -> None:
    sheet.loc[closure & (sheet["elapsed_min"] == rng.choice(_MINUTES)), "co2_ppm"] += rng.uniform(500, 5000)


def a_vial_underfilled(rng: np.random.Generator, sheet: pd.DataFrame, closure: pd.Series) -> None:
    vial = closure & (sheet["elapsed_min"] == rng.choice(_MINUTES))
    sheet.loc[vial, ["n2o_ppm", "co2_ppm", "ch4_ppm"]] *= rng.uniform(0.1, 0.7)


def vials_reversed(rng: np.random.Generator, sheet: pd.DataFrame, closure: pd.Series) -> None:
    sheet.loc[closure, "elapsed_min"] = _MINUTES[::-1]


def _moved(sums: pd.Series, sound: pd.Series) -> bool:
    return not ((sums.reindex(sound.index) - sound).abs() <= _MATTERS * sound.abs()).all()


def _score(fault: Fault, data: str, pool: list[tuple[pd.DataFrame, Outcome]], rng: np.random.Generator) -> Found:
    n_matter = n_found = 0
    for sheet, sound in pool:
        faulty = sheet.copy()
        fault(rng, faulty, faulty["closure"] == rng.integers(_PLOTS * _DAYS))
        outcome = run(faulty)
        is_wrong = _moved(outcome.sums, sound.sums)
        is_told = sum(own.count for own in outcome.warnings) > sum(own.count for own in sound.warnings)
        matters = is_wrong or _moved(outcome.of_lines, sound.of_lines)
        n_matter += matters
        n_found += matters and (is_told or not is_wrong)
    name = fault.__name__.replace("_", " ").capitalize().replace("ch4", "CH4").replace("co2", "CO2")
    return Found(name, data, len(pool), n_matter, n_found)


def scores(trials: int, rng: np.random.Generator) -> Iterator[Found | Alarms]:
    alarms = []
    for data, faults in (
        ("paddy", (a_bubble, a_day_of_ch4_in_ppb)),
        ("dry soil", (a_day_of_co2_in_percent, a_vial_with_breath, a_vial_underfilled, vials_reversed)),
    ):
        sheets = [campaign(rng, flooded=data == "paddy") for _ in range(trials)]
        pool = [(sheet, run(sheet)) for sheet in sheets]
        yield from (_score(fault, f"simulated {data}", pool, rng) for fault in faults)
        of_gases = [[own.kind for own in sound.warnings if own.seen.startswith("for C")] for _, sound in pool]
        kinds = ", ".join(sorted({kind for own in of_gases for kind in own}))
        alarms.append(Alarms(f"simulated {data}", trials, sum(map(bool, of_gases)), kinds))
    yield from alarms
