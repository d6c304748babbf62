"""The meta-analysis of ΔEF (Shcherbak 2013, chapter 4, Tables B.1 to B.3)."""

from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special, stats

from n2oflow.common._arrays import FloatArray
from n2oflow.common._estimates import welch_difference
from n2oflow.common._flags import flagged, unflagged
from n2oflow.common._letters import letters
from n2oflow.common._tables import table_of
from n2oflow.response._bootstrap import SMALL_GROUP, SiteYearBootstrap, limits, two_sided_p
from n2oflow.response._emission_factors import DELTA
from n2oflow.response._shapes import adjusted

_FEWEST_FOR_MEDIAN = 6  # the range of five values holds the median in less than 95 % of samples
_SIGNIFICANT = 0.05
_GROSS = 2.5  # times the limit for an outlier
_MOST_GROSS = 0.2  # of the values
_FEWEST_TO_JUDGE = 7


class Statistics(NamedTuple):
    """Of the ΔEF of one group of site-years."""

    n: int
    n_resampled: int
    n_positive: int
    mean_pct_per_kgN: float = np.nan
    mean_se_pct_per_kgN: float = np.nan
    mean_low_pct_per_kgN: float = np.nan
    mean_high_pct_per_kgN: float = np.nan
    median_pct_per_kgN: float = np.nan
    median_se_pct_per_kgN: float = np.nan
    median_low_pct_per_kgN: float = np.nan
    median_high_pct_per_kgN: float = np.nan
    p_normal: float = np.nan
    p_t: float = np.nan


class Normality(NamedTuple):
    ks_statistic: float = np.nan
    ks_p: float = np.nan
    lilliefors_p: float = np.nan


class Contrast(NamedTuple):
    """The mean ΔEF of one group less another's."""

    difference_pct_per_kgN: float
    difference_low_pct_per_kgN: float = np.nan
    difference_high_pct_per_kgN: float = np.nan
    p_bootstrap: float = np.nan
    p_t: float = np.nan


class Association(NamedTuple):
    factor: str
    level: str
    other_factor: str
    other_level: str
    n: int
    phi: float
    p: float


class Trend(NamedTuple):
    outliers: str
    against: str
    n: int
    intercept_pct_per_kgN: float
    slope: float
    slope_se: float
    p: float
    adjusted_r2: float


def _gross(values: pd.Series, limit_sd: float) -> pd.Series:
    """The most values, from the median outward, that all lie this many standard deviations from those within them.

    As in Rosner's (1983) test, the count is sought from the largest down, so that no value can hide another.
    """
    from_median = (values - values.median()).abs().sort_values(kind="stable").index
    most = min(int(_MOST_GROSS * len(values)), len(values) - _FEWEST_TO_JUDGE)
    for count in range(most, 0, -1):
        within, beyond = values[from_median[:-count]], values[from_median[-count:]]
        if _varies(within) and ((beyond - within.mean()).abs() > limit_sd * within.std()).all():
            return values.index.to_series().isin(beyond.index)
    return pd.Series(False, values.index)


def outliers(delta_ef: pd.Series, outlier_sd: float, largest: int | None) -> pd.Series:
    """Whether each ΔEF is set aside.

    Parameters
    ----------
    delta_ef
        Of each site-year, % per kg N/ha.
    outlier_sd
        A value is an outlier if it lies more than this many standard deviations from the mean. Both are taken
        without the gross values, which would hide the others.
    largest
        If given, this many of the largest absolute values are the outliers instead.
    """
    if largest is not None:
        return delta_ef.abs().rank(ascending=False, method="first") <= largest
    gross = _gross(delta_ef, _GROSS * outlier_sd)
    rest = delta_ef[~gross]
    if not _varies(rest):
        return gross
    distance = (delta_ef - rest.mean()).abs()
    return gross | (distance > outlier_sd * rest.std())


def normal_p(mean: Any, se: Any) -> Any:
    """Table B.1's p: of a `mean` against zero, taking it as normal with the standard error `se`."""
    z = np.abs(mean) / se
    return 2 * special.ndtr(-z)


def _varies(values: pd.Series) -> bool:
    """By more than rounding, which is all that exact responses differ by."""
    if len(values) < 2:
        return False
    size = max(values.abs().max(), 1e-6)
    return bool(np.ptp(values) > 1e-9 * size)


class Described(NamedTuple):
    statistics: Statistics
    means: FloatArray  # of each resample


class Describer:
    """The statistics of a group of site-years. The same group is resampled only once."""

    def __init__(self, bootstrap: SiteYearBootstrap) -> None:
        self.bootstrap = bootstrap
        self._known: dict[tuple[int, ...], Described] = {}

    def __call__(self, rows: pd.DataFrame) -> Described:
        members = tuple(rows.index)
        if members not in self._known:
            self._known[members] = self._describe(rows)
        return self._known[members]

    def _describe(self, rows: pd.DataFrame) -> Described:
        values = rows[DELTA]
        units = self.bootstrap.units(rows)
        found = Statistics(
            n=len(rows),
            n_resampled=units,
            n_positive=int(np.sum(values > 1e-12)),
            mean_pct_per_kgN=values.mean(),
            median_pct_per_kgN=values.median(),
        )
        if units < 2:
            return Described(found, np.empty(0))

        means = self.bootstrap.means(rows, DELTA)
        medians = self.bootstrap.medians(rows, DELTA)
        low, high = limits(means, units)
        found = found._replace(
            mean_se_pct_per_kgN=float(np.nanstd(means, ddof=1)),
            mean_low_pct_per_kgN=low,
            mean_high_pct_per_kgN=high,
            median_se_pct_per_kgN=float(np.nanstd(medians, ddof=1)),
        )
        if units >= _FEWEST_FOR_MEDIAN:
            low, high = limits(medians)
            found = found._replace(median_low_pct_per_kgN=low, median_high_pct_per_kgN=high)
        if _varies(values):
            p_normal = normal_p(values.mean(), found.mean_se_pct_per_kgN)
            found = found._replace(p_normal=p_normal, p_t=stats.ttest_1samp(values, 0).pvalue)
        return Described(found, means)


def _with_size_flag(table: pd.DataFrame, sizes: ArrayLike) -> pd.DataFrame:
    return flagged(unflagged(table), "small_group", np.asarray(sizes) < SMALL_GROUP)


def normality(values: pd.Series, seed: int) -> Normality:
    """Kolmogorov–Smirnov against the fitted normal. `ks_p` ignores the fitting; Lilliefors's p is simulated with it."""
    if len(values) < 4 or not _varies(values):
        return Normality()
    sample = values.to_numpy()
    normal = stats.norm(sample.mean(), sample.std(ddof=1))
    plain = stats.kstest(sample, normal.cdf)
    simulated = stats.goodness_of_fit(stats.norm, sample, statistic="ks", rng=np.random.default_rng(seed))
    return Normality(plain.statistic, plain.pvalue, simulated.pvalue)


def summary(sets: dict[str, pd.DataFrame], describe: Describer) -> pd.DataFrame:
    """A row for each named set of site-years that has any."""
    found = []
    tested: dict[tuple[int, ...], Normality] = {}
    for name, rows in sets.items():
        if not len(rows):
            continue
        members = tuple(rows.index)
        if members not in tested:
            tested[members] = normality(rows[DELTA], describe.bootstrap.seed)
        found.append([name, *describe(rows).statistics, *tested[members]])
    table = pd.DataFrame(found, columns=["site_years", *Statistics._fields, *Normality._fields])
    return _with_size_flag(table, table["n_resampled"])


def _contrast(first: pd.DataFrame, second: pd.DataFrame, fewest: int, describe: Describer) -> Contrast:
    """`fewest` is the number of independent units in the smaller group."""
    a, b = first[DELTA], second[DELTA]
    difference = a.mean() - b.mean()
    if fewest < 2 or not (_varies(a) or _varies(b)):
        return Contrast(difference)
    draws = describe(first).means - describe(second).means
    low, high = limits(draws, fewest)
    welch = welch_difference(a.to_numpy(), b.to_numpy())
    return Contrast(difference, low, high, p_bootstrap=two_sided_p(draws), p_t=welch.p)


def _false_discovery_q(p: pd.Series) -> pd.Series:
    known = p.dropna()
    q = stats.false_discovery_control(known) if len(known) else []
    return pd.Series(q, known.index, float).reindex(p.index)


def _with_letters(groups: pd.DataFrame, contrasts: pd.DataFrame) -> pd.DataFrame:
    """Groups get different letters only where both tests have q < 0.05."""
    groups = groups.assign(letters="")
    by_bootstrap = contrasts["q_bootstrap"] < _SIGNIFICANT
    by_t = contrasts["q_t"] < _SIGNIFICANT
    tested = groups[groups["n_resampled"] > 1].groupby(["outliers", "factor"])
    for key, differing in contrasts[by_bootstrap & by_t].groupby(["outliers", "factor"]):
        ranked = tested.get_group(key).sort_values("mean_pct_per_kgN", ascending=False)
        pairs = zip(differing["level"], differing["less"], strict=True)
        groups.loc[ranked.index, "letters"] = letters(list(ranked["level"]), pairs)
    return groups


def compare_groups(
    sets: dict[str, pd.DataFrame], levels: pd.DataFrame, describe: Describer
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each group's statistics, and each pair of a factor's groups.

    Benjamini and Hochberg's q is taken over the pairs of each factor, and over all two-level factors together.

    Parameters
    ----------
    sets
        The site-years with and without outliers.
    levels
        Each site-year's level of each factor.
    """
    group_rows, pair_rows, pair_sizes = [], [], []
    for name, rows in sets.items():
        for factor in levels:
            members = list(rows.groupby(levels[factor], observed=True))
            for level, part in members:
                group_rows.append([name, factor, level, *describe(part).statistics])
            for (less, second), (level, first) in combinations(members, 2):
                fewest = min(describe.bootstrap.units(first), describe.bootstrap.units(second))
                pair_rows.append([name, factor, level, less, *_contrast(first, second, fewest, describe)])
                pair_sizes.append(fewest)
    groups = pd.DataFrame(group_rows, columns=["outliers", "factor", "level", *Statistics._fields])
    contrasts = pd.DataFrame(pair_rows, columns=["outliers", "factor", "level", "less", *Contrast._fields])

    n_levels = contrasts["factor"].map(levels.nunique())
    family = [contrasts["outliers"], contrasts["factor"].where(n_levels > 2, "")]
    contrasts["q_bootstrap"] = contrasts["p_bootstrap"].groupby(family).transform(_false_discovery_q)
    contrasts["q_t"] = contrasts["p_t"].groupby(family).transform(_false_discovery_q)
    groups = _with_letters(groups, contrasts)
    return _with_size_flag(groups, groups["n_resampled"]), _with_size_flag(contrasts, pair_sizes)


def associations(levels: pd.DataFrame) -> pd.DataFrame:
    """φ = ±√(χ²/n) between each two factors of two levels. It is positive where their later levels go together."""
    two_level = [name for name in levels if len(levels[name].cat.categories) == 2]
    found = []
    for factor, other in combinations(two_level, 2):
        both = levels[[factor, other]].dropna()
        first, second = both[factor].cat, both[other].cat
        phi = np.nan
        if (both.nunique() == 2).all():
            phi = np.corrcoef(first.codes, second.codes)[0, 1]
        p = special.chdtrc(1, len(both) * phi**2)
        found.append(Association(factor, first.categories[1], other, second.categories[1], len(both), phi, p))
    return table_of(Association, found)


def trends(sets: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """ΔEF against the mean EF (Fig. C.2), and against the adjusted r² of the quadratic (Fig. C.4)."""
    found = []
    for name, rows in sets.items():
        for against in ("mean_ef_pct", "adjusted_r2"):
            known = rows.dropna(subset=against)
            x, y = known[against], known[DELTA]
            if len(known) > 2 and _varies(x) and _varies(y):
                fit = stats.linregress(x, y)
                r2 = adjusted(fit.rvalue**2, len(known), parameters=2)
                found.append(Trend(name, against, len(known), fit.intercept, fit.slope, fit.stderr, fit.pvalue, r2))
    return table_of(Trend, found)
