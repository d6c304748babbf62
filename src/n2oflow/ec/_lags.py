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


def _consensus(peaks: IntArray, tolerance: float) -> float:
    """The median, if most of the peaks are near it; else NaN."""
    if len(peaks) < _FEWEST_TO_AGREE:
        return np.nan
    median = _middle(peaks)
    near = np.abs(peaks - median) <= tolerance
    return median if near.mean() > 0.5 else np.nan


def _nearest(row: int, good: IntArray, times: FloatArray) -> IntArray:
    """The periods among `good` that are closest in time to this one."""
    at = int(np.searchsorted(good, row))
    around = good[max(at - _NEIGHBOURS, 0) : at + _NEIGHBOURS]
    by_distance = np.argsort(np.abs(times[around] - times[row]), kind="stable")
    return around[by_distance[:_NEIGHBOURS]]


def choose_lags(
    curves: FloatArray,
    noise: FloatArray,
    times: FloatArray,
    nominal: int,
    method: str,
    sample_rate_hz: float,
    shift: IntArray | int = 0,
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
    shift
        By how many samples each period's window was moved. A lag from other periods may then be outside it.
    """
    size = np.nan_to_num(np.abs(curves))
    peak, height = size.argmax(axis=1), size.max(axis=1)
    known = height > 0
    on_edge = known & ((peak == 0) | (peak == curves.shape[1] - 1))
    inside = known & ~on_edge
    well_defined = inside & (height > _WELL_DEFINED * noise)
    lag = peak + shift
    used = np.full(len(peak), np.nan)
    if method == "fixed":
        used[:] = nominal
    elif method == "max_covariance" or known.sum() == 1:
        used[inside] = lag[inside]
    else:
        sure = well_defined & ((height > _BEYOND_DOUBT * noise) | (known.sum() <= _FEWEST_TO_AGREE))
        used[sure] = lag[sure]
        tolerance = max(_AGREEMENT_S * sample_rate_hz, 1) + 1e-9
        good = np.flatnonzero(well_defined)
        overall = _consensus(lag[good], tolerance)
        if np.isnan(overall) and sure.any():
            overall = _middle(lag[sure])
        for i in np.flatnonzero(known & ~sure).tolist():
            agreed = _consensus(lag[_nearest(i, good, times)], tolerance)
            used[i] = overall if np.isnan(agreed) else agreed
    positions = np.where(np.isnan(used), nominal, used - shift).astype(np.int64)
    return Lags(positions, peak, well_defined, on_edge, known & np.isnan(used))
