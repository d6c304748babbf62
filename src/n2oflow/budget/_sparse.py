"""What a sparsely sampled series may have emitted between its samples.

The series is taken as an Ornstein–Uhlenbeck process plus noise, on the scale asinh(flux / s). That scale is
logarithmic above s, which gives the totals their skew. s, the time scale, the share of noise and the variance are all
uncertain, and are drawn from their posterior before each path. The model and its priors are n2oflow's own, not a
paper's: docs/evidence/budget.md gives how often their limits hold the truth.
"""

from itertools import product

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from n2oflow.common._arrays import FloatArray

_TIME_SCALES_H = 24 * np.geomspace(1, 100, 7)
_NOISE_SHARES = (0.01, 0.08, 0.3, 0.6)
_BENDS = np.array([0.1, 0.3, 1, 3])  # s, as a multiple of the mean size of the flux
# Before any sample, the flux is thought to vary by this share of its size. It weighs as much as one sample.
_PRIOR_SPREAD = 0.7
_MODELS = np.array(list(product(_TIME_SCALES_H, _NOISE_SHARES)))
_NODES = 300


def _correlation(a_h: FloatArray, b_h: FloatArray, scale_h: float) -> FloatArray:
    return np.exp(-np.abs(a_h[:, None] - b_h) / scale_h)


def _paths(time_h: FloatArray, scales_h: FloatArray, rng: np.random.Generator) -> FloatArray:
    """Paths of unit variance, one for each time scale: time × path."""
    paths = rng.standard_normal((len(time_h), len(scales_h)))
    kept = np.exp(-np.diff(time_h)[:, None] / scales_h)
    paths[1:] *= np.sqrt(1 - kept**2)
    for i in range(1, len(time_h)):
        paths[i] += kept[i - 1] * paths[i - 1]
    return paths


def _factored(time_h: FloatArray, scale_h: float, noise: float) -> tuple[tuple[FloatArray, bool], FloatArray]:
    """The Cholesky factor of the samples' correlation, and their weights in the mean, which do not yet sum to one."""
    n = len(time_h)
    factor = cho_factor((1 - noise) * _correlation(time_h, time_h, scale_h) + noise * np.eye(n))
    return factor, cho_solve(factor, np.ones(n))


def _posterior(time_h: FloatArray, flux: FloatArray, bends: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The chance of each of `_MODELS` on each scale, and the sum of squares that gives its variance: model × bend."""
    n = len(flux)
    z = np.arcsinh(flux[:, None] / bends)
    prior = _PRIOR_SPREAD**2 / (1 + _BENDS**2)
    squares, evidence = np.empty((2, len(_MODELS), len(bends)))
    for i, model in enumerate(_MODELS):
        factor, to_mean = _factored(time_h, *model)
        centred = z - to_mean @ z / to_mean.sum()
        squares[i] = prior + (centred * cho_solve(factor, centred)).sum(axis=0)
        half_log_determinant = np.log(np.diag(factor[0])).sum()
        of_mean = np.log(to_mean.sum()) / 2
        of_variance = n / 2 * np.log(squares[i])
        evidence[i] = -half_log_determinant - of_mean - of_variance
    # The Jacobian makes the scales comparable. One sample's worth of it goes to the mean, whose prior is flat.
    log_stretch = np.log(np.hypot(flux[:, None], bends)).mean(axis=0)
    evidence += np.log(prior) / 2 - (n - 1) * log_stretch
    chances = np.exp(evidence - evidence.max())
    return chances / chances.ravel().sum(), squares


def possible_totals(time_h: FloatArray, flux: FloatArray, draws: int, rng: np.random.Generator) -> FloatArray:
    """Draws of the integral from the first to the last of two or more samples, in the flux's unit times hours.

    Parameters
    ----------
    time_h, flux
        Of each sample, in order.
    draws
        How many.
    """
    n = len(flux)
    bends = _BENDS * max(float(np.abs(flux).mean()), 1e-12)
    chances, squares = _posterior(time_h, flux, bends)
    drawn = rng.choice(chances.size, draws, p=chances.ravel())
    model, bend = np.divmod(drawn, len(bends))
    scale_h, noise = _MODELS[model].T
    sd = np.sqrt(squares[model, bend] / rng.chisquare(n, draws))

    nodes_h = np.union1d(time_h, np.linspace(time_h[0], time_h[-1], max(_NODES, 3 * n)))
    paths = sd * np.sqrt(1 - noise) * _paths(nodes_h, scale_h, rng)
    # Matheron's rule: each free path is bent to pass the samples.
    samples = np.arcsinh(flux[:, None] / bends)[:, bend]
    at_samples = paths[np.searchsorted(nodes_h, time_h)]
    miss = samples - at_samples - sd * np.sqrt(noise) * rng.standard_normal((n, draws))
    for number in np.unique(model):
        own_scale_h, own_noise = _MODELS[number]
        factor, to_mean = _factored(time_h, own_scale_h, own_noise)
        own = miss[:, model == number]
        mean = to_mean @ own / to_mean.sum()
        pull = (1 - own_noise) * _correlation(nodes_h, time_h, own_scale_h)
        paths[:, model == number] += mean + pull @ cho_solve(factor, own - mean)

    # The paths lack the noise, which raises a log-normal mean by exp(σ²/2). The caps keep wild draws finite.
    smearing = np.exp(np.minimum(noise * sd**2 / 2, 3))
    integrals = np.trapezoid(np.sinh(paths.clip(-30, 30)), nodes_h, axis=0)
    return bends[bend] * smearing * integrals
