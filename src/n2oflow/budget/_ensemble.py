"""Filling a dense series from several members, weighed by blocked cross-validation on the series itself.

Trees win where peaks recur with the drivers, but in a season with one peak they have nothing to learn from, and
interpolation wins. The members in between take the level from neighbouring fluxes, and from the drivers only how a
gap differs from its neighbours.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from n2oflow._arrays import BoolArray, FloatArray, IntArray
from n2oflow.budget._blocks import FOLDS, Blocks, distance_h
from n2oflow.budget._smoother import fit_process, smooth

MEMBERS = ("daily_means", "smoother", "smoother_and_drivers", "log_smoother_and_drivers", "smoother_and_trees", "trees")
# Weights differ by the hours to the nearest measurement.
REACHES_H = (3, 24, np.inf)
_RIDGE = 0.02
# The weights to fall back on where a single peak makes most of the error, so that hiding it teaches little.
_CAUTIOUS = np.array([0.6, 0.3, 0, 0, 0.1, 0])
_WEEKS_FOR_HALF_TRUST = 4


@dataclass(frozen=True)
class Ensemble:
    predicted: FloatArray  # at every row
    held_out: FloatArray  # block length × row, as from `Blocks.predictions`
    weights: FloatArray  # reach × member


def between_daily_means(time_h: FloatArray, flux: FloatArray) -> FloatArray:
    known = np.isfinite(flux)
    _, day, count = np.unique(time_h[known] // 24, return_inverse=True, return_counts=True)
    return np.interp(time_h, np.bincount(day, time_h[known]) / count, np.bincount(day, flux[known]) / count)


def _trees(x: FloatArray, y: FloatArray, new: FloatArray, leaf: int, count: int) -> FloatArray:
    from sklearn.ensemble import ExtraTreesRegressor

    samples = min(len(y), 2500)
    forest = ExtraTreesRegressor(count, min_samples_leaf=leaf, max_features=0.4, bootstrap=True, max_samples=samples)
    return forest.set_params(random_state=0).fit(x, y).predict(new)


def _ridge(x: FloatArray, y: FloatArray, weight: FloatArray) -> FloatArray:
    weighted = x * weight[:, None]
    return np.linalg.solve(weighted.T @ x + _RIDGE * weight.sum() * np.eye(x.shape[1]), weighted.T @ y)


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
        self.time_h, self.flux, self.features = time_h, flux, features
        # asinh is a logarithm for peaks, and leaves small and negative fluxes as they are.
        self.scale = max(float(np.nanmean(np.abs(flux))), 1e-9)
        self.logged = np.arcsinh(flux / self.scale)
        self.plain, self.log = fit_process(time_h, flux), fit_process(time_h, self.logged)

    def context(self, visible: BoolArray, rows: BoolArray, trees: int) -> _Context:
        flux = np.where(visible, self.flux, np.nan)
        logged = smooth(self.time_h, np.column_stack([np.arcsinh(flux / self.scale), self.features]), self.log)
        timed = np.column_stack([self.features, self.time_h])
        return _Context(
            np.searchsorted(REACHES_H, distance_h(self.time_h, visible)[rows]),
            between_daily_means(self.time_h, flux)[rows],
            smooth(self.time_h, flux, self.plain)[rows],
            logged[rows, 0],
            _trees(timed[visible], flux[visible], timed[rows], 5, trees),
            (self.features - logged[:, 1:])[rows],
        )

    def predict(self, seen: _Context, flux: FloatArray, new: _Context, trees: int) -> FloatArray:
        """Each member's flux for `new` contexts, after learning from the `seen` contexts of hidden fluxes."""
        level, new_level = (np.hypot(rows.smoothed, self.scale) for rows in (seen, new))
        relative = _ridge(seen.anomalies, (flux - seen.smoothed) / level, level**2)
        surprise = np.arcsinh(flux / self.scale) - seen.logged
        slopes = _ridge(seen.anomalies, surprise, np.ones(len(flux)))
        # Coming back from a logarithm loses part of the sum, and more so away from measurements.
        back = np.cosh((seen.logged + seen.anomalies @ slopes).clip(-20, 20))
        wanted, got = (np.bincount(seen.reach, size, len(REACHES_H)) for size in (np.hypot(flux / self.scale, 1), back))
        smearing = self.scale * ((wanted + 1) / (got + 1)).clip(1, 1.25)[new.reach]
        known, unknown = (np.column_stack([rows.logged, rows.anomalies]) for rows in (seen, new))
        members = [
            new.daily_means,
            new.smoothed,
            new.smoothed + new_level * (new.anomalies @ relative),
            smearing * np.sinh((new.logged + new.anomalies @ slopes).clip(-20, 20)),
            smearing * np.sinh(new.logged + _trees(known, surprise, unknown, 10, trees)),
            new.trees,
        ]
        return np.column_stack(members).clip(flux.min(), flux.max())


def _weights(members: FloatArray, flux: FloatArray, week: FloatArray, rng: np.random.Generator) -> FloatArray:
    """Non-negative weights that sum to one, averaged over resamples of whole weeks so that no one peak sets them."""
    errors = members - flux[:, None]
    products = np.array([errors[week == w].T @ errors[week == w] for w in np.unique(week)])
    products /= max(np.trace(products.sum(axis=0)), 1e-300)
    drawn = []
    for counts in rng.exponential(size=(40, len(products))):
        root = np.linalg.cholesky(np.tensordot(counts, products, 1) + 1e-9 * np.eye(len(MEMBERS))).T
        weights = nnls(np.vstack([root, np.ones(len(MEMBERS))]), np.append(np.zeros(len(MEMBERS)), 1))[0]
        drawn.append(weights / weights.sum())
    by_week = products[:, 0, 0] + 1e-100
    telling_weeks = by_week.sum() ** 2 / (by_week @ by_week)
    trust = 1 - 1 / (1 + ((telling_weeks - 1) / (_WEEKS_FOR_HALF_TRUST - 1)) ** 4)
    return trust * np.mean(drawn, axis=0) + (1 - trust) * _CAUTIOUS


def fill_by_ensemble(blocks: Blocks, flux: FloatArray, features: FloatArray) -> Ensemble:
    """Predict every row of a series whose gaps are NaN. Only the fluxes given here shape members and weights."""
    time_h, rng = blocks.time_h, np.random.default_rng(0)
    members = _Members(time_h, flux, features)
    contexts = [members.context(trial.visible, trial.hidden, 12) for trial in blocks.trials]
    seen = _Context._make(map(np.concatenate, zip(*contexts, strict=True)))
    row = np.concatenate([np.flatnonzero(trial.hidden) for trial in blocks.trials])
    block = np.concatenate([np.full(trial.hidden.sum(), trial.block) for trial in blocks.trials])
    week_h = min(168, np.ptp(time_h[row]) / (2 * FOLDS))
    week, group, reach = time_h[row] // week_h, blocks.fold(week_h)[row], seen.reach

    def weights_from(rows: BoolArray) -> FloatArray:
        chosen = (rows & (reach == i) if (rows & (reach == i)).sum() >= 20 else rows for i in range(len(REACHES_H)))
        return np.array([_weights(tried[own], flux[row[own]], week[own], rng) for own in chosen])

    # What is learnt from hidden fluxes is itself judged on other weeks, and so are the weights.
    tried, held_out = np.empty((len(row), len(MEMBERS))), np.full((len(blocks.lengths_h), len(flux)), np.nan)
    tests = [group == k for k in np.unique(group)]
    for test in tests:
        tried[test] = members.predict(seen.at(~test), flux[row[~test]], seen.at(test), 12)
    for test in tests:
        held_out[block[test], row[test]] = (tried[test] * weights_from(~test)[reach[test]]).sum(axis=1)
    weights = weights_from(np.ones(len(row), bool))
    everywhere = members.context(blocks.known, np.ones(len(flux), bool), 60)
    predicted = (members.predict(seen, flux[row], everywhere, 60) * weights[everywhere.reach]).sum(axis=1)
    return Ensemble(predicted, held_out, weights)
