"""The meta-analysis of ΔEF (Shcherbak 2013, chapter 4, Tables B.1 to B.3)."""

from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from scipy import special, stats

from n2oflow._arrays import FloatArray
from n2oflow._flags import flag, unflagged
from n2oflow._letters import letters
from n2oflow.response._bootstrap import SMALL_GROUP, SiteYearBootstrap, limits, two_sided_p
from n2oflow.response._emission_factors import DELTA
from n2oflow.response._shapes import adjusted

_FEWEST_FOR_MEDIAN = 6  # the range of five values holds the median in less than 95 % of samples
_UNIT = "_pct_per_kgN"
_STATISTICS = [f"{of}{part}{_UNIT}" for of in ("mean", "median") for part in ("", "_se", "_low", "_high")]
_DESCRIBED = ["n", "n_resampled", "n_positive", *_STATISTICS, "p_normal", "p_t"]
_CONTRASTS = ["outliers", "factor", "level", "less", *(f"difference{part}{_UNIT}" for part in ("", "_low", "_high"))]
_CONTRASTS += ["p_bootstrap", "p_t", "fewest"]


def outliers(delta_ef: pd.Series, outlier_sd: float, largest: int | None) -> pd.Series:
    """Further than `outlier_sd` standard deviations from the mean of all; or the `largest` absolute values."""
    if largest is not None:
        return delta_ef.abs().rank(ascending=False, method="first") <= largest
    return (delta_ef - delta_ef.mean()).abs() > outlier_sd * delta_ef.std()


def normal_p(mean: Any, se: Any) -> Any:
    """Table B.1's p: of a mean against zero, taking it as normal with this standard error."""
    return 2 * special.ndtr(-np.abs(mean) / se)


def _varies(values: pd.Series) -> bool:
    """By more than rounding, which is all that exact responses differ by."""
    return len(values) > 1 and np.ptp(values) > 1e-9 * max(values.abs().max(), 1e-6)


class Describer:
    """The statistics of a group of site-years. The same group is resampled only once."""

    def __init__(self, bootstrap: SiteYearBootstrap) -> None:
        self.bootstrap = bootstrap
        self._known: dict[tuple[int, ...], tuple[dict[str, Any], FloatArray]] = {}

    def __call__(self, rows: pd.DataFrame) -> tuple[dict[str, Any], FloatArray]:
        if (key := tuple(rows.index)) not in self._known:
            self._known[key] = self._describe(rows)
        return self._known[key]

    def _describe(self, rows: pd.DataFrame) -> tuple[dict[str, Any], FloatArray]:
        values, units = rows[DELTA], self.bootstrap.units(rows)
        found: dict[str, Any] = {"n": len(rows), "n_resampled": units, "n_positive": int((values > 1e-12).sum())}
        found |= {f"mean{_UNIT}": values.mean(), f"median{_UNIT}": values.median()}
        if units < 2:
            return found, np.empty(0)
        means, medians = self.bootstrap.means(rows, DELTA), self.bootstrap.medians(rows, DELTA)
        for name, draws, size in (("mean", means, units), ("median", medians, None)):
            spread = (
                np.nanstd(draws, ddof=1),
                *(limits(draws, size) if size or units >= _FEWEST_FOR_MEDIAN else [np.nan] * 2),
            )
            found |= {f"{name}_{part}{_UNIT}": v for part, v in zip(("se", "low", "high"), spread, strict=True)}
        if _varies(values):
            found |= {"p_normal": normal_p(values.mean(), found[f"mean_se{_UNIT}"])}
            found |= {"p_t": stats.ttest_1samp(values, 0).pvalue}
        return found, means


def _with_size_flag(table: pd.DataFrame, sizes: pd.Series) -> pd.DataFrame:
    table = unflagged(table)
    flag(table, "small_group", sizes < SMALL_GROUP)
    return table


def normality(values: FloatArray, seed: int) -> dict[str, float]:
    """Kolmogorov–Smirnov against the fitted normal. `ks_p` ignores the fitting; Lilliefors's p is simulated with it."""
    plain = stats.kstest(values, stats.norm(values.mean(), values.std(ddof=1)).cdf)
    fitted = stats.goodness_of_fit(stats.norm, values, statistic="ks", rng=np.random.default_rng(seed))
    return {"ks_statistic": plain.statistic, "ks_p": plain.pvalue, "lilliefors_p": fitted.pvalue}


def summary(sets: dict[str, pd.DataFrame], describe: Describer) -> pd.DataFrame:
    found, tested = [], {}
    for name, rows in sets.items():
        if len(rows):
            if (key := tuple(rows.index)) not in tested and len(rows) > 3 and _varies(rows[DELTA]):
                tested[key] = normality(rows[DELTA].to_numpy(), describe.bootstrap.seed)
            found.append({"site_years": name} | describe(rows)[0] | tested.get(key, {}))
    table = pd.DataFrame(found, columns=["site_years", *_DESCRIBED, "ks_statistic", "ks_p", "lilliefors_p"])
    return _with_size_flag(table, table["n_resampled"])


def _contrast(first: pd.DataFrame, second: pd.DataFrame, describe: Describer) -> list[float]:
    (one, draws), (other, other_draws) = describe(first), describe(second)
    a, b, fewest = first[DELTA], second[DELTA], min(one["n_resampled"], other["n_resampled"])
    if fewest < 2 or not (_varies(a) or _varies(b)):
        return [a.mean() - b.mean(), *[np.nan] * 4, fewest]
    p_t = stats.ttest_ind_from_stats(a.mean(), a.std(), len(a), b.mean(), b.std(), len(b), equal_var=False).pvalue
    difference = draws - other_draws
    return [a.mean() - b.mean(), *limits(difference, fewest), two_sided_p(difference), p_t, fewest]


def _adjusted(p: pd.Series) -> pd.Series:
    known = p.dropna()
    return pd.Series(stats.false_discovery_control(known) if len(known) else [], known.index, float).reindex(p.index)


def compare_groups(
    sets: dict[str, pd.DataFrame], levels: pd.DataFrame, describe: Describer
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each group's statistics, and each pair of a factor's groups. `sets` has the site-years with and without outliers.

    Benjamini and Hochberg's q is taken over the pairs of each factor, and over all two-level factors together.
    Groups get different letters only where both tests have q < 0.05.
    """
    groups, pairs = [], []
    for name, rows in sets.items():
        for factor in levels:
            own = list(rows.groupby(levels[factor], observed=True))
            groups += [{"outliers": name, "factor": factor, "level": level} | describe(part)[0] for level, part in own]
            pairs += [
                [name, factor, level, less, *_contrast(first, second, describe)]
                for (less, second), (level, first) in combinations(own, 2)
            ]
    table = pd.DataFrame(groups, columns=["outliers", "factor", "level", *_DESCRIBED]).assign(letters="")
    contrasts = pd.DataFrame(pairs, columns=_CONTRASTS)
    family = contrasts["factor"].where(contrasts["factor"].map(levels.nunique()) > 2, "")
    for test in ("bootstrap", "t"):
        contrasts[f"q_{test}"] = contrasts[f"p_{test}"].groupby([contrasts["outliers"], family]).transform(_adjusted)
    differing = contrasts[(contrasts["q_bootstrap"] < 0.05) & (contrasts["q_t"] < 0.05)]
    for (name, factor), found in differing.groupby(["outliers", "factor"]):
        tested = table[(table["outliers"] == name) & (table["factor"] == factor) & (table["n_resampled"] > 1)]
        ranked = tested.sort_values(f"mean{_UNIT}", ascending=False)["level"]
        table.loc[ranked.index, "letters"] = letters(list(ranked), zip(found["level"], found["less"], strict=True))
    return _with_size_flag(table, table["n_resampled"]), _with_size_flag(contrasts, contrasts.pop("fewest"))


def associations(levels: pd.DataFrame) -> pd.DataFrame:
    """φ = ±√(χ²/n) between each two factors of two levels. It is positive where their later levels go together."""
    codes = {name: own.cat.codes.to_numpy() for name, own in levels.items() if len(own.cat.categories) == 2}
    found = []
    for (first, a), (second, b) in combinations(codes.items(), 2):
        both = (a >= 0) & (b >= 0)
        a, b = a[both], b[both]
        phi = np.corrcoef(a, b)[0, 1] if len(set(a)) == len(set(b)) == 2 else np.nan
        later = [levels[name].cat.categories[1] for name in (first, second)]
        found.append([first, later[0], second, later[1], len(a), phi, special.chdtrc(1, len(a) * phi**2)])
    return pd.DataFrame(found, columns=["factor", "level", "other_factor", "other_level", "n", "phi", "p"])


def trends(sets: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """ΔEF against the mean EF (Fig. C.2), and against the adjusted r² of the quadratic (Fig. C.4)."""
    found = []
    for name, rows in sets.items():
        for against in ("mean_ef_pct", "adjusted_r2"):
            own = rows.dropna(subset=against)
            if len(own) > 2 and _varies(own[against]) and _varies(own[DELTA]):
                fit = stats.linregress(own[against], own[DELTA])
                r2 = adjusted(fit.rvalue**2, len(own), 2)
                found.append([name, against, len(own), fit.intercept, fit.slope, fit.stderr, fit.pvalue, r2])
    columns = ["outliers", "against", "n", f"intercept{_UNIT}", "slope", "slope_se", "p", "adjusted_r2"]
    return pd.DataFrame(found, columns=columns)
