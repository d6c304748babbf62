"""All that follows from a study's tables of overrides, as the review holds it."""

from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd

from n2oflow.chamber._stage import ChamberResults
from n2oflow.gc._stage import GcResults
from n2oflow.inputs._chamber import AsWritten


class Fit(NamedTuple):
    """One closure among those that were fitted with it."""

    results: ChamberResults
    samples: pd.DataFrame  # of them all, as they were written
    series: int  # its number among them

    @property
    def written(self) -> pd.DataFrame:
        return self.samples[self.samples["series"] == self.series]


@dataclass(frozen=True)
class State:
    overrides: dict[str, pd.DataFrame]  # by section
    gc: GcResults | None = None
    # The closures by hand, and on an analyser that is not automatic.
    written: AsWritten | None = None
    by_hand: ChamberResults | None = None
    fluxes: pd.DataFrame = field(default_factory=pd.DataFrame)  # of those, and then of the automatic ones
    apart: dict[int, Fit] = field(default_factory=dict)  # by series: those that were fitted beside their neighbours

    def is_automatic(self, series: int) -> bool:
        return self.by_hand is None or series >= len(self.by_hand.fluxes)

    def fit_of(self, series: int) -> Fit:
        if series in self.apart:
            return self.apart[series]
        assert self.by_hand and self.written
        return Fit(self.by_hand, self.written.samples, series)

    def as_written(self, series: int) -> pd.DataFrame:
        return self.fit_of(series).written
