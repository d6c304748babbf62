"""How far the filled gaps of a dense series may be off, from the errors that the filler made on hidden blocks."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from n2oflow.budget._blocks import Blocks
from n2oflow.common._arrays import FloatArray, IntArray, trapezoid_hours

_LEVEL_WINDOW_H = 48
_CHUNK_H = 168


def _level(time_h: FloatArray, flux: FloatArray) -> FloatArray:
    """The size of the flux around each row. Errors grow with it."""
    times = pd.to_datetime(np.round(time_h * 3600), unit="s")
    window = pd.Series(np.abs(flux), times).rolling(pd.Timedelta(hours=_LEVEL_WINDOW_H), center=True)
    return window.mean().to_numpy() + 1e-12


def _floor(errors: FloatArray, level: FloatArray) -> float:
    """The likeliest c, if the errors' spread is in proportion to level + c. Noise does not shrink with the flux."""
    floors = level.mean() * np.array([0.03, 0.1, 0.3, 1, 3, 10])
    spread = level[:, None] + floors
    variance = np.mean((errors[:, None] / spread) ** 2, axis=0)
    cost = np.log(variance + 1e-300) / 2 + np.log(spread).mean(axis=0)
    return float(floors[np.argmin(cost)])


class _Gaps(NamedTuple):
    """Each row that was filled."""

    time_h: FloatArray
    counted_h: FloatArray
    level: FloatArray
    block: IntArray  # the first of the blocks' lengths that its gap fits in
    week: FloatArray  # in which its gap starts


def _gaps(blocks: Blocks, filled: FloatArray, step_h: float) -> _Gaps:
    measured_h = blocks.time_h[blocks.known]
    covered = np.isfinite(filled)
    rows_h = blocks.time_h[covered]
    # Rows that are absent are gaps too.
    n_steps = np.round(np.diff(rows_h) / step_h).astype(int)
    nodes = [rows_h]
    for i in np.flatnonzero(n_steps > 1):
        with_ends = np.linspace(rows_h[i], rows_h[i + 1], n_steps[i] + 1)
        nodes.append(with_ends[1:-1])
    nodes_h = np.unique(np.concatenate(nodes))
    level = _level(nodes_h, np.interp(nodes_h, rows_h, filled[covered]))
    is_gap = ~np.isin(nodes_h, measured_h)

    edges_h = np.concatenate([[nodes_h[0] - step_h], measured_h, [nodes_h[-1] + step_h]])
    after = np.searchsorted(edges_h, nodes_h[is_gap])
    start_h = edges_h[after - 1]
    length_h = edges_h[after] - start_h - step_h
    block = np.searchsorted(1.01 * np.array(blocks.lengths_h), length_h)
    return _Gaps(
        time_h=nodes_h[is_gap],
        counted_h=trapezoid_hours(nodes_h)[is_gap],
        level=level[is_gap],
        block=block.clip(max=len(blocks.lengths_h) - 1),
        week=(start_h - edges_h[0]) // _CHUNK_H,
    )


def _sums_from_every_start(errors: FloatArray, offsets: IntArray, weights: FloatArray) -> FloatArray:
    """Σ weight × error[start + offset], for each start in a ring of errors."""
    n = len(errors)
    laid_out = np.bincount(offsets % n, weights, n)
    return np.fft.irfft(np.fft.rfft(errors) * np.fft.rfft(laid_out).conj(), n)


def filling_errors(
    blocks: Blocks, filled: FloatArray, held_out: FloatArray, draws: int, rng: np.random.Generator
) -> FloatArray:
    """Draws of the true integral less the filled one, in the flux's unit times hours.

    Each gap borrows the errors of a stretch that was hidden in blocks as long as itself, scaled from the size of the
    flux there to that here. Gaps of one week borrow from one stretch, which keeps their autocorrelation and skew.

    Parameters
    ----------
    filled
        The flux of each row; NaN where it is in no total.
    held_out
        As from `Blocks.predictions`.
    """
    step_h = float(np.median(np.diff(blocks.time_h[blocks.known])))
    gaps = _gaps(blocks, filled, step_h)
    errors = np.zeros(draws)
    shared = rng.standard_normal(draws)
    for block in np.unique(gaps.block):
        tested = blocks.known & np.isfinite(held_out[block])
        if not tested.any():
            continue
        predicted = held_out[block, tested]
        missed = filled[tested] - predicted
        level_there = _level(blocks.time_h[tested], predicted)
        floor = _floor(missed, level_there)
        relative = missed / (level_there + floor)
        # A borrowed stretch mostly straddles two hidden blocks, which loses a third of its variance.
        relative = relative.mean() + np.sqrt(1.5) * (relative - relative.mean())

        weight = gaps.counted_h * (gaps.level + floor)
        as_long = gaps.block == block
        for week in np.unique(gaps.week[as_long]):
            own = as_long & (gaps.week == week)
            own_h = gaps.time_h[own]
            offsets = np.round((own_h - own_h[0]) / step_h).astype(int)
            errors += rng.choice(_sums_from_every_start(relative, offsets, weight[own]), draws)

        # The filler's bias is itself only estimated, and is common to all gaps.
        stretches = np.array_split(relative, min(len(relative), 12))
        means = np.array([stretch.mean() for stretch in stretches])
        bias_se = means.std() / np.sqrt(len(means))
        errors += shared * weight[as_long].sum() * bias_se
    return errors
