"""Vickers and Mahrt's (1997) spike test, with the windows and passes that EddyPro uses."""

import math

import numpy as np

from n2oflow.common._arrays import FloatArray, IntArray

_PASSES = 10


def despike_in_place(series: FloatArray, limits_sd: FloatArray, window: int) -> IntArray:
    """As `despike`, but it changes `series` and gives only the counts."""
    from n2oflow.ec._kernels import SPIKE_BLOCK, remove_spikes

    width = min(max(round(window / SPIKE_BLOCK), 2), math.ceil(series.shape[1] / SPIKE_BLOCK))
    counts = np.zeros(len(series), np.int64)
    centres = [x[np.isfinite(x).argmax()] for x in series]
    has_outliers = np.ones(len(series), bool)
    for done in range(_PASSES):
        before = counts.sum()
        for row in np.flatnonzero(has_outliers):
            found, has_outliers[row] = remove_spikes(series[row], centres[row], width, limits_sd[row] + 0.1 * done)
            counts[row] += found
        if counts.sum() == before:
            break
    return counts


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
    series = np.array(series, float, order="C")
    return series, despike_in_place(series, limits_sd, window)
