"""Filling a dense series from several members, weighed by blocked cross-validation on the series itself.

Trees win where peaks recur with the drivers, but in a season with one peak they have nothing to learn from, and
interpolation wins. The members in between take the level from neighbouring fluxes, and from the drivers only how a
gap differs from its neighbours.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from n2oflow.budget._blocks import FOLDS, Blocks, distance_h
from n2oflow.budget._smoother import fit_process, smooth
from n2oflow.common._arrays import BoolArray, FloatArray, IntArray

MEMBERS = ("daily_means", "smoother", "smoother_and_drivers", "log_smoother_and_drivers", "smoother_and_trees", "trees")
# Weights differ by the hours to the nearest measurement.
REACHES_H = (3, 24, np.inf)
_RIDGE = 0.02
# The weights to fall back on where a single peak makes most of the error, so that hiding it teaches little.
_CAUTIOUS = np.array([0.6, 0.3, 0, 0, 0.1, 0])
_TREES_IN_TRIALS, _TREES_IN_THE_END = 12, 60
_FEWEST_FOR_OWN_WEIGHTS = 20  # hidden fluxes at one reach
_WEEKS_FOR_HALF_TRUST = 4


@dataclass(frozen=True)
class Ensemble:
    predicted: FloatArray  # at every row
    held_out: FloatArray  # block length × row, as from `Blocks.predictions`
    weights: FloatArray  # reach × member


def between_daily_means(time_h: FloatArray, flux: FloatArray) -> FloatArray:
    known = np.isfinite(flux)
    _, day, count = np.unique(time_h[known] // 24, return_inverse=True, return_counts=True)
    mean_time_h = np.bincount(day, time_h[known]) / count
    mean_flux = np.bincount(day, flux[known]) / count
    return np.interp(time_h, mean_time_h, mean_flux)


def _trees(x: FloatArray, y: FloatArray, new: FloatArray, leaf: int, count: int) -> FloatArray:
    from sklearn.ensemble import ExtraTreesRegressor

    samples = min(len(y), 2500)
    forest = ExtraTreesRegressor(count, min_samples_leaf=leaf, max_features=0.4, bootstrap=True, max_samples=samples)
    return forest.set_params(random_state=0).fit(x, y).predict(new)


def _ridge(x: FloatArray, y: FloatArray, weight: FloatArray) -> FloatArray:
    weighted = x * weight[:, None]
    penalty = _RIDGE * weight.sum() * np.eye(x.shape[1])
    return np.linalg.solve(weighted.T @ x + penalty, weighted.T @ y)


class _Context(NamedTuple):
    """What the visible fluxes say about some rows."""

    reach: IntArray
    daily_means: FloatArray
    smoothed: FloatArray
    logged: FloatArray  # smoothed on the asinh scale
    trees: FloatArray
    anomalies: FloatArray  # how each feature differs from what the same smoother would make of it

    def at(self, rows: BoolArray) -> "_Context":
        return _Context._make(part[rows] for part in self)


class _Members:
    def __init__(self, time_h: FloatArray, flux: FloatArray, features: FloatArray) -> None:
        self.time_h = time_h
        self.flux = flux
        self.features = features
        # asinh is a logarithm for peaks, and leaves small and negative fluxes as they are.
        self.scale = max(float(np.nanmean(np.abs(flux))), 1e-9)
        self.plain = fit_process(time_h, flux)
        self.log = fit_process(time_h, np.arcsinh(flux / self.scale))

    def context(self, visible: BoolArray, rows: BoolArray, trees: int) -> _Context:
        flux = np.where(visible, self.flux, np.nan)
        beside_features = np.column_stack([np.arcsinh(flux / self.scale), self.features])
        smoothed = smooth(self.time_h, beside_features, self.log)
        timed = np.column_stack([self.features, self.time_h])
        return _Context(
            reach=np.searchsorted(REACHES_H, distance_h(self.time_h, visible)[rows]),
            daily_means=between_daily_means(self.time_h, flux)[rows],
            smoothed=smooth(self.time_h, flux, self.plain)[rows],
            logged=smoothed[rows, 0],
            trees=_trees(timed[visible], flux[visible], timed[rows], 5, trees),
            anomalies=(self.features - smoothed[:, 1:])[rows],
        )

    def _smearing(self, reach: IntArray, flux: FloatArray, logged: FloatArray) -> FloatArray:
        """For each reach, what undoes the loss in coming back from a logarithm. It grows away from measurements."""
        wanted = np.bincount(reach, np.hypot(flux / self.scale, 1), len(REACHES_H))
        got = np.bincount(reach, np.cosh(logged.clip(-20, 20)), len(REACHES_H))
        return ((wanted + 1) / (got + 1)).clip(1, 1.25)

    def predict(self, seen: _Context, flux: FloatArray, new: _Context, trees: int) -> FloatArray:
        """Each member's flux for `new` contexts, after learning from the `seen` contexts of hidden fluxes."""
        level = np.hypot(seen.smoothed, self.scale)
        relative_slopes = _ridge(seen.anomalies, (flux - seen.smoothed) / level, level**2)
        by_drivers = np.hypot(new.smoothed, self.scale) * (new.anomalies @ relative_slopes)

        surprise = np.arcsinh(flux / self.scale) - seen.logged
        log_slopes = _ridge(seen.anomalies, surprise, np.ones(len(flux)))
        logged_by_drivers = new.logged + new.anomalies @ log_slopes
        known, unknown = (np.column_stack([rows.logged, rows.anomalies]) for rows in (seen, new))
        logged_by_trees = new.logged + _trees(known, surprise, unknown, 10, trees)
        smearing = self._smearing(seen.reach, flux, seen.logged + seen.anomalies @ log_slopes)
        scale = self.scale * smearing[new.reach]

        members = [
            new.daily_means,
            new.smoothed,
            new.smoothed + by_drivers,
            scale * np.sinh(logged_by_drivers.clip(-20, 20)),
            scale * np.sinh(logged_by_trees),
            new.trees,
        ]
        return np.column_stack(members).clip(flux.min(), flux.max())


def _least_error_mix(products: FloatArray) -> FloatArray:
    """The non-negative weights w that sum to one and minimise wᵀ P w, for the products P of the members' errors."""
    n = len(MEMBERS)
    root = np.linalg.cholesky(products + 1e-9 * np.eye(n)).T
    weights, _ = nnls(np.vstack([root, np.ones(n)]), np.append(np.zeros(n), 1))
    return weights / weights.sum()


def _weights(members: FloatArray, flux: FloatArray, week: FloatArray, rng: np.random.Generator) -> FloatArray:
    """Non-negative weights that sum to one, averaged over resamples of whole weeks so that no one peak sets them.

    Parameters
    ----------
    members
        What each predicted for the hidden fluxes: flux × member.
    flux, week
        The hidden fluxes, and the week of each.
    """
    errors = members - flux[:, None]
    weeks = [errors[week == number] for number in np.unique(week)]
    products = np.array([own.T @ own for own in weeks])
    products /= max(np.trace(products.sum(axis=0)), 1e-300)
    resamples = rng.exponential(size=(40, len(products)))
    drawn = [_least_error_mix(np.tensordot(counts, products, 1)) for counts in resamples]
    by_week = products[:, 0, 0] + 1e-100
    telling_weeks = by_week.sum() ** 2 / (by_week @ by_week)
    towards_half = (telling_weeks - 1) / (_WEEKS_FOR_HALF_TRUST - 1)
    trust = 1 - 1 / (1 + towards_half**4)
    return trust * np.mean(drawn, axis=0) + (1 - trust) * _CAUTIOUS


def fill_by_ensemble(blocks: Blocks, flux: FloatArray, features: FloatArray) -> Ensemble:
    """Predict every row of a series whose gaps are NaN. Only the fluxes given here shape members and weights.

    Parameters
    ----------
    blocks
        The series' times, and the stretches to hide.
    flux, features
        Of each row: in any unit, and as `features` gives them.
    """
    rng = np.random.default_rng(0)
    members = _Members(blocks.time_h, flux, features)

    # Every hidden flux of every trial, with what the visible ones said about it.
    contexts = [members.context(trial.visible, trial.hidden, _TREES_IN_TRIALS) for trial in blocks.trials]
    seen = _Context._make(map(np.concatenate, zip(*contexts, strict=True)))
    row = np.concatenate([np.flatnonzero(trial.hidden) for trial in blocks.trials])
    block = np.concatenate([np.full(trial.hidden.sum(), trial.block) for trial in blocks.trials])
    hidden = flux[row]
    week_h = min(168, np.ptp(blocks.time_h[row]) / (2 * FOLDS))
    week = blocks.time_h[row] // week_h
    fold = blocks.fold(week_h)[row]

    # What is learnt from hidden fluxes is itself judged on other weeks, and so are the weights.
    tests = [fold == number for number in np.unique(fold)]
    tried = np.empty((len(row), len(MEMBERS)))
    for test in tests:
        tried[test] = members.predict(seen.at(~test), hidden[~test], seen.at(test), _TREES_IN_TRIALS)

    def weights_from(rows: BoolArray) -> FloatArray:
        by_reach = []
        for reach in range(len(REACHES_H)):
            own = rows & (seen.reach == reach)
            if own.sum() < _FEWEST_FOR_OWN_WEIGHTS:
                own = rows
            by_reach.append(_weights(tried[own], hidden[own], week[own], rng))
        return np.array(by_reach)

    held_out = np.full((len(blocks.lengths_h), len(flux)), np.nan)
    for test in tests:
        mixed = tried[test] * weights_from(~test)[seen.reach[test]]
        held_out[block[test], row[test]] = mixed.sum(axis=1)

    weights = weights_from(np.ones(len(row), bool))
    everywhere = members.context(blocks.known, np.ones(len(flux), bool), _TREES_IN_THE_END)
    mixed = members.predict(seen, hidden, everywhere, _TREES_IN_THE_END) * weights[everywhere.reach]
    return Ensemble(mixed.sum(axis=1), held_out, weights)
