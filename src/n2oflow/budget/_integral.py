"""Integrating a series over time."""

import numpy as np
import pandas as pd

from n2oflow.common._arrays import FloatArray, TimeArray, hours, trapezoid_hours
from n2oflow.common._constants import KG_HA_PER_UG_M2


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


def fill_linearly(time_h: FloatArray, flux: FloatArray) -> FloatArray:
    """Fill NaN by a line between its neighbours in time. Nothing is carried past the first or last value."""
    known = np.isfinite(flux)
    if not known.any():
        return flux
    return np.interp(time_h, time_h[known], flux[known], left=np.nan, right=np.nan)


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
    known = np.isfinite(flux)
    if not known.any():
        return np.nan
    counted_h = _hours_of(time_h[known], period_min[known])
    return float(flux[known] @ counted_h) * KG_HA_PER_UG_M2 if counted_h.any() else np.nan


def total_between(rows: pd.DataFrame, start: pd.Timestamp, end: pd.Timestamp) -> float:
    """The part of a filled series' total that falls between two times within it, in kg N/ha."""
    counted = rows[rows["counted_h"] > 0]
    times = counted["time"].to_numpy("datetime64[us]")
    inside = times[(times > start) & (times < end)]
    nodes = np.array([start, *inside, end], "datetime64[us]")
    flux = np.interp(hours(nodes), hours(times), counted["flux_ugN_m2_h"].to_numpy())
    return trapezoid_total(nodes, flux)
