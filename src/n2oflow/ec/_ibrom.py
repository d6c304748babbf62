"""Ibrom et al. (2007): tube and analyser as one first-order filter, measured against the sonic temperature."""

from typing import Any, NamedTuple

import numpy as np

from n2oflow._arrays import BoolArray, FloatArray
from n2oflow.ec._period import Sampling

FEWEST_SPECTRA = 3
_LOWEST_HZ = 0.005
_UNDAMPED_HZ = (0.005, 0.1)
_WORST_MISFIT = 0.3  # root mean square, in the logarithm
_WIDEST_DOUBT = 0.15  # as a share of the flux
_STEEPNESSES = np.append(0, np.geomspace(0.1, 1e5, 25))  # 1 / sinh²(π fc/rate)


class Cutoff(NamedTuple):
    hz: float
    measured: FloatArray  # the gas's spectrum over the temperature's, less the noise, by band
    fitted: FloatArray


def fit_cutoff(gas_power: FloatArray, heat_power: FloatArray, sampling: Sampling) -> Cutoff | None:
    """Fit S_gas = F H S_temperature + white noise to the mean spectra of some periods; None if they do not fix H.

    H = 1 / (1 + (f/fc)²), in its form for a sampled series: f is sin(π f/rate), and fc is sinh(π fc/rate).
    """
    from scipy.optimize import least_squares

    if len(gas_power) < FEWEST_SPECTRA:
        return None
    f, rate = sampling.centres_hz, sampling.rate_hz
    undamped = np.diff(sampling.edges_hz) * ((f > _UNDAMPED_HZ[0]) & (f < _UNDAMPED_HZ[1]))
    gas, heat = ((power / (power @ undamped)[:, None]).mean(axis=0) for power in (gas_power, heat_power))
    used, sine = f > _LOWEST_HZ, np.sin(np.pi * f / rate) ** 2
    if not (np.minimum(gas, heat)[used] > 0).all():
        return None
    # A narrow band averages few frequencies, and counts for less.
    weights = 1 / np.sqrt(0.05**2 + 2 / (len(gas_power) * np.diff(sampling.edges_hz) * 60 * sampling.period_min))[used]

    def misfit(p: FloatArray) -> FloatArray:
        return weights * np.log((p[0] * heat / (1 + p[1] * sine) + p[2] * gas[-1]) / gas)[used]

    def with_steepness(value: float) -> Any:
        return least_squares(lambda p: misfit(np.insert(p, 1, value)), [1, 0.5], bounds=([1e-3, 0], np.inf))

    trials = [with_steepness(value) for value in _STEEPNESSES]
    costs = np.array([trial.cost for trial in trials])
    start = np.insert(trials[costs.argmin()].x, 1, _STEEPNESSES[costs.argmin()])
    fit = least_squares(misfit, start, bounds=([1e-3, 0, 0], np.inf), x_scale="jac")
    scale, steepness, noise = fit.x
    # Noise can hide the damping. The filters that fit within two standard errors must pass about the same flux.
    rivals = np.append(_STEEPNESSES[costs - fit.cost < 2 * max(np.mean(fit.fun**2), 1)], steepness)
    passed = (1 + rivals[:, None] * sine) ** -0.5 @ (heat * np.diff(sampling.edges_hz))
    if np.sqrt(np.sum(fit.fun**2) / np.sum(weights**2)) > _WORST_MISFIT or np.ptp(np.log(passed)) > _WIDEST_DOUBT:
        return None
    hz = min(rate / np.pi * np.arcsinh(max(steepness, 1e-12) ** -0.5), rate)
    return Cutoff(float(hz), (gas - noise * gas[-1]) / (scale * heat), 1 / (1 + steepness * sine))


def fit_slopes(
    heat_cospectra: FloatArray,
    speed_m_s: FloatArray,
    stable: BoolArray,
    cutoff_hz: float,
    sampling: Sampling,
    late: int,
) -> tuple[float, float] | None:
    """c1 / (c2 + fc) in unstable and in stable air, from the heat flux that the same filter would lose.

    The filter also delays the signal, and a lag taken from the peaks makes up for part of its loss (Peltola et al.
    2021). The degraded heat flux is therefore taken at its own peak too, or `late` samples after it for a fixed lag.
    """
    if len(speed_m_s) < FEWEST_SPECTRA:
        return None
    shares = heat_cospectra * np.diff(sampling.edges_hz)
    shares = shares / shares.sum(axis=1, keepdims=True)
    keep = np.exp(-2 * np.pi * cutoff_hz / sampling.rate_hz)
    turn = 2j * np.pi * sampling.centres_hz / sampling.rate_hz
    response = (1 - keep) / (1 - keep * np.exp(-turn))
    delays = np.arange(int(sampling.rate_hz / cutoff_hz / 2) + 2)
    at_peak = (shares @ (response * np.exp(turn * delays[:, None])).real.T).argmax(axis=1)
    passed = (shares * (response * np.exp(turn * np.maximum(at_peak + late, 0)[:, None])).real).sum(axis=1)
    slopes = []
    for own in (~stable, stable):
        own = own if own.sum() >= FEWEST_SPECTRA else np.ones_like(own)
        slopes.append(float((1 - passed[own]).sum() / (speed_m_s * passed)[own].sum()))
    return (max(slopes[0], 0), max(slopes[1], 0)) if np.isfinite(slopes).all() and min(slopes) > -0.002 else None
