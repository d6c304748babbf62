"""Potential evaporation from the day's extremes of air temperature."""

import numpy as np
import pandas as pd

from n2oflow.common._arrays import FloatArray, TimeArray

_SOLAR_CONSTANT_W_M2 = 1361
_MJ_A_DAY_PER_W = 0.0864
_MJ_M2_PER_CAL_CM2 = 0.04184


def top_of_atmosphere_mj_m2(days: TimeArray, latitude_deg: float) -> FloatArray:
    """The day's sunshine on a level surface above the air, with Spencer's (1971) declination and distance.

    Parameters
    ----------
    days
        Dates.
    latitude_deg
        Degrees north.
    """
    dates = pd.DatetimeIndex(days)
    year_angle = 2 * np.pi * (dates.day_of_year - 1) / (365 + dates.is_leap_year)
    harmonics = np.outer(year_angle, [1, 2, 3])
    cos, sin = np.cos(harmonics), np.sin(harmonics)
    declination = 0.006918 + cos @ [-0.399912, -0.006758, -0.002697] + sin @ [0.070257, 0.000907, 0.00148]
    nearness = 1.00011 + cos @ [0.034221, 0.000719, 0] + sin @ [0.00128, 0.000077, 0]
    latitude = np.radians(latitude_deg)
    cos_sunset = -np.tan(latitude) * np.tan(declination)
    sunset = np.arccos(np.clip(cos_sunset, -1, 1))
    # The sine of the sun's height, summed from noon to sunset.
    height = sunset * np.sin(latitude) * np.sin(declination)
    height += np.cos(latitude) * np.cos(declination) * np.sin(sunset)
    return _SOLAR_CONSTANT_W_M2 * _MJ_A_DAY_PER_W / np.pi * nearness * height


def baier_robertson_1965(temp_min_c: FloatArray, temp_max_c: FloatArray, sunshine_mj_m2: FloatArray) -> FloatArray:
    """Potential evaporation in mm a day, by method I of Baier and Robertson (1965).

    0.094 (−87.03 + 0.928 Tmax + 0.933 (Tmax − Tmin) + 0.0486 Qo), and at least 0, with T in °F and Qo in cal/cm².
    0.094 turns an atmometer's cm³ into mm.

    Parameters
    ----------
    temp_min_c, temp_max_c
        The day's extremes of air temperature, °C.
    sunshine_mj_m2
        Qo, at the top of the atmosphere, MJ/m² in the day.
    """
    highest_f = 1.8 * temp_max_c + 32
    range_f = 1.8 * (temp_max_c - temp_min_c)
    latent_cm3 = -87.03 + 0.928 * highest_f + 0.933 * range_f + 0.0486 * sunshine_mj_m2 / _MJ_M2_PER_CAL_CM2
    return np.maximum(0.094 * latent_cm3, 0)
