"""What only a run of periods shows: air that cannot be air, wind that cannot blow, and a gas that has lost the wind."""

import numpy as np
import pandas as pd

from n2oflow.common._air import pressure_at
from n2oflow.common._findings import Rows, notice
from n2oflow.common._flags import flagged, has, rejected
from n2oflow.ec._faults_told import when

_AMBIENT = {"n2o_ppb": (280, 450), "co2_ppm": (280, 900)}  # for the median of a day
_IMPOSSIBLE_PPB = (100, 5000)
_DEPLETED = 0.85  # of the neighbours' median
_STANDARD_PPB, _STANDARD_SD = 20, 50  # a mean so far from its neighbours, in a gas that hardly varies
_DAY, _HALF_DAY = 49, 25  # periods
_PRESSURE_ASTRAY = 0.1
_MOST_HUMIDITY = 1.5  # the sonic temperature can be some degrees off
_WINDY_M_S = 1.5
_CLEAR_CORRELATION = 0.15
_MOST_PITCH_DEG = 25
_LEAST_UNCOUPLED = 4  # periods in a row


def _usual(values: pd.Series, width: int = _DAY) -> pd.Series:
    """The median of the nearest values that are known."""
    return values.dropna().rolling(width, center=True, min_periods=1).median().reindex(values.index)


def _tell(kind: str, fluxes: pd.DataFrame, rows: pd.Series, seen: str, remedy: str = "") -> None:
    if rows.any():
        ends = fluxes.loc[rows, ["time_end"]]
        notice(kind, "ec", f"{when(ends['time_end'])} {seen}", remedy, count=len(ends), rows=Rows.of("ec/fluxes", ends))


def _saturation_kpa(temp_c: pd.Series) -> pd.Series:
    """Tetens's formula, over water."""
    return 0.6108 * np.exp(17.27 * temp_c / (temp_c + 237.3))


def screen_air(fluxes: pd.DataFrame, elevation_m: float | None, is_raw: bool) -> pd.DataFrame:
    """A flux from raw files is as wrong as the scale of its gas. One that is ready-made may not be."""
    air = fluxes.reindex(columns=["n2o_ppb", "co2_ppm", "h2o_mmol_mol", "air_temp_c", "pressure_kpa", "gas_sd"])
    n2o = air["n2o_ppb"]
    usual = _usual(n2o)
    possible = usual.between(*_IMPOSSIBLE_PPB)
    is_standard = (n2o - usual).abs() > np.maximum(_STANDARD_PPB, _STANDARD_SD * air["gas_sd"])
    is_depleted = (n2o < _DEPLETED * usual) & (n2o < _AMBIENT["n2o_ppb"][0])
    fluxes = rejected(fluxes, "not_air", possible & (is_standard | is_depleted))
    fluxes = rejected(fluxes, "impossible_n2o", is_raw & usual.notna() & ~possible)

    for name, (low, high) in _AMBIENT.items():
        daily = _usual(air[name])
        odd = (daily < low) | (daily > high)
        gas, unit = name.upper().split("_")[0], name.split("_")[1]
        _tell(
            "air_impossible",
            fluxes,
            odd,
            f"{gas} is typically {daily[odd].median():.6g} {unit}. Expected {low} to {high} {unit} in the open air.",
            f"Check the unit of {name} under columns, and the analyser's calibration.",
        )
    humidity = air["h2o_mmol_mol"] / 1000 * air["pressure_kpa"] / _saturation_kpa(air["air_temp_c"])
    too_wet = (_usual(humidity) > _MOST_HUMIDITY) & (air["h2o_mmol_mol"] > 25)
    _tell(
        "air_impossible",
        fluxes,
        too_wet,
        f"the air holds {humidity[too_wet].median():.1f} times the water vapour that would saturate it.",
        "Check the units of the water vapour and of the sonic temperature.",
    )
    if elevation_m is not None and is_raw:
        standard = pressure_at(elevation_m)
        astray = (air["pressure_kpa"] / standard - 1).abs() > _PRESSURE_ASTRAY
        _tell(
            "air_impossible",
            fluxes,
            astray,
            f"the air pressure is typically {air['pressure_kpa'][astray].median():.1f} kPa, but site.elevation_m "
            f"gives {standard:.1f} kPa. Fluxes are in proportion to it.",
            "If it is the pressure in the analyser's cell, map it as cell_pressure_kpa.",
        )
    return fluxes


def screen_axes(fluxes: pd.DataFrame) -> pd.DataFrame:
    """Over a field, a wind of any strength gives its momentum to the ground, and blows along it."""
    windy = fluxes["wind_speed_m_s"] > _WINDY_M_S
    correlation = fluxes["momentum_correlation"].where(windy)
    clear = correlation.where(correlation.abs() > _CLEAR_CORRELATION)
    upward = (_usual(clear, _HALF_DAY) > _CLEAR_CORRELATION) & (_usual(correlation, _HALF_DAY) > _CLEAR_CORRELATION)
    # Calm periods between such periods have the same axes.
    judged = upward.astype(float).where(clear.notna())
    upward = (judged.ffill().fillna(1) * judged.bfill().fillna(1) == 1) & upward.any() & fluxes["ustar_m_s"].notna()
    _tell(
        "wind_axes_wrong",
        fluxes,
        upward,
        "momentum flows upward, which it does not over a field. If the vertical wind points down, each flux has the "
        "wrong sign.",
    )
    pitch = fluxes["pitch_deg"].abs().where(windy)
    steep = _usual(pitch, _HALF_DAY) > _MOST_PITCH_DEG
    _tell(
        "wind_axes_wrong",
        fluxes,
        steep,
        f"the wind is typically {pitch[steep].median():.0f}° from the anemometer's horizontal.",
        "Check which columns are u_m_s, v_m_s and w_m_s, and that the mast stands.",
    )
    return flagged(fluxes, "upward_momentum", upward)


def screen_coupling(fluxes: pd.DataFrame) -> pd.DataFrame:
    """Eddies that move a gas carry a flux. If no lag shows them, the two records are not of the same time."""
    is_stirred = (fluxes["gas_times_noise"] > 10) & (fluxes["ustar_m_s"] > 0.2) & ~has(fluxes["rejected_by"], "rain")
    has_peak = fluxes["shows_lag"] | fluxes["peak_is_clear"] | fluxes["peak_is_likely"]
    uncoupled = is_stirred & ~has_peak & fluxes["accepted"]
    since_peak = fluxes["shows_lag"].cumsum()
    share = uncoupled.groupby(since_peak).transform("sum") / (fluxes["ustar_m_s"] > 0.2).groupby(since_peak).transform(
        "sum"
    )
    lasting = uncoupled & (uncoupled.groupby(since_peak).transform("sum") >= _LEAST_UNCOUPLED) & (share > 0.5)
    _tell(
        "lag_lost",
        fluxes,
        lasting,
        "the gas varies as in turbulent air, but follows the wind at no lag within 10 minutes. These fluxes come out "
        "near 0.",
    )
    return flagged(fluxes, "no_covariance", uncoupled)
