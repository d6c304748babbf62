"""The u* threshold in force in each season."""

import numpy as np
import pandas as pd

from n2oflow.common._arrays import BoolArray, IntArray
from n2oflow.common._days import middles_of
from n2oflow.common._errors import InputError
from n2oflow.common._findings import Rows, notice
from n2oflow.common._flags import has
from n2oflow.common._weather import weather_at
from n2oflow.ec._seasons import each_season
from n2oflow.ec._surface import is_dark
from n2oflow.ec._ustar import FEWEST_NIGHT_PERIODS, estimate_thresholds
from n2oflow.study._ec_steps import EcSettings

_FALLBACK_M_S = 0.2  # Huang et al. 2014, section 2.4
_ADVICE = "Look at the figure of flux against u*, and set ec.ustar_threshold_m_s."


def _fixed(threshold_m_s: float) -> pd.DataFrame:
    row = {"method": "fixed", "threshold_m_s": threshold_m_s, "low_m_s": np.nan, "high_m_s": np.nan, "used": True}
    return pd.DataFrame([row | {"gas": "", "n_periods": 0}])


def _night_fluxes(fluxes: pd.DataFrame, dark: BoolArray) -> tuple[str, pd.Series]:
    """The gas that shows the threshold best, and its usable fluxes in the dark."""
    co2 = fluxes.reindex(columns=["co2_flux_umol_m2_s", "co2_quality_flag"])
    clean = ~has(fluxes["rejected_by"], "rain", "drying", "wind_sector", "many_spikes", "too_many_rows", "noisy_wind")
    of_co2 = co2["co2_flux_umol_m2_s"].where(dark & clean & (co2["co2_quality_flag"] != 2))
    of_n2o = fluxes["flux_ugN_m2_h"].where(dark & fluxes["accepted"])
    if of_co2.count() >= min(FEWEST_NIGHT_PERIODS, max(of_n2o.count(), 1)):
        return "CO2", of_co2
    notice(
        "ustar_from_n2o",
        "ec",
        "for lack of CO2 fluxes, the u* threshold is sought in N2O, whose pulses make it uncertain.",
    )
    return "N2O", of_n2o


def _estimated(fluxes: pd.DataFrame, temp_c: pd.Series, settings: EcSettings) -> pd.DataFrame:
    """The row in force is the moving point, or else the change point, or else the paper's number."""
    middles = middles_of(fluxes["time_end"], settings.period_min)
    dark = is_dark(middles, settings.latitude, settings.longitude, settings.utc_offset_h)
    gas, flux = _night_fluxes(fluxes, dark)
    table = estimate_thresholds(fluxes["ustar_m_s"], flux, temp_c, middles).assign(gas=gas)
    found = table["threshold_m_s"].notna()
    table["used"] = found & (found.cumsum() == 1)
    fallback = _fixed(_FALLBACK_M_S)
    if not found.any():
        count = table["n_periods"].iloc[0]
        few = f", as {count} night-time periods are too few" if count < FEWEST_NIGHT_PERIODS else ""
        notice(
            "ustar_unclear",
            "ec",
            f"the fluxes of {gas} show no u* threshold{few}. {_FALLBACK_M_S} m/s is used.",
            _ADVICE,
            rows=Rows("ec/fluxes", "low_ustar"),
        )
        return pd.concat([table[fallback.columns], fallback], ignore_index=True)
    used = table[table["used"]].iloc[0]
    if not used["supported"]:
        notice(
            "ustar_unclear",
            "ec",
            f"the fluxes of {gas} show no u* threshold clearly. {used['threshold_m_s']:.2g} m/s is used, from "
            f"{used['method']}, but fluxes below it are not significantly lower.",
            _ADVICE,
            rows=Rows("ec/fluxes", "low_ustar"),
        )
    return table[fallback.columns]


def ustar_thresholds(fluxes: pd.DataFrame, weather: pd.DataFrame | None, settings: EcSettings) -> pd.DataFrame:
    """A row for each method and each season of ``fitted_for``. The one in force is ``used``."""
    given = settings.ustar_threshold_m_s
    temp_c = fluxes["air_temp_c"]
    if given == "auto":
        middles = middles_of(fluxes["time_end"], settings.period_min)
        temp_c = temp_c.fillna(pd.Series(weather_at(weather, "air_temp_c", middles)))
        if temp_c.isna().all():
            raise InputError("ec.ustar_threshold_m_s: auto needs air_temp_c, in ec.eddypro or in weather.")

    def of_season(rows: IntArray) -> pd.DataFrame:
        return _estimated(fluxes.iloc[rows], temp_c.iloc[rows], settings) if given == "auto" else _fixed(given)

    found = [table.assign(fitted_for=season) for season, _, table in each_season(fluxes["fitted_for"], of_season)]
    return pd.concat(found, ignore_index=True)
