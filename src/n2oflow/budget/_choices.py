"""Each source's series as the study has it, and as other reasonable choices would have made it."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from n2oflow.budget._series import from_chambers, from_ec, from_profiles
from n2oflow.common._flags import accepted_but_for, has

USTAR = "ustar_threshold"
_CHAMBER_MODELS = ("linear", "robust", "hutchinson_mosier", "hmr", "kappa_max")
# A fixed threshold has no bootstrap, so these multiples of it stand for its limits.
_FIXED_USTAR_LIMITS = (0.5, 1.5)


def as_chosen(series: pd.DataFrame, choice: str = "", option: str = "") -> pd.DataFrame:
    return series.assign(choice=choice, option=option)


def chamber_choices(fluxes: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """Each model, with the line where it has no estimate, and the r² rule left out or applied to every closure."""
    yield as_chosen(from_chambers(fluxes))
    for model in _CHAMBER_MODELS:
        name = f"flux_{model}_ugN_m2_h"
        if name in fluxes:
            flux = fluxes[name].fillna(fluxes["flux_linear_ugN_m2_h"])
            yield as_chosen(from_chambers(fluxes.assign(flux_ugN_m2_h=flux), as_chosen=False), "chamber_model", model)
    poor = has(fluxes["flags"], "low_r2", "near_zero")
    rules = {
        "keep every fit": accepted_but_for(fluxes, "low_r2"),
        "reject every poor fit": fluxes["accepted"] & ~poor,
    }
    for option, accepted in rules.items():
        yield as_chosen(from_chambers(fluxes.assign(accepted=accepted), as_chosen=False), "r2_rule", option)


def profile_choices(fluxes: pd.DataFrame, alternatives: pd.DataFrame | None) -> Iterator[pd.DataFrame]:
    """Each model of diffusivity, on the dates that the chosen one has a flux for."""
    chosen = from_profiles(fluxes)
    yield as_chosen(chosen)
    if alternatives is None:
        return
    used = chosen.dropna(subset="flux_ugN_m2_h")[["plot", "time"]].rename(columns={"time": "date"})
    on_those_dates = alternatives.merge(used, validate="many_to_one")
    for model, rows in on_those_dates.groupby("diffusivity_model", sort=False):
        yield as_chosen(from_profiles(rows), "diffusivity_model", str(model))


def ec_choices(fluxes: pd.DataFrame, ustar: pd.DataFrame, plot: str, period_min: int) -> Iterator[pd.DataFrame]:
    """The series with the u* threshold at each of its limits."""
    yield as_chosen(from_ec(fluxes, plot, period_min))
    for used in ustar[ustar["used"] & (ustar["threshold_m_s"] > 0)].to_dict("records"):
        own = fluxes[fluxes["fitted_for"] == used["fitted_for"]]
        for name, multiple in zip(("low_m_s", "high_m_s"), _FIXED_USTAR_LIMITS, strict=True):
            limit = np.nan_to_num(used[name], nan=multiple * used["threshold_m_s"])
            accepted = accepted_but_for(own, "low_ustar") & (own["ustar_m_s"] >= limit)
            yield as_chosen(from_ec(own.assign(accepted=accepted), plot, period_min), USTAR, f"{limit:.3g} m/s")
