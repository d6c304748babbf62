"""Blocked cross-validation: hiding stretches of a series, to see how well each filler brings them back."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import numpy as np

from n2oflow.common._arrays import BoolArray, FloatArray, IntArray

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
    known_h = time_h[known]
    after = np.searchsorted(known_h, time_h)
    to_next = np.abs(known_h.take(after, mode="clip") - time_h)
    to_last = np.abs(time_h - known_h.take(after - 1, mode="clip"))
    return np.minimum(to_next, to_last)


class Blocks:
    """Interleaved blocks of 4 hours, 1, 3 and 7 days, and as long as the longest gap, as far as the series allows."""

    def __init__(self, time_h: FloatArray, known: BoolArray) -> None:
        self.time_h = time_h
        self.known = known
        steps_h = np.diff(time_h[known])
        step_h = float(np.median(steps_h))
        span_h = float(np.ptp(time_h[known]))
        fitting = [float(length) for length in _BLOCKS_H if step_h <= 1.01 * length <= span_h / FOLDS]
        self.lengths_h = fitting or [step_h]
        longest_h = min(steps_h.max(), span_h / (2 * FOLDS))
        if longest_h > 1.5 * self.lengths_h[-1]:
            self.lengths_h.append(longest_h)
        self.trials = []
        for (block, length_h), fold in product(enumerate(self.lengths_h), range(FOLDS)):
            hidden = known & (self.fold(length_h) == fold)
            visible = known & ~hidden
            if hidden.any() and visible.sum() > 1:
                self.trials.append(Trial(block, hidden, visible))

    def fold(self, length_h: float) -> IntArray:
        elapsed_h = self.time_h - self.time_h[0]
        block = (elapsed_h + 1e-6) // length_h
        return block.astype(np.int64) % FOLDS

    def predictions(self, flux: FloatArray, fill: Callable[[FloatArray], FloatArray]) -> FloatArray:
        """For each block length, what `fill` gives for each measurement while its block is hidden."""
        predicted = np.full((len(self.lengths_h), len(flux)), np.nan)
        for trial in self.trials:
            predicted[trial.block, trial.hidden] = fill(np.where(trial.visible, flux, np.nan))[trial.hidden]
        return predicted
