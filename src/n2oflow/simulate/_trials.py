"""Invented N-rate trials, as many as Shcherbak's chapter 4 has, laid out as his Dataset S2."""

from pathlib import Path

import numpy as np
import pandas as pd

from n2oflow.common._arrays import FloatArray, IntArray
from n2oflow.simulate._files import Design, Truth, write_table

# Farmland in which the places are scattered: south, north, west, east.
_REGIONS = np.array([[36, 48, -104, -80], [46, 53, 2, 24], [27, 38, 104, 117], [-24, -14, -53, -44]])
_N_RATES = {3: 0.58, 4: 0.24, 5: 0.11, 6: 0.07}  # counting the control


def _dealt(counts: dict[str, int | None], total: int, rng: np.random.Generator) -> list[str]:
    names = [name for name, count in counts.items() for _ in range(count or 0)]
    return rng.permutation(names + list(counts)[-1:] * (total - len(names))).tolist()


def _spread_over(n_groups: int, total: int, rng: np.random.Generator) -> IntArray:
    """The group of each of `total` things, in order. No group is empty."""
    return np.sort(np.append(np.arange(n_groups), rng.integers(n_groups, size=total - n_groups)))


def _variables(ranges: Design, group: IntArray, rng: np.random.Generator) -> dict[str, FloatArray]:
    """A value for each group, which only some of the site-years state."""
    found = {}
    for name, (low, high, decimals, n_stated) in ranges.items():
        values = rng.uniform(low, high, group.max() + 1).round(decimals)[group]
        values[np.argsort(rng.permutation(group.max() + 1)[group], kind="stable")[n_stated:]] = np.nan
        found[name] = values
    return found


def _coordinates(n_places: int, rng: np.random.Generator) -> list[str]:
    south, north, west, east = _REGIONS[rng.integers(len(_REGIONS), size=n_places)].T
    places = np.column_stack([rng.uniform(south, north), rng.uniform(west, east)])
    return [f"{abs(y):.2f}°{'N' if y > 0 else 'S'} {abs(x):.2f}°{'E' if x > 0 else 'W'}" for y, x in places]


def _site_years(design: Design, rng: np.random.Generator) -> pd.DataFrame:
    total = design["site_years"]
    place = _spread_over(design["places"], total, rng)
    paper = _spread_over(design["papers"], design["places"], rng)[place]
    columns = {
        "Reference": [f"Simulated {number + 1}" for number in paper],
        "Location": [f"Place {number + 1}" for number in place],
        "Coordinates": np.array(_coordinates(design["places"], rng))[place],
        "Year": 2001 + pd.Series(place).groupby(place).cumcount(),
        "Crop": _dealt(design["crops"], total, rng),
        "Fertilizer Type": _dealt(design["fertilisers"], total, rng),
    }
    return pd.DataFrame(
        columns | _variables(design["of_places"], place, rng) | _variables(design["of_papers"], paper, rng)
    )


def _changes(design: Design, site_years: pd.DataFrame, rng: np.random.Generator) -> FloatArray:
    """The true ΔEF of each. Some are negative: their emission grows more slowly than the N rate."""
    planted = design["delta_ef"]
    skewed = np.expm1(0.6 * rng.standard_normal(len(site_years))) / 0.6
    delta_ef = planted["median"] + planted["spread"] * skewed
    delta_ef += planted["n_fixers"] * (site_years["Crop"] == "soybean").to_numpy()
    delta_ef += planted["acidic"] * (site_years["pH"] < 7).to_numpy()
    of_no_group = np.flatnonzero(site_years["Crop"] == "vegetables")
    delta_ef[of_no_group[: len(design["outliers"])]] = design["outliers"]
    return delta_ef


def simulate_chapter_4(design: Design, folder: Path, rng: np.random.Generator) -> list[Truth]:
    site_years = _site_years(design, rng)
    rows, truth = [], []
    for trial, delta_ef in zip(site_years.to_dict("records"), _changes(design, site_years, rng), strict=True):
        n_rates = rng.choice(list(_N_RATES), p=list(_N_RATES.values()))
        highest = 60 if abs(delta_ef) > 0.05 else 30 * rng.integers(4, 12)
        rates = np.linspace(0, highest, n_rates).round()
        # Even the slowest response goes on rising up to its highest rate.
        ef0_pct = rng.lognormal(np.log(0.5), 0.6) + max(-2 * delta_ef * highest, 0)
        emitted = rng.lognormal(np.log(0.6), 0.5) + (ef0_pct + delta_ef * rates) * rates / 100
        replicates = np.nan_to_num(trial["Number of Replicates"], nan=3)
        se = design["noise_cv"] * emitted / np.sqrt(replicates)
        measured = {
            "N rate": rates,
            "Total N2O Emission": rng.normal(emitted, se).round(4),
            "Standard Error of N2O Emission": se.round(4),
        }
        rows.append(pd.DataFrame(trial | measured))
        name = "_".join(str(trial[part]) for part in ("Reference", "Location", "Year", "Crop"))
        truth += [Truth("delta_ef", name, delta_ef), Truth("ef0", name, ef0_pct)]
    write_table(folder / "dataset_s2.csv", pd.concat(rows))
    return truth
