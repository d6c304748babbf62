"""Carrying the tracer's diffusivities to the depths and dates of the profiles."""

import numpy as np
import pandas as pd

from n2oflow.common._arrays import FloatArray, hats, hours
from n2oflow.common._constants import Z_95
from n2oflow.common._days import day_of
from n2oflow.common._errors import InputError
from n2oflow.common._estimates import t_95
from n2oflow.common._findings import Rows, notice
from n2oflow.soil._diffusivity import relative_diffusivity

BASE_MODEL = "millington_1959"
_ENOUGH_PULSES = 5


class TracerScale:
    """The measured Dp/D0 over that of `BASE_MODEL`, which then supplies the response to water and temperature.

    Dp/D0 is the same for both gases, so where and when SF6 was injected, N2O gets its D times 1.82. There is no factor
    for solubility: that slows a pulse, not a steady flux.
    """

    def __init__(self, pulses: pd.DataFrame) -> None:
        kept = pulses[pulses["accepted"]].dropna(subset="relative_diffusivity")
        if kept.empty:
            raise InputError(
                "profile.diffusivity_model is tracer, but no pulse was accepted that has a soil temperature."
            )
        if (kept["gas"] == "SF6").any():
            kept = kept[kept["gas"] == "SF6"]
        else:
            notice(
                "diffusivity_from_n2o",
                "profile",
                "no SF6 pulse was accepted, so those of N2O give the diffusivity.",
                "Set tracer.n2o_capacity to gas_and_water, or dissolving makes it too low.",
                rows=Rows("profile/fluxes"),
            )
        modelled = relative_diffusivity(BASE_MODEL, kept["air_m3_m3"], kept["porosity_m3_m3"])
        limits = kept.reindex(columns=["low_m2_s", "high_m2_s"]).astype(float)
        log_se = np.log(limits["high_m2_s"] / limits["low_m2_s"]) / (2 * Z_95)
        log_se = log_se.fillna(log_se.max()).fillna(0)
        self._kept = kept.assign(log=np.log(kept["relative_diffusivity"] / modelled), log_se=log_se)

    def has(self, plot: str) -> bool:
        return bool(self._kept["plot"].isin([plot, ""]).any())

    def _pulses_of(self, plot: str) -> pd.DataFrame:
        own = self._kept[self._kept["plot"] == plot]
        return own if len(own) else self._kept

    def _weights(self, plot: str, dates: pd.Series, depths_cm: FloatArray) -> FloatArray:
        """Of each pulse: pulse × date × depth. They are linear between ports and days, and constant beyond them."""
        pulses = self._pulses_of(plot)
        ports_cm, port_of = np.unique(pulses["depth_cm"], return_inverse=True)
        pulse_h = hours(day_of(pulses["date"]).to_numpy())
        in_time = np.zeros((len(pulses), len(dates)))
        for port in range(len(ports_cm)):
            days_h, day, n_that_day = np.unique(pulse_h[port_of == port], return_inverse=True, return_counts=True)
            in_time[port_of == port] = (hats(hours(dates.to_numpy()), days_h) / n_that_day[:, None])[day]
        in_depth = hats(depths_cm, ports_cm)[port_of]
        return in_time[:, :, None] * in_depth[:, None, :]

    def at(self, plot: str, dates: pd.Series, depths_cm: FloatArray) -> FloatArray:
        """date × depth. It is the logarithm that is interpolated."""
        return np.exp(np.tensordot(self._pulses_of(plot)["log"], self._weights(plot, dates, depths_cm), 1))

    def scatter(self, plot: str) -> float:
        """The standard deviation of ln D from place to place: what the pulses differ by, beyond their own errors.

        A plot with few pulses goes by those of all plots. It is widened as Student's t is for their number.
        """
        own = self._pulses_of(plot)
        pulses = own if len(own) >= _ENOUGH_PULSES else self._kept
        if len(pulses) < 2:
            return 0.0
        variance = pulses["log"].var() - (pulses["log_se"] ** 2).median()
        return float(np.sqrt(max(variance, 0)) * t_95(max(len(pulses) - 1, 2)) / Z_95)

    def errors_of_fits(
        self, plot: str, dates: pd.Series, depths_cm: FloatArray, rng: np.random.Generator, n_draws: int
    ) -> FloatArray:
        """Draws of the error in the logarithm of `at`, from that of each pulse and its place: draw × date × depth."""
        sd = np.hypot(self._pulses_of(plot)["log_se"].to_numpy(), self.scatter(plot))
        of_pulses = sd * rng.standard_normal((n_draws, len(sd)))
        return np.tensordot(of_pulses, self._weights(plot, dates, depths_cm), 1)
