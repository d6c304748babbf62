"""Properties of air that several stages need."""

import numpy as np
from numpy.typing import ArrayLike

from n2oflow._arrays import FloatArray
from n2oflow._constants import GAS_CONSTANT_J_MOL_K, N_IN_N2O_G_MOL, STANDARD_PRESSURE_KPA, ZERO_C_IN_K


def molar_density(temp_c: ArrayLike, pressure_kpa: ArrayLike) -> FloatArray:
    """Moles of gas in a cubic metre, n/V = p/(R T).

    >>> float(1000 / molar_density(0.0, 101.325).round(4))  # doctest: +ELLIPSIS
    22.41...
    """
    return 1e3 * np.asarray(pressure_kpa, float) / (GAS_CONSTANT_J_MOL_K * (np.asarray(temp_c) + ZERO_C_IN_K))


def ugn_m3_per_ppm(temp_c: ArrayLike, pressure_kpa: ArrayLike) -> FloatArray:
    """µg of N2O-N in a cubic metre of air that holds 1 ppm of N2O."""
    return molar_density(temp_c, pressure_kpa) * N_IN_N2O_G_MOL


def pressure_at(elevation_m: float) -> float:
    """Pressure of the standard atmosphere in kPa, p = 101.325 (1 − 2.25577e-5 z)^5.25588.

    >>> round(pressure_at(1000), 2)
    89.87
    """
    return STANDARD_PRESSURE_KPA * (1 - 2.25577e-5 * elevation_m) ** 5.25588
