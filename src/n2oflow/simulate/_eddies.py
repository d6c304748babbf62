"""A half-hour of turbulence with a known stress and known fluxes, as a tower would record it."""

from typing import NamedTuple

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft
from scipy.signal import lfilter

from n2oflow.common._arrays import FloatArray

_TILT = np.radians(2)
_RUN_IN = 200  # samples that the tube takes to forget its first state


class Tower(NamedTuple):
    sample_rate_hz: int = 10
    height_m: float = 2.3  # above the displacement height
    lag_s: float = 6.3
    cutoff_hz: float = 0.6
    noise_ppb: float = 0.066


def _kaimal_power(n: FloatArray) -> FloatArray:
    """The neutral cospectrum (Kaimal et al. 1972) at the normalised frequencies n = f z / u."""
    low = 12.92 / (1 + 26.7 * n) ** 1.375
    high = 4.378 / (1 + 3.8 * n) ** 2.4
    return np.where(n < 0.54, low, high)


def half_hour(
    tower: Tower,
    rng: np.random.Generator,
    ustar_m_s: float,
    n2o_ppb_m_s: float,
    heat_k_m_s: float = 0.05,
    yaw: float = 0.8,
    wander_ppb: float = 0.0,
) -> dict[str, FloatArray]:
    """u, v, w, and the fluctuations of temperature and N2O.

    Cospectra have the shape of Kaimal's neutral one. The fluxes hold over all frequencies, so a half-hour lacks the
    lowest. The tube delays N2O and damps it as a first-order filter. The anemometer is turned and tilted.
    `wander_ppb` is variation of N2O that carries no flux.
    """
    rate = tower.sample_rate_hz
    speed = 7 * ustar_m_s
    count = 1800 * rate
    lag = round(tower.lag_s * rate)
    size = next_fast_len(count + lag + _RUN_IN, real=True)

    # Five series of unit variance. The first carries the fluxes, and the others are what is independent of it.
    power = _kaimal_power(np.fft.rfftfreq(size, 1 / rate) * tower.height_m / speed)
    white = rfft(rng.standard_normal((5, size), np.float32))
    eddies, of_u, of_v, of_n2o, of_temp = irfft(white * np.sqrt(power / power.mean()), size)

    now = slice(-count, None)
    sigma_w = 1.25 * ustar_m_s
    w = sigma_w * eddies[now]
    u = speed - 0.8 * ustar_m_s * eddies[now] + 2 * ustar_m_s * of_u[now]
    v = 1.9 * ustar_m_s * of_v[now]
    temp = heat_k_m_s / sigma_w * (eddies + 1.2 * of_temp)[now]
    n2o = n2o_ppb_m_s / sigma_w * (eddies + 1.2 * of_n2o) + wander_ppb * of_n2o

    keep = np.exp(-2 * np.pi * tower.cutoff_hz / rate)
    damped = lfilter([1 - keep], [1, -keep], n2o)
    delayed = damped[size - count - lag : size - lag]
    level = u * np.cos(_TILT) - w * np.sin(_TILT)
    vertical = u * np.sin(_TILT) + w * np.cos(_TILT)
    return {
        "u": level * np.cos(yaw) - v * np.sin(yaw),
        "v": level * np.sin(yaw) + v * np.cos(yaw),
        "w": vertical,
        "temp": temp,
        "n2o": delayed + tower.noise_ppb * rng.standard_normal(count),
    }
