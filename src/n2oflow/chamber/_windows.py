"""Holding the stated times of the closures against the rises in an analyser's whole record.

A window that misses its closure holds level air, and by itself looks like a flux of zero.
"""

import numpy as np

from n2oflow.chamber._record import noise_sd
from n2oflow.common._arrays import FloatArray

_QUARTERS = np.linspace(0, 1, 5)
# A watch may be some minutes out, and a clock may be on summer time or in another zone.
_NEAR_S = np.arange(-900, 901, 5)
_LAGS_S = np.unique([*_NEAR_S, *(3600 * hour + lag for hour in (-2, -1, 1, 2) for lag in range(-120, 121, 10))])
_CLEAR_SD = 2  # of one reading, for the step between the means of two quarters
_DAY_GAIN = 1.5  # times the rise of the stated windows
_CLOSURE_GAIN = 5


def steady_rises(seconds: FloatArray, ppm: FloatArray, starts_s: FloatArray, lengths_s: FloatArray) -> FloatArray:
    """For each window, the least step from the mean of one quarter to that of the next; 0 if it does not rise.

    A spike or a single step raises only one of the three.

    Parameters
    ----------
    seconds, ppm
        The record, in the order of time.
    starts_s, lengths_s
        Of the windows, in any shapes that broadcast.
    """
    edges = np.searchsorted(seconds, starts_s[..., None] + lengths_s[..., None] * _QUARTERS)
    sums = np.concatenate([[0], np.cumsum(ppm - ppm[0])])[edges]
    counts = np.diff(edges)
    means = np.diff(sums) / np.where(counts > 0, counts, np.nan)
    return np.nan_to_num(np.diff(means).min(-1)).clip(min=0)


def _nearest_good_lag(rises: FloatArray) -> int:
    """Chambers that follow a timetable rise again a round later, so of the lags that do well the least is taken."""
    good = np.flatnonzero(rises > 0.9 * rises.max())
    nearest = good[np.argmin(np.abs(_LAGS_S[good]))]
    around = np.flatnonzero(np.abs(_LAGS_S - _LAGS_S[nearest]) <= 20)
    return int(around[np.argmax(rises[around])])


def window_offsets(seconds: FloatArray, ppm: FloatArray, starts_s: FloatArray, lengths_s: FloatArray) -> FloatArray:
    """For the windows of one day, the seconds by which the record's rise follows each; NaN where they agree.

    Either the whole day is shifted, or a window is level and a rise near it belongs to no other.
    """
    clear = _CLEAR_SD * noise_sd(ppm)
    rises = steady_rises(seconds, ppm, starts_s[:, None] + _LAGS_S, lengths_s[:, None])
    # A faint rise comes and goes with the noise, so each window has the best of its nearest lags.
    as_stated = rises[:, np.abs(_LAGS_S) <= 5].max(1)
    rises = np.where(rises > clear / 2, rises, 0)
    # Square roots keep one large flux from deciding for all.
    together = np.sqrt(rises).sum(0)
    best = _nearest_good_lag(together) if together.any() else 0
    n_better = np.sum(rises[:, best] > np.maximum(_DAY_GAIN * as_stated, clear))
    n_worse = np.sum(as_stated > np.maximum(_DAY_GAIN * rises[:, best], clear))
    enough = max(min(2, len(starts_s)), np.sum(rises[:, best] > clear) / 3)
    if n_better > 2 * n_worse and n_better >= enough:
        return np.full(len(starts_s), float(_LAGS_S[best]))

    offsets = np.full(len(starts_s), np.nan)
    to_beat = np.maximum(_CLOSURE_GAIN * as_stated, 0.75 * clear)
    for window in np.flatnonzero(rises.max(1) > to_beat):
        begins = starts_s[window] + _LAGS_S[:, None]
        overlaps = np.minimum(begins + lengths_s[window], starts_s + lengths_s) - np.maximum(begins, starts_s)
        is_taken = np.delete(overlaps > -lengths_s[window] / 8, window, axis=1) & np.delete(as_stated > 0, window)
        # Open air may climb in a few steps. Under a lid, the window's middle rises steadily too.
        middle = steady_rises(seconds, ppm, begins[:, 0] + lengths_s[window] / 8, 0.75 * lengths_s[window])
        is_steady = middle > rises[window] / 3
        free = np.where(is_steady & ~is_taken.any(1) & (np.abs(_LAGS_S) <= _NEAR_S[-1]), rises[window], 0)
        if free.max() > to_beat[window]:
            offsets[window] = _LAGS_S[_nearest_good_lag(free)]
    return offsets
