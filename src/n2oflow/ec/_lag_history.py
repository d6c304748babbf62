"""The lag through time, as the clear peaks within ten minutes of no lag show it. Lags are in samples."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from n2oflow.common._arrays import BoolArray, FloatArray, IntArray
from n2oflow.ec._peaks import CLEAR, LIKELY, Peaks

_AGREEMENT_S = 2
_STEP_S = 1
_ALONE_TIMES_NOISE = 4
_SMOOTHED_OVER = 5
_SECOND_STRENGTH = 4
_SECOND_ALONE = 6.5


class History(NamedTuple):
    """Each has a value for each period."""

    shows_lag: BoolArray
    leader: IntArray  # the period whose peak it goes by, or −1
    expected: FloatArray  # the lag of that peak
    stretch: IntArray  # counts the steps so far
    has_two_lags: BoolArray


def _nearest(rows: IntArray, times: FloatArray) -> IntArray:
    """For each period, that one of `rows` which is nearest in time. Of two, the earlier."""
    return rows[np.searchsorted((times[rows][1:] + times[rows][:-1]) / 2, times)]


def _beside(pairs: BoolArray) -> BoolArray:
    """From what holds between neighbours: whether it holds on either side of each."""
    return np.append(pairs, False) | np.append(False, pairs)


def lag_history(peaks: Peaks, noise: FloatArray, times: FloatArray, window: IntArray, rate_hz: float) -> History:
    """A peak shows the lag if it is clear by itself, or likely and in agreement with the next such peak.

    Parameters
    ----------
    peaks
        Each of its fields with a value for each period.
    noise, times
        Each period's root mean square covariance far from the peak, and its time, rising.
    """
    lag, strength = np.asarray(peaks.lag), np.asarray(peaks.strength)
    count = len(lag)
    likely = np.flatnonzero(strength >= LIKELY)
    supported = np.zeros(count, bool)
    if len(likely):
        supported[likely] = _beside(np.abs(np.diff(lag[likely])) <= _AGREEMENT_S * rate_hz)
    shows_lag = supported | ((strength >= CLEAR) & (np.abs(peaks.covariance) >= _ALONE_TIMES_NOISE * noise))
    rows = np.flatnonzero(shows_lag)
    if not len(rows):
        return History(shows_lag, np.full(count, -1), np.full(count, np.nan), np.zeros(count, np.int64), shows_lag)

    # One stray peak between sound ones speaks only for itself.
    outside = (lag[rows] < window[0]) | (lag[rows] > window[-1])
    leads = ~outside | supported[rows] | _beside(outside[1:] & outside[:-1]) | (rows == rows[-1])
    leader = np.where(shows_lag, np.arange(count), _nearest(rows[leads], times))

    smoothed = pd.Series(lag[rows]).rolling(_SMOOTHED_OVER, center=True).median().bfill().ffill().fillna(0)
    stretch = np.zeros(count, np.int64)
    stretch[rows] = (smoothed.diff().abs() > _STEP_S * rate_hz).cumsum()

    # The lag changed within a period if its second peak is that of a neighbour, or is beyond doubt.
    neighbours = np.array([np.append(np.nan, lag[rows][:-1]), np.append(lag[rows][1:], np.nan)])
    matches = (np.abs(np.asarray(peaks.second_lag)[rows] - neighbours) <= 0.5 * rate_hz).any(axis=0)
    has_two_lags = np.zeros(count, bool)
    has_two_lags[rows] = np.asarray(peaks.second_strength)[rows] >= np.where(matches, _SECOND_STRENGTH, _SECOND_ALONE)
    return History(shows_lag, leader, lag[leader], stretch[_nearest(rows, times)], has_two_lags)


class Move(NamedTuple):
    """A step between two periods, or a drift from the one to the other."""

    first: int
    last: int
    before: float
    after: float


def steps_and_drifts(history: History, rate_hz: float) -> tuple[list[Move], list[Move]]:
    """A drift is a change of over a second between the first and the last tenth of one stretch."""
    shown = np.flatnonzero(history.shows_lag)
    spans = []
    for number in np.unique(history.stretch[shown]):
        rows = shown[history.stretch[shown] == number]
        some = max(len(rows) // 10, 3)
        at_start, at_end = np.median(history.expected[rows[:some]]), np.median(history.expected[rows[-some:]])
        spans.append(Move(int(rows[0]), int(rows[-1]), float(at_start), float(at_end)))
    steps = [Move(early.last, late.first, early.after, late.before) for early, late in pairwise(spans)]
    return steps, [span for span in spans if abs(span.after - span.before) > _STEP_S * rate_hz]
