"""The p-values and critical values of families of comparisons: Tukey's for all pairs, and Dunnett's with a reference.

Both are double integrals. scipy.stats takes tens of milliseconds for each value, and a trial of twelve treatments needs
hundreds, so they are summed here on a fixed grid. The tests hold them to SciPy's.
"""

from dataclasses import dataclass
from functools import cache
from typing import Self

import numpy as np
from scipy import special

from n2oflow.common._arrays import FloatArray

ALPHA = 0.05
_Z = np.linspace(-7, 7, 57)
_Z_WEIGHTS = np.exp(-(_Z**2) / 2) / np.exp(-(_Z**2) / 2).sum()
_LIMITS = np.linspace(0, 9, 901)  # of a difference over its true standard error
_STEPS = 400


@dataclass(frozen=True)
class Family:
    name: str
    size: int  # Tukey's count of means
    loadings: tuple[float, ...] = ()  # Dunnett's comparisons i and j have the correlation λ_i λ_j

    @classmethod
    def tukey(cls, n_means: int) -> Self:
        return cls("Tukey", n_means)

    @classmethod
    def dunnett(cls, covariance: FloatArray) -> Self:
        """The correlations are taken as of one common factor (Hsu 1992), which is exact without lost plots."""
        se = np.sqrt(np.diag(covariance))
        correlation = covariance / np.outer(se, se)
        loadings = np.full(len(se), np.sqrt(0.5))
        for _ in range(50):
            np.fill_diagonal(correlation, loadings**2)
            values, vectors = np.linalg.eigh(correlation)
            loadings = np.abs(vectors[:, -1] * np.sqrt(values[-1])).clip(max=0.98)
        return cls("Dunnett", len(se) + 1, tuple(loadings.round(4)))

    def p(self, t: float, df: float) -> float:
        """The chance that the largest |t| of the family is above this one, if no two treatments differ."""
        alone = 2 * special.stdtr(df, -abs(t))
        if self.size == 2:
            return float(alone)
        # The estimated standard error over the true one, on a logarithmic grid that holds all of its mass.
        ends = np.log(special.chdtri(df, [1 - 1e-10, 1e-10]).clip(min=1e-300) / df) / 2
        log_ratio = np.linspace(ends[0], ends[1], _STEPS)
        log_density = df * (log_ratio - np.exp(2 * log_ratio) / 2)
        weights = np.exp(log_density - log_density.max())
        beyond = np.interp(abs(t) * np.exp(log_ratio), _LIMITS, _beyond(self))
        return float(np.clip(beyond @ weights / weights.sum(), alone, 1))

    def critical(self, df: float) -> float:
        """The standard errors to each side of intervals that all hold at once in 95 % of trials."""
        return _critical(self, round(df, 3))


@cache
def _beyond(family: Family) -> FloatArray:
    """For each of `_LIMITS`, the chance that a comparison passes it, if the variance is known."""
    limit = _LIMITS[:, None]
    if not family.loadings:
        between = special.ndtr(_Z) - special.ndtr(_Z - np.sqrt(2) * limit)
        return 1 - family.size * between ** (family.size - 1) @ _Z_WEIGHTS
    within = np.ones((len(_LIMITS), len(_Z)))
    for loading in family.loadings:
        own_sd = np.sqrt(1 - loading**2)
        within *= special.ndtr((loading * _Z + limit) / own_sd) - special.ndtr((loading * _Z - limit) / own_sd)
    return 1 - within @ _Z_WEIGHTS


@cache
def _critical(family: Family, df: float) -> float:
    """By halving, between the value of a single comparison and Bonferroni's."""
    n_pairs = family.size * (family.size - 1) / 2
    low, high = special.stdtrit(df, [1 - ALPHA / 2, 1 - ALPHA / 2 / n_pairs])
    while high - low > 1e-5 * low:
        middle = (low + high) / 2
        low, high = (middle, high) if family.p(middle, df) > ALPHA else (low, middle)
    return float(high)
