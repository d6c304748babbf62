"""Least-squares diffusivities from one pulse, with 95 % intervals."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from n2oflow._arrays import FloatArray
from n2oflow._fit import minimise_on_grid
from n2oflow.tracer._column import Pulse

# Diffusivity in water and in free air (Shcherbak 2013, ch. 2).
BOUNDS_M2_S = (1e-9, 1.38e-5)
_LOG_BOUNDS = np.log(BOUNDS_M2_S)
_GRID = np.linspace(_LOG_BOUNDS[0], _LOG_BOUNDS[1], 13)
_STEP = 1e-4
# A layer that the samples say nothing of stays near the port's D, with this standard deviation of ln D.
_PRIOR_SD = np.log(10)
_USUAL_ERROR = 0.02


class Fit(NamedTuple):
    """One value for each layer, in m²/s; and the model's excess at each sample."""

    diffusivity: FloatArray
    low: FloatArray
    high: FloatArray
    fitted_ppm: FloatArray


@lru_cache(16)
def _draws(count: int) -> FloatArray:
    return np.random.default_rng(0).standard_normal((4000, count))


def _with_interval(
    log_d: FloatArray,
    slopes: FloatArray,
    weights: FloatArray,
    fitted: FloatArray,
    excess: FloatArray,
    background: FloatArray,
    prior: float = 0,
) -> Fit:
    """Carry an error that is proportional to the concentration through the linearised fit.

    Its size comes from the residuals, leaving out samples that the pulse has barely reached. The fit does not weigh
    samples by that error, so estimate over standard error is not quite Student's t: its quantile is simulated.
    """
    peak = np.abs(fitted).max()
    noise = np.abs(fitted) + background + 1e-4 * peak + np.finfo(float).tiny
    telling = noise > 1e-3 * peak
    directions, sizes, _ = np.linalg.svd((slopes / noise[:, None])[telling], full_matrices=False)
    explained = directions[:, sizes > 1e-6 * sizes.max()]
    half = np.full(len(log_d), np.nan)
    if len(explained) > explained.shape[1] > 0:

        def scatter(errors: FloatArray) -> FloatArray:
            own = errors[..., telling]
            return np.sqrt(((own - own @ explained @ explained.T) ** 2).sum(axis=-1, keepdims=True))

        weighted = slopes * weights[:, None] ** 2
        inverse = np.linalg.pinv(slopes.T @ weighted + prior**2 * np.eye(len(log_d)))
        draws = _draws(len(noise))
        ratio = np.quantile(np.abs(draws @ (inverse @ weighted.T * noise).T) / scatter(draws), 0.95, axis=0)
        from_prior = 1.96 * _PRIOR_SD * prior**2 * np.linalg.norm(inverse, axis=1)
        half = np.hypot(ratio * scatter((excess - fitted) / noise), from_prior)
    low, high = (np.exp(np.clip(log_d + sign * half, *_LOG_BOUNDS)) for sign in (-1, 1))
    return Fit(np.exp(log_d), low, high, fitted)


def fit_single_port(pulse: Pulse, amount_ppm_m3: float, excess_ppm: FloatArray, background_ppm: FloatArray) -> Fit:
    """The one D within `BOUNDS_M2_S` that minimises the squared error in concentration, as in the dissertation."""

    def model(log_d: float) -> FloatArray:
        return amount_ppm_m3 * pulse.uniform(float(np.exp(log_d)))

    best = minimise_on_grid(lambda log_d: float(((model(log_d) - excess_ppm) ** 2).sum()), _GRID)
    fitted = model(best)
    slopes = (model(best + _STEP) - fitted)[:, None] / _STEP
    return _with_interval(np.array([best]), slopes, np.ones(len(fitted)), fitted, excess_ppm, background_ppm)


def fit_layers(
    pulse: Pulse, amount_ppm_m3: float, excess_ppm: FloatArray, background_ppm: FloatArray, start_m2_s: FloatArray
) -> Fit:
    """A D for each layer. Residuals are relative, down to 1 % of the peak, or the first sample would outweigh all."""
    from scipy.optimize import least_squares

    weights = 1 / (np.abs(excess_ppm) + background_ppm + 0.01 * np.abs(excess_ppm).max())
    centre, prior = np.clip(np.log(start_m2_s), *(_LOG_BOUNDS + np.array([0.01, -0.01]))), _USUAL_ERROR / _PRIOR_SD

    def residuals(shift: FloatArray) -> FloatArray:
        misfit = amount_ppm_m3 * pulse.layered(np.exp(centre + shift)) - excess_ppm
        return np.concatenate([weights * misfit, prior * shift])

    bounds = _LOG_BOUNDS[0] - centre, _LOG_BOUNDS[1] - centre
    found = least_squares(residuals, np.zeros(len(centre)), bounds=bounds, ftol=1e-3, xtol=1e-4)
    count = len(weights)
    fitted, slopes = excess_ppm + found.fun[:count] / weights, found.jac[:count] / weights[:, None]
    return _with_interval(centre + found.x, slopes, weights, fitted, excess_ppm, background_ppm, prior)
