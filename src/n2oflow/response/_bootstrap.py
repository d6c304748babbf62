"""Resampling site-years, or whole studies."""

import hashlib
from collections.abc import Iterator
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import special

from n2oflow.common._arrays import FloatArray
from n2oflow.common._estimates import t_95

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
        self.draws = draws
        self.seed = seed

    def units(self, rows: pd.DataFrame) -> int:
        """How many independent things these rows are."""
        return len(rows)

    def _generator(self, rows: pd.DataFrame) -> np.random.Generator:
        names = "\n".join(sorted(rows["site_year"]))
        digest = hashlib.sha256(names.encode()).digest()
        return np.random.default_rng([self.seed, int.from_bytes(digest)])

    def means(self, rows: pd.DataFrame, column: str) -> FloatArray:
        """The mean of each resample. All columns of one group are resampled alike."""
        values = rows.sort_values("site_year")[column].to_numpy(float)
        rng = self._generator(rows)
        # One draw from the table of all sums of two values does the work of two draws.
        at_once = 2 if len(values) <= _MOST_FOR_PAIRS else 1
        table = np.add.outer(values, values).ravel() if at_once == 2 else values
        rounds, odd_one = divmod(len(values), at_once)
        sums = rng.choice(values, self.draws) if odd_one else np.zeros(self.draws)
        for _ in range(rounds):
            drawn = rng.integers(len(table), size=self.draws)
            sums += table.take(drawn)
        return sums / len(values)

    def medians(self, rows: pd.DataFrame, column: str) -> FloatArray:
        """The median of each resample, drawn directly: the k-th smallest of n uniform numbers is Beta(k, n + 1 − k)."""
        values = np.sort(rows[column].to_numpy(float))
        rng = self._generator(rows)
        count = len(rows)
        middle = (count + 1) // 2
        lower = rng.beta(middle, count + 1 - middle, self.draws)
        upper = lower
        if count % 2 == 0:
            to_next = rng.beta(1, count - middle, self.draws)
            upper = lower + (1 - lower) * to_next
        positions = (np.array([lower, upper]) * count).astype(int)
        return values.take(positions, mode="clip").mean(axis=0)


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
        size = len(self.studies)
        rng = np.random.default_rng(self.seed)
        chances = np.full(size, 1 / size)
        counts = np.empty((size, self.draws), np.uint8)
        for chunk in _chunks(self.draws, size):
            counts[:, chunk] = rng.multinomial(size, chances, chunk.stop - chunk.start).T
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
        counts = np.nan_to_num(sizes).astype(np.int32)
        half = counts // 2
        ranks = np.array([counts - half, half + 1])  # of the one or two middle values
        so_far = np.zeros(self.draws, np.int32)
        positions = np.zeros((2, self.draws), np.int32)
        for weight in weights:
            so_far += weight
            positions += so_far < ranks
        medians = values.take(positions, mode="clip").mean(axis=0)
        return np.where(np.isnan(sizes), np.nan, medians)


def limits(draws: FloatArray, units: int | None = None) -> tuple[float, float]:
    """The 95 % percentile interval. Given the size of the sample, it is Hesterberg's (2015) expanded one.

    The plain interval of a mean is too narrow by √((n − 1)/n) and by z/t. No percentile lies beyond the data, so a
    small sample gets Student's interval on the spread of the draws.

    Parameters
    ----------
    draws
        The statistic of each resample.
    units
        n, the number of independent things that were resampled.
    """
    tail = 0.025
    if units is not None:
        if units < 2:
            return np.nan, np.nan
        expanded_z = np.sqrt(units / (units - 1)) * t_95(units - 1)
        if units < SMALL_GROUP:
            centre = np.nanmean(draws)
            half_width = expanded_z * np.nanstd(draws)
            return float(centre - half_width), float(centre + half_width)
        tail = special.ndtr(-expanded_z)
    low, high = np.nanquantile(draws, [tail, 1 - tail])
    return float(low), float(high)


def two_sided_p(draws: FloatArray) -> float:
    """Twice the share of the draws on the rarer side of zero. It is never less than the draws can show."""
    draws = draws[np.isfinite(draws)]
    rarer = min(np.sum(draws <= 0), np.sum(draws >= 0))
    p = 2 * (rarer + 1) / (len(draws) + 1)
    return float(min(p, 1))
