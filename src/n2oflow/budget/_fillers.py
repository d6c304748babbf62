"""The fillers of one plot's series in one season, and their predictions of hidden measurements."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from n2oflow.budget._blocks import Blocks
from n2oflow.budget._ensemble import MEMBERS, REACHES_H, fill_by_ensemble
from n2oflow.budget._features import features
from n2oflow.budget._integral import counted_hours, fill_linearly
from n2oflow.budget._regression import fill_by_period
from n2oflow.common._arrays import FloatArray, hours
from n2oflow.common._flags import flagged

DENSE_MEASUREMENTS = 30
_DENSE_STEP_H = 26


def is_dense(rows: pd.DataFrame) -> bool:
    """Whether there are 30 measurements, typically at least one a day, and over more than a few hours."""
    times = rows["time"][rows["flux_ugN_m2_h"].notna()]
    if len(times) < DENSE_MEASUREMENTS:
        return False
    steps_h = np.diff(hours(times.to_numpy()))
    return bool(np.median(steps_h) <= _DENSE_STEP_H)


@dataclass(frozen=True)
class Filled:
    rows: pd.DataFrame  # with ``counted_h``
    details: pd.DataFrame = field(default_factory=pd.DataFrame)  # the regressions, or the ensemble's weights


class Fillers:
    """`rows` is a series in order of time. `periods` and `fertilised` are dates, and `drivers` names its columns."""

    def __init__(
        self, rows: pd.DataFrame, periods: Sequence[dt.date], drivers: list[str], fertilised: pd.Series
    ) -> None:
        self.rows = rows
        self.periods = periods
        self.drivers = drivers
        self.time_h = hours(rows["time"].to_numpy())
        self.flux = rows["flux_ugN_m2_h"].to_numpy(float)
        self.fertilised_h = hours(fertilised.to_numpy())
        self.dense = is_dense(rows)
        self._filled: dict[str, Filled] = {}
        self._held_out: dict[str, FloatArray] = {}

    @cached_property
    def blocks(self) -> Blocks:
        return Blocks(self.time_h, np.isfinite(self.flux))

    @property
    def usable(self) -> list[str]:
        if not self.dense:
            return ["linear"]
        has_water = "water_m3_m3" in self.drivers and self.rows["water_m3_m3"].notna().any()
        return ["linear", "period_regression", "ensemble"] if has_water else ["linear", "ensemble"]

    def fill(self, method: str) -> Filled:
        """What a method cannot fill is interpolated, and flagged."""
        if method not in self._filled:
            filled = self._by_ensemble() if method == "ensemble" else self._plainly(method, self.flux)
            by_method = filled.rows["flux_ugN_m2_h"].to_numpy()
            flux = fill_linearly(self.time_h, by_method)
            rows = filled.rows.assign(flux_ugN_m2_h=flux)
            rows = flagged(rows, "interpolated", np.isnan(by_method) & ~np.isnan(flux) & (method != "linear"))
            rows = flagged(rows, "not_filled", np.isnan(flux))
            self._filled[method] = Filled(rows.assign(counted_h=counted_hours(rows)), filled.details)
        return self._filled[method]

    def _plainly(self, method: str, flux: FloatArray) -> Filled:
        rows = self.rows.assign(flux_ugN_m2_h=flux, measured=np.isfinite(flux))
        return Filled(rows) if method == "linear" else Filled(*fill_by_period(rows, self.periods, self.drivers))

    def _by_ensemble(self) -> Filled:
        drivers = self.rows[self.drivers]
        known = self.blocks.known
        ensemble = fill_by_ensemble(self.blocks, self.flux, features(self.time_h, drivers, self.fertilised_h))
        self._held_out["ensemble"] = ensemble.held_out
        # Beyond the measurements, only a row with drivers of its own asks to be filled.
        informed_h = self.time_h[known | drivers.notna().any(axis=1)]
        asked = (self.time_h >= informed_h[0]) & (self.time_h <= informed_h[-1])
        flux = np.select([known, asked], [self.flux, ensemble.predicted], np.nan)
        weights = pd.DataFrame(ensemble.weights, columns=MEMBERS)
        weights["within_h"] = np.where(np.isinf(REACHES_H), np.nan, REACHES_H)
        return Filled(self.rows.assign(flux_ugN_m2_h=flux, measured=known), weights)

    def held_out(self, method: str) -> FloatArray:
        """For a dense series, as `Blocks.predictions`."""

        def predict(flux: FloatArray) -> FloatArray:
            filled = flux if method == "linear" else self._plainly(method, flux).rows["flux_ugN_m2_h"].to_numpy()
            filled = fill_linearly(self.time_h, filled)
            known = np.isfinite(filled)
            return np.interp(self.time_h, self.time_h[known], filled[known])

        if method == "ensemble":
            self.fill(method)
        elif method not in self._held_out:
            self._held_out[method] = self.blocks.predictions(self.flux, predict)
        return self._held_out[method]

    def left_out(self) -> FloatArray:
        """Each measurement as the line between its two neighbours gives it."""
        known = np.flatnonzero(np.isfinite(self.flux))
        before, own, after = known[:-2], known[1:-1], known[2:]
        time_h, flux = self.time_h, self.flux
        rise = flux[after] - flux[before]
        since_h = time_h[own] - time_h[before]
        span_h = time_h[after] - time_h[before]
        predicted = np.full(len(flux), np.nan)
        predicted[own] = flux[before] + rise * since_h / span_h
        return predicted
