"""Carrying the tracer's diffusivities to the depths and dates of the profiles."""

import numpy as np
import pandas as pd

from n2oflow.common._arrays import FloatArray, hours
from n2oflow.common._days import daily_mean
from n2oflow.common._errors import InputError
from n2oflow.common._findings import notice
from n2oflow.soil._diffusivity import relative_diffusivity

BASE_MODEL = "millington_1959"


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
            )
        modelled = relative_diffusivity(BASE_MODEL, kept["air_m3_m3"], kept["porosity_m3_m3"])
        self._kept = kept.assign(log=np.log(kept["relative_diffusivity"] / modelled))

    def has(self, plot: str) -> bool:
        return bool(self._kept["plot"].isin([plot, ""]).any())

    def at(self, plot: str, dates: pd.Series, depths_cm: FloatArray) -> FloatArray:
        """date × depth. Its logarithm is linear between ports and between days, and constant beyond them."""
        own = self._kept[self._kept["plot"] == plot]
        pulses = own if len(own) else self._kept
        means = daily_mean(pulses, "log", "date", by=["depth_cm"]).unstack("depth_cm")
        days_h = hours(means.index.to_numpy())
        wanted_h = hours(dates.to_numpy())
        by_port = [np.interp(wanted_h, days_h[port.notna()], port.dropna()) for _, port in means.items()]
        ports_cm = means.columns.to_numpy(float)
        return np.exp([np.interp(depths_cm, ports_cm, on_date) for on_date in np.transpose(by_port)])
