"""The search for a gas's lag far beyond its window.

Slow changes give a cross-covariance broad humps at any lag. The true peak is sharp, so the search is made on the
cross-covariance less its running mean. This does the work of Vitale et al.'s prewhitening, with no model to fit.
"""

from typing import NamedTuple

import numpy as np

from n2oflow.common._arrays import FloatArray, IntArray

FARTHEST_S = 600
LIKELY = 5  # times the root mean square of the sharpened curve
CLEAR = 8
_SMOOTHED_S = 3  # to each side
_NEAR_EDGE_S = 0.3


class Peaks(NamedTuple):
    """Lags are in samples. The second peak is the highest of the same sign that stands apart from the first."""

    lag: float
    strength: float
    covariance: float
    second_lag: float
    second_strength: float


def find_peaks(sums: FloatArray, count: int, reach: int, rate_hz: float) -> Peaks:
    """The two highest sharp peaks within `reach` samples of no lag.

    Parameters
    ----------
    sums, count
        Σ w(t) c(t + lag), with negative lags counted from its end; and the samples in the period.
    """
    side = round(_SMOOTHED_S * rate_hz)
    curve = np.concatenate([sums[-reach - side - 1 :], sums[: reach + side + 1]], dtype=float)
    running = np.cumsum(curve)
    width = 2 * side + 1
    sharp = curve[side + 1 : -side] - (running[width:] - running[:-width]) / width
    first = int(np.abs(sharp).argmax())
    if not sharp[first]:
        return Peaks(np.nan, 0, np.nan, np.nan, 0)
    sharp *= np.sign(sharp[first]) / np.sqrt(sharp @ sharp / len(sharp))
    strength = sharp[first]

    at_foot = sharp < 0.15 * strength
    sharp[first - at_foot[first::-1].argmax() : first + at_foot[first:].argmax() + 1] = 0
    second = int(sharp.argmax())
    lag = first - reach
    return Peaks(lag, strength, sums[lag] / max(count - abs(lag), 1), second - reach, sharp[second])


def needs_another_window(lag: FloatArray | float, window: IntArray, rate_hz: float) -> FloatArray:
    """Whether a lag is outside the window, or so near its edge that the peak might be."""
    margin = min(_NEAR_EDGE_S * rate_hz, (len(window) - 1) / 4)
    return (lag < window[0] + margin) | (lag > window[-1] - margin)


class Follower:
    """Remembers the last clear peak of a batch, so that weak periods keep their covariances around it too."""

    def __init__(self) -> None:
        self._last = np.nan

    def shift(self, peaks: Peaks, window: IntArray, rate_hz: float) -> int:
        """By how many samples to move the window for a second set of covariances; 0 if none is needed."""
        follows_on = abs(peaks.lag - self._last) <= 2 * rate_hz
        if peaks.strength >= CLEAR or (peaks.strength >= LIKELY and follows_on):
            self._last = peaks.lag
        lag = self._last
        if peaks.strength >= LIKELY and not needs_another_window(lag, window, rate_hz):
            lag = peaks.lag
        return int(lag - window[len(window) // 2]) if needs_another_window(lag, window, rate_hz) else 0
