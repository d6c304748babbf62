"""Faults in profiles, the soil's record, tracer pulses and published trials.

One matters if, with nothing done about it, it moves its result by over 10 %: a date's surface flux, a pulse's
diffusivity, or the mean ΔEF. Profiles are 12 weeks of steady state with 2 % noise, under a random shape of production.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from n2oflow.common._findings import collected_findings
from n2oflow.inputs._soil import read_soil
from n2oflow.response._meta import outliers
from n2oflow.study._soil import Soil
from planted import Alarms, Found

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "tests"))
from pulses import fitted
from steady_soil import AIR_PPM, LAYERS, SHAPES, analysed, season, warned
from support import context, settings, write_files

LIMIT = 0.1


def _season(rng, **given):
    return season(rng, list(SHAPES.values())[rng.integers(len(SHAPES))], **given)


def _rows(samples, rng, n_ports=1):
    date = rng.choice(samples["date"].unique())
    return rng.choice(samples.index[samples["date"] == date], n_ports, replace=False)


def _leak(least, most):
    def plant(samples, water, rng):
        rows = _rows(samples, rng)
        air = rng.uniform(least, most)
        samples.loc[rows, "n2o_ppm"] += air * (AIR_PPM * rng.normal(1, 0.02) - samples.loc[rows, "n2o_ppm"])

    return plant


def _lasting_leak(samples, water, rng):
    rows = samples["depth_cm"].eq(rng.choice(samples["depth_cm"])) & samples["date"].ge(rng.choice(samples["date"]))
    samples.loc[rows, "n2o_ppm"] = AIR_PPM * rng.normal(1, 0.02, rows.sum())


def _ppb(samples, water, rng):
    samples.loc[_rows(samples, rng, rng.choice([1, 5])), "n2o_ppm"] *= 1000


def _frost(samples, water, rng):
    rows = water["time"].eq(rng.choice(water["time"])) & water["top_cm"].eq(0)
    water.loc[rows, ["water_m3_m3", "temp_c"]] = rng.uniform(0.03, 0.08), -rng.uniform(0.5, 8)


def _misspelt(samples, water, rng):
    samples["plot"] = "Irr1"
    dry = water.assign(water_m3_m3=water["water_m3_m3"] - 0.08)
    return pd.concat([dry, water.assign(plot=rng.choice(["irr-1", "IRR 01", "irrigated 1", "Ir1"]))], ignore_index=True)


def _swapped(samples, water, rng):
    rows = _rows(samples, rng, 2)
    samples.loc[rows, "n2o_ppm"] = samples.loc[rows[::-1], "n2o_ppm"].to_numpy()


def _surface(results):
    return results.fluxes.groupby("date")["surface_flux_ugN_m2_h"].first()


def _of_profiles(name, plant, trials, rng):
    matter = found = 0
    for _ in range(trials):
        method = str(rng.choice(["gradient", "inverse"]))
        samples, water, *_ = _season(rng)
        sound, before = analysed(samples, water, method=method)
        other = plant(samples, water, rng)
        water = water if other is None else other
        # With nothing done: no sample is set aside, frost is not seen, and the record for all plots is used.
        blind = water[water["plot"] == ""].assign(temp_c=water["temp_c"].clip(lower=1))
        untreated, _ = analysed(samples, blind, method=method, keep_suspects=True)
        if (_surface(untreated) / _surface(sound) - 1).abs().max() > LIMIT:
            matter += 1
            results, findings = analysed(samples, water, method=method)
            mended = (_surface(results) / _surface(sound) - 1).abs().max() <= LIMIT
            found += bool(mended or warned(findings) - warned(before))
    return Found(name, "simulated", trials, matter, found)


def _depths_in_mm(trials, rng):
    found = 0
    for _ in range(trials):
        bottoms = np.sort(rng.choice([5, 10, 15, 20, 30, 45, 60, 75, 90, 100, 120], rng.integers(3, 7), replace=False))
        water = pd.DataFrame({"top_cm": 10 * np.append(0, bottoms[:-1]), "bottom_cm": 10 * bottoms})
        layers = LAYERS.drop(columns="plot").assign(bottom_cm=max(bottoms[-1], 100))
        with tempfile.TemporaryDirectory() as folder, collected_findings() as findings:
            write_files(Path(folder), {"w.csv": water.assign(date="2022-06-01", water_m3_m3=0.2), "l.csv": layers})
            read_soil(context(folder), settings(Soil, layers="l.csv", water="w.csv"))
        found += bool(warned(findings))
    return Found("The water's depths in mm", "simulated", trials, trials, found)


def _escaped(name, least, most, trials, rng):
    matter = found = 0
    for _ in range(trials):
        air = rng.uniform(0.08, 0.25)
        true_m2_s = 8.8e-6 * air ** (4 / 3)
        results, findings = fitted(true_m2_s, air, escaped=rng.uniform(least, most), rng=rng)
        if abs(results.diffusivity["diffusivity_m2_s"][0] / true_m2_s - 1) > LIMIT:
            matter += 1
            found += bool(warned(findings))
    return Found(name, "simulated", trials, matter, found)


def _hidden_outliers(trials, rng):
    matter = found = 0
    for _ in range(trials):
        sound = rng.normal(0.002, 0.002, rng.integers(12, 100))
        wild = rng.choice([-1, 1], 2) * 10 ** rng.uniform(-1.5, 1, 2)
        values = pd.Series([*sound, *wild])
        if abs(values.mean() / sound.mean() - 1) > LIMIT:
            matter += 1
            found += abs(values[~outliers(values, 4, None)].mean() / sound.mean() - 1) <= LIMIT
    return Found("Two outliers of ΔEF", "simulated", trials, matter, found)


def scores(trials, rng):
    of_profiles = {
        "A sample of outside air": _leak(0.9, 1),
        "A sample with 30 to 90 % of outside air": _leak(0.3, 0.9),
        "A port that leaks from some date on": _lasting_leak,
        "A sample or a profile in ppb": _ppb,
        "Frozen topsoil": _frost,
        "A record under a misspelt plot": _misspelt,
        "Two ports swapped": _swapped,
    }
    for name, plant in of_profiles.items():
        yield _of_profiles(name, plant, trials, rng)
    yield _depths_in_mm(trials, rng)
    yield _escaped("80 to 95 % of a pulse escaped", 0.8, 0.95, trials, rng)
    yield _escaped("20 to 80 % of a pulse escaped", 0.2, 0.8, trials, rng)
    yield _hidden_outliers(trials, rng)

    for noise in (0.02, 0.1):
        kinds = [warned(analysed(*_season(rng, noise=noise)[:2])[1]) for _ in range(3 * trials)]
        yield Alarms(
            f"profiles, {100 * noise:g} % noise", len(kinds), sum(map(bool, kinds)), ", ".join(set().union(*kinds))
        )
    kinds = [warned(fitted(8.8e-6 * air ** (4 / 3), air, rng=rng)[1]) for air in rng.uniform(0.08, 0.25, trials)]
    yield Alarms("pulses", trials, sum(map(bool, kinds)), ", ".join(set().union(*kinds)))
