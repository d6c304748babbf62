"""The detector's response over a run, from its checks: which of them are bad injections, and where it steps."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from n2oflow.common._arrays import BoolArray, FloatArray, IntArray
from n2oflow.gc._curves import drift_factor

_STRAY = 0.25  # a check this far from its like is a bad injection, unless its neighbour agrees with it
_AGREES = 0.1
_STEP = 0.1  # between two successive checks, beyond the run's steady drift


class Drift(NamedTuple):
    factor: FloatArray  # the response at each injection
    stray: BoolArray  # the checks that were too far off to use
    uncertain: BoolArray  # the injections between two checks that a step lies between


def stray_checks(areas: FloatArray) -> BoolArray:
    """Those of one gas's checks, in their order, that are far from the median and from both their neighbours.

    >>> stray_checks(np.array([100.0, 60, 101, 99, 100, 70, 71])).astype(int).tolist()
    [0, 1, 0, 0, 0, 0, 0]
    """
    is_far = np.abs(areas / np.median(areas) - 1) > _STRAY
    agree = np.abs(np.diff(np.log(areas))) < _AGREES
    return is_far & ~np.append(agree, False) & ~np.insert(agree, 0, False)


def lasting_steps(at: FloatArray, response: FloatArray) -> BoolArray:
    """For each pair of successive checks, whether the response steps between them and stays.

    A running median of three passes over one check that is off. It cannot do so at the run's ends, where a step and a
    bad check look alike.

    >>> lasting_steps(np.arange(7.0), np.array([1, 0.85, 1, 1, 1, 0.8, 0.8])).astype(int).tolist()
    [0, 0, 0, 0, 1, 0]
    """
    changes = np.diff(np.log(ndimage.median_filter(response, 3, mode="nearest")))
    if len(changes) < 2:
        return np.zeros(len(changes), bool)
    spans = np.diff(at)
    rates = changes / spans
    steady = np.median(rates) if len(rates) > 2 else rates[np.argmin(np.abs(rates))]
    return np.abs(changes - steady * spans) > _STEP


def drift_of(injection: FloatArray, area: FloatArray, checks: list[BoolArray], method: str) -> Drift:
    """With `method` as `drift_factor` takes it. No line follows a step, so a run that has one is interpolated.

    Parameters
    ----------
    injection, area
        Of each peak of one run and gas, in the order of injection.
    checks
        For each gas that serves as a check, its peaks.
    """
    response = np.full(len(area), np.nan)
    stray = np.zeros(len(area), bool)
    for same in checks:
        stray[same] = stray_checks(area[same])
        sound = same & ~stray
        if sound.sum() > 1:
            response[same] = area[same] / area[sound].mean()

    is_check = np.isfinite(response)
    at = injection[is_check]
    steps = lasting_steps(at, response[is_check])
    uncertain = np.zeros(len(area), bool)
    for before, after in zip(at[:-1][steps], at[1:][steps], strict=True):
        uncertain |= (injection > before) & (injection < after)
    if method == "linear" and steps[1:-1].any():
        method = "interpolate"
    used = is_check & ~stray
    return Drift(drift_factor(injection, injection[used], response[used], method), stray, uncertain)


def drift_left(injection: IntArray, area: FloatArray, stated_ppm: FloatArray, samples_at: IntArray) -> float:
    """By how many % the standards after most samples read higher than the same ones before them. NaN if none repeat.

    The median of the levels is taken, and there must be two, as one may be a bad injection.
    """
    if not len(samples_at):
        return np.nan
    is_late = injection > np.median(samples_at)
    ratios = []
    for level in set(stated_ppm) - {0}:
        early, late = area[(stated_ppm == level) & ~is_late], area[(stated_ppm == level) & is_late]
        if len(early) and len(late):
            ratios.append(np.median(late) / np.median(early))
    if len(ratios) < 2:
        return np.nan
    middle = np.sort(ratios)[[(len(ratios) - 1) // 2, len(ratios) // 2]] - 1
    return 100 * float(middle[np.argmin(np.abs(middle))])
