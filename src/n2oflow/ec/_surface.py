"""The surface layer: heights, stability, the test of turbulence, the footprint and night."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from n2oflow._arrays import BoolArray, FloatArray
from n2oflow._errors import InputError
from n2oflow._seasons import is_daytime

KARMAN = 0.41
_GRAVITY_M_S2 = 9.81


def heights_at(middles: pd.Series, table: pd.DataFrame | None, settings: Mapping[str, Any]) -> pd.DataFrame:
    """``measurement_height_m``, and ``effective_m`` above the displacement height.

    A dated height holds until the next. Before the first, the study's constant holds, or else that first one.
    """
    heights = pd.DataFrame(index=middles.index)
    for name in ("measurement_height_m", "canopy_height_m", "displacement_height_m"):
        heights[name] = np.nan if settings[name] is None else settings[name]
        if table is not None and name in table and len(known := table.dropna(subset=name)):
            values = np.append(known[name].iloc[0] if settings[name] is None else settings[name], known[name])
            heights[name] = values[np.searchsorted(known["date"].to_numpy(), middles.to_numpy(), "right")]
    displacement = heights["displacement_height_m"].fillna(0.67 * heights["canopy_height_m"]).fillna(0)
    heights["effective_m"] = heights["measurement_height_m"] - displacement
    if (low := heights["effective_m"] + min(settings["instruments"]["inlet_up_m"], 0) <= 0).any():
        raise InputError(
            f"ec: on {middles[low].iloc[0]:%Y-%m-%d} the anemometer or inlet is not above the displacement height, "
            f"{displacement[low].iloc[0]:.2f} m. Expected measurement_height_m from the ground, not from the canopy."
        )
    return heights


def inverse_obukhov_length(ustar_m_s: FloatArray, heat_k_m_s: FloatArray, potential_temp_k: FloatArray) -> FloatArray:
    """1/L = −κ g cov(w, T) / (θ u*³), in 1/m."""
    return -KARMAN * _GRAVITY_M_S2 * heat_k_m_s / (potential_temp_k * ustar_m_s**3)


def turbulence_deviation_pct(
    sigma_w_m_s: FloatArray, ustar_m_s: FloatArray, stability: FloatArray, latitude: float
) -> FloatArray:
    """How far σw/u* is from its model (Thomas and Foken 2002)."""
    coriolis = 2 * 7.2921e-5 * np.sin(np.radians(max(abs(latitude), 1)))
    model = np.where(stability < -0.2, 1.3 * np.cbrt(1 - 2 * stability), 0.21 * np.log(coriolis / ustar_m_s) + 3.1)
    return 100 * np.abs(sigma_w_m_s / ustar_m_s / model - 1)


def quality_flag(stationarity_pct: FloatArray, turbulence_pct: FloatArray) -> FloatArray:
    """Mauder and Foken's (2004) 0, 1 or 2, from whole percentages.

    >>> quality_flag(np.array([30.9, 5, 101]), np.array([0, 31, 0])).tolist()
    [0.0, 1.0, 2.0]
    """
    worst = np.floor(np.maximum(stationarity_pct, turbulence_pct))
    return np.where(np.isnan(worst), np.nan, (worst > 30) * 1.0 + (worst > 100))


def kormann_meixner_2001(
    height_m: ArrayLike, wind_speed_m_s: ArrayLike, ustar_m_s: ArrayLike, stability: ArrayLike
) -> tuple[FloatArray, FloatArray]:
    """The distances upwind, in m, of the footprint's peak and of the line within which 90 % of the flux arises.

    Parameters
    ----------
    height_m
        z, above the displacement height.
    stability
        z/L. Beyond ±3 the model does not hold, and the result is NaN.

    >>> round(float(kormann_meixner_2001(2.0, 3.0, 0.3, 0.0)[0]), 1)
    15.8
    """
    from scipy.special import gammainccinv

    z, speed, ustar, zeta = (np.asarray(x, float) for x in (height_m, wind_speed_m_s, ustar_m_s, stability))
    zeta = np.where((np.abs(zeta) <= 3) & (speed > 0) & (ustar > 0), zeta, np.nan)
    stable, root = 1 + 5 * np.maximum(zeta, 0), 1 - 16 * np.minimum(zeta, 0)
    m = ustar * stable * root**-0.25 / (KARMAN * speed)
    r = 2 + m - (1 - 24 * np.minimum(zeta, 0)) / root / stable
    length = speed * z * stable * root**-0.5 / (r**2 * KARMAN * ustar)
    shape = (1 + m) / r
    return length / (1 + shape), length / gammainccinv(shape, 0.9)


def is_dark(middles: pd.Series, site: Mapping[str, Any]) -> BoolArray:
    """Whether the sun is below the horizon. Without the site's position and zone, 19:00 to 07:00."""
    if any(site.get(key) is None for key in ("latitude", "longitude", "utc_offset_h")):
        return ~is_daytime(middles)
    day = middles.dt.day_of_year.to_numpy()
    season = 2 * np.pi * (day - 81) / 365
    declination, latitude = np.radians(23.45) * np.sin(season), np.radians(site["latitude"])
    hour = (middles.dt.hour + middles.dt.minute / 60).to_numpy() - site["utc_offset_h"] + site["longitude"] / 15
    hour = hour + (9.87 * np.sin(2 * season) - 7.53 * np.cos(season) - 1.5 * np.sin(season)) / 60
    return np.sin(latitude) * np.sin(declination) < np.cos(latitude) * np.cos(declination) * np.cos(hour * np.pi / 12)
