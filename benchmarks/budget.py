"""The fillers' skill, the intervals' coverage, and the time that a half-hourly year takes.

N2OFLOW_REFERENCE_DATA=... python benchmarks/budget.py [speed] [skill] [coverage]
"""

import sys
import time
from pathlib import Path

import numpy as np
from _timing import machine

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
import real_series
from budgets import budget, table

REAL = {"CH-AES": real_series.maize, "CH-CHA": real_series.grassland, "Lettosuo": real_series.peat_forest}


def speed() -> None:
    series = real_series.simulated(0, "both", per_day=48, days=365)
    rng = np.random.default_rng(0)
    gaps = (rng.random(len(series.flux)) < 0.3) | np.repeat(rng.random(365) < 0.1, 48)
    fluxes = table(series.times, np.where(gaps, np.nan, series.flux), 30.0, **series.drivers)
    start = time.perf_counter()
    budget({"method": "ensemble"}, fluxes)
    print(f"A half-hourly year, with its interval and every filler's skill: {time.perf_counter() - start:.1f} s")


def skill() -> None:
    print("Held out, for gaps of 1, 3 and 7 days: R², bias of the sum, RMSE over that of interpolated daily means")
    seasons = {f"one peak {seed}": real_series.simulated(seed, "one_peak") for seed in range(500, 520)}
    for name, series in ({name: load() for name, load in REAL.items()} | seasons).items():
        cells = []
        for days in (1, 3, 7):
            r2, rmse, bias = real_series.held_out(series, real_series.ensemble, days)
            ratio = rmse / real_series.held_out(series, real_series.daily_means, days)[1]
            cells.append(f"{r2:6.3f} {bias:+5.1f} % {ratio:.3f}")
        print(f"{name:14}", *cells, sep=" | ", flush=True)


def _years(series: real_series.Dense) -> list[real_series.Dense]:
    years = series.times.astype("datetime64[Y]")
    whole = [year for year in np.unique(years) if np.isfinite(series.flux[years == year]).sum() > 150]
    return [series._replace(times=series.times[years == year], flux=series.flux[years == year]) for year in whole]


def coverage() -> None:
    print("Twice a week, weekly and fortnightly: coverage, width, and width needed")
    kinds = ("one_peak", "rain_peaks", "both", "no_pattern")
    sets = {kind: [real_series.simulated(1000 + i, kind, per_day=8) for i in range(150)] for kind in kinds}
    for name, seasons in (sets | {name: _years(load()) for name, load in REAL.items()}).items():
        cells = []
        for every in (3.5, 7, 14):
            if name in REAL:
                visits = [(s, day, hour) for s in seasons for day in range(int(every + 0.5)) for hour in (9, 11, 14)]
            else:
                visits = [(s, i % 3, 9 + i % 7) for i, s in enumerate(seasons)]
            found = real_series.coverage_and_width(real_series.thinned(s, every, day, hour) for s, day, hour in visits)
            cells.append(" ".join(f"{100 * share:4.0f} %" for share in found))
        print(f"{name:14}", *cells, sep=" | ", flush=True)


if __name__ == "__main__":
    print(machine())
    for task in (speed, skill, coverage):
        if task.__name__ in sys.argv or len(sys.argv) == 1:
            task()
