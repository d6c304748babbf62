"""Values with their standard errors, and the tests that follow from them.

They are written out because importing scipy.stats takes longer than the jobs that need them.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from n2oflow.common._arrays import FloatArray

_AS_GOOD_AS_INFINITE_DF = 1e9


def t_95(df: float) -> float:
    """The standard errors to each side that hold 95 % of Student's t with `df` degrees of freedom.

    >>> round(t_95(4), 3)
    2.776
    """
    return float(special.stdtrit(min(df, _AS_GOOD_AS_INFINITE_DF), 0.975))


@dataclass(frozen=True)
class Estimate:
    """A value with a standard error that follows Student's t."""

    value: float
    se: float
    df: float

    @property
    def half_width(self) -> float:
        """Of the 95 % interval."""
        return t_95(self.df) * self.se

    def limits(self) -> tuple[float, float]:
        return self.value - self.half_width, self.value + self.half_width

    @property
    def p(self) -> float:
        """The two-sided p-value against a true value of zero. NaN if the standard error is zero."""
        if not self.se:
            return np.nan
        t = abs(self.value) / self.se
        return float(2 * special.stdtr(self.df, -t))


def variance_of_mean(values: FloatArray) -> float:
    """s² / n, or NaN for a single value."""
    if len(values) < 2:
        return np.nan
    return float(values.var(ddof=1)) / len(values)


def mean_of(values: FloatArray) -> Estimate:
    """The mean of independent values. One value has no standard error."""
    se = np.sqrt(variance_of_mean(values))
    return Estimate(values.mean(), se, len(values) - 1)


def satterthwaite_df(variances: ArrayLike, dfs: ArrayLike) -> float:
    """Degrees of freedom of a sum of variances, (Σ v)² / Σ (v² / df) (Satterthwaite 1946).

    It is infinite where no part is both above zero and estimated.

    Parameters
    ----------
    variances
        The parts of the sum, each already multiplied by the square of its weight.
    dfs
        The degrees of freedom of each part; infinite for one that is known.

    Examples
    --------
    >>> satterthwaite_df([1, 1], [3, 3])
    6.0
    """
    parts = np.asarray(variances, float)
    spread = np.sum(parts**2 / np.asarray(dfs, float))
    return float(parts.sum() ** 2 / spread) if spread > 0 else np.inf


def welch_difference(first: FloatArray, second: FloatArray) -> Estimate:
    """The first mean less the second, for independent samples whose variances may differ (Welch 1947).

    Parameters
    ----------
    first, second
        The two samples. If neither varies, or one has a single value, the degrees of freedom are NaN.
    """
    variances = [variance_of_mean(first), variance_of_mean(second)]
    dfs = [len(first) - 1, len(second) - 1]
    variance = sum(variances)
    df = satterthwaite_df(variances, dfs) if variance > 0 else np.nan
    return Estimate(first.mean() - second.mean(), np.sqrt(variance), df)


def fieller_limits(means: FloatArray, covariance: FloatArray, df: float) -> tuple[float, float]:
    """The 95 % limits of the first of two means over the second (Fieller 1954). NaN if the second may be zero.

    They are the ratios r at which (a − r b)² = t² (V_aa − 2 r V_ab + r² V_bb).
    """
    terms = np.outer(means, means) - t_95(df) ** 2 * covariance
    if terms[1, 1] <= 0:
        return np.nan, np.nan
    root = np.sqrt(max(terms[0, 1] ** 2 - terms[0, 0] * terms[1, 1], 0))
    return float((terms[0, 1] - root) / terms[1, 1]), float((terms[0, 1] + root) / terms[1, 1])
