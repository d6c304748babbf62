"""What closures mean for the seasonal totals."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from n2oflow.budget._stage import BudgetInputs, total_around
from n2oflow.common._arrays import hours, trapezoid_hours
from n2oflow.common._constants import KG_HA_PER_UG_M2
from n2oflow.common._days import day_of
from n2oflow.common._home import RESULTS
from n2oflow.inputs._budget import read_budget
from n2oflow.inputs._design import WEIGHT
from n2oflow.readers._folder import StudyFolder
from n2oflow.store._results import Results
from n2oflow.study._budget import BudgetSettings

_LONGEST_STEP_H = 60 * 24  # a longer one is the winter between two seasons


class _AsNow(Results):
    """The soil's and the tower's results of the last run, with the review's own tables in place of stored ones."""

    def __init__(self, folder: Path, own: dict[str, pd.DataFrame | None]) -> None:
        stored = [path for stage in ("soil", "ec") for path in (folder / RESULTS / stage).glob("*.nc")]
        self.paths = {f"{path.parent.name}/{path.stem}": path for path in stored}
        self.own = own

    def get(self, name: str) -> pd.DataFrame | None:
        return self.own[name] if name in self.own else super().get(name)


class Totals:
    def __init__(
        self, study: StudyFolder, settings: BudgetSettings, fluxes: pd.DataFrame, weather: pd.DataFrame | None
    ) -> None:
        self.settings = settings
        results = _AsNow(study.folder, {"chamber/fluxes": fluxes, "weather/weather": weather})
        self.inputs: BudgetInputs = read_budget(study, settings, results)

    def around(self, fluxes: pd.DataFrame, series: int) -> tuple[str, float] | None:
        """One closure's season, and its plot's total in that. `fluxes` has all closures, in their first order."""
        as_read = self.inputs.chamber_fluxes
        assert as_read is not None
        closures = fluxes.assign(**as_read.filter([WEIGHT]))
        plot, date = fluxes.loc[series, ["plot", "date"]]
        return total_around(self.settings, replace(self.inputs, chamber_fluxes=closures), plot, date)


def carried_kgN_ha(fluxes: pd.DataFrame) -> pd.Series:
    """What each closure adds to its plot's total between straight lines, or would add if it were accepted.

    It only puts the closures in order. One with no flux is taken to be like the others of its plot.
    """
    size = fluxes["flux_ugN_m2_h"].abs()
    size = size.fillna(size.groupby(fluxes["plot"]).transform("median")).fillna(0)
    visit = pd.DataFrame({"plot": fluxes["plot"], "day": day_of(fluxes["date"])})
    counted_h = pd.Series(24.0, fluxes.index)
    for _, days in visit.dropna().groupby("plot")["day"]:
        each, position, n_closures = np.unique(days.to_numpy(), return_inverse=True, return_counts=True)
        steps_h = np.diff(hours(each))
        time_h = np.cumsum([0, *np.where(steps_h > _LONGEST_STEP_H, 0, steps_h)])
        if time_h[-1]:
            counted_h[days.index] = (trapezoid_hours(time_h) / n_closures)[position]
    return size * counted_h * KG_HA_PER_UG_M2
