"""Vickers and Mahrt's (1997) spike test, with the windows and passes that EddyPro uses."""

import numpy as np

from n2oflow._arrays import FloatArray, IntArray

_STEP = 100
_LONGEST_SPIKE = 3
_PASSES = 10


def _remove_spikes(x: FloatArray, window: int, limit_sd: float) -> int:
    """One pass over one series, in place. Returns the number of spikes."""
    known = np.isfinite(x)
    if not known.any():
        return 0
    window = min(window, len(x))
    centred = np.where(known, x - x[known].mean(), 0.0)
    starts = np.arange(0, len(x) - window + 1, _STEP)
    n, total, squares = (
        (sums := np.concatenate([[0], np.cumsum(term)]))[starts + window] - sums[starts]
        for term in (known, centred, centred**2)
    )
    mean = total / np.maximum(n, 1)
    sd = np.sqrt(np.maximum(squares / np.maximum(n, 1) - mean**2, 0))
    # Each window judges its central samples; the first and last also judge the ends.
    owner = np.clip((np.arange(len(x)) - (window - _STEP) // 2) // _STEP, 0, len(starts) - 1)
    outside = known & (np.abs(centred - mean[owner]) > limit_sd * sd[owner]) & (sd[owner] > 0)
    edges = np.flatnonzero(np.diff(outside, prepend=False, append=False)).reshape(-1, 2)
    spikes = edges[edges[:, 1] - edges[:, 0] <= _LONGEST_SPIKE]
    if len(spikes):
        bad = np.concatenate([np.arange(*spike) for spike in spikes])
        known[bad] = False
        x[bad] = np.interp(bad, np.flatnonzero(known), x[known])
    return len(spikes)


def despike(series: FloatArray, limits_sd: FloatArray, window: int) -> tuple[FloatArray, IntArray]:
    """Replace runs of up to three outliers by a line between their neighbours; longer runs are taken as real.

    Passes repeat, with limits 0.1 higher each time, until none of the series has a new spike.

    Parameters
    ----------
    series
        One row for each variable. NaN marks a missing sample.
    limits_sd
        For each variable, the distance from the window's mean beyond which a sample is an outlier.
    window
        Samples in the moving window.

    Returns
    -------
    The cleaned series, and each one's count of spikes.
    """
    cleaned = np.array(series, float)
    counts = np.zeros(len(cleaned), np.int64)
    for done in range(_PASSES):
        found = [_remove_spikes(x, window, limit + 0.1 * done) for x, limit in zip(cleaned, limits_sd, strict=True)]
        counts += found
        if not any(found):
            break
    return cleaned, counts
