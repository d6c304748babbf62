"""A linear mixed model with a mean for each cell and random intercepts, tested by Kenward and Roger's (1997) method.

statsmodels' MixedLM has no denominator degrees of freedom, and with three or four blocks its tests are far too ready
to find a difference (docs/evidence/designs.md). The tests hold this fit to lme4, pbkrtest and statsmodels.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from n2oflow.common._arrays import FloatArray, IntArray
from n2oflow.common._estimates import Estimate

_MOST_STEPS = 200
_UNDAMPED_STEPS = 15
_LEAST_RESIDUAL = 1e-7  # of the variance within cells. It keeps the covariance invertible where blocks explain it all


class FTest(NamedTuple):
    f: float
    df_effect: int
    df: float
    p: float


@dataclass(frozen=True)
class Fit:
    """In Kenward and Roger's letters, `plain` is Φ, `covariance` is Φ_A and `of_variances` is W."""

    means: FloatArray  # of the cells
    covariance: FloatArray  # of the means, allowing for the variances being estimated
    plain: FloatArray  # the same, as if they were known
    slopes: FloatArray  # of `plain`, by each variance: variance × cell × cell
    of_variances: FloatArray  # their own covariance
    log_likelihood: float  # restricted, without its constant

    def estimate(self, weights: FloatArray) -> Estimate:
        """A weighted sum of the cells' means."""
        gradient = self.slopes @ weights @ weights
        df = 2 * (weights @ self.plain @ weights) ** 2 / (gradient @ self.of_variances @ gradient)
        se = np.sqrt(weights @ self.covariance @ weights)
        return Estimate(float(weights @ self.means), float(se), float(df))

    def test(self, contrasts: FloatArray) -> FTest:
        """Whether all of some independent contrasts (contrast × cell) are zero."""
        q = len(contrasts)
        values = contrasts @ self.means
        wald = values @ np.linalg.solve(contrasts @ self.covariance @ contrasts.T, values) / q
        relative = np.linalg.solve(contrasts @ self.plain @ contrasts.T, contrasts @ self.slopes @ contrasts.T)
        traces = np.trace(relative, axis1=1, axis2=2)
        a1 = traces @ self.of_variances @ traces
        a2 = np.einsum("ij,iab,jba->", self.of_variances, relative, relative)
        scale, df = _scale_and_df(q, a1, a2)
        return FTest(float(scale * wald), q, df, float(special.fdtrc(q, df, scale * wald)))


def _scale_and_df(q: int, a1: float, a2: float) -> tuple[float, float]:
    """λ and m of Kenward and Roger's section 4. They match two moments of F, which needs over two degrees."""
    of_one_stratum = 2 * q / a2
    if np.isclose(a1, q * a2) or of_one_stratum <= 2.5:
        return 1.0, of_one_stratum
    b = (a1 + 6 * a2) / (2 * q)
    g = ((q + 1) * a1 - (q + 4) * a2) / ((q + 2) * a2)
    c1, c2, c3 = np.array([g, q - g, q + 2 - g]) / (3 * q + 2 * (1 - g))
    mean = 1 / (1 - a2 / q)
    variance = 2 / q * (1 + c1 * b) / ((1 - c2 * b) ** 2 * (1 - c3 * b))
    rho = variance / (2 * mean**2)
    df = 4 + (q + 2) / (q * rho - 1)
    return (df / (mean * (df - 2)), df) if df > 2 else (1.0, of_one_stratum)


def _indicators(codes: IntArray) -> FloatArray:
    return (codes[:, None] == np.unique(codes)).astype(float)


def _information(projector: FloatArray, terms: Sequence[FloatArray]) -> FloatArray:
    """tr(P Z_i Z_i' P Z_j Z_j'), which is twice the expected information on the variances."""
    projected = [projector @ term for term in terms]
    return np.array([[np.sum((first.T @ second) ** 2) for second in projected] for first in terms])


def _inverse(information: FloatArray) -> FloatArray:
    """Scaled first, as the variances may differ by many powers of ten."""
    size = np.sqrt(np.diag(information))
    scale = np.outer(size, size)
    return np.linalg.pinv(information / scale, hermitian=True) / scale


def _separable(within_cells: FloatArray, groups: Sequence[IntArray]) -> list[FloatArray]:
    """The residual, and each random term that the data can tell from the cells and from the terms before it."""
    terms = [np.eye(len(within_cells))]
    for codes in groups:
        more = [*terms, _indicators(codes)]
        if np.linalg.matrix_rank(_information(within_cells, more), tol=1e-8) == len(more):
            terms = more
    return terms


def _step(information: FloatArray, squares: FloatArray, least_residual: float) -> FloatArray:
    """One step of Fisher's scoring. A variance that would be negative is held at its bound."""
    bounds = np.zeros(len(squares))
    bounds[0] = least_residual
    variances = bounds.copy()
    free = np.ones(len(squares), bool)
    while free.any():
        left = squares[free] - information[np.ix_(free, ~free)] @ bounds[~free]
        variances[free] = _inverse(information[np.ix_(free, free)]) @ left
        if (variances >= bounds).all():
            break
        worst = np.argmin(variances - bounds)
        free[worst] = False
        variances[worst] = bounds[worst]
    return variances


class _State:
    """The model at one set of variances."""

    def __init__(self, design: FloatArray, terms: Sequence[FloatArray], variances: FloatArray) -> None:
        covariance = np.sum([variance * term @ term.T for variance, term in zip(variances, terms, strict=True)], axis=0)
        self.inverse = np.linalg.inv(covariance)
        self.weighted = self.inverse @ design
        self.plain = np.linalg.inv(design.T @ self.weighted).astype(np.float64)
        self.projector = self.inverse - self.weighted @ self.plain @ self.weighted.T
        self.information = _information(self.projector, terms)


def _tested(state: _State, terms: Sequence[FloatArray], values: FloatArray) -> Fit:
    of_variances = 2 * _inverse(state.information)
    to_means = state.weighted @ state.plain
    spread = np.array([term @ (term.T @ to_means) for term in terms])
    # Φ (Q_ij − P_i Φ P_j) Φ, summed with the weights W_ij.
    mixed = np.tensordot(of_variances, spread, axes=1)
    inflation = np.sum(spread.transpose(0, 2, 1) @ state.projector @ mixed, axis=0)
    determinants = np.linalg.slogdet(state.inverse)[1] + np.linalg.slogdet(state.plain)[1]
    return Fit(
        means=to_means.T @ values,
        covariance=state.plain + 2 * inflation,
        plain=state.plain,
        slopes=to_means.T @ spread,
        of_variances=of_variances,
        log_likelihood=float(determinants - values @ state.projector @ values) / 2,
    )


def fit_mixed(values: FloatArray, cells: IntArray, groups: Sequence[IntArray]) -> Fit | None:
    """The restricted maximum-likelihood fit, or None if nothing varies within a cell.

    Parameters
    ----------
    values, cells
        Of each replicate. The cells are numbered from 0, and each has a fixed mean.
    groups
        For each random term, such as the blocks, the number of each replicate's group.
    """
    design = _indicators(cells)
    within_cells = np.eye(len(values)) - design @ np.linalg.pinv(design)
    residuals = within_cells @ values
    if np.abs(residuals).max() <= 1e-9 * np.abs(values).max():
        return None
    variance = residuals @ residuals / (len(values) - design.shape[1])
    terms = _separable(within_cells, groups)
    variances = np.full(len(terms), variance / len(terms))
    for step in range(_MOST_STEPS):
        state = _State(design, terms, variances)
        projected = state.projector @ residuals
        squares = np.array([np.sum((term.T @ projected) ** 2) for term in terms])
        change = _step(state.information, squares, _LEAST_RESIDUAL * variance) - variances
        if np.abs(change).max() < 1e-7 * variance:
            break
        variances = variances + (change if step < _UNDAMPED_STEPS else change / 2)
    return _tested(state, terms, values)
