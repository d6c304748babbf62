"""Resampling site-years, or whole studies."""

import hashlib
from collections.abc import Iterator
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import special

from n2oflow._arrays import FloatArray

SMALL_GROUP = 10
_CELLS = 2**19  # drawn at a time
_MOST_FOR_PAIRS = 500


def _chunks(draws: int, width: int) -> Iterator[slice]:
    step = max(_CELLS // width, 1)
    return (slice(start, min(start + step, draws)) for start in range(0, draws, step))


class SiteYearBootstrap:
    """Each group is resampled at its own size.

    A group's draws follow from the seed and its members' names. So they do not depend on the order of the rows or on
    what else is analysed, and those of two different groups are independent.
    """

    def __init__(self, draws: int, seed: int) -> None:
        self.draws, self.seed = draws, seed

    def units(self, rows: pd.DataFrame) -> int:
        """How many independent things these rows are."""
        return len(rows)

    def _generator(self, rows: pd.DataFrame) -> np.random.Generator:
        names = hashlib.sha256("\n".join(sorted(rows["site_year"])).encode()).digest()
        return np.random.default_rng([self.seed, int.from_bytes(names)])

    def means(self, rows: pd.DataFrame, column: str) -> FloatArray:
        """The mean of each resample. All columns of one group are resampled alike."""
        values, rng = rows.sort_values("site_year")[column].to_numpy(float), self._generator(rows)
        # One draw from the table of all sums of two values does the work of two draws.
        at_once = 2 if len(values) <= _MOST_FOR_PAIRS else 1
        table = np.add.outer(values, values).ravel() if at_once == 2 else values
        sums = rng.choice(values, self.draws) if len(values) % at_once else np.zeros(self.draws)
        for _ in range(len(values) // at_once):
            sums += table.take(rng.integers(len(table), size=self.draws))
        return sums / len(values)

    def medians(self, rows: pd.DataFrame, column: str) -> FloatArray:
        """The median of each resample, drawn directly: the k-th smallest of n uniform numbers is Beta(k, n + 1 − k)."""
        values, rng, count = np.sort(rows[column].to_numpy(float)), self._generator(rows), len(rows)
        middle = (count + 1) // 2
        lower = rng.beta(middle, count + 1 - middle, self.draws)
        upper = lower if count % 2 else lower + (1 - lower) * rng.beta(1, count - middle, self.draws)
        return values.take((np.array([lower, upper]) * count).astype(int), mode="clip").mean(axis=0)


class StudyBootstrap(SiteYearBootstrap):
    """Whole studies are drawn, once for all groups, so that a study in two groups is in both or in neither.

    A draw that holds none of a group's studies gives NaN.
    """

    def __init__(self, draws: int, seed: int, studies: pd.Series) -> None:
        super().__init__(draws, seed)
        self.studies = pd.Index(sorted(set(studies)))

    def units(self, rows: pd.DataFrame) -> int:
        return int(rows["study"].nunique())

    @cached_property
    def _counts(self) -> np.ndarray:
        """Study × draw."""
        size, rng = len(self.studies), np.random.default_rng(self.seed)
        counts = np.empty((size, self.draws), np.uint8)
        for chunk in _chunks(self.draws, size):
            counts[:, chunk] = rng.multinomial(size, np.full(size, 1 / size), chunk.stop - chunk.start).T
        return counts

    def _weighted(self, rows: pd.DataFrame, column: str) -> tuple[FloatArray, list[np.ndarray], FloatArray]:
        """The values in order, how often each is in each draw, and the size of each draw."""
        rows = rows.sort_values([column, "site_year"])
        weights = [self._counts[at] for at in self.studies.get_indexer(rows["study"])]
        sizes = np.zeros(self.draws, np.int32)
        for weight in weights:
            sizes += weight
        return rows[column].to_numpy(float), weights, np.where(sizes > 0, sizes, np.nan)

    def means(self, rows: pd.DataFrame, column: str) -> FloatArray:
        values, weights, sizes = self._weighted(rows, column)
        return sum(value * weight for value, weight in zip(values, weights, strict=True)) / sizes

    def medians(self, rows: pd.DataFrame, column: str) -> FloatArray:
        values, weights, sizes = self._weighted(rows, column)
        half = np.nan_to_num(sizes).astype(np.int32) // 2
        ranks = np.array([np.nan_to_num(sizes).astype(np.int32) - half, half + 1])  # of the one or two middle values
        so_far, at = np.zeros(self.draws, np.int32), np.zeros((2, self.draws), np.int32)
        for weight in weights:
            so_far += weight
            at += so_far < ranks
        return np.where(np.isnan(sizes), np.nan, values.take(at, mode="clip").mean(axis=0))


def limits(draws: FloatArray, units: int | None = None) -> tuple[float, float]:
    """The 95 % percentile interval. Given the size of the sample, it is Hesterberg's (2015) expanded one.

    The plain interval of a mean is too narrow by √((n − 1)/n) and by z/t. No percentile lies beyond the data, so a
    small sample gets Student's interval on the spread of the draws.
    """
    if units is not None and units < 2:
        return np.nan, np.nan
    if units is not None and units < SMALL_GROUP:
        half = np.sqrt(units / (units - 1)) * special.stdtrit(units - 1, 0.975) * np.nanstd(draws)
        return float(np.nanmean(draws) - half), float(np.nanmean(draws) + half)
    tail = special.ndtr(np.sqrt(units / (units - 1)) * special.stdtrit(units - 1, 0.025)) if units else 0.025
    low, high = np.nanquantile(draws, [tail, 1 - tail])
    return float(low), float(high)


def two_sided_p(draws: FloatArray) -> float:
    """Twice the share of the draws on the rarer side of zero. It is never less than the draws can show."""
    draws = draws[np.isfinite(draws)]
    return float(min(2 * (min((draws <= 0).sum(), (draws >= 0).sum()) + 1) / (len(draws) + 1), 1))
