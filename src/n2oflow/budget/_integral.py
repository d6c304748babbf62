"""Integrating a series over time."""

import numpy as np
import pandas as pd

from n2oflow._arrays import FloatArray, TimeArray, hours, trapezoid_hours
from n2oflow._constants import KG_HA_PER_UG_M2


def trapezoid_total(times: TimeArray, flux_ugN_m2_h: FloatArray) -> float:
    """The integral from the first to the last time, with the flux linear in between, in kg N/ha.

    `times` ascend, and the flux is in µg N/m²/h.

    >>> round(trapezoid_total(np.array(["2011-05-01", "2011-05-11"], "datetime64[D]"), np.array([0.0, 200.0])), 6)
    0.24
    """
    return float(np.trapezoid(flux_ugN_m2_h, hours(times)) * KG_HA_PER_UG_M2)


def fill_linearly(time_h: FloatArray, flux: FloatArray) -> FloatArray:
    """Fill NaN by a line between its neighbours in time. Nothing is carried past the first or last value."""
    known = np.isfinite(flux)
    return np.interp(time_h, time_h[known], flux[known], left=np.nan, right=np.nan) if known.any() else flux


def counted_hours(rows: pd.DataFrame) -> FloatArray:
    """The hours that each row of a filled series counts for in its total. Periods count in full, also at the ends."""
    counted, covered = np.zeros(len(rows)), rows["flux_ugN_m2_h"].notna().to_numpy()
    if covered.any():
        half_h = rows["period_min"].fillna(0).to_numpy()[covered] / 120
        counted[covered] = trapezoid_hours(hours(rows["time"].to_numpy()[covered]), (half_h[0], half_h[-1]))
    return counted


def total_of(rows: pd.DataFrame) -> float:
    """The total of a filled series with ``counted_h``, in kg N/ha. NaN if it spans no time."""
    counted = rows[rows["counted_h"] > 0]
    return float(counted["flux_ugN_m2_h"] @ counted["counted_h"]) * KG_HA_PER_UG_M2 if len(counted) else np.nan


def linear_total(time_h: FloatArray, flux: FloatArray, period_min: FloatArray) -> float:
    """`total_of` a series filled by lines, without making its table."""
    known = np.isfinite(flux)
    if not known.any():
        return np.nan
    half_h = np.nan_to_num(period_min[known]) / 120
    counted_h = trapezoid_hours(time_h[known], (half_h[0], half_h[-1]))
    return float(flux[known] @ counted_h) * KG_HA_PER_UG_M2 if counted_h.any() else np.nan


def total_between(rows: pd.DataFrame, start: pd.Timestamp, end: pd.Timestamp) -> float:
    """The part of a filled series' total that falls between two times within it, in kg N/ha."""
    counted = rows[rows["counted_h"] > 0]
    times = counted["time"].to_numpy("datetime64[us]")
    nodes = np.array([start, *times[(times > start) & (times < end)], end], "datetime64[us]")
    return trapezoid_total(nodes, np.interp(hours(nodes), hours(times), counted["flux_ugN_m2_h"].to_numpy()))
