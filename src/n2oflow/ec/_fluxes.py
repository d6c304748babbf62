"""From each period's covariance to a flux, and the filters."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from n2oflow._air import ugn_m3_per_ppm
from n2oflow._arrays import FloatArray
from n2oflow._constants import ZERO_C_IN_K
from n2oflow._errors import InputError, warn
from n2oflow._flags import flag, reject, unflagged
from n2oflow._weather import pressure_kpa_at, rain_between

_MAX_SPIKES_PCT = 1.0
_MAX_EXCESS = 1.05


def eddy_flux(
    covariance_ppb_m_s: ArrayLike, sonic_temp_c: ArrayLike, h2o_mmol_mol: ArrayLike, pressure_kpa: ArrayLike
) -> FloatArray:
    """F = cov(w, c) × moles of dry air per m³, in µg N/m²/h (Huang et al. 2014, Eq. 3).

    c is a dry mixing ratio, so no density correction is due. The air's temperature is the sonic's divided by
    1 + 0.32 e/p (Kaimal and Gaynor 1991), where e/p is the mole fraction of water vapour.

    >>> float(eddy_flux(0.01, 0.0, 0.0, 101.325).round(2))
    44.99
    """
    vapour = np.asarray(h2o_mmol_mol, float) / 1000
    air_temp_c = (np.asarray(sonic_temp_c) + ZERO_C_IN_K) / (1 + 0.32 * vapour) - ZERO_C_IN_K
    return (
        3600 * np.asarray(covariance_ppb_m_s) / 1000 * ugn_m3_per_ppm(air_temp_c, np.multiply(pressure_kpa, 1 - vapour))
    )


def every_period(periods: pd.DataFrame, period_min: int) -> pd.DataFrame:
    """Add a row for each period between the first and the last that has no records."""
    ends = pd.date_range(periods["time_end"].min(), periods["time_end"].max(), freq=f"{period_min}min", name="time_end")
    whole = periods.set_index("time_end").reindex(ends).reset_index()
    return whole.fillna({"n_rows": 0, "n_valid": 0, "lag_is_nominal": False}).astype(
        {"n_rows": int, "n_valid": int, "lag_is_nominal": bool}
    )


def with_weather(
    periods: pd.DataFrame,
    weather: pd.DataFrame | None,
    period_min: int,
    elevation_m: float | None,
    rain_filter: bool,
) -> pd.DataFrame:
    """Add each period's rain, and its pressure where the fast records have none."""
    length, ends = pd.Timedelta(minutes=period_min), periods["time_end"]
    pressure = periods["pressure_kpa"].fillna(pd.Series(pressure_kpa_at(weather, elevation_m, ends - length / 2)))
    if pressure.isna().all():
        raise InputError(
            "ec needs the air pressure. Set site.elevation_m, or give pressure_kpa in weather or in ec.raw."
        )
    rain = rain_between(weather, ends - length, ends)
    if rain_filter and weather is not None and (rain > 0).any():
        longest = (weather["time_end"] - weather["time_start"]).max()
        if longest >= pd.Timedelta(days=1):
            warn("ec: rain is recorded by the day, so the rain filter rejects whole days.")
    return periods.assign(pressure_kpa=pressure, rain_mm=rain)


def filtered_fluxes(
    periods: pd.DataFrame,
    sample_rate_hz: float,
    period_min: int,
    max_missing_pct: float,
    ustar_threshold_m_s: float,
    rain_filter: bool,
) -> pd.DataFrame:
    """Fluxes with their flags. `periods` has the statistics of each period, its pressure, and ``rain_mm``."""
    if periods["h2o_mmol_mol"].isna().all():
        warn("ec: without h2o_mmol_mol the air is taken as dry, which raises fluxes by about 1 %.")
    vapour = periods["h2o_mmol_mol"].interpolate(limit_direction="both").fillna(0)
    flux = eddy_flux(periods["covariance_ppb_m_s"], periods["sonic_temp_c"], vapour, periods["pressure_kpa"])
    leading = periods[["time_end"]].assign(flux_ugN_m2_h=flux, flux_uncorrected_ugN_m2_h=flux)
    fluxes = unflagged(pd.concat([leading, periods.drop(columns="time_end")], axis=1))
    expected = sample_rate_hz * period_min * 60
    recorded = fluxes["n_rows"] > 0
    usual = fluxes["n_rows"][recorded].median()
    if not 1 - max_missing_pct / 100 <= usual / expected <= _MAX_EXCESS:
        warn(
            f"ec: a period usually has {usual:.0f} rows, not the {expected:.0f} of {sample_rate_hz:g} Hz. "
            "Check ec.sample_rate_hz."
        )
    reject(fluxes, "no_records", ~recorded)
    reject(fluxes, "incomplete", recorded & (fluxes["n_valid"] < (1 - max_missing_pct / 100) * expected))
    reject(fluxes, "too_many_rows", fluxes["n_rows"] > _MAX_EXCESS * expected)
    reject(fluxes, "no_signal", fluxes["accepted"] & fluxes["covariance_ppb_m_s"].isna())
    reject(fluxes, "no_air_data", recorded & fluxes["pressure_kpa"].isna())
    reject(fluxes, "many_spikes", fluxes["spikes_pct"] > _MAX_SPIKES_PCT)
    flag(fluxes, "nominal_lag", fluxes.pop("lag_is_nominal"))
    reject(fluxes, "low_ustar", fluxes["ustar_m_s"] < ustar_threshold_m_s)
    if rain_filter and fluxes["rain_mm"].isna().all():
        warn("ec: the rain filter was not applied, as weather has no rain_mm for these times.")
    elif rain_filter:
        reject(fluxes, "rain", fluxes["rain_mm"] > 0)
        flag(fluxes, "no_rain_record", recorded & fluxes["rain_mm"].isna())
    return fluxes
