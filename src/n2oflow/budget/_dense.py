"""How far the filled gaps of a dense series may be off, from the errors that the filler made on hidden blocks."""

import numpy as np
import pandas as pd

from n2oflow._arrays import FloatArray, trapezoid_hours
from n2oflow.budget._blocks import Blocks

_LEVEL_WINDOW_H = 48
_CHUNK_H = 168


def _level(time_h: FloatArray, flux: FloatArray) -> FloatArray:
    """The size of the flux around each row. Errors grow with it."""
    size = pd.Series(np.abs(flux), pd.to_datetime(np.round(time_h * 3600), unit="s"))
    local = size.rolling(pd.Timedelta(hours=_LEVEL_WINDOW_H), center=True).mean().to_numpy()
    return local + 1e-12


def _floor(errors: FloatArray, level: FloatArray) -> float:
    """The likeliest c, if the errors' spread is in proportion to level + c. Noise does not shrink with the flux."""
    floors = level.mean() * np.array([0.03, 0.1, 0.3, 1, 3, 10])
    spread = level[:, None] + floors
    cost = np.log(np.mean((errors[:, None] / spread) ** 2, axis=0) + 1e-300) / 2 + np.log(spread).mean(axis=0)
    return float(floors[np.argmin(cost)])


def filling_errors(
    blocks: Blocks, filled: FloatArray, held_out: FloatArray, draws: int, rng: np.random.Generator
) -> FloatArray:
    """Draws of the true integral less the filled one, in the flux's unit times hours.

    Each gap borrows the errors of a stretch that was hidden in blocks as long as itself, scaled from the size of the
    flux there to that here. Gaps of one week borrow from one stretch, which keeps their autocorrelation and skew.
    `filled` is NaN where a row is in no total, and `held_out` is as from `Blocks.predictions`.
    """
    time_h, known = blocks.time_h, blocks.known
    covered = np.isfinite(filled)
    measured_h, step_h = time_h[known], float(np.median(np.diff(time_h[known])))
    # Rows that are absent are gaps too.
    rows_h = time_h[covered]
    absent = np.round(np.diff(rows_h) / step_h).astype(int)
    extra = [np.linspace(rows_h[i], rows_h[i + 1], absent[i] + 1)[1:-1] for i in np.flatnonzero(absent > 1)]
    nodes = np.unique(np.concatenate([rows_h, *extra]))
    level = _level(nodes, np.interp(nodes, rows_h, filled[covered]))
    gaps = ~np.isin(nodes, measured_h)
    gap_h, counted_h, level = nodes[gaps], trapezoid_hours(nodes)[gaps], level[gaps]
    edges = np.concatenate([[nodes[0] - step_h], measured_h, [nodes[-1] + step_h]])
    after = np.searchsorted(edges, gap_h)
    length_h = edges[after] - edges[after - 1] - step_h
    block = np.searchsorted(1.01 * np.array(blocks.lengths_h), length_h).clip(max=len(blocks.lengths_h) - 1)
    chunk = (edges[after - 1] - edges[0]) // _CHUNK_H
    errors, shared = np.zeros(draws), rng.standard_normal(draws)
    for b in np.unique(block):
        has = known & np.isfinite(held_out[b])
        if not has.any():
            continue
        missed, there = filled[has] - held_out[b, has], _level(time_h[has], held_out[b, has])
        floor = _floor(missed, there)
        relative, weight = missed / (there + floor), counted_h * (level + floor)
        # A borrowed stretch mostly straddles two hidden blocks, which loses a third of its variance.
        relative = relative.mean() + np.sqrt(1.5) * (relative - relative.mean())
        for c in np.unique(chunk[block == b]):
            own = (block == b) & (chunk == c)
            offsets = np.round((gap_h[own] - gap_h[own][0]) / step_h).astype(int)
            laid_out = np.bincount(offsets % len(relative), weight[own], len(relative))
            every_start = np.fft.irfft(np.fft.rfft(relative) * np.fft.rfft(laid_out).conj(), len(relative))
            errors += rng.choice(every_start, draws)
        # The filler's bias is itself only estimated, and is common to all gaps.
        means = np.array([part.mean() for part in np.array_split(relative, min(len(relative), 12))])
        errors += shared * weight[block == b].sum() * means.std() / np.sqrt(len(means))
    return errors
