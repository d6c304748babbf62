"""The soil stage: water and pore space by plot, time and depth, from a record or from the weather."""

from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from n2oflow.soil._bias import compare_water
from n2oflow.soil._ice import with_ice
from n2oflow.soil._moisture import MoistureBudget, daily_weather
from n2oflow.soil._record import describe_soil
from n2oflow.study._soil import SoilSettings


class MoistureTables(NamedTuple):
    """An empty plot stands for every plot."""

    soils: pd.DataFrame
    crop_factors: pd.DataFrame | None
    irrigation: pd.DataFrame | None


class SoilInputs(NamedTuple):
    layers: pd.DataFrame | None
    water: pd.DataFrame | None
    moisture: MoistureTables | None  # in place of both
    measured: pd.DataFrame | None


@dataclass(frozen=True)
class SoilResults:
    water: pd.DataFrame
    layers: pd.DataFrame | None
    balance: pd.DataFrame | None  # of the moisture budget
    scenarios: pd.DataFrame | None
    comparison: pd.DataFrame | None  # with measured water
    agreement: pd.DataFrame | None


def soil_stage(settings: SoilSettings, inputs: SoilInputs, weather: pd.DataFrame | None) -> SoilResults:
    layers, water = inputs.layers, inputs.water
    balance = scenarios = comparison = agreement = None
    chosen = settings.moisture_budget
    if chosen and inputs.moisture and settings.latitude is not None:
        daily = daily_weather(weather)
        budget = MoistureBudget(*inputs.moisture, settings.latitude, chosen.depth_cm, chosen.months)
        balance = budget.run(daily)
        scenarios = budget.scenarios(daily) if chosen.scenarios else None
        layers, water = budget.as_record(balance, settings.particle_density_g_cm3)
    if inputs.measured is not None:
        water, comparison, agreement = compare_water(
            water, inputs.measured, settings.bias_correction, settings.max_gap_days
        )
    layers, water = describe_soil(layers, with_ice(water, settings.max_gap_days), settings.particle_density_g_cm3)
    return SoilResults(water, layers, balance, scenarios, comparison, agreement)
