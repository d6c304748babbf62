"""The Versatile Soil Moisture Budget, as one layer (Corre 1997, section 6.2.2)."""

from typing import NamedTuple

import numpy as np

from n2oflow.common._arrays import FloatArray

# The share of the water above field capacity that drains in 24 hours. The rest takes a second day.
DRAINED_IN_A_DAY = {"loam": 0.75, "sand": 1.0}


class Bucket(NamedTuple):
    saturation_mm: float
    field_capacity_mm: float
    wilting_point_mm: float
    curve_number: float
    drained_in_a_day: float


def scs_runoff_mm(rain_mm: FloatArray, curve_number: float) -> FloatArray:
    """The Soil Conservation Service's (P − 0.2 S)² / (P + 0.8 S), with S = 25400 / CN − 254 mm.

    Parameters
    ----------
    rain_mm
        P, the day's rain.
    curve_number
        CN, up to 100 for a surface that takes in nothing.

    Examples
    --------
    >>> scs_runoff_mm(np.array([10.0, 127.0]), 80).round(1).tolist()
    [0.0, 73.5]
    """
    retention_mm = 25400 / curve_number - 254
    excess_mm = np.maximum(rain_mm - 0.2 * retention_mm, 0)
    return excess_mm**2 / np.maximum(rain_mm + 0.8 * retention_mm, 1e-12)


def water_balance(
    bucket: Bucket, initial_mm: float, rain_mm: FloatArray, irrigation_mm: FloatArray, demand_mm: FloatArray
) -> dict[str, FloatArray]:
    """Each day's runoff, evapotranspiration and drainage, and the water stored at its end.

    The demand is met down to the wilting point. What the pores cannot hold runs off.

    Parameters
    ----------
    initial_mm
        The water stored before the first day.
    rain_mm, irrigation_mm, demand_mm
        Of each day. The demand is the potential evaporation times the crop's factor.
    """
    runoff = scs_runoff_mm(rain_mm, bucket.curve_number)
    gains = rain_mm - runoff + irrigation_mm
    taken, drained, stored = np.empty((3, len(rain_mm)))
    water = initial_mm
    fresh = max(water - bucket.field_capacity_mm, 0)  # above field capacity since yesterday
    for day, gain in enumerate(gains.tolist()):
        lingering = (1 - bucket.drained_in_a_day) * fresh
        drained[day] = max(water - bucket.field_capacity_mm - lingering, 0)
        water += gain - drained[day]
        available = max(water - bucket.wilting_point_mm, 0)
        taken[day] = min(demand_mm[day], available)
        water -= taken[day]
        overflow = max(water - bucket.saturation_mm, 0)
        runoff[day] += overflow
        water -= overflow
        stored[day] = water
        fresh = max(water - bucket.field_capacity_mm - lingering, 0)
    return {"runoff_mm": runoff, "evapotranspiration_mm": taken, "drainage_mm": drained, "stored_mm": stored}
