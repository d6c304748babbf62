"""N2O made in the soil and diffusing out of it, on a fine grid. It shares no code with the analysis."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.linalg import solve_banded

from n2oflow.common._arrays import FloatArray
from n2oflow.simulate._field import Field
from n2oflow.simulate._files import Design, Plot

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
    """The µg of N2O-N in a m³ of air for each ppm, by the ideal gas law."""
    return 28.0134 * pressure_kpa * 1000 / (8.314462618 * (temp_c + 273.15))


def n2o_diffusivity(air: FloatArray, temp_c: FloatArray, pressure_kpa: float) -> FloatArray:
    """m²/s, in soil with this share of `air`: Massman's (1998) value in free air, times Millington's (1959) ε^(4/3)."""
    warmer = ((temp_c + 273.15) / 273.15) ** 1.81
    in_free_air = 1.436e-5 * warmer * 101.325 / pressure_kpa
    return in_free_air * air ** (4 / 3)


def n2o_solubility(temp_c: FloatArray) -> FloatArray:
    """β, the concentration in water over that in air: 0.69 at 20 °C, and about 3 % more for each degree colder."""
    return 0.69 * np.exp(-0.029 * (temp_c - 20))


def _production(design: Design, field: Field, plot: Plot, wfps: FloatArray, temp_c: FloatArray) -> FloatArray:
    """A small source at all depths, and a shallow one that fades after fertilising. Both rise with water and warmth."""
    fading = np.zeros(len(field.days))
    for date in np.atleast_1d(design["fertilised"]):
        since = np.maximum((field.days - pd.Timestamp(date)).days.to_numpy(float), 0)
        fading += np.exp(-since / 25) - np.exp(-since / 3)
    dose = plot["n_rate_kgN_ha"] * (1 + plot["n_rate_kgN_ha"] / 400)
    background = 5 * plot["source"] * np.exp(-DEPTHS_CM / 40) / 40
    induced = 0.45 * dose * fading[:, None] * np.exp(-DEPTHS_CM / 14) / 14
    by_water = np.exp(3.5 * (wfps - 0.6))
    by_warmth = 2 ** ((temp_c - 18) / 10)
    return plot["activity"] * (background + induced) * by_water * by_warmth


def simulate_soil_gas(design: Design, field: Field, plot: Plot, bursts: FloatArray | float = 0.0) -> SoilGas:
    """`bursts` are production on top of the usual."""
    water = field.at_depth(field.water[plot["plot"]], DEPTHS_CM)
    temp = field.at_depth(field.temp_c, DEPTHS_CM)
    pores = field.porosity(DEPTHS_CM)
    air = pores - water
    production = _production(design, field, plot, water / pores, temp) + bursts
    per_ppm = ugn_per_m3_and_ppm(temp, 97.9)
    held = (air + n2o_solubility(temp) * water) * per_ppm * CELL_M
    diffusivity_m2_h = 3600 * n2o_diffusivity(air, temp, 97.9)
    resistance = CELL_M / 2 / (diffusivity_m2_h * per_ppm)  # from the middle of a cell to its face

    ambient = design["ambient_ppm"]
    step_h = 24 / _STEPS_PER_DAY
    stored = held[0] * ambient
    profiles, fluxes = [], []
    for day in range(len(field.days)):
        upper = 1 / (resistance[day] + np.append(0, resistance[day, :-1]))
        lower = np.append(upper[1:], 0)
        bands = np.array([-upper, held[day] / step_h + upper + lower, -lower])
        repeats = 30 if day == 0 else 1  # the first day is repeated until steady
        steps = []
        for _ in range(_STEPS_PER_DAY * repeats):
            known = stored / step_h + production[day]
            known[0] += upper[0] * ambient
            ppm = solve_banded((1, 1), bands, known)
            steps.append(ppm)
            stored = ppm * held[day]
        of_day = np.mean(steps[-_STEPS_PER_DAY:], axis=0)
        profiles.append(of_day)
        fluxes.append(upper[0] * (of_day[0] - ambient))
    return SoilGas(np.array(profiles), np.array(fluxes), production)
