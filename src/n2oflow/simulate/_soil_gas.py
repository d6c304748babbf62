"""N2O made in the soil and diffusing out of it, on a fine grid. It shares no code with the analysis."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.linalg import solve_banded

from n2oflow._arrays import FloatArray
from n2oflow.simulate._field import Field
from n2oflow.simulate._files import Design

CELL_M = 0.01
DEPTHS_CM = np.arange(0.5, 150)
_STEPS_PER_DAY = 4


@dataclass(frozen=True)
class SoilGas:
    """Daily values of one plot."""

    ppm: FloatArray  # day × depth
    surface_flux: FloatArray  # µg N/m²/h
    production: FloatArray  # day × depth, µg N/m²/h in each cell


def ugn_per_m3_and_ppm(temp_c: Any, pressure_kpa: Any) -> Any:
    return 28.0134 * pressure_kpa * 1000 / (8.314462618 * (temp_c + 273.15))


def n2o_diffusivity(air: FloatArray, temp_c: FloatArray, pressure_kpa: float) -> FloatArray:
    return 1.436e-5 * ((temp_c + 273.15) / 273.15) ** 1.81 * 101.325 / pressure_kpa * air ** (4 / 3)


def _production(design: Design, field: Field, plot: dict[str, Any], wfps: FloatArray, temp_c: FloatArray) -> FloatArray:
    """A small source at all depths, and a shallow one that fades after fertilising. Both rise with water and warmth."""
    since = np.asarray((field.days - pd.Timestamp(design["fertilised"])).days, float)
    dose = plot["n_rate_kgN_ha"] * (1 + plot["n_rate_kgN_ha"] / 400)
    fading = np.where(since > 0, np.exp(-np.abs(since) / 25) - np.exp(-np.abs(since) / 3), 0)
    source = (
        5 * plot["source"] * np.exp(-DEPTHS_CM / 40) / 40 + 0.45 * dose * fading[:, None] * np.exp(-DEPTHS_CM / 14) / 14
    )
    return plot["activity"] * source * np.exp(3.5 * (wfps - 0.6)) * 2 ** ((temp_c - 18) / 10)


def simulate_soil_gas(design: Design, field: Field, plot: dict[str, Any]) -> SoilGas:
    water, temp = (
        field.at_depth(field.water[plot["plot"]], DEPTHS_CM),
        field.at_depth(field.temp_c, DEPTHS_CM),
    )
    pores = field.porosity(DEPTHS_CM)
    production = _production(design, field, plot, water / pores, temp)
    per_ppm = ugn_per_m3_and_ppm(temp, 97.9)
    # β is 0.69 at 20 °C and rises about 3 % for each degree colder.
    held = (pores - water + 0.69 * np.exp(-0.029 * (temp - 20)) * water) * per_ppm * CELL_M
    resistance = CELL_M / 2 / (3600 * n2o_diffusivity(pores - water, temp, 97.9) * per_ppm)
    ambient, step_h = design["ambient_ppm"], 24 / _STEPS_PER_DAY
    stored, profiles, fluxes = held[0] * ambient, [], []
    for day in range(len(field.days)):
        upper = 1 / (resistance[day] + np.append(0, resistance[day, :-1]))
        lower = np.append(upper[1:], 0)
        bands = np.array([-upper, held[day] / step_h + upper + lower, -lower])
        steps = []
        for _ in range(_STEPS_PER_DAY * (30 if day == 0 else 1)):  # the first day is repeated until steady
            known = stored / step_h + production[day]
            known[0] += upper[0] * ambient
            steps.append(solve_banded((1, 1), bands, known))
            stored = steps[-1] * held[day]
        profiles.append(np.mean(steps[-_STEPS_PER_DAY:], axis=0))
        fluxes.append(upper[0] * (profiles[-1][0] - ambient))
    return SoilGas(np.array(profiles), np.array(fluxes), production)
