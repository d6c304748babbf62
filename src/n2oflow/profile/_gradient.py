"""Fluxes between neighbouring ports."""

import numpy as np
import pandas as pd

from n2oflow._air import ugn_m3_per_ppm
from n2oflow._constants import STANDARD_PRESSURE_KPA
from n2oflow._errors import listed, warn
from n2oflow._flags import flag, inherit, reject, unflagged, union
from n2oflow.profile._transport import fick_flux, free_air_diffusivity, millington_1959
from n2oflow.soil._record import SoilRecord


def judge_samples(samples: pd.DataFrame) -> pd.DataFrame:
    """Reject samples with no value. Days on which a plot has no sample at all are not sampling dates."""
    named = samples["n2o_ppm"].notna() | (samples["vial"] != "")
    samples = samples[named.groupby([samples["plot"], samples["date"]]).transform("any")].reset_index(drop=True)
    reject(samples, "no_concentration", samples["accepted"] & samples["n2o_ppm"].isna())
    return samples


def spans_between_ports(samples: pd.DataFrame, ambient_ppm: float) -> pd.DataFrame:
    """A row for each pair of neighbouring ports, the first from the surface. Replicate samples are averaged."""
    keys = ["plot", "date"]
    ports = (
        samples[samples["accepted"]]
        .groupby([*keys, "depth_cm"], as_index=False)
        .agg(bottom_ppm=("n2o_ppm", "mean"), own_flags=("flags", union))
        .rename(columns={"depth_cm": "bottom_cm"})
    )
    above = ports.groupby(keys)[["bottom_cm", "bottom_ppm", "own_flags"]].shift()
    spans = unflagged(
        ports.assign(top_cm=above["bottom_cm"].fillna(0.0), top_ppm=above["bottom_ppm"].fillna(ambient_ppm))
    )
    inherit(spans, spans.pop("own_flags"))
    inherit(spans, above["own_flags"].fillna(""))
    spans = spans[spans["bottom_cm"] > 0].reset_index(drop=True)
    usual = {plot: np.unique(depths) for plot, depths in samples.groupby("plot")["depth_cm"]}
    skips = [((usual[s.plot] > s.top_cm) & (usual[s.plot] < s.bottom_cm)).any() for s in spans.itertuples()]
    flag(spans, "missing_port", skips)
    return spans


def gradient_fluxes(spans: pd.DataFrame, soil: SoilRecord, pressure_kpa: np.ndarray) -> pd.DataFrame:
    """Fick's law over each span, with Dp from the span's mean air content and temperature.

    Dp falls with pressure as the air's density rises, so the flux does not depend on pressure; storage does.
    """
    if np.isnan(pressure_kpa).any():
        warn(
            "profile: without weather or site.elevation_m, storage is computed at sea-level pressure. "
            "Fluxes do not depend on it."
        )
    pressure = np.where(np.isnan(pressure_kpa), STANDARD_PRESSURE_KPA, pressure_kpa)
    state = soil.join(spans.assign(time=spans["date"]))
    diffusivity = free_air_diffusivity(state["temp_c"], pressure) * millington_1959(state["air_m3_m3"])
    increase = (spans["bottom_ppm"] - spans["top_ppm"]) * ugn_m3_per_ppm(state["temp_c"], pressure)
    fluxes = spans[["plot", "date", "top_cm", "bottom_cm"]].assign(
        flux_ugN_m2_h=fick_flux(diffusivity, increase, spans["bottom_cm"] - spans["top_cm"]),
        diffusivity_m2_s=diffusivity,
        **spans[["top_ppm", "bottom_ppm"]],
        **state[["air_m3_m3", "water_m3_m3", "temp_c"]],
        pressure_kpa=pressure,
        **spans[["accepted", "flags", "rejected_by"]],
    )
    inherit(fluxes, state["flags"])
    reject(fluxes, "no_soil_data", fluxes["flux_ugN_m2_h"].isna())
    for name, what in [
        ("porosity_m3_m3", "bulk density"),
        ("water_m3_m3", "water"),
        ("temp_c", "temperature"),
    ]:
        if len(lacking := fluxes[state[name].isna()]):
            first = lacking.iloc[0]
            warn(
                f"profile: {len(lacking)} fluxes in plot {listed(lacking['plot'])} have no soil {what}. "
                f"The first is {first['top_cm']:g} to {first['bottom_cm']:g} cm on {first['date']:%Y-%m-%d}."
            )
    return fluxes
