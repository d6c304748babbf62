"""A study's closures and curves, held in memory and worked out again after each decision."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from n2oflow.chamber._stage import ChamberResults, chamber_stage
from n2oflow.common._errors import InputError
from n2oflow.gc._stage import GcResults, gc_stage
from n2oflow.inputs._chamber import AsWritten, chambers_of, read_as_written
from n2oflow.inputs._gc import injections_of, read_peaks
from n2oflow.inputs._overrides import samples_named_by
from n2oflow.inputs._weather import read_weather
from n2oflow.readers._folder import StudyFolder
from n2oflow.review._decisions import Decisions
from n2oflow.review._totals import Totals
from n2oflow.study._budget import BudgetSettings
from n2oflow.study._chamber import ChamberSettings
from n2oflow.study._load import load_study

# A closure is judged beside the others of its campaign. Past this many samples, beside those nearest in time.
_MOST_SAMPLES = 20_000
_LEAST_CLOSURES = 12


class Fit(NamedTuple):
    """Where a closure's fit is."""

    results: ChamberResults
    series: int


@dataclass(frozen=True)
class State:
    """All that follows from the two tables of overrides."""

    overrides: dict[str, pd.DataFrame]  # by section
    gc: GcResults | None = None
    written: AsWritten | None = None
    whole: ChamberResults | None = None
    fluxes: pd.DataFrame = field(default_factory=pd.DataFrame)  # of all closures, with those fitted anew
    anew: dict[int, Fit] = field(default_factory=dict)  # by series

    def fit_of(self, series: int) -> Fit:
        assert self.whole
        return self.anew.get(series, Fit(self.whole, series))

    def as_written(self, series: int) -> pd.DataFrame:
        assert self.written
        return self.written.samples[self.written.samples["series"] == series]


def _neighbours(state: State, series: int) -> np.ndarray:
    assert state.written
    dates = state.fluxes["date"]
    nearest = (dates - dates[series]).abs().argsort().to_numpy() if dates.notna().all() else None
    if nearest is None:
        nearest = np.argsort(np.abs(np.arange(len(dates)) - series), kind="stable")
    n_samples = np.bincount(state.written.samples["series"])[nearest].cumsum()
    return np.union1d(nearest[: max(np.searchsorted(n_samples, _MOST_SAMPLES, "right"), _LEAST_CLOSURES)], [series])


class Campaign:
    def __init__(self, folder: Path) -> None:
        study = self.study = load_study(folder / "study.yaml")
        if not (study.chamber or study.gc):
            raise InputError("study.yaml has neither chamber nor gc, so there is nothing to review.")
        self.folder = StudyFolder(folder, study.site.utc_offset_h)
        sections = {"gc": study.gc, "chamber": study.chamber}
        self.decisions = {name: Decisions(self.folder, name, own.overrides) for name, own in sections.items() if own}
        self.settings = ChamberSettings.of(study) if study.chamber else None
        self.weather = read_weather(self.folder, study.weather) if study.weather else None
        self._peaks = read_peaks(self.folder, study.gc) if study.gc else None
        self.seen = self.version()
        self.state = self.after_curves({name: own.rows() for name, own in self.decisions.items()})
        self.totals = None
        if self.settings and self.state.fluxes["date"].notna().any():
            self.totals = Totals(self.folder, BudgetSettings.of(study), self.state.fluxes, self.weather)

    def version(self) -> str:
        return "".join(own.version() for own in self.decisions.values())

    def follow_files(self) -> None:
        """Take in what another program has changed in the tables of overrides."""
        version = self.version()
        if version != self.seen:
            self.state = self.after_curves({name: own.rows() for name, own in self.decisions.items()})
            self.seen = version

    def after_curves(self, overrides: dict[str, pd.DataFrame]) -> State:
        """Everything, from the peaks on."""
        gc = None
        if self.study.gc and self._peaks is not None:
            gc = gc_stage(self.study.gc, injections_of(self._peaks, overrides["gc"]))
        if self.settings is None:
            return State(overrides, gc)
        written = read_as_written(self.folder, self.settings, gc.vials if gc else None)
        whole = chamber_stage(self.settings, chambers_of(self.settings, written, overrides["chamber"], self.weather))
        return State(overrides, gc, written, whole, whole.fluxes)

    def after_closure(self, rows: pd.DataFrame, series: int | None) -> State:
        """With `rows` as the chambers' overrides. They differ from the present ones for one closure, or None."""
        state = replace(self.state, overrides=self.state.overrides | {"chamber": rows})
        assert self.settings and state.written
        samples = state.written.samples
        if series is None or len(samples) <= _MOST_SAMPLES:
            whole = chamber_stage(self.settings, chambers_of(self.settings, state.written, rows, self.weather))
            return replace(state, whole=whole, fluxes=whole.fluxes, anew={})

        near = _neighbours(state, series)
        samples = samples[samples["series"].isin(near)].reset_index(drop=True)
        samples["series"] = np.searchsorted(near, samples["series"])
        theirs = rows[np.array([where.any() for where in samples_named_by(rows, samples)], bool)]
        part = chambers_of(self.settings, state.written._replace(samples=samples), theirs, self.weather)
        fit = Fit(chamber_stage(self.settings, part), int(np.searchsorted(near, series)))
        fluxes = state.fluxes.copy()
        shared = fluxes.columns.intersection(fit.results.fluxes.columns).drop("series")
        fluxes.loc[series, shared] = fit.results.fluxes.loc[fit.series, shared]
        return replace(state, fluxes=fluxes, anew=state.anew | {series: fit})
