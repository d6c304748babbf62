"""Integrating a series over time."""

import numpy as np
import pandas as pd

from n2oflow.common._arrays import FloatArray, IntArray, TimeArray, emitted_between, hours, trapezoid_hours
from n2oflow.common._constants import KG_HA_PER_UG_M2

_SEVERAL_A_DAY_H = 6
_LONG_GAP_H = 24


def trapezoid_total(times: TimeArray, flux_ugN_m2_h: FloatArray) -> float:
    """The integral from the first to the last time, with the flux linear in between, in kg N/ha.

    Parameters
    ----------
    times
        They must ascend.
    flux_ugN_m2_h
        At each time, µg N/m²/h.

    Examples
    --------
    >>> round(trapezoid_total(np.array(["2011-05-01", "2011-05-11"], "datetime64[D]"), np.array([0.0, 200.0])), 6)
    0.24
    """
    return float(np.trapezoid(flux_ugN_m2_h, hours(times)) * KG_HA_PER_UG_M2)


def long_gaps(known_h: FloatArray) -> IntArray:
    """In a record with several fluxes a day, the position of the last before each gap of over a day."""
    steps_h = np.diff(known_h)
    is_continuous = len(steps_h) >= 30 and np.quantile(steps_h, 0.75) <= _SEVERAL_A_DAY_H
    return np.flatnonzero((steps_h > _LONG_GAP_H) & is_continuous)


def fill_linearly(time_h: FloatArray, flux: FloatArray) -> FloatArray:
    """Fill NaN by a line between its neighbours in time. Nothing is carried past the first or last value.

    One half-hour is mostly noise. So across each of the `long_gaps`, the line runs between the means of the fluxes
    to each side, over a quarter of the gap's length.
    """
    known = np.isfinite(flux)
    if not known.any():
        return flux
    known_h, values = time_h[known], flux[known]
    filled = np.interp(time_h, known_h, values, left=np.nan, right=np.nan)
    for last in long_gaps(known_h):
        start_h, end_h = known_h[last : last + 2]
        window_h = (end_h - start_h) / 4
        first, after = np.searchsorted(known_h, [start_h - window_h, end_h + window_h])
        levels = [values[first : last + 1].mean(), values[last + 1 : after].mean()]
        inside = (time_h > start_h) & (time_h < end_h)
        filled[inside] = np.interp(time_h[inside], [start_h, end_h], levels)
    return filled


def _hours_of(time_h: FloatArray, period_min: FloatArray) -> FloatArray:
    half_period_h = np.nan_to_num(period_min) / 120
    return trapezoid_hours(time_h, outer_h=(half_period_h[0], half_period_h[-1]))


def counted_hours(rows: pd.DataFrame) -> FloatArray:
    """The hours that each row of a filled series counts for in its total: half the way to each neighbour.

    Rows that stand for periods count in full, also at the ends. A row with no flux counts for none.
    """
    counted_h = np.zeros(len(rows))
    covered = rows["flux_ugN_m2_h"].notna().to_numpy()
    if covered.any():
        time_h = hours(rows["time"].to_numpy())
        counted_h[covered] = _hours_of(time_h[covered], rows["period_min"].to_numpy(float)[covered])
    return counted_h


def total_of(rows: pd.DataFrame) -> float:
    """The total of a filled series, Σ flux × ``counted_h``, in kg N/ha. NaN if it spans no time."""
    counted = rows[rows["counted_h"] > 0]
    if counted.empty:
        return np.nan
    emitted_ugN_m2 = float(counted["flux_ugN_m2_h"] @ counted["counted_h"])
    return emitted_ugN_m2 * KG_HA_PER_UG_M2


def linear_total(time_h: FloatArray, flux: FloatArray, period_min: FloatArray) -> float:
    """`total_of` a series filled by lines, without making its table."""
    flux = fill_linearly(time_h, flux)
    known = np.isfinite(flux)
    if not known.any():
        return np.nan
    counted_h = _hours_of(time_h[known], period_min[known])
    return float(flux[known] @ counted_h) * KG_HA_PER_UG_M2 if counted_h.any() else np.nan


def total_between(rows: pd.DataFrame, start: pd.Timestamp, end: pd.Timestamp) -> float:
    """The part of a filled series' total that falls between two times within it, in kg N/ha."""
    counted = rows[rows["counted_h"] > 0]
    start_h, end_h = hours(np.array([start, end], "datetime64[us]"))
    time_h = hours(counted["time"].to_numpy())
    return emitted_between(time_h, counted["flux_ugN_m2_h"].to_numpy(), start_h, end_h) * KG_HA_PER_UG_M2
