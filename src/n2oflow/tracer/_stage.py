"""The tracer stage: diffusivities from pulses, their comparisons, and the test for consumption in jars."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from n2oflow.common._constants import STANDARD_PRESSURE_KPA
from n2oflow.common._findings import notice
from n2oflow.common._weather import pressure_kpa_at
from n2oflow.soil._record import SoilRecord
from n2oflow.soil._strays import for_samples
from n2oflow.study._tracer import TracerSettings
from n2oflow.tracer._contrasts import agreement, beside_layers, gas_ratios, paired_gases, t_tests, with_groups
from n2oflow.tracer._inversion import tracer_diffusivities
from n2oflow.tracer._microcosms import microcosms
from n2oflow.tracer._partition import partitions
from n2oflow.tracer._relative import ranked_models, with_relative, within_their_pores


class Pulses(NamedTuple):
    injections: pd.DataFrame  # a row for each injection and gas
    samples: pd.DataFrame  # a row for each sample and gas


@dataclass(frozen=True)
class TracerResults:
    diffusivity: pd.DataFrame
    layers: pd.DataFrame
    samples: pd.DataFrame
    gas_pairs: pd.DataFrame
    gas_ratios: pd.DataFrame
    t_tests: pd.DataFrame
    agreement: pd.DataFrame
    models: pd.DataFrame
    microcosms: pd.DataFrame | None
    microcosm_medians: pd.DataFrame | None
    consumption: pd.DataFrame | None


def tracer_stage(
    settings: TracerSettings,
    pulses: Pulses,
    jars: pd.DataFrame | None,
    soil: SoilRecord,
    weather: pd.DataFrame | None,
    plots: pd.DataFrame | None,
) -> TracerResults:
    sampled = set(pulses.injections["plot"])
    soil = for_samples(soil, sampled, plots, settings.soil_is_shared, "tracer/diffusivity")
    ports, layers, samples = tracer_diffusivities(pulses.injections, pulses.samples, soil, settings)
    pressure_kpa = pressure_kpa_at(weather, settings.elevation_m, ports["date"])
    if np.isnan(pressure_kpa).any():
        notice(
            "tracer_at_sea_level",
            "tracer",
            "without weather or site.elevation_m, Dp/D0 is computed at sea-level pressure.",
        )
    pressure_kpa = np.nan_to_num(pressure_kpa, nan=STANDARD_PRESSURE_KPA)
    ports, layers = within_their_pores(ports, layers, pressure_kpa)
    ports = with_relative(beside_layers(ports, layers), soil, pressure_kpa)
    ports = with_groups(ports, pulses.injections["season"], settings.seasons, plots)
    pairs = paired_gases(ports)
    pairs = pairs.assign(partition=partitions(pairs, pulses.injections, samples, settings.sigma_cm))
    medians = consumption = None
    if jars is not None:
        jars, medians, consumption = microcosms(jars, settings.min_sf6_retained, settings.dilution)
    return TracerResults(
        diffusivity=ports,
        layers=layers,
        samples=samples,
        gas_pairs=pairs,
        gas_ratios=gas_ratios(pairs),
        t_tests=t_tests(ports),
        agreement=agreement(ports),
        models=ranked_models(ports),
        microcosms=jars,
        microcosm_medians=medians,
        consumption=consumption,
    )
