"""Potential evaporation from the day's extremes of air temperature."""

import numpy as np
import pandas as pd

from n2oflow._arrays import FloatArray, TimeArray

_SOLAR_CONSTANT_W_M2 = 1361
_MJ_M2_PER_CAL_CM2 = 0.04184


def top_of_atmosphere_mj_m2(days: TimeArray, latitude_deg: float) -> FloatArray:
    """The day's sunshine on a level surface above the air, with Spencer's (1971) declination and distance."""
    dates = pd.DatetimeIndex(days)
    angles = np.outer(2 * np.pi * (dates.day_of_year - 1) / (365 + dates.is_leap_year), [1, 2, 3])
    cos, sin = np.cos(angles), np.sin(angles)
    declination = 0.006918 + cos @ [-0.399912, -0.006758, -0.002697] + sin @ [0.070257, 0.000907, 0.00148]
    nearness = 1.00011 + cos @ [0.034221, 0.000719, 0] + sin @ [0.00128, 0.000077, 0]
    latitude = np.radians(latitude_deg)
    sunset = np.arccos(np.clip(-np.tan(latitude) * np.tan(declination), -1, 1))
    height = sunset * np.sin(latitude) * np.sin(declination) + np.cos(latitude) * np.cos(declination) * np.sin(sunset)
    return _SOLAR_CONSTANT_W_M2 * 0.0864 / np.pi * nearness * height


def baier_robertson_1965(temp_min_c: FloatArray, temp_max_c: FloatArray, sunshine_mj_m2: FloatArray) -> FloatArray:
    """Potential evaporation in mm a day, by method I of Baier and Robertson (1965).

    0.094 (−87.03 + 0.928 Tmax + 0.933 (Tmax − Tmin) + 0.0486 Qo), and at least 0, with T in °F and Qo in cal/cm².
    `sunshine_mj_m2` is Qo, at the top of the atmosphere. 0.094 turns an atmometer's cm³ into mm.
    """
    warmth, spread = 1.8 * temp_max_c + 32, 1.8 * (temp_max_c - temp_min_c)
    latent = -87.03 + 0.928 * warmth + 0.933 * spread + 0.0486 * sunshine_mj_m2 / _MJ_M2_PER_CAL_CM2
    return np.maximum(0.094 * latent, 0)
