"""Automatic closures. Their fluxes are those of the run, and only the week that is looked at is read."""

import pandas as pd

from n2oflow.chamber._port_findings import REJECTING
from n2oflow.chamber._stage import ChamberResults, chamber_stage
from n2oflow.common._errors import InputError
from n2oflow.common._flags import flagged, has, rejected
from n2oflow.common._home import RESULTS
from n2oflow.inputs._automatic import automatic_as_written
from n2oflow.inputs._automatic_index import batch_name
from n2oflow.inputs._chamber import AsWritten, chambers_of
from n2oflow.inputs._overrides import fitting
from n2oflow.readers._folder import StudyFolder
from n2oflow.review._state import Fit
from n2oflow.store._netcdf import read_netcdf
from n2oflow.study._chamber import ChamberSettings

_OF_THE_WHOLE_RECORD = (*REJECTING, "lid_in_doubt", "leak")


class Weeks:
    """It keeps the last week that it has read, and its last fit of that."""

    def __init__(self, study: StudyFolder, settings: ChamberSettings, weather: pd.DataFrame | None) -> None:
        self.study, self.settings, self.weather = study, settings, weather
        self.of_run = read_netcdf(study.folder / RESULTS / "chamber/fluxes.nc")
        self._written: dict[str, AsWritten | None] = {}
        self._fitted: dict[tuple[str, str], ChamberResults] = {}

    def fit(self, series: int, overrides: pd.DataFrame) -> Fit:
        closure, date = self.of_run.loc[series, ["closure", "date"]]
        week = batch_name(date.timestamp())
        if week not in self._written:
            self._written = {week: automatic_as_written(self.study, self.settings, date)}
        written = self._written[week]
        samples = written.samples if written else self.of_run[:0]
        own = samples["series"][(samples["closure"] == closure) & ((samples["date"] - date).abs() < pd.Timedelta("1s"))]
        if written is None or own.empty:
            raise InputError("The analyser's files have changed since the review began. Start it again.")
        rows = fitting(overrides, samples)
        key = week, rows.drop(columns=["reason", "origin"]).to_csv()
        if key not in self._fitted:
            self._fitted = {key: chamber_stage(self.settings, chambers_of(self.settings, written, rows, self.weather))}
        return Fit(self._fitted[key], samples, own.iloc[0])

    def flux_of(self, series: int, fit: Fit, is_judged: bool) -> pd.Series:
        """With the faults of its port, which one week does not show. As in a run, the user's verdict lifts them."""
        row = fit.results.fluxes.loc[[fit.series]]
        for name in _OF_THE_WHOLE_RECORD:
            is_marked = has(self.of_run["flags"][[series]], name).item() and not is_judged
            row = (rejected if name in REJECTING else flagged)(row, name, is_marked)
        return row.iloc[0]
