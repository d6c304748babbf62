"""A study's closures and curves, held in memory and worked out again after each decision."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from n2oflow.chamber._stage import ChamberResults, chamber_stage
from n2oflow.common._arrays import IntArray
from n2oflow.common._errors import InputError
from n2oflow.gc._stage import gc_stage
from n2oflow.inputs._chamber import AsWritten, chambers_of, read_as_written
from n2oflow.inputs._gc import injections_of, read_peaks
from n2oflow.inputs._overrides import fitting
from n2oflow.inputs._weather import read_weather
from n2oflow.readers._folder import StudyFolder
from n2oflow.review._automatic import Weeks
from n2oflow.review._decisions import Decisions
from n2oflow.review._state import Fit, State
from n2oflow.review._totals import Totals
from n2oflow.study._budget import BudgetSettings
from n2oflow.study._chamber import ChamberSettings
from n2oflow.study._load import load_study

# A closure is judged beside the others of its campaign. Past this many samples, beside those nearest in time.
_MOST_SAMPLES = 20_000
_LEAST_CLOSURES = 12


def _neighbours(samples: pd.DataFrame, series: int) -> IntArray:
    dates = samples.groupby("series")["date"].first()
    apart = (dates - dates[series]).abs() if dates.notna().all() else abs(dates.index - series)
    nearest = np.argsort(np.asarray(apart), kind="stable")
    n_samples = np.bincount(samples["series"])[nearest].cumsum()
    count = max(int(np.searchsorted(n_samples, _MOST_SAMPLES, "right")), _LEAST_CLOSURES)
    return np.union1d(nearest[:count], [series])


def _with_flux(state: State, series: int, fit: Fit, flux: pd.Series) -> State:
    fluxes = state.fluxes.copy()
    shared = fluxes.columns.intersection(flux.index).drop("series")
    fluxes.loc[series, shared] = flux[shared]
    return replace(state, fluxes=fluxes, apart=state.apart | {series: fit})


class Campaign:
    """`run` brings the study's results up to date. It is called only where there are automatic chambers."""

    def __init__(self, folder: Path, run: Callable[[], None] = lambda: None) -> None:
        study = self.study = load_study(folder / "study.yaml")
        if not (study.chamber or study.gc):
            raise InputError("study.yaml has neither chamber nor gc, so there is nothing to review.")
        self.folder = StudyFolder(folder, study.site.utc_offset_h)
        sections = {"gc": study.gc, "chamber": study.chamber}
        self.decisions = {name: Decisions(self.folder, name, own.overrides) for name, own in sections.items() if own}
        self.settings = ChamberSettings.of(study) if study.chamber else None
        self.weather = read_weather(self.folder, study.weather) if study.weather else None
        self._peaks = read_peaks(self.folder, study.gc) if study.gc else None
        self._run = run
        self._weeks: Weeks | None = None
        self.read_overrides()
        self.totals = None
        if self.settings and self.state.fluxes["date"].notna().any():
            self.totals = Totals(self.folder, BudgetSettings.of(study), self.state.fluxes, self.weather)

    def version(self) -> str:
        return "".join(own.version() for own in self.decisions.values())

    def read_overrides(self) -> None:
        """Work everything out from the tables of overrides as they are now."""
        version = self.version()
        overrides = {name: own.rows() for name, own in self.decisions.items()}
        of_run = pd.DataFrame()
        if self.settings and self.settings.automatic:
            self._run()
            self._weeks = Weeks(self.folder, self.settings, self.weather)
            of_run = self._weeks.of_run
        self.state: State = self.after_curves(State(overrides, fluxes=of_run))
        self.seen = version

    def follow_files(self) -> None:
        """Take in what another program has changed in the tables of overrides."""
        if self.version() != self.seen:
            self.read_overrides()

    def _fitted(self, written: AsWritten, rows: pd.DataFrame, are_all: bool = True) -> ChamberResults:
        """Unless these `are_all` closures, a row that fits none of them is taken to be for another."""
        assert self.settings
        theirs = rows if are_all and not self._weeks else fitting(rows, written.samples)
        return chamber_stage(self.settings, chambers_of(self.settings, written, theirs, self.weather))

    def _with_all_by_hand(self, state: State) -> State:
        if state.written is None:
            return state
        by_hand = self._fitted(state.written, state.overrides["chamber"])
        automatic = [state.fluxes[len(by_hand.fluxes) :]] if self._weeks else []
        return replace(state, by_hand=by_hand, fluxes=pd.concat([by_hand.fluxes, *automatic]), apart={})

    def after_curves(self, state: State) -> State:
        """With all but the automatic closures worked out again, from the peaks on."""
        if self.study.gc and self._peaks is not None:
            state = replace(state, gc=gc_stage(self.study.gc, injections_of(self._peaks, state.overrides["gc"])))
        if self.settings and self.settings.has_closures_by_hand:
            vials = state.gc.vials if state.gc else None
            state = replace(state, written=read_as_written(self.folder, self.settings, vials))
        return self._with_all_by_hand(state)

    def with_open(self, state: State, series: int) -> State:
        """With a closure's samples at hand, which those of an automatic one are not before."""
        if self._weeks is None or not state.is_automatic(series):
            return state
        fit = self._weeks.fit(series, state.overrides["chamber"])
        actions = fitting(state.overrides["chamber"], fit.written).query("vial == '' and elapsed_min.isna()")["action"]
        flux = self._weeks.flux_of(series, fit, is_judged=actions.isin(["keep", "exclude"]).any())
        by_hand = {own: its for own, its in state.apart.items() if not state.is_automatic(own)}
        return _with_flux(replace(state, apart=by_hand), series, fit, flux)

    def after_closure(self, state: State, series: int) -> State:
        """With one closure worked out again, after a change to its overrides."""
        if state.is_automatic(series):
            return self.with_open(state, series)
        assert state.written
        samples = state.written.samples
        if len(samples) <= _MOST_SAMPLES:
            return self._with_all_by_hand(state)
        near = _neighbours(samples, series)
        samples = samples[samples["series"].isin(near)].reset_index(drop=True)
        samples["series"] = np.searchsorted(near, samples["series"])
        results = self._fitted(state.written._replace(samples=samples), state.overrides["chamber"], are_all=False)
        fit = Fit(results, samples, int(np.searchsorted(near, series)))
        return _with_flux(state, series, fit, results.fluxes.loc[fit.series])
