"""The models of relative gas diffusivity, Dp/D0, in Table 2.1 of Shcherbak (2013).

Each takes the same three shares of the soil's volume, in m³/m³, and uses those that it needs: `air` is ε, the
air-filled porosity; `pores` is Φ, the total porosity; and `air_100` is ε at a matric potential of −100 cm.
"""

import numpy as np
from numpy.typing import ArrayLike

from n2oflow.common._arrays import FloatArray


def buckingham_1904(air: FloatArray, pores: FloatArray, air_100: FloatArray) -> FloatArray:
    """Dp/D0 = ε²."""
    return air**2


def penman_1940(air: FloatArray, pores: FloatArray, air_100: FloatArray) -> FloatArray:
    """Dp/D0 = 0.66 ε."""
    return 0.66 * air


def millington_1959(air: FloatArray, pores: FloatArray, air_100: FloatArray) -> FloatArray:
    """Dp/D0 = ε^(4/3)."""
    return air ** (4 / 3)


def marshall_1959(air: FloatArray, pores: FloatArray, air_100: FloatArray) -> FloatArray:
    """Dp/D0 = ε^1.5."""
    return air**1.5


def millington_quirk_1960(air: FloatArray, pores: FloatArray, air_100: FloatArray) -> FloatArray:
    """Dp/D0 = ε² / Φ^(2/3)."""
    return air**2 / pores ** (2 / 3)


def millington_quirk_1961(air: FloatArray, pores: FloatArray, air_100: FloatArray) -> FloatArray:
    """Dp/D0 = ε^(10/3) / Φ²."""
    return air ** (10 / 3) / pores**2


def moldrup_2000(air: FloatArray, pores: FloatArray, air_100: FloatArray) -> FloatArray:
    """Dp/D0 = ε^2.5 / Φ."""
    return air**2.5 / pores


def jassal_2005(air: FloatArray, pores: FloatArray, air_100: FloatArray) -> FloatArray:
    """Dp/D0 = 1.18 ε^2.27."""
    return 1.18 * air**2.27


def moldrup_2005(air: FloatArray, pores: FloatArray, air_100: FloatArray) -> FloatArray:
    """Dp/D0 = Φ² (ε/Φ)^X, where X = 2 + ln ε100 / (4 ln(ε100/Φ))."""
    exponent = 2 + np.log(air_100) / (4 * np.log(air_100 / pores))
    relative = pores**2 * (air / pores) ** exponent
    return np.where(np.isnan(exponent), np.nan, relative)


def cannavo_2006(air: FloatArray, pores: FloatArray, air_100: FloatArray) -> FloatArray:
    """Dp/D0 = 1.12 ε^2.13."""
    return 1.12 * air**2.13


_ALL = (
    buckingham_1904,
    penman_1940,
    millington_1959,
    marshall_1959,
    millington_quirk_1960,
    millington_quirk_1961,
    moldrup_2000,
    jassal_2005,
    moldrup_2005,
    cannavo_2006,
)
MODELS = {model.__name__: model for model in _ALL}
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
