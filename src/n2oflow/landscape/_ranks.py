"""Tests on ranks, with ties (Siegel and Castellan 1988)."""

from collections.abc import Mapping
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special, stats

from n2oflow.common._arrays import FloatArray, IntArray
from n2oflow.common._letters import letters


class KruskalWallis(NamedTuple):
    h: float
    p: float
    mean_ranks: dict[str, float]
    pairs: dict[tuple[str, str], float]  # the p of each pair, times the count of pairs

    def differing(self, alpha: float) -> list[tuple[str, str]]:
        """Pairs are compared only where the test as a whole finds a difference."""
        return [pair for pair, p in self.pairs.items() if self.p < alpha and p < alpha]

    def letters(self, alpha: float) -> dict[str, str]:
        order = sorted(self.mean_ranks, key=lambda name: -self.mean_ranks[name])
        return dict(zip(order, letters(order, self.differing(alpha)), strict=True))

    def order(self, alpha: float) -> dict[str, float]:
        """Corre's ranks of the groups, from 1 for the lowest: tied unless the comparisons tell them apart."""
        wins = dict.fromkeys(self.mean_ranks, 0)
        for pair in self.differing(alpha):
            lower, higher = sorted(pair, key=self.mean_ranks.__getitem__)
            wins[lower] -= 1
            wins[higher] += 1
        return dict(zip(wins, stats.rankdata(list(wins.values())), strict=True))


NO_TEST = KruskalWallis(h=np.nan, p=np.nan, mean_ranks={}, pairs={})


def comparable(samples: Mapping[str, FloatArray]) -> bool:
    """With one value a group, H is the same whatever they are."""
    return 1 < len(samples) < sum(map(len, samples.values()))


def kruskal_wallis(samples: Mapping[str, FloatArray]) -> KruskalWallis:
    """H, and its multiple comparisons: Dunn's z = |R̄u − R̄v| / √(s² (1/nu + 1/nv)), with s² the variance of all ranks.

    Without ties s² is N (N + 1)/12, as Siegel and Castellan have it. If all values are the same, p is 1.

    Parameters
    ----------
    samples
        The values of each group, by its name.
    """
    sizes = {name: len(values) for name, values in samples.items()}
    ranks = stats.rankdata(np.concatenate(list(samples.values())))
    ends = np.cumsum(list(sizes.values()))
    parts = np.split(ranks, ends[:-1])
    means = {name: float(part.mean()) for name, part in zip(samples, parts, strict=True)}
    if np.ptp(ranks) == 0:
        return KruskalWallis(0.0, 1.0, means, {})
    variance = ranks.var(ddof=1)
    pairs = list(combinations(samples, 2))
    p_of_pairs = {}
    for u, v in pairs:
        se = np.sqrt(variance * (1 / sizes[u] + 1 / sizes[v]))
        z = abs(means[u] - means[v]) / se
        p_of_pairs[u, v] = min(2 * special.ndtr(-z) * len(pairs), 1)
    h, p = stats.kruskal(*samples.values())
    return KruskalWallis(h, p, means, p_of_pairs)


def kendalls_w(values: FloatArray) -> tuple[float, float]:
    """How well the rows agree on the order of the columns, from 0 to 1, and its p by χ² = m (k − 1) W.

    Parameters
    ----------
    values
        A row for each of m judges, such as dates, and a column for each of k things, such as sites.

    Examples
    --------
    >>> kendalls_w(np.array([[1, 2, 3], [10, 20, 90]]))[0]
    1.0
    """
    judges, things = values.shape
    ranks = stats.rankdata(values, axis=1) - (things + 1) / 2
    if judges < 2 or not ranks.any():
        return np.nan, np.nan
    between_things = np.sum(ranks.sum(axis=0) ** 2)
    if_all_agreed = judges * np.sum(ranks**2)
    w = float(between_things / if_all_agreed)
    chi2 = judges * (things - 1) * w
    return w, float(special.chdtrc(things - 1, chi2))


def _residual(y: FloatArray, cells: IntArray, points: IntArray) -> tuple[float, int]:
    """The sum of squares left by an effect of each cell and each point, and its degrees of freedom."""
    is_of_point = np.eye(points.max() + 1)[points]
    both = pd.DataFrame(np.column_stack([is_of_point, y]))
    centred = (both - both.groupby(cells).transform("mean")).to_numpy()
    design, response = centred[:, :-1], centred[:, -1]
    effects, _, rank, _ = np.linalg.lstsq(design, response, rcond=1e-9)
    residuals = response - design @ effects
    df = len(y) - len(set(cells)) - int(rank)
    return float(np.sum(residuals**2)), df


def _f_test(effect: float, effect_df: int, error: float, error_df: int) -> tuple[float, float]:
    """F and its p, from the sums of squares of an effect and of its error."""
    if effect_df < 1 or error_df < 1:
        return np.nan, np.nan
    if effect < 1e-12:
        return 0.0, 1.0
    f = effect / effect_df / (error / error_df) if error > 1e-12 else np.inf
    return f, float(special.fdtrc(effect_df, error_df, f))


def repeated_measures(rows: pd.DataFrame) -> dict[str, float]:
    """A split-plot analysis of variance on ranks within each date (Corre 1997, section 5.2.5).

    `rows` has ``plot``, ``date``, ``group`` and ``flux_ugN_m2_h``. Groups are tested against the points within them,
    and their change over time against what is left. Ranks are divided by n + 1, so that dates with fewer points
    compare. With every point on every date, this is the textbook analysis.
    """
    by_date = rows.groupby("date")["flux_ugN_m2_h"]
    ranks = by_date.rank() / (by_date.transform("size") + 1)

    of_points = ranks.groupby([rows["group"], rows["plot"]]).mean()
    of_groups = of_points.groupby("group").transform("mean")
    n_groups = rows["group"].nunique()
    between = np.sum((of_groups - of_points.mean()) ** 2)
    within = np.sum((of_points - of_groups) ** 2)
    f, p = _f_test(between, n_groups - 1, within, len(of_points) - n_groups)

    points, _ = rows["plot"].factorize()
    dates, _ = rows["date"].factorize()
    dates_of_groups = rows.groupby(["date", "group"]).ngroup().to_numpy()
    steady, steady_df = _residual(ranks.to_numpy(), dates, points)
    left, left_df = _residual(ranks.to_numpy(), dates_of_groups, points)
    change_f, change_p = _f_test(steady - left, steady_df - left_df, left, left_df)
    return {
        "n_points": len(of_points),
        "n_dates": rows["date"].nunique(),
        "f": f,
        "p": p,
        "highest": of_points.groupby("group").mean().idxmax(),
        "change_f": change_f,
        "change_p": change_p,
    }
