"""Least-squares diffusivities from one pulse, with 95 % intervals."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from n2oflow.common._arrays import BoolArray, FloatArray
from n2oflow.common._fit import minimise_on_grid
from n2oflow.tracer._column import Pulse

# Diffusivity in water and in free air (Shcherbak 2013, ch. 2).
BOUNDS_M2_S = (1e-9, 1.38e-5)
_LOG_BOUNDS = np.log(BOUNDS_M2_S)
_GRID = np.linspace(_LOG_BOUNDS[0], _LOG_BOUNDS[1], 13)
_STEP = 1e-4
# A layer that the samples say nothing of stays near the port's D, with this standard deviation of ln D.
_PRIOR_SD = np.log(10)
_USUAL_ERROR = 0.02
_CLEARLY_BETTER = 0.5  # of the misfit


class Fit(NamedTuple):
    """One value for each layer, in m²/s; and the model's excess at each sample."""

    diffusivity: FloatArray
    low: FloatArray
    high: FloatArray
    fitted_ppm: FloatArray


def is_on_bound(diffusivity_m2_s: FloatArray) -> BoolArray:
    lowest, highest = BOUNDS_M2_S
    return (diffusivity_m2_s < 1.001 * lowest) | (diffusivity_m2_s > 0.999 * highest)


@lru_cache(16)
def _draws(count: int) -> FloatArray:
    return np.random.default_rng(0).standard_normal((4000, count))


def _half_widths(
    slopes: FloatArray, weights: FloatArray, residuals: FloatArray, noise: FloatArray, telling: BoolArray, prior: float
) -> FloatArray:
    """Of the 95 % interval of each ln D. NaN if the samples leave no freedom to tell the size of the error.

    Parameters
    ----------
    slopes
        How each sample's fitted excess changes with each ln D, ppm.
    weights, prior
        Those of the fit: of each sample, and of the pull on each ln D towards its start.
    residuals, noise
        Of each sample, ppm. The noise is known only up to a factor, which the residuals give.
    telling
        The samples whose residuals count for that.
    """
    n_layers = slopes.shape[1]
    relative_slopes = slopes / noise[:, None]
    directions, sizes, _ = np.linalg.svd(relative_slopes[telling], full_matrices=False)
    explained = directions[:, sizes > 1e-6 * sizes.max()]
    n_samples, n_fitted = explained.shape
    if not n_samples > n_fitted > 0:
        return np.full(n_layers, np.nan)

    def scatter(errors: FloatArray) -> FloatArray:
        own = errors[..., telling]
        unexplained = own - own @ explained @ explained.T
        return np.sqrt((unexplained**2).sum(axis=-1, keepdims=True))

    weighted = slopes * weights[:, None] ** 2
    inverse = np.linalg.pinv(slopes.T @ weighted + prior**2 * np.eye(n_layers))
    effect_of_noise = inverse @ weighted.T * noise
    draws = _draws(len(noise))
    error_over_scatter = np.abs(draws @ effect_of_noise.T) / scatter(draws)
    from_samples = np.quantile(error_over_scatter, 0.95, axis=0) * scatter(residuals / noise)
    from_prior = 1.96 * _PRIOR_SD * prior**2 * np.linalg.norm(inverse, axis=1)
    return np.hypot(from_samples, from_prior)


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
    half = _half_widths(slopes, weights, excess - fitted, noise, noise > 1e-3 * peak, prior)
    low = np.clip(log_d - half, *_LOG_BOUNDS)
    high = np.clip(log_d + half, *_LOG_BOUNDS)
    return Fit(np.exp(log_d), np.exp(low), np.exp(high), fitted)


def fit_single_port(pulse: Pulse, amount_ppm_m3: float, excess_ppm: FloatArray, background_ppm: FloatArray) -> Fit:
    """The one D within `BOUNDS_M2_S` that minimises the squared error in concentration, as in the dissertation.

    Parameters
    ----------
    pulse
        The solver, set up for the samples' places and times.
    amount_ppm_m3
        The volume injected in m³, times its concentration.
    excess_ppm, background_ppm
        Of each sample: above the background, and the background itself.
    """

    def model(log_d: float) -> FloatArray:
        return amount_ppm_m3 * pulse.uniform(float(np.exp(log_d)))

    def squared_error(log_d: float) -> float:
        return float(np.sum((model(log_d) - excess_ppm) ** 2))

    best = minimise_on_grid(squared_error, _GRID)
    fitted = model(best)
    slopes = (model(best + _STEP) - fitted) / _STEP
    weights = np.ones(len(fitted))
    return _with_interval(np.array([best]), slopes[:, None], weights, fitted, excess_ppm, background_ppm)


def _relative_weights(excess_ppm: FloatArray, background_ppm: FloatArray) -> FloatArray:
    size = np.abs(excess_ppm)
    return 1 / (size + background_ppm + 0.01 * size.max())


def fit_layers(
    pulse: Pulse, amount_ppm_m3: float, excess_ppm: FloatArray, background_ppm: FloatArray, start_m2_s: FloatArray
) -> Fit:
    """A D for each layer. Residuals are relative, down to 1 % of the peak, or the first sample would outweigh all.

    Parameters
    ----------
    pulse, amount_ppm_m3, excess_ppm, background_ppm
        As for `fit_single_port`.
    start_m2_s
        The first guess for each layer.
    """
    from scipy.optimize import least_squares

    weights = _relative_weights(excess_ppm, background_ppm)
    prior = _USUAL_ERROR / _PRIOR_SD
    lowest, highest = _LOG_BOUNDS
    centre = np.clip(np.log(start_m2_s), lowest + 0.01, highest - 0.01)

    def residuals(shift: FloatArray) -> FloatArray:
        misfit = amount_ppm_m3 * pulse.layered(np.exp(centre + shift)) - excess_ppm
        return np.concatenate([weights * misfit, prior * shift])

    bounds = lowest - centre, highest - centre
    found = least_squares(residuals, np.zeros(len(centre)), bounds=bounds, ftol=1e-3, xtol=1e-4)
    count = len(weights)
    fitted = excess_ppm + found.fun[:count] / weights
    slopes = found.jac[:count] / weights[:, None]
    return _with_interval(centre + found.x, slopes, weights, fitted, excess_ppm, background_ppm, prior)


def best_layered_fit(
    pulses: list[Pulse],
    amount_ppm_m3: float,
    excess_ppm: FloatArray,
    background_ppm: FloatArray,
    start_m2_s: FloatArray,
) -> tuple[Fit, int]:
    """The layered fit of the first of `pulses`, unless another leaves under half its misfit; and which one it is."""
    weights = _relative_weights(excess_ppm, background_ppm)
    fits = [fit_layers(pulse, amount_ppm_m3, excess_ppm, background_ppm, start_m2_s) for pulse in pulses]
    misfits = [np.linalg.norm(weights * (fit.fitted_ppm - excess_ppm)) for fit in fits]
    best = int(np.argmin(misfits))
    chosen = best if misfits[best] < _CLEARLY_BETTER * misfits[0] else 0
    return fits[chosen], chosen
