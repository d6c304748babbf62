"""The fillers of one plot's series in one season, and their predictions of hidden measurements."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from n2oflow._arrays import FloatArray, hours
from n2oflow._flags import flag
from n2oflow.budget._blocks import Blocks
from n2oflow.budget._ensemble import MEMBERS, REACHES_H, fill_by_ensemble
from n2oflow.budget._features import features
from n2oflow.budget._integral import counted_hours, fill_linearly
from n2oflow.budget._regression import fill_by_period

DENSE_MEASUREMENTS = 30
_DENSE_STEP_H = 26


def is_dense(rows: pd.DataFrame) -> bool:
    """Whether there are 30 measurements, typically at least one a day, and over more than a few hours."""
    time_h = hours(rows["time"][rows["flux_ugN_m2_h"].notna()].to_numpy())
    return bool(len(time_h) >= DENSE_MEASUREMENTS and np.median(np.diff(time_h)) <= _DENSE_STEP_H)


@dataclass(frozen=True)
class Filled:
    rows: pd.DataFrame  # with ``counted_h``
    details: pd.DataFrame = field(default_factory=pd.DataFrame)  # the regressions, or the ensemble's weights


class Fillers:
    """`rows` is a series in order of time. `periods` and `fertilised` are dates, and `drivers` names its columns."""

    def __init__(self, rows: pd.DataFrame, periods: list[str], drivers: list[str], fertilised: pd.Series) -> None:
        self.rows, self.periods, self.drivers = rows, periods, drivers
        self.time_h, self.flux = hours(rows["time"].to_numpy()), rows["flux_ugN_m2_h"].to_numpy(float)
        self.fertilised_h = hours(fertilised.to_numpy())
        self.dense = is_dense(rows)
        self._filled: dict[str, Filled] = {}
        self._held_out: dict[str, FloatArray] = {}

    @cached_property
    def blocks(self) -> Blocks:
        return Blocks(self.time_h, np.isfinite(self.flux))

    @property
    def usable(self) -> list[str]:
        has_water = "water_m3_m3" in self.drivers and self.rows["water_m3_m3"].notna().any()
        return ["linear", *["period_regression"] * bool(has_water and self.dense), *["ensemble"] * self.dense]

    def fill(self, method: str) -> Filled:
        """What a method cannot fill is interpolated, and flagged."""
        if method not in self._filled:
            filled = self._by_ensemble() if method == "ensemble" else self._plainly(method, self.flux)
            rows = filled.rows
            unfilled = rows["flux_ugN_m2_h"].isna()
            rows["flux_ugN_m2_h"] = fill_linearly(self.time_h, rows["flux_ugN_m2_h"].to_numpy())
            flag(rows, "interpolated", unfilled & rows["flux_ugN_m2_h"].notna() & (method != "linear"))
            flag(rows, "not_filled", rows["flux_ugN_m2_h"].isna())
            rows["counted_h"] = counted_hours(rows)
            self._filled[method] = filled
        return self._filled[method]

    def _plainly(self, method: str, flux: FloatArray) -> Filled:
        rows = self.rows.assign(flux_ugN_m2_h=flux, measured=np.isfinite(flux))
        return Filled(rows) if method == "linear" else Filled(*fill_by_period(rows, self.periods, self.drivers))

    def _by_ensemble(self) -> Filled:
        drivers = self.rows[self.drivers]
        ensemble = fill_by_ensemble(self.blocks, self.flux, features(self.time_h, drivers, self.fertilised_h))
        self._held_out["ensemble"] = ensemble.held_out
        rows, known = self._plainly("linear", self.flux).rows, self.blocks.known
        # Beyond the measurements, only a row with drivers of its own asks to be filled.
        asked = np.isfinite(fill_linearly(self.time_h, np.where(known | drivers.notna().any(axis=1), 0, np.nan)))
        rows["flux_ugN_m2_h"] = np.where(known, self.flux, np.where(asked, ensemble.predicted, np.nan))
        weights = pd.DataFrame(ensemble.weights, columns=MEMBERS)
        return Filled(rows, weights.assign(within_h=np.where(np.isinf(REACHES_H), np.nan, REACHES_H)))

    def held_out(self, method: str) -> FloatArray:
        """For a dense series, as `Blocks.predictions`."""

        def predict(flux: FloatArray) -> FloatArray:
            filled = flux if method == "linear" else self._plainly(method, flux).rows["flux_ugN_m2_h"].to_numpy()
            known = np.isfinite(filled)
            return np.interp(self.time_h, self.time_h[known], filled[known])

        if method == "ensemble":
            self.fill(method)
        elif method not in self._held_out:
            self._held_out[method] = self.blocks.predictions(self.flux, predict)
        return self._held_out[method]

    def left_out(self) -> FloatArray:
        """Each measurement as the line between its two neighbours gives it."""
        known, predicted = np.flatnonzero(np.isfinite(self.flux)), np.full(len(self.flux), np.nan)
        t, f = self.time_h[known], self.flux[known]
        predicted[known[1:-1]] = f[:-2] + (f[2:] - f[:-2]) * (t[1:-1] - t[:-2]) / (t[2:] - t[:-2])
        return predicted
