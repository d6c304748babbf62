"""The surface layer: heights, stability, the test of turbulence, the footprint and night."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from n2oflow.common._arrays import BoolArray, FloatArray
from n2oflow.common._errors import InputError
from n2oflow.common._seasons import is_daytime
from n2oflow.study._ec import Ec

KARMAN = 0.41
_GRAVITY_M_S2 = 9.81
_EARTH_TURNS_PER_S = 7.2921e-5  # radians
_DISPLACED_SHARE = 0.67  # of the canopy's height


def _in_force(middles: pd.Series, table: pd.DataFrame | None, name: str, constant: float | None) -> pd.Series:
    known = pd.DataFrame() if table is None or name not in table else table.dropna(subset=name)
    if known.empty:
        return pd.Series(constant, middles.index, float)
    before = known[name].iloc[0] if constant is None else constant
    n_changes = np.searchsorted(known["date"].to_numpy(), middles.to_numpy(), "right")
    return pd.Series(np.append(before, known[name])[n_changes], middles.index)


def heights_at(middles: pd.Series, table: pd.DataFrame | None, settings: Ec) -> pd.DataFrame:
    """``measurement_height_m``, and ``effective_m`` above the displacement height.

    A dated height holds until the next. Before the first, the study's constant holds, or else that first one.
    """
    mast = _in_force(middles, table, "measurement_height_m", settings.measurement_height_m)
    canopy = _in_force(middles, table, "canopy_height_m", settings.canopy_height_m)
    stated = _in_force(middles, table, "displacement_height_m", settings.displacement_height_m)
    displacement = stated.fillna(_DISPLACED_SHARE * canopy).fillna(0)
    effective = mast - displacement
    too_low = effective + min(settings.instruments.inlet_up_m, 0) <= 0
    if too_low.any():
        raise InputError(
            f"ec: on {middles[too_low].iloc[0]:%Y-%m-%d} the anemometer or inlet is not above the displacement height, "
            f"{displacement[too_low].iloc[0]:.2f} m. Expected measurement_height_m from the ground, not from the "
            "canopy."
        )
    return pd.DataFrame({"measurement_height_m": mast, "effective_m": effective})


def inverse_obukhov_length(ustar_m_s: FloatArray, heat_k_m_s: FloatArray, potential_temp_k: FloatArray) -> FloatArray:
    """1/L = −κ g cov(w, T) / (θ u*³), in 1/m.

    Parameters
    ----------
    ustar_m_s, heat_k_m_s, potential_temp_k
        u*, cov(w, T) and θ.
    """
    return -KARMAN * _GRAVITY_M_S2 * heat_k_m_s / (potential_temp_k * ustar_m_s**3)


def turbulence_deviation_pct(
    sigma_w_m_s: FloatArray, ustar_m_s: FloatArray, stability: FloatArray, latitude: float
) -> FloatArray:
    """How far σw/u* is from its model (Thomas and Foken 2002).

    Parameters
    ----------
    sigma_w_m_s, ustar_m_s, stability
        σw, u* and z/L.
    latitude
        Degrees north, for the Coriolis parameter.
    """
    coriolis = 2 * _EARTH_TURNS_PER_S * np.sin(np.radians(max(abs(latitude), 1)))
    if_unstable = 1.3 * np.cbrt(1 - 2 * stability)
    otherwise = 0.21 * np.log(coriolis / ustar_m_s) + 3.1
    model = np.where(stability < -0.2, if_unstable, otherwise)
    return 100 * np.abs(sigma_w_m_s / ustar_m_s / model - 1)


def quality_flag(stationarity_pct: FloatArray, turbulence_pct: FloatArray) -> FloatArray:
    """Mauder and Foken's (2004) 0, 1 or 2, from whole percentages.

    Parameters
    ----------
    stationarity_pct, turbulence_pct
        From `drift_pct` and `turbulence_deviation_pct`. The worse decides.

    Examples
    --------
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
    wind_speed_m_s, ustar_m_s
        At that height.
    stability
        z/L. Beyond ±3 the model does not hold, and the result is NaN.

    Examples
    --------
    >>> round(float(kormann_meixner_2001(2.0, 3.0, 0.3, 0.0)[0]), 1)
    15.8
    """
    from scipy.special import gammainccinv

    z, speed, ustar, zeta = (np.asarray(x, float) for x in (height_m, wind_speed_m_s, ustar_m_s, stability))
    holds = (np.abs(zeta) <= 3) & (speed > 0) & (ustar > 0)
    zeta = np.where(holds, zeta, np.nan)
    # Each of these two is 1 on the other side of neutral.
    stable = 1 + 5 * np.maximum(zeta, 0)
    unstable = 1 - 16 * np.minimum(zeta, 0)
    m = ustar * stable * unstable**-0.25 / (KARMAN * speed)  # the wind grows as z^m
    n = (1 - 24 * np.minimum(zeta, 0)) / unstable / stable  # the eddy diffusivity as z^n
    r = 2 + m - n
    length = speed * z * stable * unstable**-0.5 / (r**2 * KARMAN * ustar)
    shape = (1 + m) / r
    return length / (1 + shape), length / gammainccinv(shape, 0.9)


def is_dark(
    middles: pd.Series, latitude: float | None, longitude: float | None, utc_offset_h: float | None
) -> BoolArray:
    """Whether the sun is below the horizon. Without the site's position and zone, 19:00 to 07:00.

    Parameters
    ----------
    middles
        Times, on the site's standard time.
    latitude, longitude, utc_offset_h
        Degrees north and east, and the hours that this time is ahead of UTC.
    """
    if latitude is None or longitude is None or utc_offset_h is None:
        return ~is_daytime(middles)
    since_equinox = 2 * np.pi * (middles.dt.day_of_year.to_numpy() - 81) / 365
    declination = np.radians(23.45) * np.sin(since_equinox)
    equation_of_time_min = 9.87 * np.sin(2 * since_equinox) - 7.53 * np.cos(since_equinox) - 1.5 * np.sin(since_equinox)
    clock_h = (middles.dt.hour + middles.dt.minute / 60).to_numpy()
    solar_h = clock_h - utc_offset_h + longitude / 15 + equation_of_time_min / 60
    north = np.radians(latitude)
    mean_height = np.sin(north) * np.sin(declination)
    daily_swing = np.cos(north) * np.cos(declination)
    return mean_height < daily_swing * np.cos(solar_h * np.pi / 12)
