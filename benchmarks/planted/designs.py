"""Faults of a trial's layout and visits, planted in simulated trials of urea and a control in three blocks.

A fault matters if the plain means of the plots' trapezoids, by treatment, move an emission factor by over 10 %.
"""

import sys
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from planted import Alarms, Found

sys.path.insert(0, str(Path(__file__).parents[2] / "tests"))
from trials import blocks_of, run

_LIMIT = 0.1
_DOSE = pd.Timestamp("2021-05-04")
_DAYS = np.array([-8, -1, 1, 3, 6, 10, *range(14, 127, 7)])
_FLUX = "flux_ugN_m2_h"


class Trial(NamedTuple):
    plots: pd.DataFrame
    fluxes: pd.DataFrame
    management: pd.DataFrame


def _sound(rng: np.random.Generator) -> Trial:
    plots = blocks_of({"control": 0, "urea": 120}, 3)
    since = np.maximum(_DAYS, 0) / rng.uniform(2, 8)
    peak = rng.uniform(200, 700) * since * np.exp(1 - since)
    flux = (15 + np.outer(plots["n_rate_kgN_ha"] > 0, peak)) * rng.lognormal(0, 0.3, len(_DAYS))
    flux *= (rng.lognormal(0, 0.3, 4)[plots["block"]] * rng.lognormal(0, 0.15, len(plots)))[:, None]
    times = _DOSE + pd.to_timedelta(24 * _DAYS + 10, "h")
    fluxes = pd.DataFrame(index=pd.MultiIndex.from_product([plots["plot"], times], names=["plot", "time"]))
    fluxes[_FLUX] = (flux * rng.lognormal(0, 0.2, flux.shape)).ravel()
    return Trial(
        plots, fluxes.reset_index(), pd.DataFrame({"date": [_DOSE], "n_rate_kgN_ha": 120, "treatment": "urea"})
    )


def _plain_factor(trial: Trial) -> float:
    def total(rows: pd.DataFrame) -> float:
        rows = rows.sort_values("time")
        return np.trapezoid(rows[_FLUX], (rows["time"] - _DOSE) / pd.Timedelta(hours=1)) * 1e-5

    plots = trial.plots.join(trial.fluxes.groupby("plot").apply(total).rename("total"), on="plot")
    means = plots.groupby("treatment")[["total", "n_rate_kgN_ha"]].mean()
    return 100 * (means["total"]["urea"] - means["total"]["control"]) / means["n_rate_kgN_ha"]["urea"]


def _without(trial: Trial, plots: list[str], days: np.ndarray) -> Trial:
    fluxes = trial.fluxes
    day = (fluxes["time"].dt.normalize() - _DOSE).dt.days
    return trial._replace(fluxes=fluxes[~(fluxes["plot"].isin(plots) & day.isin(days))])


def _visits_lost(trial: Trial, rng: np.random.Generator) -> Trial:
    first = rng.integers(2, 6)
    return _without(trial, ["urea1", "urea2"], _DAYS[first : first + rng.integers(2, 4)])


def _first_visits_lost(trial: Trial, rng: np.random.Generator) -> Trial:
    return _without(trial, ["urea1", "urea2", "urea3"], _DAYS[2 : rng.integers(3, 6)])


def _short_plot(trial: Trial, rng: np.random.Generator) -> Trial:
    return _without(trial, [f"urea{rng.integers(1, 4)}"], _DAYS[rng.integers(4, 9) :])


def _ended_early(trial: Trial, rng: np.random.Generator) -> Trial:
    return _without(trial, list(trial.plots["plot"]), _DAYS[rng.integers(5, 9) :])


def _peak_not_visited(trial: Trial, rng: np.random.Generator) -> Trial:
    return _without(trial, list(trial.plots["plot"]), _DAYS[2 : rng.integers(4, 8)])


def _other_dose(trial: Trial, rng: np.random.Generator) -> Trial:
    rate = trial.plots["n_rate_kgN_ha"] * rng.choice([0.5, 0.75, 1.5])
    return trial._replace(plots=trial.plots.assign(n_rate_kgN_ha=rate))


def _chambers_apart(trial: Trial, rng: np.random.Generator) -> Trial:
    sizes = 3 * rng.dirichlet([2, 2, 2])
    fluxes = trial.fluxes
    parts = [
        fluxes.assign(time=fluxes["time"] + pd.Timedelta(minutes=8 * i), **{_FLUX: size * fluxes[_FLUX]})
        for i, size in enumerate(sizes)
    ]
    return trial._replace(fluxes=pd.concat(parts))


def _band(trial: Trial, rng: np.random.Generator) -> Trial:
    share, fluxes = rng.uniform(0.1, 0.4), trial.fluxes
    band = fluxes.assign(position="band", **{_FLUX: 0.8 / share * fluxes[_FLUX]})
    between = fluxes.assign(position="between", **{_FLUX: 0.2 / (1 - share) * fluxes[_FLUX]})
    return trial._replace(fluxes=pd.concat([band, between.assign(time=between["time"] + pd.Timedelta(minutes=5))]))


def _doubled(trial: Trial, column: str, times: float, treatments: list[str]) -> Trial:
    """The trial, and beside it some of its treatments again, under another value of a column."""
    more = trial.plots[trial.plots["treatment"].isin(treatments)]
    fluxes = trial.fluxes[trial.fluxes["plot"].isin(more["plot"])]
    fluxes = fluxes.assign(plot=fluxes["plot"] + "b", **{_FLUX: times * fluxes[_FLUX]})
    plots = [trial.plots.assign(**{column: "first"}), more.assign(plot=more["plot"] + "b", **{column: "second"})]
    return trial._replace(plots=pd.concat(plots), fluxes=pd.concat([trial.fluxes, fluxes]))


def _second_site(trial: Trial, rng: np.random.Generator) -> Trial:
    return _doubled(trial, "site", rng.uniform(0.2, 3), ["urea"])


def _second_factor(trial: Trial, rng: np.random.Generator) -> Trial:
    return _doubled(trial, rng.choice(["tillage", "winter", "product"]), rng.uniform(0.2, 3), ["control", "urea"])


def _plot_lost(trial: Trial, rng: np.random.Generator) -> Trial:
    return _without(trial, [f"urea{rng.integers(1, 4)}"], _DAYS)


_FAULTS: dict[str, Callable[[Trial, np.random.Generator], Trial]] = {
    "Visits near the peak lost in two of three plots": _visits_lost,
    "The first visits after the dose lost in all fertilised plots": _first_visits_lost,
    "No visits in the days after the dose": _peak_not_visited,
    "A plot ends early": _short_plot,
    "All sampling ends early": _ended_early,
    "The rate in `plots` is not the season's": _other_dose,
    "Three chambers of a plot, minutes apart": _chambers_apart,
    "Band and interrow without weights": _band,
    "A second site with one treatment": _second_site,
    "A second factor": _second_factor,
    "A plot lost from its block": _plot_lost,
}


def _analysed(trial: Trial) -> tuple[float, set[str]]:
    found = run(trial.fluxes, {"response": {}}, plots=trial.plots, management=trial.management)
    return found["emission_factors"]["ef_pct"].iloc[0], set(found.warnings)


def scores(trials: int, rng: np.random.Generator) -> Iterator[Found | Alarms]:
    sound = [_sound(rng) for _ in range(trials)]
    untouched = [_analysed(trial) for trial in sound]
    for name, plant in _FAULTS.items():
        matter = found = 0
        for trial, (right, usual) in zip(sound, untouched, strict=True):
            faulty = plant(trial, rng)
            if abs(_plain_factor(faulty) / right - 1) > _LIMIT:
                factor, warned = _analysed(faulty)
                matter += 1
                found += abs(factor / right - 1) <= _LIMIT or bool(warned - usual)
        yield Found(name, "simulated", trials, matter, found)
    kinds = Counter(kind for _, warned in untouched for kind in warned)
    yield Alarms("simulated", trials, sum(bool(warned) for _, warned in untouched), ", ".join(kinds))
