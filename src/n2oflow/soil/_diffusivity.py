"""The models of relative gas diffusivity, Dp/D0, in Table 2.1 of Shcherbak (2013)."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from n2oflow.common._arrays import FloatArray


def _moldrup_2005(air: FloatArray, pores: FloatArray, air_100: FloatArray) -> FloatArray:
    exponent = 2 + np.log(air_100) / (4 * np.log(air_100 / pores))
    return np.where(np.isnan(exponent), np.nan, pores**2 * (air / pores) ** exponent)


# Each takes ε, Φ and ε at −100 cm of water.
MODELS: dict[str, Callable[[FloatArray, FloatArray, FloatArray], FloatArray]] = {
    "buckingham_1904": lambda air, pores, _: air**2,
    "penman_1940": lambda air, pores, _: 0.66 * air,
    "millington_1959": lambda air, pores, _: air ** (4 / 3),
    "marshall_1959": lambda air, pores, _: air**1.5,
    "millington_quirk_1960": lambda air, pores, _: air**2 / pores ** (2 / 3),
    "millington_quirk_1961": lambda air, pores, _: air ** (10 / 3) / pores**2,
    "moldrup_2000": lambda air, pores, _: air**2.5 / pores,
    "jassal_2005": lambda air, pores, _: 1.18 * air**2.27,
    "moldrup_2005": _moldrup_2005,
    "cannavo_2006": lambda air, pores, _: 1.12 * air**2.13,
}
NEEDS_AIR_AT_100 = "moldrup_2005 needs the air content at −100 cm: add air_at_100cm_m3_m3 to soil.layers."


def relative_diffusivity(
    model: str, air_m3_m3: ArrayLike, porosity_m3_m3: ArrayLike, air_at_100cm_m3_m3: ArrayLike = np.nan
) -> FloatArray:
    """Dp/D0, the diffusivity of a gas in soil over that in free air.

    Parameters
    ----------
    model
        As in the setting ``profile.diffusivity_model``.
    air_m3_m3, porosity_m3_m3
        ε and Φ, m³ of air and of pores per m³ of soil.
    air_at_100cm_m3_m3
        ε at a matric potential of −100 cm, for ``moldrup_2005`` only.

    Examples
    --------
    >>> float(relative_diffusivity("millington_1959", 0.125, 0.4).round(4))
    0.0625
    """
    if model not in MODELS:
        raise ValueError(f"model is {model!r}. Expected one of {', '.join(MODELS)}.")
    air = np.asarray(air_m3_m3, float)
    pores = np.asarray(porosity_m3_m3, float)
    air_at_100 = np.asarray(air_at_100cm_m3_m3, float)
    return MODELS[model](air, pores, air_at_100)
