"""Blocked cross-validation: hiding stretches of a series, to see how well each filler brings them back."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from n2oflow._arrays import BoolArray, FloatArray, IntArray

FOLDS = 4
_BLOCKS_H = (4, 24, 72, 168)


@dataclass(frozen=True)
class Trial:
    """One fold of one block length."""

    block: int  # position in `Blocks.lengths_h`
    hidden: BoolArray
    visible: BoolArray


def distance_h(time_h: FloatArray, known: BoolArray) -> FloatArray:
    """Hours from each row to the nearest known one."""
    at = time_h[known]
    after = np.searchsorted(at, time_h).clip(max=len(at) - 1)
    return np.minimum(np.abs(at[after] - time_h), np.abs(time_h - at[np.maximum(after - 1, 0)]))


class Blocks:
    """Interleaved blocks of 4 hours, 1, 3 and 7 days, and as long as the longest gap, as far as the series allows."""

    def __init__(self, time_h: FloatArray, known: BoolArray) -> None:
        self.time_h, self.known = time_h, known
        steps = np.diff(time_h[known])
        step, span = float(np.median(steps)), float(np.ptp(time_h[known]))
        lengths = [float(h) for h in _BLOCKS_H if step <= 1.01 * h <= span / FOLDS] or [step]
        longest = min(steps.max(), span / (2 * FOLDS))
        self.lengths_h = [*lengths, longest] if longest > 1.5 * lengths[-1] else lengths
        self.trials = [
            Trial(block, hidden, known & ~hidden)
            for block, length in enumerate(self.lengths_h)
            for k in range(FOLDS)
            if (hidden := known & (self.fold(length) == k)).any() and (known & ~hidden).sum() > 1
        ]

    def fold(self, length_h: float) -> IntArray:
        return ((self.time_h - self.time_h[0] + 1e-6) // length_h).astype(np.int64) % FOLDS

    def predictions(self, flux: FloatArray, fill: Callable[[FloatArray], FloatArray]) -> FloatArray:
        """For each block length, what `fill` gives for each measurement while its block is hidden."""
        predicted = np.full((len(self.lengths_h), len(flux)), np.nan)
        for trial in self.trials:
            predicted[trial.block, trial.hidden] = fill(np.where(trial.visible, flux, np.nan))[trial.hidden]
        return predicted
