"""How N2O and SF6 diffuse in free air, and how N2O dissolves."""

import numpy as np
from numpy.typing import ArrayLike

from n2oflow.common._arrays import FloatArray
from n2oflow.common._constants import GAS_CONSTANT_J_MOL_K, STANDARD_PRESSURE_KPA, ZERO_C_IN_K


def free_air_ratio(mass_g_mol: float, other_mass_g_mol: float) -> float:
    """D of one gas over D of another, by the root of their molar masses (Shcherbak 2013, ch. 2).

    Parameters
    ----------
    mass_g_mol, other_mass_g_mol
        Of the two gases.
    """
    return float(np.sqrt(other_mass_g_mol / mass_g_mol))


N2O_TO_SF6 = round(free_air_ratio(44, 146), 2)  # as the dissertation uses it


def free_air_diffusivity(temp_c: ArrayLike, pressure_kpa: ArrayLike) -> FloatArray:
    """D0 of N2O in air, in m²/s: 1.436e-5 (T/273.15)^1.81 (101.325/p) (Massman 1998).

    Parameters
    ----------
    temp_c, pressure_kpa
        T in °C, and p in kPa.

    Examples
    --------
    >>> float(free_air_diffusivity(0.0, 101.325))
    1.436e-05
    """
    warmer = 1 + np.asarray(temp_c, float) / ZERO_C_IN_K
    return 1.436e-5 * warmer**1.81 * (STANDARD_PRESSURE_KPA / np.asarray(pressure_kpa))


def water_air_partition(temp_c: ArrayLike) -> FloatArray:
    """β, the concentration of N2O in fresh water over that in air: K0·R·T.

    ln K0 = −62.7062 + 97.3066 (100/T) + 24.1406 ln(T/100), in mol/L/atm (Weiss and Price 1980).

    Parameters
    ----------
    temp_c
        T of the soil water, °C.

    Examples
    --------
    >>> float(water_air_partition(20.0).round(2))
    0.69
    """
    kelvin = np.asarray(temp_c, float) + ZERO_C_IN_K
    k0 = np.exp(-62.7062 + 97.3066 * (100 / kelvin) + 24.1406 * np.log(kelvin / 100))
    return k0 * GAS_CONSTANT_J_MOL_K * kelvin / STANDARD_PRESSURE_KPA
