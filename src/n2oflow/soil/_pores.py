"""How the pore space is shared between water and air."""

import numpy as np
from numpy.typing import ArrayLike

from n2oflow.common._arrays import FloatArray


def porosity(bulk_density_g_cm3: ArrayLike, particle_density_g_cm3: float = 2.65) -> FloatArray:
    """Φ = 1 − ρ_bulk / ρ_particle, in m³ of pores per m³ of soil. The default is Shcherbak's (2013, ch. 2).

    Parameters
    ----------
    bulk_density_g_cm3, particle_density_g_cm3
        Of the dry soil, and of its solids.

    Examples
    --------
    >>> float(porosity(1.325))
    0.5
    """
    return 1 - np.asarray(bulk_density_g_cm3, float) / particle_density_g_cm3


def air_filled_porosity(porosity_m3_m3: ArrayLike, water_m3_m3: ArrayLike) -> FloatArray:
    """ε = Φ − θ, and zero where there is more water than pore space.

    Parameters
    ----------
    porosity_m3_m3, water_m3_m3
        Φ and θ, m³ per m³ of soil.
    """
    return np.maximum(np.subtract(porosity_m3_m3, water_m3_m3), 0.0)


def water_filled_pore_space(porosity_m3_m3: ArrayLike, water_m3_m3: ArrayLike) -> FloatArray:
    """θ / Φ, as a fraction. It is not capped at 1, so that a fault in either shows.

    Parameters
    ----------
    porosity_m3_m3, water_m3_m3
        Φ and θ, m³ per m³ of soil.
    """
    return np.divide(water_m3_m3, porosity_m3_m3)
