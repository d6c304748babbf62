"""What a sparsely sampled series may have emitted between its samples.

The series is taken as an Ornstein–Uhlenbeck process plus noise, on the scale asinh(flux / s). That scale is
logarithmic above s, which gives the totals their skew. s, the time scale, the share of noise and the variance are all
uncertain, and are drawn from their posterior before each path.
"""

from itertools import product

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from n2oflow._arrays import FloatArray

_TIME_SCALES_H = 24 * np.geomspace(1, 100, 7)
_NOISE_SHARES = (0.01, 0.08, 0.3, 0.6)
_BENDS = np.array([0.1, 0.3, 1, 3])  # s, as a multiple of the mean size of the flux
# Before any sample, the flux is thought to vary by this share of its size. It weighs as much as one sample.
_PRIOR_SPREAD = 0.7
_NODES = 300


def _correlation(a_h: FloatArray, b_h: FloatArray, scale_h: float) -> FloatArray:
    return np.exp(-np.abs(a_h[:, None] - b_h) / scale_h)


def _paths(time_h: FloatArray, scales_h: FloatArray, rng: np.random.Generator) -> FloatArray:
    paths = rng.standard_normal((len(time_h), len(scales_h)))
    kept = np.exp(-np.diff(time_h)[:, None] / scales_h)
    paths[1:] *= np.sqrt(1 - kept**2)
    for i in range(1, len(time_h)):
        paths[i] += kept[i - 1] * paths[i - 1]
    return paths


def possible_totals(time_h: FloatArray, flux: FloatArray, draws: int, rng: np.random.Generator) -> FloatArray:
    """Draws of the integral from the first to the last of two or more samples, in the flux's unit times hours."""
    n, bends = len(flux), _BENDS * max(float(np.abs(flux).mean()), 1e-12)
    z = np.arcsinh(flux[:, None] / bends)
    prior = _PRIOR_SPREAD**2 / (1 + _BENDS**2)
    models = np.array(list(product(_TIME_SCALES_H, _NOISE_SHARES)))

    def factor_of(scale_h: float, noise: float) -> tuple[tuple[FloatArray, bool], FloatArray]:
        factor = cho_factor((1 - noise) * _correlation(time_h, time_h, scale_h) + noise * np.eye(n))
        return factor, cho_solve(factor, np.ones(n))

    squares, evidence = np.empty((2, len(models), len(bends)))
    for i, model in enumerate(models):
        factor, to_mean = factor_of(*model)
        centred = z - to_mean @ z / to_mean.sum()
        squares[i] = prior + (centred * cho_solve(factor, centred)).sum(axis=0)
        evidence[i] = -np.log(np.diag(factor[0])).sum() - np.log(to_mean.sum()) / 2 - n / 2 * np.log(squares[i])
    # The Jacobian makes the scales comparable. One sample's worth of it goes to the mean, whose prior is flat.
    evidence += np.log(prior) / 2 - (n - 1) * np.log(np.hypot(flux[:, None], bends)).mean(axis=0)
    chances = np.exp(evidence - evidence.max()).ravel()
    model, bend = np.divmod(rng.choice(len(chances), draws, p=chances / chances.sum()), len(bends))

    nodes = np.union1d(time_h, np.linspace(time_h[0], time_h[-1], max(_NODES, 3 * n)))
    sd, noise = np.sqrt(squares[model, bend] / rng.chisquare(n, draws)), models[model, 1]
    paths = sd * np.sqrt(1 - noise) * _paths(nodes, models[model, 0], rng)
    # Matheron's rule: each free path is bent to pass the samples.
    miss = z[:, bend] - paths[np.searchsorted(nodes, time_h)] - sd * np.sqrt(noise) * rng.standard_normal((n, draws))
    for i in np.unique(model):
        factor, to_mean = factor_of(*models[i])
        own = miss[:, model == i]
        mean = to_mean @ own / to_mean.sum()
        pull = (1 - models[i, 1]) * _correlation(nodes, time_h, models[i, 0])
        paths[:, model == i] += mean + pull @ cho_solve(factor, own - mean)
    smearing = np.exp(np.minimum(noise * sd**2 / 2, 3))
    return bends[bend] * smearing * np.trapezoid(np.sinh(paths.clip(-30, 30)), nodes, axis=0)
