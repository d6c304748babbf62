"""Which periods to use. A rejected period keeps its flux."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from n2oflow._arrays import IntArray
from n2oflow._errors import InputError, warn
from n2oflow._flags import flag, has, reject, unflagged
from n2oflow._weather import rain_between, weather_at
from n2oflow.ec._seasons import each_season, fitted_for
from n2oflow.ec._surface import is_dark
from n2oflow.ec._ustar import FEWEST_NIGHT_PERIODS, estimate_thresholds

_MAX_SPIKES_PCT = 1.0
_MAX_EXCESS = 1.05
_LARGE_FACTOR = 2.0
_LONGEST_GAP = pd.Timedelta(days=366)
_FALLBACK_USTAR_M_S = 0.2  # Huang et al. 2014, section 2.4
# A table has these whatever its source.
_ALWAYS = [
    *(f"{name}_ugN_m2_h" for name in ("flux", "flux_se", "flux_uncorrected", "detection_limit")),
    *("lag_s", "ustar_m_s", "n2o_ppb", "correction_factor", "frequency_loss", "quality_flag", "wind_direction_deg"),
    "air_temp_c",
]


def every_period(periods: pd.DataFrame, period_min: int) -> pd.DataFrame:
    """Add a row for each period without records, and the column ``recorded``. A gap of over a year is left open."""
    ends = periods["time_end"]
    spans = ends.groupby((ends.diff() > _LONGEST_GAP).cumsum()).agg(["min", "max"])
    for before, after in zip(spans["max"].iloc[:-1], spans["min"].iloc[1:], strict=True):
        warn(f"ec: there are no records from {before:%Y-%m-%d} to {after:%Y-%m-%d}. Was a logger's clock wrong?")
    axis = np.concatenate([pd.date_range(*span, freq=f"{period_min}min", unit="us") for span in spans.to_numpy()])
    periods = periods.assign(recorded=True, **{name: np.nan for name in _ALWAYS if name not in periods})
    whole = periods.set_index("time_end").reindex(pd.Index(axis, name="time_end")).reset_index()
    for name, column in periods.items():
        if column.dtype.kind in "biO":
            whole[name] = whole[name].fillna({"b": False, "i": 0, "O": ""}[column.dtype.kind]).astype(column.dtype)
    return whole


def _screen_records(fluxes: pd.DataFrame, recorded: pd.Series, settings: Mapping[str, Any]) -> None:
    rate = settings["sample_rate_hz"]
    expected, least = rate * settings["period_min"] * 60, 1 - settings["max_missing_pct"] / 100
    usual = fluxes["n_rows"][recorded].median()
    if not least <= usual / expected <= _MAX_EXCESS:
        warn(
            f"ec: a period usually has {usual:.0f} rows, not the {expected:.0f} of {rate:g} Hz. "
            "Check ec.sample_rate_hz."
        )
    for column, what in (
        ("n_doubled", "are there twice, and are used once"),
        ("n_out_of_order", "are out of order, and were sorted"),
        ("n_flagged", "have an instrument's warning, and count as missing"),
    ):
        if count := fluxes[column].sum():
            warn(f"ec: {count} raw rows {what}. See {column} in ec/fluxes.csv.")
    reject(fluxes, "incomplete", recorded & (fluxes["n_valid"] < least * expected))
    reject(fluxes, "too_many_rows", fluxes["n_rows"] > _MAX_EXCESS * expected)
    reject(fluxes, "no_air_data", fluxes["ustar_m_s"].notna() & fluxes["pressure_kpa"].isna())
    reject(fluxes, "many_spikes", fluxes["spikes_pct"] > _MAX_SPIKES_PCT)
    flag(fluxes, "nominal_lag", fluxes.pop("lag_is_nominal"))
    if settings["spectral_correction"] in (None, "ibrom_2007"):
        flag(fluxes, "analytic_correction", fluxes["spectral_correction"] == "moncrieff_1997")


def _screen_rain(
    fluxes: pd.DataFrame, recorded: pd.Series, weather: pd.DataFrame | None, settings: Mapping[str, Any]
) -> None:
    ends = fluxes["time_end"]
    starts = ends - pd.Timedelta(minutes=settings["period_min"])
    fluxes["rain_mm"] = rain_between(weather, starts, ends)
    if not settings["rain_filter"]:
        return
    if weather is None or fluxes["rain_mm"].isna().all():
        warn("ec: the rain filter was not applied, as weather has no rain_mm for these times.")
        return
    if (weather["time_end"] - weather["time_start"]).max() >= pd.Timedelta(days=1):
        warn("ec: rain is recorded by the day, so the rain filter rejects whole days.")
    wet = fluxes["rain_mm"] > 0
    reject(fluxes, "rain", wet)
    reject(
        fluxes, "drying", ~wet & (rain_between(weather, starts - pd.Timedelta(hours=settings["drying_h"]), ends) > 0)
    )
    flag(fluxes, "no_rain_record", recorded & fluxes["rain_mm"].isna())


def _threshold_table(fluxes: pd.DataFrame, temp: pd.Series, settings: Mapping[str, Any]) -> pd.DataFrame:
    """The row in force is the study's number, or else the moving point, or else the change point."""
    given = settings["ustar_threshold_m_s"]
    fixed = {"method": "fixed", "threshold_m_s": given, "low_m_s": np.nan, "high_m_s": np.nan, "used": True}
    fixed |= {"gas": "", "n_periods": 0}
    if given != "auto":
        return pd.DataFrame([fixed])
    middles = fluxes["time_end"] - pd.Timedelta(minutes=settings["period_min"] / 2)
    dark = is_dark(middles, settings)
    rows = fluxes.reindex(columns=["ustar_m_s", "flux_ugN_m2_h", "co2_flux_umol_m2_s", "co2_quality_flag"])
    clean = ~has(fluxes["rejected_by"], "rain", "drying", "wind_sector", "many_spikes", "too_many_rows")
    gas, flux = "CO2", rows["co2_flux_umol_m2_s"].where(dark & clean & (rows["co2_quality_flag"] != 2))
    n2o = rows["flux_ugN_m2_h"].where(dark & fluxes["accepted"])
    if flux.count() < min(FEWEST_NIGHT_PERIODS, max(n2o.count(), 1)):
        gas, flux = "N2O", n2o
        warn("ec: for lack of CO2 fluxes, the u* threshold is sought in N2O, whose pulses make it uncertain.")
    table = estimate_thresholds(rows["ustar_m_s"], flux, temp, middles).assign(gas=gas)
    found = table["threshold_m_s"].notna()
    table["used"] = found & (found.cumsum() == 1)
    advice = "Look at the figure of flux against u*, and set ec.ustar_threshold_m_s."
    if not found.any():
        count = table["n_periods"].iloc[0]
        few = f", as {count} night-time periods are too few" if count < FEWEST_NIGHT_PERIODS else ""
        warn(f"ec: the fluxes of {gas} show no u* threshold{few}. {_FALLBACK_USTAR_M_S} m/s is used. {advice}")
        table = pd.concat([table, pd.DataFrame([fixed | {"threshold_m_s": _FALLBACK_USTAR_M_S}])], ignore_index=True)
    elif not (used := table[table["used"]].iloc[0])["supported"]:
        warn(
            f"ec: the fluxes of {gas} show no u* threshold clearly. {used['threshold_m_s']:.2g} m/s is used, from "
            f"{used['method']}, but fluxes below it are not significantly lower. {advice}"
        )
    return table[list(fixed)]


def _screen_turbulence(fluxes: pd.DataFrame, weather: pd.DataFrame | None, settings: Mapping[str, Any]) -> pd.DataFrame:
    """Reject the calm periods, and return each season's thresholds."""
    middles = fluxes["time_end"] - pd.Timedelta(minutes=settings["period_min"] / 2)
    temp = fluxes["air_temp_c"]
    if settings["ustar_threshold_m_s"] == "auto":
        temp = temp.fillna(pd.Series(weather_at(weather, "air_temp_c", middles)))
        if temp.isna().all():
            raise InputError("ec.ustar_threshold_m_s: auto needs air_temp_c, in ec.eddypro or in weather.")

    def fit(at: IntArray) -> pd.DataFrame:
        return _threshold_table(fluxes.iloc[at].reset_index(drop=True), temp.iloc[at].reset_index(drop=True), settings)

    fluxes["fitted_for"] = fitted_for(fluxes["time_end"], settings)
    found = [table.assign(fitted_for=name) for name, _, table in each_season(fluxes["fitted_for"], fit)]
    thresholds = pd.concat(found, ignore_index=True)
    used = thresholds[thresholds["used"]].set_index("fitted_for")["threshold_m_s"]
    reject(fluxes, "low_ustar", fluxes["ustar_m_s"] < fluxes["fitted_for"].map(used))
    return thresholds


def filtered(
    periods: pd.DataFrame, weather: pd.DataFrame | None, settings: Mapping[str, Any]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Every period with its flags, and the table of u* thresholds. `settings` has the ec and site sections."""
    fluxes = unflagged(every_period(periods, settings["period_min"]))
    recorded = fluxes.pop("recorded")
    reject(fluxes, "no_records", ~recorded)
    if "n_rows" in fluxes:
        _screen_records(fluxes, recorded, settings)
    if fluxes["flux_ugN_m2_h"].isna().all():
        warn("ec: no period has a flux of N2O. If the files hold N2O, name its column under columns.")
    reject(fluxes, "no_signal", fluxes["accepted"] & fluxes[["flux_ugN_m2_h", "ustar_m_s"]].isna().any(axis=1))
    _screen_rain(fluxes, recorded, weather, settings)
    direction = fluxes["wind_direction_deg"]
    if settings["excluded_wind_deg"] and direction.isna().all():
        raise InputError("ec.excluded_wind_deg cannot be applied, as no period has a wind direction.")
    for first, last in settings["excluded_wind_deg"]:
        reject(
            fluxes, "wind_sector", (direction - first) % 360 <= (last - first if last >= first else last - first + 360)
        )
    if settings["max_quality_flag"] < 2 and fluxes["quality_flag"].isna().all():
        warn("ec.max_quality_flag was not applied, as no period has a quality flag. It needs the heights.")
    reject(fluxes, "poor_quality", fluxes["quality_flag"] > settings["max_quality_flag"])
    flag(fluxes, "poor_quality", fluxes["quality_flag"] == 2)
    flag(fluxes, "large_correction", fluxes["correction_factor"] > _LARGE_FACTOR)
    flag(
        fluxes, "below_detection_limit", fluxes["flux_uncorrected_ugN_m2_h"].abs() < fluxes["detection_limit_ugN_m2_h"]
    )
    thresholds = _screen_turbulence(fluxes, weather, settings)
    first = ["time_end", "flux_ugN_m2_h", "flux_se_ugN_m2_h", "accepted", "flags"]
    return fluxes[first + [name for name in fluxes if name not in first]], thresholds


def filter_counts(fluxes: pd.DataFrame) -> pd.DataFrame:
    """For each filter in turn: the periods that fail it, those that no earlier one removed, and those then left."""
    order = ["no_records", "incomplete", "too_many_rows", "no_air_data", "many_spikes", "no_signal", "rain", "drying"]
    reasons = fluxes["rejected_by"].str.split(";")
    left = np.ones(len(fluxes), bool)
    rows = [("all periods", 0, 0, len(fluxes))]
    for name in (*order, "wind_sector", "poor_quality", "low_ustar"):
        fails = np.array([name in own for own in reasons])
        if fails.any() or name == "low_ustar":
            rows.append((name, int(fails.sum()), int((fails & left).sum()), int((left & ~fails).sum())))
        left &= ~fails
    return pd.DataFrame(rows, columns=["filter", "n_failing", "n_removed", "n_left"])
