"""The error of sampling in time, which plots that are visited on the same days share, and their spread hides."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from n2oflow.common._arrays import FloatArray


@dataclass(frozen=True)
class SharedError:
    """How far the truth may lie to each side, at 95 %, in the unit of the value."""

    below: float = 0.0
    above: float = 0.0
    filling: float = 0.0  # half the width that the days between the visits would give alone

    @classmethod
    def of(cls, totals: pd.DataFrame) -> Self:
        """Of the mean of some totals. Within a season and site, their errors do not average out. Over several, only
        that of the visits' hour does not.
        """
        columns = ["total_kgN_ha", "low_kgN_ha", "high_kgN_ha", "filling_error_kgN_ha", "time_of_day_error_kgN_ha"]
        total, low, high, filling, of_hour = totals[columns].to_numpy(float).T
        errors = np.nan_to_num([total - low, high - total, filling, of_hour])
        site_year = pd.factorize(totals["season"] + " " + totals["site"])[0]
        below, above, filling, of_hour = (np.bincount(site_year, own) / np.bincount(site_year) for own in errors)

        def of_mean(each: FloatArray, common: FloatArray) -> float:
            common = np.minimum(common, each)
            return float(np.sqrt(common.sum() ** 2 + np.sum(each**2 - common**2)) / len(each))

        return cls(of_mean(below, of_hour), of_mean(above, of_hour), of_mean(filling, 0 * filling))

    def less(self, other: "SharedError", likeness: float) -> "SharedError":
        """Of this mean less another.

        Both are too low or too high together, so that part cancels as far as they are of a size. What was missed
        between the visits cancels only as far as the two run alike: `likeness` is their correlation, from 0 to 1.
        """
        shifts = [0, other.below - self.below, self.above - other.above]
        apart = np.sqrt(2 * (1 - likeness) * self.filling * other.filling)
        return SharedError(float(np.hypot(min(shifts), apart)), float(np.hypot(max(shifts), apart)))

    def times(self, factor: float) -> "SharedError":
        return SharedError(self.below * factor, self.above * factor, self.filling * factor)

    def widen(self, value: float, low: float, high: float) -> tuple[float, float]:
        """Limits from the spread between plots, with this error added to them."""
        return value - float(np.hypot(value - low, self.below)), value + float(np.hypot(high - value, self.above))

    def widen_ratio(self, value: float, log_half_width: float) -> tuple[float, float]:
        """The same for a positive value whose spread is known on the log scale."""
        if self.below >= value:
            return self.widen(value, value * np.exp(-log_half_width), value * np.exp(log_half_width))
        below, above = np.hypot(log_half_width, np.log1p([-self.below / value, self.above / value]))
        return value * float(np.exp(-below)), value * float(np.exp(above))
