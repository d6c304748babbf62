"""How N2O moves through soil, and how much of it the soil holds."""

import numpy as np
from numpy.typing import ArrayLike

from n2oflow._arrays import FloatArray
from n2oflow._constants import GAS_CONSTANT_J_MOL_K, STANDARD_PRESSURE_KPA, ZERO_C_IN_K


def free_air_diffusivity(temp_c: ArrayLike, pressure_kpa: ArrayLike) -> FloatArray:
    """D0 of N2O in air, in m²/s: 1.436e-5 (T/273.15)^1.81 (101.325/p) (Massman 1998).

    >>> float(free_air_diffusivity(0.0, 101.325))
    1.436e-05
    """
    warmer = 1 + np.asarray(temp_c, float) / ZERO_C_IN_K
    return 1.436e-5 * warmer**1.81 * (STANDARD_PRESSURE_KPA / np.asarray(pressure_kpa))


def millington_1959(air_m3_m3: ArrayLike) -> FloatArray:
    """Relative gas diffusivity Dp/D0 = ε^(4/3) (Millington 1959; Shcherbak 2013, Table 2.1).

    >>> float(millington_1959(0.125).round(4))
    0.0625
    """
    return np.asarray(air_m3_m3, float) ** (4 / 3)


def water_air_partition(temp_c: ArrayLike) -> FloatArray:
    """β, the concentration of N2O in fresh water over that in air: K0·R·T.

    ln K0 = −62.7062 + 97.3066 (100/T) + 24.1406 ln(T/100), in mol/L/atm (Weiss and Price 1980).

    >>> float(water_air_partition(20.0).round(2))
    0.69
    """
    kelvin = np.asarray(temp_c, float) + ZERO_C_IN_K
    k0 = np.exp(-62.7062 + 97.3066 * (100 / kelvin) + 24.1406 * np.log(kelvin / 100))
    return k0 * GAS_CONSTANT_J_MOL_K * kelvin / STANDARD_PRESSURE_KPA


def fick_flux(diffusivity_m2_s: ArrayLike, increase_ugn_m3: ArrayLike, distance_cm: ArrayLike) -> FloatArray:
    """F = Dp ∂C/∂z in µg N/m²/h. It is upward, and positive, where the concentration increases with depth."""
    return 3600 * np.multiply(diffusivity_m2_s, increase_ugn_m3) / (np.asarray(distance_cm) / 100)
