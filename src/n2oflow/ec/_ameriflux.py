"""Fluxes in the names and units of an AmeriFlux half-hourly file."""

import numpy as np
import pandas as pd

from n2oflow.common._constants import ZERO_C_IN_K
from n2oflow.common._days import middles_of
from n2oflow.common._flags import accepted_but_for, has
from n2oflow.common._names import key_of
from n2oflow.common._weather import weather_at
from n2oflow.ec._density import UGN_H_PER_NMOL_S, Air
from n2oflow.ec._faults_told import FAULTS
from n2oflow.study._ec_steps import EcSettings

_NAMES = {
    "FN2O_SSITC_TEST": "quality_flag",
    "N2O_MIXING_RATIO": "n2o_ppb",
    "FC": "co2_flux_umol_m2_s",
    "FC_SSITC_TEST": "co2_quality_flag",
    "CO2_MIXING_RATIO": "co2_ppm",
    "H2O": "h2o_mmol_mol",
    "H": "heat_flux_w_m2",
    "USTAR": "ustar_m_s",
    "WS": "wind_speed_m_s",
    "WD": "wind_direction_deg",
    "MO_LENGTH": "obukhov_length_m",
    "ZL": "stability",
    "FETCH_MAX": "footprint_peak_m",
    "FETCH_90": "footprint_90_m",
    "TA": "measured_air_temp_c",
    "PA": "measured_pressure_kpa",
    "T_SONIC": "sonic_temp_c",
}
_OF_THE_WIND = ["H", "USTAR", "WS", "WD", "MO_LENGTH", "ZL", "FETCH_MAX", "FETCH_90", "T_SONIC", "FC", "FC_SSITC_TEST"]
_OF_THE_ANALYSER = ["FN2O_SSITC_TEST", "N2O_MIXING_RATIO", "SN2O", "H2O"]
_SAME_TEMPERATURE_K = 0.1


def _of_the_tower(fluxes: pd.DataFrame, settings: EcSettings) -> pd.DataFrame:
    """The temperature and pressure that a thermometer and a barometer gave with the fluxes."""
    own = fluxes.reindex(columns=["air_temp_c", "pressure_kpa", "sonic_temp_c", "h2o_mmol_mol"])
    table = settings.raw or settings.eddypro
    constants = [key_of(name) for name, source in (table.columns if table else {}).items() if source.value is not None]
    own[own.columns.intersection(constants)] = np.nan
    if "air_pressure_recorded" in fluxes:
        is_whole = ~has(fluxes["flags"], "incomplete_wind")
        return own.assign(
            air_temp_c=np.nan, pressure_kpa=own["pressure_kpa"].where(fluxes["air_pressure_recorded"] & is_whole)
        )
    # Without these sensors EddyPro takes the one from the sonic temperature, and the other from the altitude.
    from_sonic_k = Air.of(own["sonic_temp_c"], own["h2o_mmol_mol"].fillna(0) / 1000, np.nan).temp_k
    is_from_sonic = (own["air_temp_c"] + ZERO_C_IN_K - from_sonic_k).abs() < _SAME_TEMPERATURE_K
    if is_from_sonic.sum() > 0.5 * own["air_temp_c"].count():
        own["air_temp_c"] = np.nan
    pressure = own["pressure_kpa"]
    is_usual = pressure.map(pressure.value_counts()) > max(0.5 * pressure.count(), 1)
    return own.assign(pressure_kpa=pressure.mask(is_usual))


def with_measured_air(fluxes: pd.DataFrame, weather: pd.DataFrame | None, settings: EcSettings) -> pd.DataFrame:
    """Add the air's temperature and pressure where they were measured: on the tower, or else by the hour nearby."""
    own = _of_the_tower(fluxes, settings)
    middles = middles_of(fluxes["time_end"], settings.period_min)
    if weather is not None:
        weather = weather[weather["time_end"] - weather["time_start"] <= pd.Timedelta(hours=3)]
    for name in ("air_temp_c", "pressure_kpa"):
        nearby = weather_at(weather if weather is not None and name in weather else None, name, middles)
        fluxes = fluxes.assign(**{f"measured_{name}": own[name].fillna(pd.Series(nearby, own.index))})
    return fluxes


def ameriflux_text(fluxes: pd.DataFrame, period_min: int, simulated: bool, has_storage: bool = False) -> str:
    """FN2O is in nmol/m²/s. The network applies its own u* filter, so only the other filters blank a flux.

    It also adds the storage itself. With `has_storage`, that is first taken out of the flux.
    """
    ends = fluxes["time_end"]
    starts = ends - pd.Timedelta(minutes=period_min)
    flux = fluxes["flux_ugN_m2_h"].where(accepted_but_for(fluxes, "low_ustar"))
    table = pd.DataFrame(
        {
            "TIMESTAMP_START": starts.dt.strftime("%Y%m%d%H%M"),
            "TIMESTAMP_END": ends.dt.strftime("%Y%m%d%H%M"),
            "FN2O": flux / UGN_H_PER_NMOL_S,
            **{name: fluxes[own] for name, own in _NAMES.items() if own in fluxes},
        }
    )
    if "storage_flux_ugN_m2_h" in fluxes:
        table["SN2O"] = fluxes["storage_flux_ugN_m2_h"] / UGN_H_PER_NMOL_S
        table["FN2O"] -= has_storage * table["SN2O"].fillna(0)

    reasons = fluxes["rejected_by"]
    bad_wind = has(fluxes.get("flags", reasons), "incomplete_wind") | has(reasons, "too_many_rows", "noisy_wind")
    bad_gas = has(reasons, "incomplete", "too_many_rows", "impossible_n2o", *FAULTS)
    for names, spoilt in (
        (["FC", "H"], has(reasons, "rain", "drying", "wind_sector")),
        ([*_OF_THE_WIND, "CO2_MIXING_RATIO"], bad_wind),
        (_OF_THE_ANALYSER, bad_gas),
    ):
        table.loc[spoilt, table.columns.intersection(names)] = np.nan
    text = table.to_csv(index=False, na_rep="-9999", float_format="%.6g", lineterminator="\n")
    return f"# SIMULATED by n2oflow: not measurements\n{text}" if simulated else text
