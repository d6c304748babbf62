"""What an analyser's readings show of a closure: when it really began and ended, and whether they can be believed.

Each function takes one closure's readings in the order of time: `seconds` since its stated start, and `ppm`.
"""

import numpy as np
import pandas as pd
from scipy import ndimage

from n2oflow.chamber._outliers import best_curve
from n2oflow.chamber._starts import MAD_TO_SD
from n2oflow.chamber._telling import notice_closures
from n2oflow.common._arrays import BoolArray, FloatArray, IntArray
from n2oflow.common._flags import has, rejected

_LEAST_READINGS = 20
_CLEAR_SD = 8  # a real analyser's noise wanders, so a change must be this many standard deviations
_SPIKE_SD = 15
_SHARE_OF_RISE = 0.1
_FLAT_SHARE = 0.06  # of the window. A shorter wait before the rise lowers a line by about 1 %
_BENDS = np.array([0, 0.15, 0.3, 0.5, 0.8, 1.2, 2])
_STEADY_R = 0.85  # what is left must be a steady rise, and no wandering of a level record
_FROZEN_READINGS = 15
_STUCK_READINGS = 5  # beyond the usual number for one stamp


def noise_sd(ppm: FloatArray) -> float:
    """From the median second difference, which neither a smooth rise nor a few spikes move."""
    median = MAD_TO_SD * float(np.median(np.abs(np.diff(ppm, 2)))) / 6**0.5
    return max(median, 1e-5)  # no analyser is better, and rounded readings may seem so


def _run_lengths(values: FloatArray) -> IntArray:
    """For each value, how many equal ones stand in a row with it."""
    run = np.cumsum(np.diff(values, prepend=np.nan) != 0)
    return np.bincount(run)[run]


def spikes(ppm: FloatArray) -> BoolArray:
    """Up to three readings in a row that leave their neighbours by more than noise, and by much of the whole rise."""
    smooth = ndimage.median_filter(ppm, 7, mode="mirror")
    return np.abs(ppm - smooth) > max(_SPIKE_SD * noise_sd(ppm), 0.3 * np.ptp(smooth))


def _rise_begins(seconds: FloatArray, ppm: FloatArray) -> int:
    """The corner of the best fit that is level and then rises; or 0 if one without a corner does about as well."""
    corners = np.arange(0, len(ppm) - _LEAST_READINGS // 2, 1 + len(ppm) // 50)
    share = np.maximum(seconds[:, None] - seconds[corners], 0) / np.ptp(seconds)
    squares = best_curve(share, ppm[:, None], np.ones_like(share), _BENDS).squares
    best = np.argmin(squares)
    waited = seconds[corners[best]] - seconds[0]
    is_clear = squares[best] < squares[0] / 2.5 and waited > _FLAT_SHARE * np.ptp(seconds)
    return int(corners[best]) if is_clear else 0


def closed_span(seconds: FloatArray, ppm: FloatArray) -> tuple[int, int]:
    """The positions of the first reading of the closed chamber, and of the one after its last.

    The closure is the largest rise in the window. Lifting the lid sends the air back faster than it rose, and before
    closing it is level, or still falls from the chamber before. A fall from a level start is uptake, and stays whole.
    """
    n = len(ppm)
    smooth = ndimage.median_filter(ppm, 5, mode="nearest")
    above_lowest = smooth - np.minimum.accumulate(smooth)
    top = int(np.argmax(above_lowest))
    rise = above_lowest[top]
    sd = noise_sd(ppm)
    if rise < _CLEAR_SD * sd or top < _LEAST_READINGS // 2:
        return 0, n
    clear = max(0.6 * _CLEAR_SD * sd, _SHARE_OF_RISE * rise)

    fallen = np.flatnonzero(smooth[top] - smooth[top:] > clear)
    falls_faster = len(fallen) > 0 and clear / fallen[0] > 0.5 * rise / top
    stays_down = smooth[top] - np.median(ppm[-3:]) > clear or smooth[top] - smooth[top:].min() > 0.8 * rise
    end = top if falls_faster and stays_down else n
    bottom = int(np.argmin(smooth[:top]))
    begin = bottom if smooth[: bottom + 1].max() - smooth[bottom] > clear else 0
    if end - begin >= _LEAST_READINGS:
        begin += _rise_begins(seconds[begin:end], ppm[begin:end])
    if end - begin < _LEAST_READINGS // 2 or np.corrcoef(seconds[begin:end], ppm[begin:end])[0, 1] < _STEADY_R:
        return 0, n
    return begin, end


def clock_fault(seconds: FloatArray, ppm: FloatArray) -> tuple[BoolArray, bool]:
    """The readings whose clock stood still, and whether the clock has lost or gained time within the closure.

    A clock that stood and then caught up leaves a gap as long as it stood. One that jumped ahead leaves a gap over
    which the concentration does not rise as it does on both sides.
    """
    per_stamp = _run_lengths(seconds)
    steps = np.diff(seconds)
    stamps, counts = np.unique(seconds, return_counts=True)
    if len(stamps) < _LEAST_READINGS // 2:
        return np.zeros(len(ppm), bool), True
    usual_step = np.median(np.diff(stamps))
    stuck = per_stamp >= np.median(counts) + _STUCK_READINGS
    if stuck.any():
        stood_s = stuck.sum() / np.median(counts) * usual_step
        return stuck, bool(steps.max() < stood_s / 2 and stood_s > 0.03 * np.ptp(seconds))

    gap = int(np.argmax(steps))
    if steps[gap] < max(4 * usual_step, 0.04 * np.ptp(seconds)):
        return stuck, False
    after = np.arange(len(ppm)) > gap
    share = seconds / seconds[-1]
    as_stamped = np.polynomial.Polynomial.fit(share, ppm, 2)(share)
    closed_up = share - after * (steps[gap] - usual_step) / seconds[-1]
    without_gap = np.polynomial.Polynomial.fit(closed_up, ppm, 2)(closed_up)
    gain = np.sum((ppm - as_stamped) ** 2) - np.sum((ppm - without_gap) ** 2)
    return stuck, bool(gain > max(_CLEAR_SD**2 * noise_sd(ppm) ** 2, np.sum((ppm - without_gap) ** 2) / 2))


def frozen_readings(ppm: FloatArray) -> BoolArray:
    """Long runs of one value, in a record whose other readings are noisy enough never to have them by chance."""
    frozen = _run_lengths(ppm) >= _FROZEN_READINGS
    if not frozen.any():
        return frozen
    bends = np.abs(np.diff(ppm[~frozen], 2))
    is_noisy = len(bends) > _LEAST_READINGS and np.quantile(bends, 0.25) > 1e-9
    return frozen & is_noisy


def _faults(readings: pd.DataFrame) -> pd.Series:
    """The flag that rejects each reading, or nothing."""
    faults = np.where(frozen_readings(readings["n2o_ppm"].to_numpy()), "reading_frozen", "").astype(object)
    all_seconds, all_ppm = 60 * readings["elapsed_min"].to_numpy(), readings["n2o_ppm"].to_numpy()
    for rows in readings.groupby("series").indices.values():
        rows = rows[faults[rows] == ""]
        rows = rows[np.argsort(all_seconds[rows], kind="stable")]
        if len(rows) < _LEAST_READINGS:
            continue
        stuck, is_off = clock_fault(all_seconds[rows], all_ppm[rows])
        if is_off:
            faults[rows] = "clock_stepped"
            continue
        faults[rows[stuck]] = "clock_stuck"
        rows = rows[~stuck]
        is_spike = spikes(all_ppm[rows])
        faults[rows[is_spike]] = "reading_spike"
        rows = rows[~is_spike]
        begin, end = closed_span(all_seconds[rows], all_ppm[rows])
        faults[rows[:begin]] = "before_closing"
        faults[rows[end:]] = "after_opening"
    return pd.Series(faults, readings.index)


def with_readings_judged(samples: pd.DataFrame) -> pd.DataFrame:
    """Reject the readings that are untrue, or not of the closed chamber. A closure that the user keeps stays whole."""
    in_use = samples["accepted"] & samples["n2o_ppm"].notna() & (samples["verdict"] != "keep")
    in_use &= ~samples.get("is_smooth", pd.Series(False, samples.index)).eq(True)
    times = samples["elapsed_min"].where(in_use).groupby(samples["series"])
    is_record = times.transform("count").where(samples["continuous"], times.transform("nunique")) >= _LEAST_READINGS
    readings = samples[in_use & is_record]
    if readings.empty:
        return samples
    faults = _faults(readings).reindex(samples.index, fill_value="")
    faults = faults.mask(faults.isin(["before_closing", "after_opening"]) & has(samples["flags"], "window_set"), "")
    for name in ("reading_frozen", "clock_stepped", "clock_stuck", "reading_spike", "before_closing", "after_opening"):
        samples = rejected(samples, name, faults == name)
    samples = samples.assign(has_concentration=samples["has_concentration"] & (faults == ""))

    share_lost = (faults != "")[readings.index].groupby(readings["series"]).mean()
    mostly_lost = samples["series"].map(share_lost) > 0.5
    untrue = faults.isin(["reading_frozen", "clock_stuck", "reading_spike"])
    outside = faults.isin(["before_closing", "after_opening"]) & ~has(samples["flags"], "window_off")
    notice_closures(
        "clock_stepped", samples[faults == "clock_stepped"], "has a clock that jumps or stands. It is rejected."
    )
    notice_closures(
        "readings_left_out", samples[untrue & ~mostly_lost], "has readings that spike or freeze, and is fitted without."
    )
    notice_closures(
        "window_trimmed",
        samples[outside & ~mostly_lost],
        "was closed after its window began, or opened before that ended. Only the rise between is fitted.",
    )
    notice_closures(
        "record_mostly_lost",
        samples[(untrue | outside) & mostly_lost],
        "has lost over half of its readings, which are frozen or are not of the closed chamber.",
    )
    return samples
