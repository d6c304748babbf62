"""Judging a curve by how it reads its own standards where the samples lie.

r² is decided by the highest standard, and is 0.997 for a line through a detector that bends. A flux is a difference of
concentrations, so what counts is the curve's slope from one standard to the next.
"""

from typing import NamedTuple

import numpy as np

from n2oflow.common._arrays import FloatArray
from n2oflow.gc._curves import PARAMETERS, calibration_curve

_APART = 1.5  # times: standards that are closer say more about their certificates than about the curve
_LEAST_RISE_PPM = 0.1
_LEAST_PRECISION_PCT = 1.0
MOST_ERROR_PCT = 10


class ReadBack(NamedTuple):
    """The error of a rise among the samples, and the two standards that it lies between."""

    error_pct: float = np.nan
    low_ppm: float = np.nan
    high_ppm: float = np.nan
    low_read_ppm: float = np.nan
    high_read_ppm: float = np.nan
    is_clear: bool = False  # beyond three standard errors

    @property
    def misreads(self) -> bool:
        return self.is_clear and abs(self.error_pct) > MOST_ERROR_PCT


def _of_rise(stated: FloatArray, read: FloatArray, se: FloatArray, start: float, end: float) -> ReadBack:
    """By straight lines from standard to standard, of which the outermost go on."""
    borders = np.array([-np.inf, *read[1:-1], np.inf])
    within = np.diff(np.clip(borders, start, end))
    weights = within / np.diff(read)
    true_rise = weights @ np.diff(stated)
    # A standard ends one line and begins the next.
    rise_se = np.linalg.norm(np.diff(weights, prepend=0, append=0) * se)
    passed = np.flatnonzero(within > 0.1 * (end - start))
    low, high = passed[0], passed[-1] + 1
    is_clear = bool(abs(end - start - true_rise) > 3 * rise_se)
    return ReadBack(100 * ((end - start) / true_rise - 1), stated[low], stated[high], read[low], read[high], is_clear)


def _spaced(levels: FloatArray) -> list[float]:
    kept = [levels[0]]
    for level in levels[1:]:
        if level >= _APART * kept[-1]:
            kept.append(level)
    return kept


def read_back(stated_ppm: FloatArray, read_ppm: FloatArray, samples_ppm: FloatArray, precision_pct: float) -> ReadBack:
    """How much too large the curve makes a rise, against the standards on both sides of it.

    The rises are from the samples' 10th percentile, which is about ambient air, to their median and to their 95th.
    The worse one counts.

    Parameters
    ----------
    stated_ppm, read_ppm
        Of each injection of a standard: its certificate, and what the curve makes of its area.
    samples_ppm
        What the curve makes of the samples.
    precision_pct
        The standard deviation of repeated injections, % of their mean. NaN if it is not known.

    Examples
    --------
    >>> round(read_back(np.array([0.3, 1, 5]), np.array([0.2, 1.04, 5]), np.array([0.3, 0.5]), 1).error_pct)
    20
    """
    levels = np.unique(stated_ppm[stated_ppm > 0])
    if len(levels) < 3 or not len(samples_ppm):
        return ReadBack()
    stated = np.array(_spaced(levels))
    injections = [read_ppm[stated_ppm == level] for level in stated]
    read = np.array([np.median(own) for own in injections])
    if len(stated) < 2 or not (np.diff(read) > 0).all():
        return ReadBack()
    se = np.fmax(precision_pct, _LEAST_PRECISION_PCT) / 100 * stated / np.sqrt([len(own) for own in injections])
    start, *ends = np.quantile(samples_ppm, [0.1, 0.5, 0.95])
    rises = [_of_rise(stated, read, se, start, max(end, start + _LEAST_RISE_PPM)) for end in ends]
    return max(rises, key=lambda rise: (rise.is_clear, abs(rise.error_pct)))


def better_curve(area: FloatArray, stated_ppm: FloatArray, samples_area: FloatArray, precision_pct: float) -> str:
    """The simplest kind of curve that reads these standards back and has some to spare, or nothing."""
    known = (area > 0) & (stated_ppm > 0)
    area, stated_ppm = area[known], stated_ppm[known]
    for kind in ("linear", "power", "quadratic"):
        if len(set(stated_ppm)) > PARAMETERS[kind]:
            curve = calibration_curve(area, stated_ppm, kind)
            found = read_back(stated_ppm, curve.ppm(area), curve.ppm(samples_area), precision_pct)
            if abs(found.error_pct) < MOST_ERROR_PCT / 2:
                return kind
    return ""
