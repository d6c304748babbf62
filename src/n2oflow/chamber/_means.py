"""An automatic closure's readings as a few means, which hold all but a thousandth of what they say of its slope.

Each function takes a whole record, with its `seconds` in the order of time.
"""

from typing import NamedTuple

import numpy as np

from n2oflow.chamber._record import noise_sd
from n2oflow.chamber._switching import longest_step_s
from n2oflow.common._arrays import BoolArray, FloatArray, IntArray

IN_DEAD_BAND = 3  # means
_SPIKE_SD = 15
_SPIKE_SHARE = 0.01  # of the reading, as noise grows with it
_LONGEST_SPIKE = 3
_SMOOTH_SD = 2
_SMOOTH_SHARE = 0.01  # of the rise


def at_times(wanted_s: FloatArray, seconds: FloatArray, ppm: FloatArray) -> FloatArray:
    """Readings at other times, by lines between them. NaN within a gap.

    >>> at_times(np.array([0.5, 30, 60]), np.array([0.0, 1, 2, 60, 61]), np.array([1, np.nan, 3, 5, 6])).tolist()
    [1.5, nan, 5.0]
    """
    known = np.isfinite(ppm)
    seconds, ppm = seconds[known], ppm[known]
    if len(seconds) < 2:
        return np.full(len(wanted_s), np.nan)
    before = np.searchsorted(seconds, wanted_s, "right").clip(1, len(seconds) - 1) - 1
    in_gap = (np.diff(seconds)[before] > longest_step_s(seconds)) & (wanted_s != seconds[before])
    return np.where(in_gap, np.nan, np.interp(wanted_s, seconds, ppm, np.nan, np.nan))


def without_spikes(ppm: FloatArray) -> tuple[FloatArray, BoolArray]:
    """Up to three readings that stand far beyond both their sides take the value of the nearer. Also gives which.

    A valve's switch or a bubble is a step, and stays.
    """
    reach = _LONGEST_SPIKE
    known = ppm[:20_000]
    if np.isfinite(known).sum() < 10 * reach:
        return ppm, np.zeros(len(ppm), bool)
    padded = np.pad(ppm, 2 * reach, mode="edge")
    before, after = padded[reach : -3 * reach], padded[3 * reach : -reach]
    between = np.clip(ppm, np.minimum(before, after), np.maximum(before, after))
    excess = np.abs(ppm - between)
    is_spike = excess > np.maximum(_SPIKE_SD * noise_sd(known[np.isfinite(known)]), _SPIKE_SHARE * between)
    # The top of a fast rise stands out too, but no more than the record moves beside it.
    at = np.flatnonzero(is_spike)
    beside = np.maximum(np.abs(before[at] - padded[at]), np.abs(after[at] - padded[at + 4 * reach]))
    is_spike[at] = excess[at] > 3 * beside
    return np.where(is_spike, between, ppm), is_spike


def mean_edges(seconds: FloatArray, zero_s: FloatArray, dead_band_s: FloatArray, end_s: FloatArray, n: int) -> IntArray:
    """The position in the record at which each mean begins, and the last one ends: closure × edge.

    Parameters
    ----------
    zero_s, dead_band_s, end_s
        Of each closure: when its rise arrives, for how long it is then not fitted, and when it ends.
    n
        The number of fitted means. Those of the dead band come before them.
    """
    fitted_from_s = np.minimum(zero_s + dead_band_s, end_s)
    early_s = np.linspace(np.minimum(zero_s, end_s), fitted_from_s, IN_DEAD_BAND, endpoint=False, axis=1)
    fitted_s = np.linspace(fitted_from_s, end_s, n + 1, axis=1)
    return np.searchsorted(seconds, np.hstack([early_s, fitted_s]) - 1e-4)


def sums_between(values: FloatArray | BoolArray, edges: IntArray) -> FloatArray:
    """NaN if one of them is.

    >>> sums_between(np.array([1.0, 2, 4, 8]), np.array([[0, 2, 2, 4]])).tolist()
    [[3.0, 0.0, 12.0]]
    """
    sums = np.add.reduceat(np.append(values, 0.0), edges.ravel()).reshape(edges.shape)[:, :-1]
    return np.where(np.diff(edges) > 0, sums, 0)


def means_between(values: FloatArray, edges: IntArray) -> FloatArray:
    counts = np.diff(edges)
    return sums_between(values, edges) / np.where(counts > 0, counts, np.nan)


class Parabola(NamedTuple):
    """Through each closure's fitted means, in ppm: first + (rise − bend) x + bend x², with x from 0 to 1."""

    first: FloatArray
    rise: FloatArray
    bend: FloatArray
    sd: FloatArray  # of the means about it
    is_smooth: BoolArray  # it leaves nothing but noise, so there is no late closing or early opening to look for


def parabolas(share: FloatArray, ppm: FloatArray) -> Parabola:
    """For x and the means, each closure × mean. NaN for a closure with fewer than five."""
    known = np.isfinite(share) & np.isfinite(ppm)
    x, c = np.where(known, share, 0), np.where(known, ppm, 0)
    terms = np.stack([known.astype(float), x, x * x], axis=1)
    solved = np.linalg.solve(terms @ terms.transpose(0, 2, 1) + 1e-12 * np.eye(3), terms @ c[..., None])
    residual = c - (solved.transpose(0, 2, 1) @ terms)[:, 0]
    count = np.where(known.sum(axis=1) >= 5, known.sum(axis=1), np.nan)
    first, slope, bend = solved[..., 0].T + 0 * count
    sd = np.sqrt((residual**2).sum(axis=1) / (count - 3))
    noise = np.sqrt((np.diff(residual, axis=1) ** 2).sum(axis=1) / (2 * count))
    is_smooth = (sd < _SMOOTH_SD * noise) & (np.abs(residual).max(axis=1) < 4 * sd)
    is_smooth |= np.abs(residual).max(axis=1) < _SMOOTH_SHARE * np.abs(slope + bend)
    return Parabola(first, slope + bend, bend, sd, is_smooth)
