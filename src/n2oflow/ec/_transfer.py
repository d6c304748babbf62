"""Analytic spectral corrections: model cospectra, and what each instrument lets through."""

from typing import NamedTuple

import numpy as np

from n2oflow.common._arrays import FloatArray
from n2oflow.study._ec_set_up import Instruments

_FREQUENCIES_HZ = np.geomspace(1 / 7200, 10, 250)
_TURBULENT_REYNOLDS = 2300
_PERIODS_AT_ONCE = 500
_DIFFUSIVITY_M2_S = {"n2o": 1.436e-5, "co2": 1.381e-5, "h2o": 2.178e-5}  # Massman (1998)


def kaimal_1972(n: FloatArray, stability: FloatArray, momentum: bool = False) -> FloatArray:
    """f Co(f) / covariance at n = f z/U, as Moncrieff et al. (1997, Eq. 13 to 16) give it.

    Parameters
    ----------
    n, stability
        The normalised frequency, and z/L.
    momentum
        The cospectrum of momentum, and not that of a scalar.
    """
    zeta = np.maximum(stability, 0)
    if momentum:
        a = 0.124 * (1 + 7.9 * zeta) ** 0.75
        at_low_n = 20.78 * n / (1 + 31 * n) ** 1.575
        at_high_n = 12.66 * n / (1 + 9.6 * n) ** 2.4
        unstable = np.where(n < 0.24, at_low_n, at_high_n)
    else:
        a = 0.284 * (1 + 6.4 * zeta) ** 0.75
        at_low_n = 12.92 * n / (1 + 26.7 * n) ** 1.375
        at_high_n = 4.378 * n / (1 + 3.8 * n) ** 2.4
        unstable = np.where(n < 0.54, at_low_n, at_high_n)
    stable = n / (a + 2.34 * a**-1.1 * n**2.1)
    return np.where(stability > 0, stable, unstable)


def _high_pass(f: FloatArray, period_min: int, linear: bool) -> FloatArray:
    """Moncrieff et al. (2004). As in EddyPro it is applied to both the wind and the scalar, and so squared."""
    x = np.pi * f * period_min * 60
    sinc = np.sin(x) / x
    passed = 1 - sinc**2
    if linear:
        passed -= 3 * (sinc - np.cos(x)) ** 2 / x**2
    return passed**2


def _across_path(f: FloatArray, path_m: float, speed: FloatArray) -> FloatArray:
    """The radians that an eddy's phase turns along a path."""
    return np.maximum(2 * np.pi * f * path_m / speed, 1e-4)


def _anemometer(f: FloatArray, speed: FloatArray, instruments: Instruments) -> FloatArray:
    x = _across_path(f, instruments.sonic_path_m, speed)
    path = 4 / x * (1 + np.exp(-x) / 2 + 1.5 * np.expm1(-x) / x)
    return path / np.hypot(1, 2 * np.pi * f * instruments.sonic_response_s)


def _tube(
    f: FloatArray, temp_k: FloatArray, flow_l_min: FloatArray, length_m: float, diameter_mm: float, gas: str
) -> FloatArray:
    """Laminar flow, or turbulent above a Reynolds number of 2300 (Lenschow and Raupach 1991)."""
    radius_m = diameter_mm / 2000
    speed = flow_l_min / 60_000 / (np.pi * radius_m**2)
    viscosity_m2_s = np.polyval([-1.1555e-14, 9.5728e-11, 3.7604e-8, -3.4484e-6], temp_k)
    reynolds = 2 * radius_m * speed / viscosity_m2_s
    laminar = length_m / speed * (np.pi * radius_m) ** 2 / (6 * _DIFFUSIVITY_M2_S[gas])
    turbulent = 80 * radius_m * length_m * reynolds**-0.125 / speed**2
    return np.exp(-(f**2) * np.where(reynolds < _TURBULENT_REYNOLDS, laminar, turbulent))


def _analyser(f: FloatArray, speed: FloatArray, instruments: Instruments) -> FloatArray:
    x = _across_path(f, instruments.analyser_path_m, speed)
    path = np.sqrt((3 + np.exp(-x) + 4 * np.expm1(-x) / x) / x)
    beside_m = np.hypot(instruments.inlet_north_m, instruments.inlet_east_m)
    apart = beside_m**1.5 + abs(instruments.inlet_up_m) ** 1.5
    separation = np.exp(-9.9 * apart * (f / speed) ** 1.5)
    return path * separation / np.hypot(1, 2 * np.pi * f * instruments.analyser_response_s)


def analytic_factor(
    flux: str, state: FloatArray, period_min: int, linear: bool, instruments: Instruments | None, hold_s: float = 0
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
    hold_s
        The time between the readings of an analyser that is slower than its logger. Each is taken as a mean over that
        time, and is then held as long, which passes sinc²(f `hold_s`).
    """
    f = _FREQUENCIES_HZ
    is_gas = flux in _DIFFUSIVITY_M2_S
    factors = []
    for start in range(0, len(state), _PERIODS_AT_ONCE):
        speed, height, stability, temp_k, flow_l_min = state[start : start + _PERIODS_AT_ONCE].T[..., None]
        cospectrum = kaimal_1972(f * height / speed, stability, momentum=flux == "momentum")
        passed = cospectrum * _high_pass(f, period_min, linear) * np.sinc(f * hold_s) ** 2
        if instruments:
            sonic = _anemometer(f, speed, instruments)
            passed *= sonic * (_analyser(f, speed, instruments) if is_gas else sonic)
            if is_gas and instruments.tube_length_m and instruments.tube_diameter_mm:
                passed *= _tube(f, temp_k, flow_l_min, instruments.tube_length_m, instruments.tube_diameter_mm, flux)
        factors.append(cospectrum.sum(axis=1) / passed.sum(axis=1))
    return np.concatenate(factors)


class _Peak(NamedTuple):
    """Horst and Lenschow's fit of the cospectral peak: n = `least` up to z/L = `limit`, then a − b / (c + d z/L)²."""

    limit: float
    least: float
    a: float
    b: float
    c: float
    d: float

    def wavenumber(self, z_m: FloatArray, zeta: FloatArray) -> FloatArray:
        """Of the cospectrum's peak, rad/m, at the height `z_m` and the stability `zeta` = z/L."""
        stable = self.a - self.b / (self.c + self.d * np.maximum(zeta, self.limit)) ** 2
        return 2 * np.pi / z_m * np.where(zeta <= self.limit, self.least, stable)


_ALONG = _Peak(-0.1, 0.07, 2.31, 2.24, 1.015, 0.15)
_ACROSS = _Peak(-0.05, 0.15, 2.43, 2.28, 1.01, 0.2)
_INLET_ABOVE = _Peak(0.03, 0.1, 0.43, 0.33, 0.964, 1.2)
_INLET_BELOW = _Peak(-0.03, 0.013, 0.3, 0.287, 1.051, 1.7)


def horst_lenschow_2009(
    height_m: FloatArray, stability: FloatArray, direction_deg: FloatArray, instruments: Instruments, mode: str
) -> FloatArray:
    """The factor exp(k r) for the distance r from anemometer to inlet, where k is the cospectral peak's wavenumber.

    Parameters
    ----------
    height_m, stability, direction_deg
        Of each period: z above the displacement height, z/L, and where the wind comes from.
    mode
        ``cross_and_vertical``, ``full`` (also along the wind) or ``none``.
    """
    if mode == "none":
        return np.ones_like(height_m)
    north_m, east_m, up_m = instruments.inlet_north_m, instruments.inlet_east_m, instruments.inlet_up_m
    beside_m = np.hypot(north_m, east_m)
    angle = np.radians(direction_deg) - np.arctan2(east_m, north_m) if beside_m else np.zeros_like(height_m)
    horizontal = _ACROSS.wavenumber(height_m, stability) * np.abs(beside_m * np.sin(angle))
    if mode == "full":
        along = _ALONG.wavenumber(height_m, stability) / 1.1 * beside_m * np.cos(angle)
        horizontal = np.hypot(along, horizontal**1.2)
    if up_m >= 0:
        return np.exp(horizontal + up_m * _INLET_ABOVE.wavenumber(height_m, stability))
    inlet_m = height_m + up_m
    return np.exp(horizontal - up_m * _INLET_BELOW.wavenumber(inlet_m, stability * inlet_m / height_m))
