"""Stretches of a series that the instrument, and not the air, has made. Each function marks the samples to cut out.

A burst of N2O is skewed, peaked and sudden too. But it is rough in proportion to its size, and never stands still.
"""

import math
from typing import NamedTuple

import numpy as np

from n2oflow.common._arrays import BoolArray, FloatArray, IntArray

_FROZEN_S = 2
_FROZEN_TIMES_USUAL = 20
_JUMP_TIMES_USUAL = 25  # the mean step of the period
_JUMP_TIMES_NEARBY = 15  # the median step around it
_STEP_SD = 12  # real air reaches 7
_STEP_SCALES_S = ((3, 1), (10, 4), (30, 15))  # each side's length, and the time that the cell may take to flush
_FRONT_SD = 3
_BACK_SD = 2
_MARGIN_S = 2
_FEWEST_PLUMES = 4
_PLUME_SD = 4.5


def middle_and_spread(x: FloatArray) -> tuple[float, float]:
    """The median, and the standard deviation that the quartiles imply. Some 1,000 of the samples are enough."""
    some = np.sort(x[:: len(x) // 1000 | 1])
    count = int(np.searchsorted(some, np.inf))
    if not count:
        return np.nan, np.nan
    return float(some[count // 2]), float(some[3 * count // 4] - some[count // 4]) / 1.349


def run_lengths(x: FloatArray) -> IntArray:
    """Of the runs of equal values. Each missing sample is a run by itself.

    >>> run_lengths(np.array([5.0, 5, 5, 2, 5])).tolist()
    [3, 1, 1]
    """
    is_border = np.ones(len(x) + 1, bool)
    np.not_equal(x[1:], x[:-1], out=is_border[1:-1])
    borders = np.flatnonzero(is_border)
    return borders[1:] - borders[:-1]


def samples_per_reading(x: FloatArray) -> float:
    """For how many rows a logger repeats each reading of a slower instrument; 1 if it does not.

    Coarse rounding repeats values too, but then runs of any length occur, and single values most often.

    >>> samples_per_reading(np.repeat(np.arange(50.0), 4)), samples_per_reading(np.array([1.0, 1, 2, 1, 2, 2] * 50))
    (4.0, 1.0)
    """
    if np.count_nonzero(x[1:] == x[:-1]) < 0.4 * len(x):
        return 1.0
    lengths = run_lengths(x[np.isfinite(x)])
    commonest = np.bincount(lengths).argmax()
    regular = lengths[np.abs(lengths - commonest) <= max(1, 0.2 * commonest)]
    if len(lengths) < 20 or np.mean(lengths == 1) > 0.15 or len(regular) < 0.6 * len(lengths):
        return 1.0
    return float(regular.mean())


def frozen(x: FloatArray, rate_hz: float) -> BoolArray:
    """One value for over 2 s, and for 20 times as long as is usual. A series that never varies is left as it is."""
    repeats = x[1:] == x[:-1]
    shortest = max(round(_FROZEN_S * rate_hz), _FROZEN_TIMES_USUAL)
    whole_blocks = repeats[: len(repeats) // (shortest // 2) * (shortest // 2)].reshape(-1, shortest // 2)
    if not whole_blocks.all(axis=1).any() or np.fmin.reduce(x) == np.fmax.reduce(x):
        return np.zeros(len(x), bool)
    lengths = run_lengths(x)
    of_known = lengths[np.isfinite(x[np.cumsum(lengths) - 1])]
    usual = np.minimum(of_known, np.quantile(of_known, 0.9, method="lower")).mean()
    return np.repeat(lengths > max(shortest, _FROZEN_TIMES_USUAL * usual), lengths)


def with_flanks(bad: BoolArray, x: FloatArray) -> BoolArray:
    """The bad samples, and those beside them that have not yet come back to the air's usual range."""
    if not bad.any() or bad.all():
        return bad
    middle, spread = middle_and_spread(x[~bad])
    away = bad | ~(np.abs(x - middle) <= _BACK_SD * spread)
    stretch = np.cumsum(~away)
    return away & np.isin(stretch, stretch[bad])


def while_calibrating(valve: FloatArray, x: FloatArray, flush: int) -> BoolArray:
    """While the valve is not 0, for `flush` samples after, and until the gas is back."""
    opened_so_far = np.cumsum(np.abs(valve) > 0)
    earlier = np.concatenate([np.zeros(flush + 1, np.int64), opened_so_far])[: len(x)]
    return with_flanks(opened_so_far > earlier, x)


class _Step(NamedTuple):
    start: int  # the samples over which the level changes
    stop: int
    before: float
    after: float
    sd: float  # of the air
    margin: int


def _jumps(x: FloatArray, rate_hz: float) -> list[_Step]:
    """Changes from one sample to the next that dwarf those around them. No air that has passed a tube does that."""
    sizes = np.fmax(np.abs(x[1:] - x[:-1]), 0)
    n_changes = max(int(np.count_nonzero(sizes)), 1)
    usual = sizes.sum() / n_changes
    reach = round(max(2 * rate_hz, 10 * len(x) / n_changes))
    found = []
    for at in np.flatnonzero(sizes > _JUMP_TIMES_USUAL * usual).tolist():
        around = sizes[max(at - reach, 0) : at + reach]
        nearby = float(np.median(around[around > 0]))
        if sizes[at] > _JUMP_TIMES_NEARBY * nearby:
            found.append(_Step(at + 1, at + 1, x[at], x[at + 1], max(nearby, sizes[at] / 20), margin=2))
    return found


class _Sides:
    """Means and standard deviations over any whole seconds of a series."""

    def __init__(self, x: FloatArray, middle: float, block: int) -> None:
        from n2oflow.ec._kernels import running_sums

        self._running = running_sums(x, middle, block)
        self._middle = middle
        self._block = block
        longest = _STEP_SCALES_S[-1][0]
        self.usual_sd, _ = middle_and_spread(self._windows(longest)[1][:: longest // 3])

    def _windows(self, length: int) -> tuple[FloatArray, FloatArray]:
        count, total, squares = self._running[:, length:] - self._running[:, :-length]
        count[count < 0.5 * length * self._block] = np.nan
        mean = total / count
        return mean + self._middle, np.sqrt(np.abs(squares / count - mean**2))

    def around(self, length: int, gap: int) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The means before and after each gap, and the scatter against which their difference is judged."""
        mean, sd = self._windows(length)
        apart = length + gap
        scatter = np.maximum(np.maximum(sd[:-apart], sd[apart:]), max(self.usual_sd, 1e-9))
        return mean[:-apart], mean[apart:], scatter


def _steps(x: FloatArray, middle: float, rate_hz: float, temp: FloatArray, lag_s: float) -> list[_Step]:
    """Haar's transform over the scatter on either side. A step that the temperature shares is a front in the air."""
    block = math.ceil(rate_hz)
    sides = _Sides(x, middle, block)
    usual_sd = sides.usual_sd
    found = []
    for length, gap in _STEP_SCALES_S:
        before, after, sd = sides.around(length, gap)
        sizes = np.abs(after - before) / sd
        suspects = np.flatnonzero(sizes > _STEP_SD)
        if not len(suspects):
            continue
        cooler, warmer, temp_sd = _Sides(temp, middle_and_spread(temp)[0], block).around(length, gap)
        of_temp = np.fmax(np.abs(warmer - cooler) / temp_sd, 0)
        reach = math.ceil(lag_s) + gap
        for at in suspects.tolist():
            if of_temp[max(at - reach, 0) : at + reach + 1].max() < max(_FRONT_SD, sizes[at] / 3):
                start = (at + length) * block
                found.append(_Step(start, start + gap * block, before[at], after[at], usual_sd, _MARGIN_S * block))
    return found


def _until_back(departure: FloatArray, limit: float) -> int:
    back = departure <= limit
    return int(back.argmax()) if back.any() else len(departure)


def off_level(x: FloatArray, rate_hz: float, temp: FloatArray, lag_s: float) -> BoolArray:
    """From each jump or step to where the series is back, as for a standard gas, a hop of the laser or a glitch.

    Of the two sides of a step, that nearer to the period's median is taken for the air.

    Parameters
    ----------
    temp, lag_s
        The sonic temperature, and how far `x` may run behind it.
    """
    bad = np.zeros(len(x), bool)
    middle, _ = middle_and_spread(x)
    steps = _steps(x, middle, rate_hz, temp, lag_s)
    for step in steps + _jumps(x, rate_hz):
        if bad[max(step.start - 1, 0) : step.stop + 1].any():
            continue
        start, stop = step.start, step.stop
        rise = np.sign(step.after - step.before)
        if abs(step.before - middle) <= abs(step.after - middle):
            stop += _until_back(rise * (x[stop:] - step.before), _BACK_SD * step.sd)
        else:
            start -= _until_back(rise * (step.after - x[:start][::-1]), _BACK_SD * step.sd)
        bad[max(start - step.margin, 0) : stop + step.margin] = True
    return with_flanks(bad, x) if steps else bad


def follows_the_wind(stretches: BoolArray, w: FloatArray, lags: IntArray) -> bool:
    """Whether many stretches come with the updrafts, at one of `lags`. They are then plumes, however abrupt."""
    borders = np.flatnonzero(np.diff(stretches, prepend=False, append=False))
    middles = (borders[::2] + borders[1::2]) // 2
    if len(middles) < _FEWEST_PLUMES:
        return False
    usual, spread = middle_and_spread(w)
    at_lags = w[np.clip(middles[:, None] - lags, 0, len(w) - 1)] - usual
    return bool(np.nansum(at_lags, axis=0).max() > _PLUME_SD * spread * len(middles) ** 0.5)
