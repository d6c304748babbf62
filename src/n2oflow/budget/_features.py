"""Drivers and their recent history, as columns for the ensemble. No flux enters them."""

import numpy as np
import pandas as pd

from n2oflow.common._arrays import FloatArray

_RAIN_HALF_LIVES_H = (4, 24, 96)
_CHANGE_OVER_H = 24


def _remembered(time_h: FloatArray, values: FloatArray, half_life_h: float) -> FloatArray:
    """The mean of the past, with weights that halve every `half_life_h`."""
    times = pd.to_datetime(np.round(time_h * 3600), unit="s")
    past = pd.Series(values).ewm(halflife=pd.Timedelta(hours=half_life_h), times=times)
    return past.mean().to_numpy()


def features(time_h: FloatArray, drivers: pd.DataFrame, fertilised_h: FloatArray) -> FloatArray:
    """Standardised columns: each driver and its daily change, recent rain, days since fertilising, the time of day.

    A gap in a driver is bridged by a line, and one in rain counts as dry.

    Parameters
    ----------
    time_h, drivers
        Of each row.
    fertilised_h
        The times of the doses, on the same clock.
    """
    step_h = float(np.median(np.diff(time_h)))
    columns = []
    for name, driver in drivers.items():
        values = driver.to_numpy(float)
        known = np.isfinite(values)
        if not known.any():
            continue
        if str(name).startswith(("rain", "irrigation")):
            rain = np.nan_to_num(values)
            columns += [_remembered(time_h, rain, max(half_life_h, step_h / 3)) for half_life_h in _RAIN_HALF_LIVES_H]
        else:
            values = np.interp(time_h, time_h[known], values[known])
            lately = _remembered(time_h, values, max(_CHANGE_OVER_H, step_h))
            columns += [values, values - lately]
    if len(fertilised_h):
        # A dose takes days to act and weeks to fade, so that "long ago" and "never" are alike.
        days = np.maximum(time_h[:, None] - np.unique(fertilised_h), 0) / 24
        effect = np.exp(-days / 30) - np.exp(-days / 3)
        columns.append(effect.sum(axis=1))
    if step_h <= 12:
        day_angle = 2 * np.pi * time_h / 24
        columns += [np.sin(day_angle), np.cos(day_angle)]
    standardised = []
    for column in columns:
        rounding = 1e-9 * (1 + np.abs(column).max())
        if column.std() > rounding:
            standardised.append((column - column.mean()) / column.std())
    return np.column_stack(standardised or [np.zeros(len(time_h))])
