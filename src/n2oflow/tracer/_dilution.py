"""Undoing the dilution of a sample in its vial."""

import numpy as np
from numpy.typing import ArrayLike

from n2oflow.common._arrays import FloatArray
from n2oflow.study._tracer import Dilution


def undiluted(reading_ppm: ArrayLike, gas: ArrayLike, dilution: Dilution | None) -> FloatArray:
    """The sample's own concentration, from reading = (V_sample C + V_air C_air) / (V_sample + V_air).

    Parameters
    ----------
    reading_ppm, gas
        What the GC found in each vial, and of which gas: ``N2O`` or ``SF6``.
    dilution
        The volumes, and what the air holds.

    Examples
    --------
    >>> vials = Dilution(sample_ml=5, added_air_ml=5, vial_air_ml=5.9, air_n2o_ppm=0.3, air_sf6_ppm=0)
    >>> undiluted([0.3, 1.3, 1.0], ["N2O", "N2O", "SF6"], vials).round(2).tolist()
    [0.3, 3.48, 3.18]
    """
    reading = np.asarray(reading_ppm, float)
    if dilution is None:
        return reading
    air_ppm = np.where(np.asarray(gas) == "N2O", dilution.air_n2o_ppm, dilution.air_sf6_ppm)
    air_ml = dilution.added_air_ml + dilution.vial_air_ml
    return reading + (reading - air_ppm) * air_ml / dilution.sample_ml
