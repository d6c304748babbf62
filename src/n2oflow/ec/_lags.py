"""Choosing each period's lag from its covariance curve.

The largest of many noisy covariances is never near zero. A free search therefore splits small fluxes into two humps,
of either sign. `nearby_peaks` lets a period choose for itself only where its peak is far above the noise.
"""

from typing import NamedTuple

import numpy as np

from n2oflow.common._arrays import BoolArray, FloatArray, IntArray

_WELL_DEFINED = 3  # times the noise
_BEYOND_DOUBT = 6
_NEIGHBOURS = 7
_FEWEST_TO_AGREE = 3
_AGREEMENT_S = 0.3


class Lags(NamedTuple):
    """Positions in the window, for each period."""

    used: IntArray
    peak: IntArray
    well_defined: BoolArray
    on_edge: BoolArray
    is_nominal: BoolArray


def _middle(peaks: IntArray) -> int:
    return int(np.sort(peaks)[len(peaks) // 2])


def _consensus(peaks: IntArray, tolerance: float) -> int:
    """The median, if most of the peaks are near it; else −1."""
    if len(peaks) < _FEWEST_TO_AGREE:
        return -1
    median = _middle(peaks)
    near = np.abs(peaks - median) <= tolerance
    return median if near.mean() > 0.5 else -1


def _nearest(row: int, good: IntArray, times: FloatArray) -> IntArray:
    """The periods among `good` that are closest in time to this one."""
    at = int(np.searchsorted(good, row))
    around = good[max(at - _NEIGHBOURS, 0) : at + _NEIGHBOURS]
    by_distance = np.argsort(np.abs(times[around] - times[row]), kind="stable")
    return around[by_distance[:_NEIGHBOURS]]


def choose_lags(
    curves: FloatArray, noise: FloatArray, times: FloatArray, nominal: int, method: str, sample_rate_hz: float
) -> Lags:
    """A peak is the largest absolute covariance. One on the window's edge is no peak.

    Parameters
    ----------
    curves
        Covariance by period and lag.
    noise
        Each period's root mean square covariance far from the peak.
    times
        Of the periods, rising.
    nominal
        The position in the window that is used where no peak is found.
    method
        ``nearby_peaks``, ``max_covariance`` or ``fixed``.
    """
    size = np.nan_to_num(np.abs(curves))
    peak, height = size.argmax(axis=1), size.max(axis=1)
    known = height > 0
    on_edge = known & ((peak == 0) | (peak == curves.shape[1] - 1))
    inside = known & ~on_edge
    well_defined = inside & (height > _WELL_DEFINED * noise)
    used = np.full(len(peak), -1)
    if method == "fixed":
        used[:] = nominal
    elif method == "max_covariance" or known.sum() == 1:
        used[inside] = peak[inside]
    else:
        sure = well_defined & ((height > _BEYOND_DOUBT * noise) | (known.sum() <= _FEWEST_TO_AGREE))
        used[sure] = peak[sure]
        tolerance = max(_AGREEMENT_S * sample_rate_hz, 1) + 1e-9
        good = np.flatnonzero(well_defined)
        overall = _consensus(peak[good], tolerance)
        if overall < 0 and sure.any():
            overall = _middle(peak[sure])
        for i in np.flatnonzero(known & ~sure).tolist():
            agreed = _consensus(peak[_nearest(i, good, times)], tolerance)
            used[i] = overall if agreed < 0 else agreed
    return Lags(np.where(used < 0, nominal, used), peak, well_defined, on_edge, known & (used < 0))
