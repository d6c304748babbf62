"""The analysis of variance of one set of replicates, on the plain and on the logarithmic scale."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import combinations

import numpy as np
import pandas as pd
from scipy.linalg import helmert

from n2oflow.budget._mixed import Fit, FTest, fit_mixed
from n2oflow.common._arrays import FloatArray

Cell = tuple[str, ...]
_CLEARLY_BETTER = 1.92  # in log likelihood: half of the 95 % point of χ² with one degree


@dataclass(frozen=True)
class Model:
    """A mean for each combination of the fixed factors' levels. Every combination has a replicate."""

    cells: pd.DataFrame  # the levels of each
    plain_means: FloatArray
    linear: Fit | None
    log: Fit | None
    scale: str  # the one that the tests are read from

    @property
    def fits(self) -> dict[str, Fit]:
        return {name: fit for name, fit in (("linear", self.linear), ("log", self.log)) if fit}

    def weights(self, levels: Mapping[str, str]) -> FloatArray:
        """Those of a marginal mean: the cells with these levels, all alike."""
        chosen = np.all([self.cells[name].to_numpy() == level for name, level in levels.items()], axis=0)
        return chosen / chosen.sum()

    def contrasts(self, term: Sequence[str]) -> FloatArray:
        """Those that are zero if a main effect or interaction is. They give the test of type III."""
        parts = []
        for name, levels in self.cells.items():
            n = levels.nunique()
            parts.append(helmert(n) if name in term else np.full((1, n), 1 / n))
        return reduce(np.kron, parts)

    def tests(self) -> Iterator[tuple[Cell, str, FTest]]:
        """Each term on each scale."""
        varied = [name for name, levels in self.cells.items() if levels.nunique() > 1]
        for order in range(1, len(varied) + 1):
            for term in combinations(varied, order):
                for scale, fit in self.fits.items():
                    yield term, scale, fit.test(self.contrasts(term))


def are_crossed(levels: pd.DataFrame) -> bool:
    """Whether every combination of these columns' levels occurs."""
    return bool(len(levels.drop_duplicates()) == levels.nunique().prod())


def _log_will_do(totals: FloatArray, n_cells: int, linear: Fit, log: Fit) -> bool:
    """Whether the plain scale does not fit clearly better, by Box and Cox's (1964) likelihood with its Jacobian.

    Totals are mostly skewed. To take whichever scale fits a little better would raise false alarms.
    """
    of_log = log.log_likelihood - (len(totals) - n_cells) * np.log(totals).mean()
    return bool(linear.log_likelihood - of_log < _CLEARLY_BETTER)


def fit_model(
    totals: FloatArray, fixed: pd.DataFrame, random: Sequence[pd.DataFrame], scale: str, offset_kgN_ha: float = 0
) -> Model:
    """Fit both scales, as far as the totals allow.

    Parameters
    ----------
    totals
        Of each replicate, kg N/ha.
    fixed
        Its level of each fixed factor. They must be crossed.
    random
        For each random term, the columns whose combinations are its groups.
    scale
        ``linear``, ``log`` or ``auto``. There is no logarithm of a total at or below minus `offset_kgN_ha`.
    """
    codes, levels = zip(*(pd.factorize(column) for _, column in fixed.items()), strict=True)
    cell = np.ravel_multi_index(codes, [len(own) for own in levels])
    cells = pd.MultiIndex.from_product(levels, names=list(fixed)).to_frame(index=False)
    groups = [np.unique(term.to_numpy(str), axis=0, return_inverse=True)[1].ravel() for term in random]
    linear = fit_mixed(totals, cell, groups)
    raised = totals + offset_kgN_ha
    log = fit_mixed(np.log(raised), cell, groups) if linear and (raised > 0).all() else None
    if linear is None or log is None:
        scale = "linear" if linear else ""
    elif scale == "auto":
        scale = "log" if _log_will_do(raised, len(cells), linear, log) else "linear"
    return Model(cells, np.bincount(cell, totals) / np.bincount(cell), linear, log, scale)
