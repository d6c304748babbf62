"""From the stored statistics of all periods to corrected fluxes."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from n2oflow._arrays import BoolArray, FloatArray, IntArray
from n2oflow._constants import ZERO_C_IN_K
from n2oflow._errors import InputError, warn
from n2oflow._weather import pressure_kpa_at
from n2oflow.ec._density import UGN_H_PER_NMOL_S, Air, heat_and_expansion, vapour_fraction
from n2oflow.ec._ibrom import Cutoff, fit_cutoff, fit_slopes
from n2oflow.ec._lags import Lags, choose_lags
from n2oflow.ec._period import Periods, Sampling
from n2oflow.ec._surface import (
    heights_at,
    inverse_obukhov_length,
    kormann_meixner_2001,
    quality_flag,
    turbulence_deviation_pct,
)
from n2oflow.ec._transfer import analytic_factor, horst_lenschow_2009
from n2oflow.ec._turbulence import fit_plane, rotation_matrix

_EDGE_SHARE = 0.25
_ENOUGH_SPECTRA = 10


@dataclass
class Fluxes:
    """A row for each period with records, and what was fitted on the way."""

    table: pd.DataFrame
    fits: dict[str, float] = field(default_factory=dict)
    cutoff: Cutoff | None = None


def _at(curves: FloatArray, positions: IntArray) -> FloatArray:
    return np.take_along_axis(curves, positions[:, None], axis=1)[:, 0].astype(float)


class _Season:
    """The state of the air in each period, which every gas shares."""

    def __init__(
        self, periods: Periods, settings: Mapping[str, Any], weather: pd.DataFrame | None, dated: pd.DataFrame | None
    ) -> None:
        self.periods, self.settings, self.sampling = periods, settings, Sampling.of(settings)
        self.count = len(periods["end_s"])
        self.ends = pd.Series(periods["end_s"].astype(np.int64).astype("datetime64[s]").astype("datetime64[us]"))
        middles = self.ends - pd.Timedelta(minutes=settings["period_min"] / 2)
        self.result = Fluxes(pd.DataFrame())
        heights = heights_at(middles, dated, settings)
        self.height = heights["effective_m"].to_numpy()
        self.method = self._method()

        wind = self.get("wind", 3)
        matrix, self.planar = self._rotation(wind, heights["measurement_height_m"].fillna(0).to_numpy())
        self.up, stress = matrix[:, 2], self.get("stress", 4, 4)
        turned = matrix @ stress[:, :3, :3] @ matrix.transpose(0, 2, 1)
        self.speed = np.maximum(np.einsum("ij,ij->i", matrix[:, 0], wind), 1e-3)
        self.sigma_w = np.sqrt(np.maximum(turned[:, 2, 2], 0))
        self.ustar = np.maximum(np.hypot(turned[:, 0, 2], turned[:, 1, 2]) ** 0.5, 1e-6)  # Huang et al., Eq. 6
        self.sonic_heat = np.einsum("ij,ij->i", self.up, stress[:, :3, 3])
        self.heat_correlation = self.sonic_heat / np.maximum(self.sigma_w * np.sqrt(stress[:, 3, 3]), 1e-12)
        self.yaw = np.degrees(np.arctan2(wind[:, 1], wind[:, 0])) % 360
        self.pitch = np.degrees(np.arcsin(matrix[:, 0, 2]))
        azimuth = settings["instruments"]["azimuth_deg"]
        self.direction = ((np.nan if azimuth is None else azimuth) - self.yaw) % 360

        measured = self.get("pressure_kpa")
        self.pressure = np.where(
            np.isnan(measured), pressure_kpa_at(weather, settings["elevation_m"], middles), measured
        )
        sonic_temp_c = self.get("sonic_temp_c")
        vapour = vapour_fraction(self.get("h2o_mean"), self.is_density("h2o"), sonic_temp_c, self.pressure)
        if np.isnan(vapour).all():
            warn("ec: without h2o_mmol_mol the air is taken as dry, which raises fluxes by about 1 %.")
        bridged = pd.Series(vapour).interpolate(limit_direction="both").fillna(0)
        self.vapour, self.air = vapour, Air.of(sonic_temp_c, bridged, self.pressure)
        self.theta = self.air.temp_k * (100 / self.pressure) ** 0.286
        # The corrections rest on the stability before them.
        self.stability = self.height * inverse_obukhov_length(self.ustar, self.sonic_heat, self.theta)

    def get(self, name: str, *shape: int) -> FloatArray:
        return self.periods[name] if name in self.periods else np.full((self.count, *shape), np.nan)

    def is_density(self, gas: str) -> BoolArray:
        return self.get(f"{gas}_is_density") == 1

    def _method(self) -> str:
        method = self.settings["spectral_correction"]
        if not np.isnan(self.height).all():
            return method or "ibrom_2007"
        if method is None:
            warn("ec: without measurement_height_m there is no spectral correction, and fluxes are too low.")
        elif method != "none":
            raise InputError(f"ec needs measurement_height_m for {method}, in study.yaml or in ec.heights.")
        return "none"

    def _rotation(self, wind: FloatArray, mast_m: FloatArray) -> tuple[FloatArray, BoolArray]:
        """A plane is fitted anew whenever the anemometer has been moved."""
        matrix, planar = rotation_matrix(wind), np.zeros(self.count, bool)
        if self.settings["rotation"] == "planar_fit":
            for own in np.split(np.arange(self.count), np.flatnonzero(np.diff(mast_m)) + 1):
                since = f"from {self.ends[own[0]]:%Y-%m-%d}"
                if (plane := fit_plane(wind[own])) is None:
                    warn(f"ec: {since}, the winds are too few or too alike for a planar fit. They are rotated twice.")
                    continue
                matrix[own], planar[own] = rotation_matrix(wind[own], plane), True
                self.result.fits |= {f"planar fit {since}, b{i}": value for i, value in enumerate(plane)}
        return matrix, planar

    def covariance(self, gas: str) -> tuple[FloatArray, Lags]:
        """By lag, and the lags chosen. Water vapour sticks to tubes, and always has a free search."""
        lags, lag, rate = self.sampling.lags(gas), self.settings["lag"], self.sampling.rate_hz
        curves = np.einsum("ij,ijk->ik", self.up, self.get(f"{gas}_covariance", 3, len(lags)))
        nominal, method = round(lag["nominal_s"] * rate) - lags[0], lag["method"]
        if gas != "n2o" and self.settings["co2_lag_s"]:
            nominal, method = len(lags) // 2, "nearby_peaks" if method == "fixed" else method
        method = "max_covariance" if gas == "h2o" else method
        return curves, choose_lags(curves, self.get(f"{gas}_noise", 3)[:, 2], self.get("end_s"), nominal, method, rate)

    def analytic(self, flux: str, low_pass: bool = True) -> FloatArray:
        if self.method == "none":
            return np.ones(self.count)
        instruments = self.settings["instruments"] if low_pass and self.method != "high_pass" else None
        if instruments and flux in ("n2o", "co2", "h2o") and self.is_density(flux).any():
            instruments = instruments | {"tube_length_m": None}
        flow = self.get("tube_flow_l_min")
        flow = np.where(flow > 0, flow, self.settings["instruments"]["tube_flow_l_min"] or np.nan)
        state = np.column_stack([self.speed, self.height, self.stability, self.air.temp_k, flow])
        linear = self.settings["detrending"] == "linear"
        return analytic_factor(flux, state, self.sampling.period_min, linear, instruments)

    def _ibrom(self, gas: str, lags: Lags, is_main: bool) -> FloatArray | None:
        """The study's parameters are those of its main gas."""
        given, bands = self.settings["ibrom"] if is_main else {}, len(self.sampling.centres_hz)
        whole = self.get("wind_count") >= 0.95 * self.sampling.expected
        warm = whole & (np.abs(self.heat_correlation) > 0.1) & (self.ustar > 0.1) & np.isfinite(self.stability)
        fits = {}
        if (cutoff_hz := given.get("cutoff_hz")) is None:
            clear = warm & lags.well_defined & (self.get(f"{gas}_count") >= 0.95 * self.sampling.expected)
            spectra = (self.get(f"{name}_power", bands)[clear].astype(float) for name in (gas, "heat"))
            if (cutoff := fit_cutoff(next(spectra), next(spectra), self.sampling)) is None:
                return None
            cutoff_hz, fits = cutoff.hz, {"spectra fitted": float(clear.sum())}
            if is_main:
                self.result.cutoff = cutoff
                if clear.sum() < _ENOUGH_SPECTRA:
                    warn(f"ec: the cut-off of {gas.upper()} rests on the spectra of only {clear.sum()} periods.")
        stable, speed = self.stability > 0, self.speed
        if given.get("stable"):
            slopes = [c1 / (c2 + cutoff_hz) for c1, c2 in (given["unstable"], given["stable"])]
        else:
            speed = speed * np.median(self.height) / self.height  # eddies grow with the height
            behind = (lags.used - lags.peak)[lags.well_defined]
            late = round(np.median(behind)) if len(behind) else 0
            cospectra = self.get("heat_cospectrum", bands)[warm]
            if (found := fit_slopes(cospectra, speed[warm], stable[warm], cutoff_hz, self.sampling, late)) is None:
                return None
            slopes = list(found)
        fits |= {"cut-off (Hz)": cutoff_hz, "c1/(c2 + fc), unstable (s/m)": slopes[0]}
        fits |= {"c1/(c2 + fc), stable (s/m)": slopes[1]}
        self.result.fits |= {f"{gas.upper()} {name}": value for name, value in fits.items()}
        return 1 + np.where(stable, slopes[1], slopes[0]) * speed

    def factor(self, gas: str, lags: Lags, is_main: bool) -> tuple[FloatArray, str]:
        """A gas's correction factor, and the method that gave it."""
        method, instruments = self.method, self.settings["instruments"]
        if method == "ibrom_2007":
            if (damping := self._ibrom(gas, lags, is_main)) is not None:
                mode = self.settings["ibrom"]["separation"]
                apart = horst_lenschow_2009(self.height, self.stability, self.direction, instruments, mode)
                return self.analytic(gas, low_pass=False) * damping * apart, method
            method = "moncrieff_1997"
            if is_main:
                warn(
                    f"ec: too few periods have clear spectra of {gas.upper()} and heat to fit ibrom_2007, so "
                    "moncrieff_1997 is used. The parameters can be given under ec.ibrom."
                )
        if is_main and method == "moncrieff_1997" and not (instruments["tube_length_m"] or self.is_density(gas).any()):
            warn("ec: moncrieff_1997 was given no tube, and leaves out its damping. Describe it under ec.instruments.")
        return self.analytic(gas), method


def _warn_about(gas: str, lags: Lags, window: IntArray, rate_hz: float, known: int) -> None:
    for edge, name in ((0, "min_s"), (len(window) - 1, "max_s")):
        if (count := int((lags.on_edge & (lags.peak == edge)).sum())) > max(_EDGE_SHARE, 2 / len(window)) * known:
            warn(
                f"ec: in {count} of {known} periods the covariance of {gas.upper()} peaks on the window's edge, at "
                f"{window[edge] / rate_hz:g} s. The true lag may lie beyond ec.lag.{name}."
            )
    if lags.is_nominal.sum() > known / 2:
        warn(f"ec: most periods show no lag of {gas.upper()}, and take ec.lag.nominal_s. Check it.")


def _gas_columns(
    season: _Season, gas: str, is_main: bool, expansion_m_s: FloatArray, turbulence_pct: FloatArray
) -> dict[str, Any]:
    """Fluxes are in nmol/m²/s for N2O, and in µmol/m²/s for CO2."""
    sampling, mean, is_density = season.sampling, season.get(f"{gas}_mean"), season.is_density(gas)
    window = sampling.lags(gas)
    curves, lags = season.covariance(gas)
    covariance = _at(curves, lags.used)
    known = np.isfinite(covariance)
    if is_main and season.settings["lag"]["method"] != "fixed":
        _warn_about(gas, lags, window, sampling.rate_hz, int(known.sum()))
    factor, method = season.factor(gas, lags, is_main) if known.any() else (np.full(season.count, np.nan), "")
    scale = np.where(is_density, 1000, season.air.dry_mol_m3)
    stationarity = _at(season.get(f"{gas}_drift_pct", len(window)), lags.used)
    noise = season.get(f"{gas}_noise", 3)
    return {
        "flux": scale * (factor * covariance + np.where(is_density, mean * expansion_m_s, 0)),
        "flux_se": scale * factor * _at(season.get(f"{gas}_error", len(window)), lags.used),
        "flux_uncorrected": scale * covariance,
        "detection_limit": scale * noise[:, 0],
        "detection_limit_langford": scale * noise[:, 1],
        "correction_factor": np.where(known, factor, np.nan),
        "spectral_correction": np.where(known, method, ""),
        "lag_s": np.where(known, window[lags.used] / sampling.rate_hz, np.nan),
        "peak_lag_s": np.where(known, window[lags.peak] / sampling.rate_hz, np.nan),
        "peak_is_clear": lags.well_defined,
        "lag_is_nominal": lags.is_nominal,
        "quality_flag": quality_flag(stationarity, turbulence_pct),
        "stationarity_pct": stationarity,
        "mixing_ratio": np.where(is_density, 1000 * mean / (season.air.mol_m3 * (1 - season.air.vapour)), mean),
    }


def corrected_fluxes(
    periods: Periods, settings: Mapping[str, Any], weather: pd.DataFrame | None, heights: pd.DataFrame | None
) -> Fluxes:
    """`settings` has the ec section, and the site's ``elevation_m`` and ``latitude``."""
    season = _Season(periods, settings, weather, heights)
    air, main = season.air, "n2o" if "n2o_is_density" in periods or "co2_is_density" not in periods else "co2"
    ustar = season.ustar * np.sqrt(season.analytic("momentum"))
    curves, lags = season.covariance("h2o")
    water = _at(curves, lags.used) * season.analytic("h2o")
    sonic_heat = season.sonic_heat * season.analytic("heat")
    heat, expansion = heat_and_expansion(air, sonic_heat, np.nan_to_num(water), season.is_density("h2o"))
    expansion[np.isnan(water)] = np.nan
    inverse_length = inverse_obukhov_length(ustar, heat, season.theta)
    stability = season.height * inverse_length
    latitude = 45 if settings["latitude"] is None else settings["latitude"]
    turbulence = turbulence_deviation_pct(season.sigma_w, ustar, stability, latitude)
    n2o, co2 = (_gas_columns(season, gas, gas == main, expansion, turbulence) for gas in ("n2o", "co2"))

    in_flux_units = ("flux", "flux_se", "flux_uncorrected", "detection_limit", "detection_limit_langford")
    columns = {"time_end": season.ends} | {f"{key}_ugN_m2_h": n2o.pop(key) * UGN_H_PER_NMOL_S for key in in_flux_units}
    columns |= {"n2o_ppb": n2o.pop("mixing_ratio")} | n2o
    if "co2_is_density" in periods:
        whole = season.get("co2_count") >= (1 - settings["max_missing_pct"] / 100) * season.sampling.expected
        columns |= {f"co2_{key}_umol_m2_s": np.where(whole, co2[key], np.nan) for key in in_flux_units[:3]}
        columns |= {f"co2_{key}": co2[key] for key in ("correction_factor", "spectral_correction", "lag_s")}
        columns |= {"co2_quality_flag": co2["quality_flag"], "co2_ppm": co2["mixing_ratio"]}
    peak_m, most_m = kormann_meixner_2001(season.height, season.speed, ustar, stability)
    valid = np.nan_to_num(season.get(f"{main}_count"))
    columns |= {
        "turbulence_deviation_pct": turbulence,
        "ustar_m_s": ustar,
        "wind_speed_m_s": season.speed,
        "wind_direction_deg": season.direction,
        "heat_flux_w_m2": heat * air.heat_capacity_j_m3_k,
        "obukhov_length_m": 1 / np.where(inverse_length == 0, np.nan, inverse_length),
        "stability": stability,
        "effective_height_m": season.height,
        "footprint_peak_m": peak_m,
        "footprint_90_m": most_m,
        "air_temp_c": air.temp_k - ZERO_C_IN_K,
        "h2o_mmol_mol": 1000 * season.vapour,
        "pressure_kpa": season.pressure,
        "rotation": np.where(season.planar, "planar_fit", "double"),
        "yaw_deg": season.yaw,
        "pitch_deg": season.pitch,
        "spikes_pct": 100 * np.fmax(season.get("wind_spikes"), season.get(f"{main}_spikes")) / np.maximum(valid, 1),
        "n_valid": valid.astype(int),
        **{name: periods[name].astype(int) for name in ("n_rows", "n_doubled", "n_out_of_order", "n_flagged")},
    }
    season.result.table = pd.DataFrame(columns)
    return season.result
