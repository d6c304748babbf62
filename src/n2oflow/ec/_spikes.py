"""Vickers and Mahrt's (1997) spike test, with the windows and passes that EddyPro uses."""

import math

import numpy as np

from n2oflow.common._arrays import FloatArray, IntArray

_BLOCK = 50  # windows move by two blocks
_LONGEST_SPIKE = 3
_PASSES = 10


class _Series:
    """One series, with sums and extremes by block: a pass looks inside only the blocks that hold an outlier."""

    def __init__(self, x: FloatArray, window: int) -> None:
        n_blocks = math.ceil(len(x) / _BLOCK)
        self.centre = x[np.isfinite(x).argmax()]
        self.x = np.full(n_blocks * _BLOCK, np.nan)
        np.subtract(x, self.centre, out=self.x[: len(x)])
        self.blocks = self.x.reshape(n_blocks, _BLOCK)
        self.sums = np.zeros((3, n_blocks))  # of the samples to the powers 0, 1 and 2
        self.extremes = np.zeros((2, n_blocks))
        self._summarise(slice(None))
        self.width = min(max(round(window / _BLOCK), 2), n_blocks)
        self.starts = np.arange(0, n_blocks - self.width + 1, 2)
        # Each window judges its central samples; the first and last also judge the ends.
        before_centre = (self.width - 2) // 2
        self.owner = np.clip((np.arange(n_blocks) - before_centre) // 2, 0, len(self.starts) - 1)
        self.settled = False

    def _summarise(self, which: slice | IntArray) -> None:
        blocks = self.blocks[which]
        known = np.isfinite(blocks)
        filled = np.where(known, blocks, 0.0)
        self.sums[:, which] = known.sum(axis=1), filled.sum(axis=1), np.einsum("ij,ij->i", filled, filled)
        self.extremes[:, which] = np.fmin.reduce(blocks, axis=1), np.fmax.reduce(blocks, axis=1)

    def _outliers(self, limit_sd: float) -> IntArray:
        running = np.zeros((3, self.sums.shape[1] + 1))
        np.cumsum(self.sums, axis=1, out=running[:, 1:])
        count, total, squares = running[:, self.starts + self.width] - running[:, self.starts]
        count = np.maximum(count, 1)
        mean = total / count
        sd = np.sqrt(np.maximum(squares / count - mean**2, 0))
        reach = np.where(sd > 1e-9, limit_sd * sd, np.inf)
        mean, reach = mean[self.owner], reach[self.owner]
        lowest, highest = self.extremes
        suspects = np.flatnonzero((lowest < mean - reach) | (highest > mean + reach))
        departure = np.abs(self.blocks[suspects] - mean[suspects, None])
        block, within = np.nonzero(departure > reach[suspects, None])
        return suspects[block] * _BLOCK + within

    def _bridge(self, bad: IntArray) -> None:
        self.x[bad] = np.nan
        beside = np.unique(np.clip([bad - 1, bad + 1], 0, len(self.x) - 1))
        beside = beside[np.isfinite(self.x[beside])]
        if len(beside):
            self.x[bad] = np.interp(bad, beside, self.x[beside])
        self._summarise(np.unique(bad // _BLOCK))

    def remove_spikes(self, limit_sd: float) -> int:
        if self.settled:
            return 0
        outliers = self._outliers(limit_sd)
        if not len(outliers):
            self.settled = True
            return 0
        starts_a_run = np.diff(outliers, prepend=-2) > 1
        run = np.cumsum(starts_a_run) - 1
        is_short = np.bincount(run) <= _LONGEST_SPIKE
        if is_short.any():
            self._bridge(outliers[is_short[run]])
        return int(is_short.sum())


def despike(series: FloatArray, limits_sd: FloatArray, window: int) -> tuple[FloatArray, IntArray]:
    """Replace runs of up to three outliers by a line between their neighbours; longer runs are taken as real.

    Passes repeat, with limits 0.1 higher each time, until none of the series has a new spike.

    Parameters
    ----------
    series
        One row for each variable. NaN marks a missing sample.
    limits_sd
        For each variable, the distance from the window's mean beyond which a sample is an outlier.
    window
        Samples in the moving window.

    Returns
    -------
    The cleaned series, and each one's count of spikes.
    """
    series = np.asarray(series, float)
    own = [_Series(x, window) for x in series]
    counts = np.zeros(len(own), np.int64)
    for done in range(_PASSES):
        found = [x.remove_spikes(limit + 0.1 * done) for x, limit in zip(own, limits_sd, strict=True)]
        counts += found
        if not any(found):
            break
    return np.array([x.x[: series.shape[1]] + x.centre for x in own]), counts
