"""The rules that judge tracer samples, pulses and fits."""

from collections.abc import Mapping

import pandas as pd

from n2oflow.common._flags import flagged, rejected, unflagged, with_inherited_flags
from n2oflow.soil._record import SoilRecord
from n2oflow.study._tracer import Dilution
from n2oflow.tracer._column import MIN_AIR_M3_M3, MIN_DEPTH_CM
from n2oflow.tracer._dilution import undiluted
from n2oflow.tracer._fits import is_on_bound

_SAME_PORT_CM = 0.5
_WIDEST_INTERVAL = 4.0  # upper limit over lower


def judged_samples(injections: pd.DataFrame, samples: pd.DataFrame, dilution: Dilution | None) -> pd.DataFrame:
    """The samples with ``excess_ppm`` above their background, ``at_port``, and their flags."""
    pulse = samples[["injection", "gas"]].merge(injections, how="left", validate="many_to_one")
    pulse.index = samples.index
    if dilution:
        samples = samples.assign(reading_ppm=samples["conc_ppm"])
    background = samples["background_ppm"].fillna(pulse["background_ppm"])
    samples = samples.assign(
        conc_ppm=undiluted(samples["conc_ppm"], samples["gas"], dilution),
        background_ppm=undiluted(background, samples["gas"], dilution),
    )
    samples["excess_ppm"] = samples["conc_ppm"] - samples["background_ppm"].fillna(0)
    same_depth = (samples["depth_cm"] - pulse["depth_cm"]).abs() <= _SAME_PORT_CM
    samples["at_port"] = same_depth & (samples["distance_cm"] == 0)
    samples = rejected(samples, "no_injection", pulse["depth_cm"].isna())
    samples = rejected(samples, "no_concentration", samples["accepted"] & samples["conc_ppm"].isna())
    samples = rejected(samples, "no_time", samples["elapsed_min"].isna())
    samples = rejected(samples, "at_injection", samples["elapsed_min"] == 0)
    return flagged(samples, "no_background", background.isna() & (samples["gas"] == "N2O"))


def judged_pulses(injections: pd.DataFrame, soil: SoilRecord, n2o_dissolves: bool) -> pd.DataFrame:
    """The soil at each injection's port, and whether the pulse can be fitted."""
    depth = injections["depth_cm"]
    state = soil.join(injections.assign(time=injections["date"], top_cm=depth, bottom_cm=depth))
    ports = unflagged(state[["air_m3_m3", "water_m3_m3", "porosity_m3_m3", "temp_c"]])
    ports = with_inherited_flags(ports, state["flags"])
    ports = rejected(ports, "no_amount", ~(injections["volume_ml"] * injections["conc_ppm"] > 0))
    ports = rejected(ports, "port_at_surface", depth < MIN_DEPTH_CM)
    no_temperature = state["temp_c"].isna() & (injections["gas"] == "N2O") & n2o_dissolves
    ports = rejected(ports, "no_soil_data", state["air_m3_m3"].isna() | no_temperature)
    return rejected(ports, "no_air_at_port", state["air_m3_m3"] < MIN_AIR_M3_M3)


def _judged_fits(fits: pd.DataFrame, min_r2: Mapping[str, float]) -> pd.DataFrame:
    good = fits["r2"] >= fits["gas"].map(min_r2)
    fits = rejected(fits, "poor_fit", fits["accepted"] & ~good)
    return rejected(fits, "on_bound", is_on_bound(fits["diffusivity_m2_s"]))


def judged_ports(ports: pd.DataFrame, min_r2: Mapping[str, float]) -> pd.DataFrame:
    """`min_r2` has the lowest r² that is accepted for each gas."""
    ports = rejected(ports, "too_few_samples", ports["n_samples"] < 2)
    ports = _judged_fits(ports, min_r2)
    return flagged(ports, "unconstrained", ports["high_m2_s"] > _WIDEST_INTERVAL * ports["low_m2_s"])


def judged_layers(layers: pd.DataFrame, min_r2: Mapping[str, float]) -> pd.DataFrame:
    """As `judged_ports`, but a layer that the samples do not constrain is rejected."""
    constrained = layers["high_m2_s"] <= _WIDEST_INTERVAL * layers["low_m2_s"]
    return rejected(_judged_fits(layers, min_r2), "unconstrained", ~constrained)
