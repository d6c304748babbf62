"""Drivers and their recent history, as columns for the ensemble. No flux enters them."""

import numpy as np
import pandas as pd

from n2oflow._arrays import FloatArray

_RAIN_HALF_LIVES_H = (4, 24, 96)
_CHANGE_OVER_H = 24


def _remembered(time_h: FloatArray, values: FloatArray, half_life_h: float) -> FloatArray:
    """The mean of the past, with weights that halve every `half_life_h`."""
    times = pd.to_datetime(np.round(time_h * 3600), unit="s")
    return pd.Series(values).ewm(halflife=pd.Timedelta(hours=half_life_h), times=times).mean().to_numpy()


def features(time_h: FloatArray, drivers: pd.DataFrame, fertilised_h: FloatArray) -> FloatArray:
    """Standardised columns: each driver and its change over the last day, recent rain, days since fertilising, and
    the time of day. A gap in a driver is bridged by a line, and one in rain counts as dry."""
    step_h = float(np.median(np.diff(time_h)))
    columns = []
    for name, driver in drivers.items():
        values = driver.to_numpy(float)
        known = np.isfinite(values)
        if not known.any():
            continue
        if str(name).startswith(("rain", "irrigation")):
            columns += [_remembered(time_h, np.nan_to_num(values), max(h, step_h / 3)) for h in _RAIN_HALF_LIVES_H]
        else:
            values = np.interp(time_h, time_h[known], values[known])
            columns += [values, values - _remembered(time_h, values, max(_CHANGE_OVER_H, step_h))]
    if len(fertilised_h):
        # A dose takes days to act and weeks to fade, so that "long ago" and "never" are alike.
        days = np.maximum(time_h[:, None] - np.unique(fertilised_h), 0) / 24
        columns.append((np.exp(-days / 30) - np.exp(-days / 3)).sum(axis=1))
    if step_h <= 12:
        columns += [np.sin(2 * np.pi * time_h / 24), np.cos(2 * np.pi * time_h / 24)]
    varying = [column for column in columns if column.std() > 1e-9 * (1 + np.abs(column).max())]
    return np.column_stack([(c - c.mean()) / c.std() for c in varying] or [np.zeros(len(time_h))])
