"""Properties of air that several stages need."""

import numpy as np
from numpy.typing import ArrayLike

from n2oflow.common._arrays import FloatArray
from n2oflow.common._constants import GAS_CONSTANT_J_MOL_K, N_IN_N2O_G_MOL, STANDARD_PRESSURE_KPA, ZERO_C_IN_K


def molar_density(temp_c: ArrayLike, pressure_kpa: ArrayLike) -> FloatArray:
    """Moles of gas in a cubic metre, n/V = p/(R T).

    Parameters
    ----------
    temp_c
        T, °C.
    pressure_kpa
        p, kPa.

    Examples
    --------
    >>> float(1000 / molar_density(0.0, 101.325).round(4))  # doctest: +ELLIPSIS
    22.41...
    """
    pressure_pa = 1e3 * np.asarray(pressure_kpa, float)
    temp_k = np.asarray(temp_c) + ZERO_C_IN_K
    return pressure_pa / (GAS_CONSTANT_J_MOL_K * temp_k)


def ugn_m3_per_ppm(temp_c: ArrayLike, pressure_kpa: ArrayLike) -> FloatArray:
    """µg of N2O-N in a cubic metre of air that holds 1 ppm of N2O.

    Parameters
    ----------
    temp_c, pressure_kpa
        Of the air, °C and kPa.
    """
    return molar_density(temp_c, pressure_kpa) * N_IN_N2O_G_MOL


def pressure_at(elevation_m: float) -> float:
    """Pressure of the standard atmosphere in kPa, p = 101.325 (1 − 2.25577e-5 z)^5.25588.

    Parameters
    ----------
    elevation_m
        z, m above sea level.

    Examples
    --------
    >>> round(pressure_at(1000), 2)
    89.87
    """
    return STANDARD_PRESSURE_KPA * (1 - 2.25577e-5 * elevation_m) ** 5.25588
