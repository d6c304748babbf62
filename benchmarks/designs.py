"""How often the tests of a trial raise a false alarm or find a halving, and how often its intervals hold the truth.

    N2OFLOW_REFERENCE_DATA=... python benchmarks/designs.py [alarms] [power] [wald] [hour] [factors] [gaps]

All are simulated but `gaps`, and the real rows of `hour`. The figures are in docs/evidence/.
"""

import sys
import warnings
from itertools import combinations, product
from pathlib import Path

import numpy as np
import pandas as pd

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
import real_series
from n2oflow.budget._anova import fit_model
from n2oflow.budget._families import ALPHA, Family
from n2oflow.budget._integral import linear_total
from n2oflow.budget._scopes import scopes
from n2oflow.common._arrays import hours
from n2oflow.common._estimates import mean_of
from trials import Totals, simulated_factor

TRIALS = 2000


class Simulated:
    """A trial of log-normal totals, with blocks, main plots and plots that differ."""

    def __init__(self, design: dict[str, str], lost: bool = False, **levels: int) -> None:
        levels = {"a": 1, "b": 1, "block": 4, "site": 1, "season": 1} | levels
        rows = pd.DataFrame(product(*map(range, levels.values())), columns=list(levels)).astype(str)
        rows = rows.assign(plot=rows[["site", "block", "a", "b"]].agg("-".join, axis=1))[int(lost) :]
        trial = Totals(rows, factors=["a", "b"], **design)
        *_, self.scope = scopes(trial.replicates, trial.layout)
        self.groups = {"block": pd.factorize(rows["site"] + rows["block"])[0], "plot": pd.factorize(rows["plot"])[0]}
        self.groups["main"] = pd.factorize(rows["block"] + rows["a"])[0]
        self.sd = {"block": 0.3, "main": 0.3 * bool(design), "plot": 0.3 * (levels["season"] > 1)}
        self.is_first = (rows["a"] == "0").to_numpy()

    def totals(self, rng: np.random.Generator, sd: float = 0.4) -> np.ndarray:
        effects = [rng.normal(0, self.sd[name], codes.max() + 1)[codes] for name, codes in self.groups.items()]
        return np.exp(np.sum(effects, axis=0) + rng.normal(0, sd, len(self.is_first)))

    def any_differ(self, totals: np.ndarray, scale: str = "auto") -> bool:
        scope = self.scope
        fixed, random = scope.rows[[*scope.settings, *scope.factors]], [scope.rows[term] for term in scope.random]
        model = fit_model(totals, fixed, random, scale)
        cells = model.cells[scope.factors].drop_duplicates().to_dict("records")
        weights = [model.weights(cell) for cell in cells]
        pairs = [model.fits[model.scale].estimate(first - second) for first, second in combinations(weights, 2)]
        family = Family.tukey(len(cells))
        return any(pair.p < ALPHA and family.p(pair.value / pair.se, pair.df) < ALPHA for pair in pairs)


def alarms() -> None:
    print(f"Of {TRIALS} trials of equal treatments, those with a pair that differs")
    trials = {
        "6 treatments in 4 blocks": Simulated({}, a=6),
        "The same, with a lost plot": Simulated({}, lost=True, a=6),
        "2 treatments in 3 blocks": Simulated({}, a=2, block=3),
        "Split plot, 2 × 3 in 4 blocks": Simulated({"main_plot": "a"}, a=2, b=3),
        "3 treatments at 2 sites": Simulated({}, a=3, site=2),
        "3 treatments in 3 seasons": Simulated({}, a=3, season=3),
    }
    for name, trial in trials.items():
        rng = np.random.default_rng(0)
        print(
            f"{name:32}{100 * np.mean([trial.any_differ(trial.totals(rng)) for _ in range(TRIALS)]):.1f} %", flush=True
        )


def power() -> None:
    print("A halving between 2 treatments in 4 blocks that is found: auto, log, linear, and the paired t-test")
    trial = Simulated({}, a=2)
    for sd, block_sd in ((0.25, 0.3), (0.25, 0.6), (0.4, 0.3)):
        trial.sd["block"] = block_sd
        rng = np.random.default_rng(0)
        draws = [trial.totals(rng, sd) * np.where(trial.is_first, 0.5, 1) for _ in range(500)]
        shares = [np.mean([trial.any_differ(totals, scale) for totals in draws]) for scale in ("auto", "log", "linear")]
        shares.append(np.mean([mean_of(totals[:4] - totals[4:]).p < ALPHA for totals in draws]))
        print(f"Log SD {sd} of plots, {block_sd} of blocks:", *(f"{100 * share:.0f} %" for share in shares), flush=True)


def wald() -> None:
    from statsmodels.regression.mixed_linear_model import MixedLM

    trial, rng = Simulated({}, a=2), np.random.default_rng(0)
    design = np.column_stack([np.ones(8), trial.is_first])
    with warnings.catch_warnings(action="ignore"):
        p = [MixedLM(np.log(trial.totals(rng)), design, trial.groups["block"]).fit().pvalues[1] for _ in range(400)]
    print(
        f"Two equal treatments in 4 blocks differ by statsmodels' MixedLM in {100 * np.mean(np.less(p, ALPHA)):.0f} %"
    )


def hour() -> None:
    print("Daily, twice a week and weekly, at 9, 11 or 14 h: coverage, and median width in % of the true total")
    kinds = ("one_peak", "rain_peaks", "both", "no_pattern")
    plain = [real_series.simulated(3000 + i, kinds[i % 4], per_day=24, days=120) for i in range(120)]
    cycled = [real_series.with_daily_cycle(series, np.random.default_rng(i)) for i, series in enumerate(plain)]
    for name, seasons in {
        "Weak cycle": plain,
        "Strong cycle": cycled,
        "CH-AES, real": [real_series.maize()] * 21,
    }.items():
        cells = []
        for every in (1, 3.5, 7):
            visits = [(series, every, i // 3 % 7, (9, 11, 14)[i % 3]) for i, series in enumerate(seasons)]
            _, low, high, whole = np.array([real_series.thinned(*visit) for visit in visits]).T
            holds = np.mean((low <= whole) & (whole <= high))
            cells.append(f"{100 * holds:4.0f} % {100 * np.median((high - low) / whole):4.0f} %")
        print(f"{name:14}", *cells, sep=" | ", flush=True)


def factors() -> None:
    print("Of 100 factors, the intervals that hold the truth: as given, and from the plots' spread alone; median width")
    for every in (3.5, 7, 14):
        found = pd.DataFrame([simulated_factor(5000 + seed, every) for seed in range(100)])
        holds = [
            found["truth"].between(found[f"{kind}_low_pct"], found[f"{kind}_high_pct"]).mean()
            for kind in ("ef", "between_plots")
        ]
        width = ((found["ef_high_pct"] - found["ef_low_pct"]) / found["truth"]).median()
        print(f"Every {every} days:", *(f"{100 * share:.0f} %" for share in (*holds, width)), flush=True)


def gaps() -> None:
    print("The root mean square error of a gap of 25 days, kg N/ha: between its edges' half-hours, and as it is filled")
    for name, series in {"CH-AES": real_series.maize(), "CH-CHA": real_series.grassland()}.items():
        known = np.isfinite(series.flux)
        time_h, flux = hours(series.times), series.flux
        errors = []
        for start_h in np.arange(time_h[known][0] + 170, time_h[known][-1] - 770, 31):
            kept = known & ~((time_h > start_h) & (time_h < start_h + 600))
            by_edges = np.trapezoid(flux[kept], time_h[kept]) - np.trapezoid(flux[known], time_h[known])
            with_gap, whole = (
                linear_total(time_h, np.where(own, flux, np.nan), np.full(len(flux), 30)) for own in (kept, known)
            )
            errors.append((by_edges * 1e-5, with_gap - whole))
        print(name, len(errors), "gaps:", np.sqrt(np.mean(np.square(errors), axis=0)).round(2))


if __name__ == "__main__":
    for task in (alarms, power, wald, hour, factors, gaps):
        if task.__name__ in sys.argv or len(sys.argv) == 1:
            task()
