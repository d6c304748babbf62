"""The difference that a trial could have detected, and the replicates needed for a given one."""

from bisect import bisect_left

import numpy as np
from scipy import special

from n2oflow.budget._families import Family

POWER = 0.8
_MOST_REPLICATES = 1000


def detectable(se: float, df: float, family: Family) -> float:
    """The true difference that the family's test finds in 80 % of trials, in the unit of `se`.

    Parameters
    ----------
    se, df
        Of the estimated difference.

    Examples
    --------
    >>> round(detectable(1, 1e6, Family.tukey(2)), 2)
    2.8
    """
    return se * float(special.nctdtrinc(df, 1 - POWER, family.critical(df)))


def replicates_needed(difference: float, se: float, df: float, n: float, family: Family) -> float:
    """The fewest with which `difference` is detectable, if `n` gave this `se` and `df`. NaN if over a thousand.

    The variance goes as 1/n, and the degrees of freedom as n − 1.
    """

    def is_enough(more: int) -> bool:
        return detectable(se * np.sqrt(n / more), max(df * (more - 1) / (n - 1), 1), family) <= difference

    counts = range(2, _MOST_REPLICATES + 1)
    first = bisect_left(counts, True, key=is_enough)
    return counts[first] if first < len(counts) else np.nan
