"""From the stored statistics of all periods to corrected fluxes."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from n2oflow.common._arrays import BoolArray, FloatArray, IntArray
from n2oflow.common._constants import ZERO_C_IN_K
from n2oflow.common._errors import InputError
from n2oflow.common._findings import Rows, notice
from n2oflow.ec._corrections import Corrections
from n2oflow.ec._density import UGN_H_PER_NMOL_S, heat_and_expansion
from n2oflow.ec._ibrom import Cutoff
from n2oflow.ec._lags import Lags
from n2oflow.ec._peaks import LIKELY, Peaks
from n2oflow.ec._period import Periods
from n2oflow.ec._screening_table import screening_columns
from n2oflow.ec._state import State
from n2oflow.ec._surface import (
    inverse_obukhov_length,
    kormann_meixner_2001,
    quality_flag,
    turbulence_deviation_pct,
)
from n2oflow.ec._tracking import Tracked, in_own_window, tell_of_lags, tracked
from n2oflow.study._ec_steps import EcSettings

_EDGE_SHARE = 0.25

_MIDDLE_LATITUDE = 45  # for a site that states none


class Fluxes(NamedTuple):
    """A row for each period with records, and what was fitted on the way."""

    table: pd.DataFrame
    fits: dict[str, float]
    cutoff: Cutoff | None
    screening: pd.DataFrame


class _Gas(NamedTuple):
    """Fluxes are in nmol/m²/s for N2O, and in µmol/m²/s for CO2."""

    flux: FloatArray
    flux_se: FloatArray
    flux_uncorrected: FloatArray
    detection_limit: FloatArray
    detection_limit_langford: FloatArray
    mixing_ratio: FloatArray
    correction_factor: FloatArray
    spectral_correction: NDArray[np.str_]
    lag_s: FloatArray
    peak_lag_s: FloatArray
    lags: Lags
    quality_flag: FloatArray
    stationarity_pct: FloatArray


def _at(curves: FloatArray, positions: IntArray) -> FloatArray:
    """Each period's value at its own position."""
    return np.take_along_axis(curves, positions[:, None], axis=1)[:, 0].astype(float)


def _warn_about(gas: str, lags: Lags, window: IntArray, rate_hz: float, known: int) -> None:
    too_many = max(_EDGE_SHARE, 2 / len(window)) * known
    for edge, name in ((0, "min_s"), (len(window) - 1, "max_s")):
        count = np.sum(lags.on_edge & (lags.peak == edge))
        if count > too_many:
            notice(
                "lag_on_edge",
                "ec.lag",
                f"in {count} of {known} periods the covariance of {gas.upper()} peaks on the window's edge, at "
                f"{window[edge] / rate_hz:g} s.",
                f"The true lag may lie beyond ec.lag.{name}.",
                count=count,
                rows=Rows("ec/fluxes", "nominal_lag"),
            )
    if lags.is_nominal.sum() > known / 2:
        notice(
            "lag_not_found",
            "ec.lag",
            f"most periods show no lag of {gas.upper()}, and take ec.lag.nominal_s.",
            count=lags.is_nominal.sum(),
            rows=Rows("ec/fluxes", "nominal_lag"),
        )


def _gas(
    corrections: Corrections, gas: str, track: Tracked | None, expansion_m_s: FloatArray, turbulence_pct: FloatArray
) -> _Gas:
    """Only the main gas has a `track`."""
    state = corrections.state
    window = state.sampling.lags(gas)
    rate_hz = state.sampling.rate_hz
    is_main = track is not None
    curves, lags = (track.curves, track.lags) if track else state.covariance(gas)
    shift = track.shift if track else np.zeros(state.count, np.int64)
    covariance = _at(curves, lags.used)
    known = np.isfinite(covariance)
    if track and state.settings.lag.method != "fixed" and not (track.is_lost | track.is_low).any():
        _warn_about(gas, lags, window, rate_hz, int(known.sum()))
    factor, method = corrections.of_gas(gas, lags, is_main) if known.any() else (np.full(state.count, np.nan), "")

    mean = state.get(f"{gas}_mean")
    is_density = state.is_density(gas)
    scale = np.where(is_density, 1000, state.air.dry_mol_m3)
    density_correction = np.where(is_density, mean * expansion_m_s, 0)
    dry_air_mol_m3 = state.air.mol_m3 * (1 - state.air.vapour)
    error = _at(in_own_window(state, gas, "error", shift), lags.used)
    stationarity_pct = _at(in_own_window(state, gas, "drift_pct", shift), lags.used)
    limit_of_huang, limit_of_langford, _ = state.get(f"{gas}_noise", 3).T
    return _Gas(
        flux=scale * (factor * covariance + density_correction),
        flux_se=scale * factor * error,
        flux_uncorrected=scale * covariance,
        detection_limit=scale * limit_of_huang,
        detection_limit_langford=scale * limit_of_langford,
        mixing_ratio=np.where(is_density, 1000 * mean / dry_air_mol_m3, mean),
        correction_factor=np.where(known, factor, np.nan),
        spectral_correction=np.where(known, method, ""),
        lag_s=np.where(known, (window[lags.used] + shift) / rate_hz, np.nan),
        peak_lag_s=np.where(known, (window[lags.peak] + shift) / rate_hz, np.nan),
        lags=lags,
        quality_flag=quality_flag(stationarity_pct, turbulence_pct),
        stationarity_pct=stationarity_pct,
    )


def _n2o_columns(n2o: _Gas) -> dict[str, ArrayLike]:
    return {
        "flux_ugN_m2_h": n2o.flux * UGN_H_PER_NMOL_S,
        "flux_se_ugN_m2_h": n2o.flux_se * UGN_H_PER_NMOL_S,
        "flux_uncorrected_ugN_m2_h": n2o.flux_uncorrected * UGN_H_PER_NMOL_S,
        "detection_limit_ugN_m2_h": n2o.detection_limit * UGN_H_PER_NMOL_S,
        "detection_limit_langford_ugN_m2_h": n2o.detection_limit_langford * UGN_H_PER_NMOL_S,
        "n2o_ppb": n2o.mixing_ratio,
        "correction_factor": n2o.correction_factor,
        "spectral_correction": n2o.spectral_correction,
        "lag_s": n2o.lag_s,
        "peak_lag_s": n2o.peak_lag_s,
        "peak_is_clear": n2o.lags.well_defined,
        "lag_is_nominal": n2o.lags.is_nominal,
        "quality_flag": n2o.quality_flag,
        "stationarity_pct": n2o.stationarity_pct,
    }


def _co2_columns(co2: _Gas, whole: BoolArray) -> dict[str, ArrayLike]:
    return {
        "co2_flux_umol_m2_s": np.where(whole, co2.flux, np.nan),
        "co2_flux_se_umol_m2_s": np.where(whole, co2.flux_se, np.nan),
        "co2_flux_uncorrected_umol_m2_s": np.where(whole, co2.flux_uncorrected, np.nan),
        "co2_correction_factor": co2.correction_factor,
        "co2_spectral_correction": co2.spectral_correction,
        "co2_lag_s": co2.lag_s,
        "co2_quality_flag": co2.quality_flag,
        "co2_ppm": co2.mixing_ratio,
    }


def _heat_and_expansion(corrections: Corrections) -> tuple[FloatArray, FloatArray]:
    state = corrections.state
    curves, lags = state.covariance("h2o")
    water = _at(curves, lags.used) * corrections.analytic("h2o")
    sonic_heat = state.sonic_heat * corrections.analytic("heat")
    heat, expansion = heat_and_expansion(state.air, sonic_heat, np.nan_to_num(water), state.is_density("h2o"))
    return heat, np.where(np.isnan(water), np.nan, expansion)


def _lag_columns(state: State, gas: str, track: Tracked, lag_s: FloatArray) -> dict[str, ArrayLike]:
    """For the table of screening. The user is told of what they show."""
    first_s, last_s = state.sampling.lags(gas)[[0, -1]] / state.sampling.rate_hz
    has_flux = np.isfinite(lag_s)
    is_beyond = (lag_s < first_s) | (lag_s > last_s)
    track = track._replace(is_lost=track.is_lost & has_flux, is_low=track.is_low & has_flux)
    tell_of_lags(state, gas, track, lag_s, is_beyond)
    peaks = Peaks(*state.get(f"{gas}_peaks", len(Peaks._fields)).T)
    return {
        "lag_min_s": first_s,
        "lag_max_s": last_s,
        "sharpest_lag_s": peaks.lag / state.sampling.rate_hz,
        "peak_strength": peaks.strength,
        "peak_is_likely": np.asarray(peaks.strength) >= LIKELY,
        "shows_lag": track.history.shows_lag,
        "lag_is_beyond": is_beyond,
        "lag_is_lost": track.is_lost,
        "lag_is_low": track.is_low,
        "has_two_lags": track.history.has_two_lags,
    }


def _refuse_density_behind_a_tube(state: State, gas: str) -> None:
    """Without N2O it is only a warning, as the tube may be that of an analyser whose column is missing."""
    if not (state.is_density(gas).any() and state.settings.instruments.tube_length_m):
        return
    seen = f"{gas.upper()} is given as a density, as from an open path, but ec.instruments describes a tube."
    remedy = (
        "For a closed path, give the dry mixing ratio, or add cell_temp_c and cell_pressure_kpa under columns; each "
        "may be a constant, such as {value: 20}. For an open path, take out the tube."
    )
    if gas == "n2o":
        raise InputError(f"ec: {seen} {remedy}")
    notice("density_with_tube", "ec", f"{seen} It is taken as from an open path.", remedy)


def corrected_fluxes(
    periods: Periods, settings: EcSettings, weather: pd.DataFrame | None, heights: pd.DataFrame | None
) -> Fluxes:
    """For the periods of one season and set-up."""
    state = State(periods, settings, weather, heights)
    corrections = Corrections(state)
    ustar = state.ustar * np.sqrt(corrections.analytic("momentum"))
    heat, expansion = _heat_and_expansion(corrections)
    inverse_length = inverse_obukhov_length(ustar, heat, state.theta)
    stability = state.height * inverse_length
    latitude = _MIDDLE_LATITUDE if settings.latitude is None else settings.latitude
    turbulence_pct = turbulence_deviation_pct(state.sigma_w, ustar, stability, latitude)
    peak_m, most_m = kormann_meixner_2001(state.height, state.speed, ustar, stability)

    has_co2 = "co2_is_density" in periods
    main = "co2" if has_co2 and "n2o_is_density" not in periods else "n2o"
    _refuse_density_behind_a_tube(state, main)
    track = tracked(state, main)
    n2o = of_main = _gas(corrections, "n2o", track if main == "n2o" else None, expansion, turbulence_pct)
    columns = {"time_end": state.ends, **_n2o_columns(n2o)}
    if has_co2:
        co2 = _gas(corrections, "co2", track if main == "co2" else None, expansion, turbulence_pct)
        of_main = co2 if main == "co2" else n2o
        least = (1 - settings.max_missing_pct / 100) * state.sampling.expected
        columns |= _co2_columns(co2, whole=state.get("co2_count") >= least)

    n_valid = np.nan_to_num(state.get(f"{main}_count"))
    n_spikes = np.fmax(state.get("wind_spikes", 4).max(axis=1), state.get(f"{main}_spikes"))
    columns |= {
        "turbulence_deviation_pct": turbulence_pct,
        "ustar_m_s": ustar,
        "wind_speed_m_s": state.speed,
        "wind_direction_deg": state.direction,
        "heat_flux_w_m2": heat * state.air.heat_capacity_j_m3_k,
        "obukhov_length_m": 1 / np.where(inverse_length == 0, np.nan, inverse_length),
        "stability": stability,
        "effective_height_m": state.height,
        "footprint_peak_m": peak_m,
        "footprint_90_m": most_m,
        "air_temp_c": state.air.temp_k - ZERO_C_IN_K,
        "sonic_temp_c": state.get("sonic_temp_c"),
        "h2o_mmol_mol": 1000 * state.vapour,
        "pressure_kpa": state.pressure,
        "rotation": np.where(state.planar, "planar_fit", "double"),
        "yaw_deg": state.yaw,
        "pitch_deg": state.pitch,
        "spikes_pct": 100 * n_spikes / np.maximum(n_valid, 1),
        "n_valid": n_valid.astype(int),
        **{name: periods[name].astype(int) for name in ("n_rows", "n_doubled", "n_out_of_order", "n_flagged")},
    }
    screening = screening_columns(state, main) | _lag_columns(state, main, track, of_main.lag_s)
    return Fluxes(pd.DataFrame(columns), state.planes | corrections.fits, corrections.cutoff, pd.DataFrame(screening))
