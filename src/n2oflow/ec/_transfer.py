"""Analytic spectral corrections: model cospectra, and what each instrument lets through."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from n2oflow._arrays import FloatArray

_FREQUENCIES_HZ = np.geomspace(1 / 7200, 10, 250)
_PERIODS_AT_ONCE = 500
_DIFFUSIVITY_M2_S = {"n2o": 1.436e-5, "co2": 1.381e-5, "h2o": 2.178e-5}  # Massman (1998)


def kaimal_1972(n: FloatArray, stability: FloatArray, momentum: bool = False) -> FloatArray:
    """f Co(f) / covariance at n = f z/U, as Moncrieff et al. (1997, Eq. 13 to 16) give it."""
    zeta = np.maximum(stability, 0)
    if momentum:
        a = 0.124 * (1 + 7.9 * zeta) ** 0.75
        unstable = np.where(n < 0.24, 20.78 * n / (1 + 31 * n) ** 1.575, 12.66 * n / (1 + 9.6 * n) ** 2.4)
    else:
        a = 0.284 * (1 + 6.4 * zeta) ** 0.75
        unstable = np.where(n < 0.54, 12.92 * n / (1 + 26.7 * n) ** 1.375, 4.378 * n / (1 + 3.8 * n) ** 2.4)
    return np.where(stability > 0, n / (a + 2.34 * a**-1.1 * n**2.1), unstable)


def _high_pass(f: FloatArray, period_min: int, linear: bool) -> FloatArray:
    """Moncrieff et al. (2004). As in EddyPro it is applied to both the wind and the scalar, and so squared."""
    x = np.pi * f * period_min * 60
    sinc = np.sin(x) / x
    return (1 - sinc**2 - linear * 3 * (sinc - np.cos(x)) ** 2 / x**2) ** 2


def _anemometer(f: FloatArray, speed: FloatArray, instruments: Mapping[str, Any]) -> FloatArray:
    x = np.maximum(2 * np.pi * f * instruments["sonic_path_m"] / speed, 1e-4)
    path = 4 / x * (1 + np.exp(-x) / 2 + 1.5 * np.expm1(-x) / x)
    return path / np.hypot(1, 2 * np.pi * f * instruments["sonic_response_s"])


def _tube(
    f: FloatArray, temp_k: FloatArray, flow_l_min: FloatArray, instruments: Mapping[str, Any], gas: str
) -> FloatArray:
    """Laminar flow, or turbulent above a Reynolds number of 2300 (Lenschow and Raupach 1991)."""
    radius, length = instruments["tube_diameter_mm"] / 2000, instruments["tube_length_m"]
    speed = flow_l_min / 60_000 / (np.pi * radius**2)
    viscosity_m2_s = np.polyval([-1.1555e-14, 9.5728e-11, 3.7604e-8, -3.4484e-6], temp_k)
    reynolds = 2 * radius * speed / viscosity_m2_s
    laminar = length / speed * (np.pi * radius) ** 2 / (6 * _DIFFUSIVITY_M2_S[gas])
    return np.exp(-(f**2) * np.where(reynolds < 2300, laminar, 80 * radius * length * reynolds**-0.125 / speed**2))


def _analyser(f: FloatArray, speed: FloatArray, instruments: Mapping[str, Any]) -> FloatArray:
    x = np.maximum(2 * np.pi * f * instruments["analyser_path_m"] / speed, 1e-4)
    path = np.sqrt((3 + np.exp(-x) + 4 * np.expm1(-x) / x) / x)
    apart = np.hypot(instruments["inlet_north_m"], instruments["inlet_east_m"]) ** 1.5
    separation = np.exp(-9.9 * (apart + abs(instruments["inlet_up_m"]) ** 1.5) * (f / speed) ** 1.5)
    return path * separation / np.hypot(1, 2 * np.pi * f * instruments["analyser_response_s"])


def analytic_factor(
    flux: str, state: FloatArray, period_min: int, linear: bool, instruments: Mapping[str, Any] | None
) -> FloatArray:
    """∫ Co df / ∫ Co T df, where T is the product of the transfer functions (Moncrieff et al. 1997).

    Parameters
    ----------
    flux
        momentum, heat or a gas.
    state
        A row for each period: wind speed in m/s, height above the displacement in m, z/L, temperature in K, and
        flow through the tube in L/min.
    instruments
        None for the loss of low frequencies alone.
    """
    f, factors = _FREQUENCIES_HZ, []
    for start in range(0, len(state), _PERIODS_AT_ONCE):
        speed, height, stability, temp_k, flow_l_min = state[start : start + _PERIODS_AT_ONCE].T[..., None]
        cospectrum = kaimal_1972(f * height / speed, stability, flux == "momentum")
        passed = cospectrum * _high_pass(f, period_min, linear)
        if instruments:
            sonic = _anemometer(f, speed, instruments)
            passed *= sonic * (_analyser(f, speed, instruments) if flux in _DIFFUSIVITY_M2_S else sonic)
            if flux in _DIFFUSIVITY_M2_S and instruments["tube_length_m"]:
                passed *= _tube(f, temp_k, flow_l_min, instruments, flux)
        factors.append(cospectrum.sum(axis=1) / passed.sum(axis=1))
    return np.concatenate(factors)


def horst_lenschow_2009(
    height_m: FloatArray, stability: FloatArray, direction_deg: FloatArray, instruments: Mapping[str, Any], mode: str
) -> FloatArray:
    """The factor exp(k r) for the distance r from anemometer to inlet, where k is the cospectral peak's wavenumber."""
    north, east, up = (instruments[f"inlet_{axis}_m"] for axis in ("north", "east", "up"))
    if mode == "none":
        return np.ones_like(height_m)

    def wavenumber(z: FloatArray, limit: float, least: float, a: float, b: float, c: float, d: float) -> FloatArray:
        zeta = stability * z / height_m
        return 2 * np.pi / z * np.where(zeta <= limit, least, a - b / (c + d * np.maximum(zeta, limit)) ** 2)

    angle = np.radians(direction_deg) - np.arctan2(east, north) if north or east else np.zeros_like(height_m)
    horizontal = wavenumber(height_m, -0.05, 0.15, 2.43, 2.28, 1.01, 0.2) * np.abs(
        np.hypot(north, east) * np.sin(angle)
    )
    if mode == "full":
        along = wavenumber(height_m, -0.1, 0.07, 2.31, 2.24, 1.015, 0.15) / 1.1 * np.hypot(north, east) * np.cos(angle)
        horizontal = np.hypot(along, horizontal**1.2)
    if up >= 0:
        return np.exp(horizontal + up * wavenumber(height_m, 0.03, 0.1, 0.43, 0.33, 0.964, 1.2))
    return np.exp(horizontal - up * wavenumber(height_m + up, -0.03, 0.013, 0.3, 0.287, 1.051, 1.7))
