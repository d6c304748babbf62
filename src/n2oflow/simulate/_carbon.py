"""The CH4 that the simulated field takes up, and the CO2 that it respires. Both rates are invented."""

import numpy as np
import pandas as pd

from n2oflow.common._arrays import FloatArray
from n2oflow.simulate._files import KG_HA_PER_UG_M2_H_DAY, Design, Plot, Truth


def carbon_fluxes(design: Design, days: pd.DatetimeIndex, plot: Plot) -> dict[str, FloatArray]:
    """Each day's flux of each gas, µg C/m²/h. Both are greatest in summer, and fertiliser lowers the uptake of CH4."""
    carbon = design["carbon"]
    summer = np.cos(2 * np.pi * (days.dayofyear.to_numpy() - 200) / 365)
    by_nitrogen = 1 - carbon["uptake_lost_per_kgN"] * plot["n_rate_kgN_ha"]
    return {
        "CO2": carbon["co2_ugC_m2_h"] * plot["activity"] * 2**summer,
        "CH4": carbon["ch4_ugC_m2_h"] * plot["activity"] * by_nitrogen * 1.3**summer,
    }


def carbon_truth(name: str, fluxes: dict[str, FloatArray]) -> list[Truth]:
    return [Truth(gas.lower(), name, float(np.trapezoid(flux)) * KG_HA_PER_UG_M2_H_DAY) for gas, flux in fluxes.items()]
