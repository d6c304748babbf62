"""Ibrom et al. (2007): tube and analyser as one first-order filter, measured against the sonic temperature."""

from typing import Any, NamedTuple

import numpy as np

from n2oflow.common._arrays import BoolArray, FloatArray, IntArray
from n2oflow.ec._spectra import Sampling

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


def _mean_spectrum(power: FloatArray, sampling: Sampling) -> FloatArray:
    """Each period is first scaled to one unit of variance at the frequencies that no tube damps."""
    undamped = (sampling.centres_hz > _UNDAMPED_HZ[0]) & (sampling.centres_hz < _UNDAMPED_HZ[1])
    variance = power @ (sampling.widths_hz * undamped)
    return (power / variance[:, None]).mean(axis=0)


def fit_cutoff(gas_power: FloatArray, heat_power: FloatArray, sampling: Sampling) -> Cutoff | None:
    """Fit S_gas = F H S_temperature + white noise to the mean spectra of some periods; None if they do not fix H.

    H = 1 / (1 + (f/fc)²), in its form for a sampled series: f is sin(π f/rate), and fc is sinh(π fc/rate).

    Parameters
    ----------
    gas_power, heat_power
        The spectra of the gas and of the sonic temperature: period × band.
    """
    from scipy.optimize import least_squares

    if len(gas_power) < FEWEST_SPECTRA:
        return None
    rate_hz = sampling.rate_hz
    gas = _mean_spectrum(gas_power, sampling)
    heat = _mean_spectrum(heat_power, sampling)
    used = sampling.centres_hz > _LOWEST_HZ
    if not (np.minimum(gas, heat)[used] > 0).all():
        return None
    sine = np.sin(np.pi * sampling.centres_hz / rate_hz) ** 2
    # A narrow band averages few frequencies, and counts for less.
    n_frequencies = len(gas_power) * sampling.widths_hz * 60 * sampling.period_min
    weights = 1 / np.sqrt(0.05**2 + 2 / n_frequencies)[used]

    def misfit(parameters: FloatArray) -> FloatArray:
        scale, steepness, noise = parameters
        modelled = scale * heat / (1 + steepness * sine) + noise * gas[-1]
        return weights * np.log(modelled / gas)[used]

    def with_steepness(value: float) -> Any:
        return least_squares(lambda others: misfit(np.insert(others, 1, value)), [1, 0.5], bounds=([1e-3, 0], np.inf))

    trials = [with_steepness(value) for value in _STEEPNESSES]
    costs = np.array([trial.cost for trial in trials])
    best = costs.argmin()
    start = np.insert(trials[best].x, 1, _STEEPNESSES[best])
    fit = least_squares(misfit, start, bounds=([1e-3, 0, 0], np.inf), x_scale="jac")
    scale, steepness, noise = fit.x

    # Noise can hide the damping. The filters that fit within two standard errors must pass about the same flux.
    as_good = costs - fit.cost < 2 * max(np.mean(fit.fun**2), 1)
    rivals = np.append(_STEEPNESSES[as_good], steepness)
    gains = (1 + rivals[:, None] * sine) ** -0.5
    passed = gains @ (heat * sampling.widths_hz)
    log_misfit = np.sqrt(np.sum(fit.fun**2) / np.sum(weights**2))
    if log_misfit > _WORST_MISFIT or np.ptp(np.log(passed)) > _WIDEST_DOUBT:
        return None
    hz = rate_hz / np.pi * np.arcsinh(max(steepness, 1e-12) ** -0.5)
    measured = (gas - noise * gas[-1]) / (scale * heat)
    return Cutoff(float(min(hz, rate_hz)), measured, fitted=1 / (1 + steepness * sine))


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

    Parameters
    ----------
    heat_cospectra, speed_m_s, stable
        Of each period: by band, the wind speed, and whether z/L is above zero.
    cutoff_hz
        fc.
    """
    if len(speed_m_s) < FEWEST_SPECTRA:
        return None
    shares = heat_cospectra * sampling.widths_hz
    shares = shares / shares.sum(axis=1, keepdims=True)
    keep = np.exp(-2 * np.pi * cutoff_hz / sampling.rate_hz)
    turn = 2j * np.pi * sampling.centres_hz / sampling.rate_hz
    response = (1 - keep) / (1 - keep * np.exp(-turn))

    def gains(delays: IntArray) -> FloatArray:
        return (response * np.exp(turn * delays[:, None])).real

    longest_delay = int(sampling.rate_hz / cutoff_hz / 2) + 1
    at_peak = (shares @ gains(np.arange(longest_delay + 1)).T).argmax(axis=1)
    passed = (shares * gains(np.maximum(at_peak + late, 0))).sum(axis=1)
    slopes = []
    for own in (~stable, stable):
        if own.sum() < FEWEST_SPECTRA:
            own = np.ones_like(own)
        lost = (1 - passed[own]).sum()
        slopes.append(float(lost / (speed_m_s * passed)[own].sum()))
    if not np.isfinite(slopes).all() or min(slopes) <= -0.002:
        return None
    return max(slopes[0], 0), max(slopes[1], 0)
