"""Looking up the weather at the times of other measurements."""

import numpy as np
import pandas as pd

from n2oflow.common._air import pressure_at
from n2oflow.common._arrays import FloatArray
from n2oflow.common._days import daily_mean, dates_only


def period_middles(weather: pd.DataFrame) -> pd.Series:
    length = weather["time_end"] - weather["time_start"]
    return weather["time_start"] + length / 2


def weather_at(weather: pd.DataFrame | None, name: str, times: pd.Series) -> FloatArray:
    """A variable in the period that holds each time; NaN outside the record. Plain dates get the day's mean."""
    if weather is None or weather[name].isna().all():
        return np.full(len(times), np.nan)
    known = weather.dropna(subset=name)
    starts = known["time_start"].to_numpy("datetime64[us]")
    ends = known["time_end"].to_numpy("datetime64[us]")
    moments = times.to_numpy("datetime64[us]")
    last_started = np.searchsorted(starts, moments, "right") - 1
    row = np.maximum(last_started, 0)
    inside = (starts[row] <= moments) & (moments <= ends[row])
    values = np.where(inside, known[name].to_numpy()[row], np.nan)
    if not dates_only(times):
        return values
    by_day = daily_mean(known.assign(time=period_middles(known)), name, "time")
    daily = by_day.reindex(times).to_numpy()
    return np.where(np.isfinite(daily), daily, values)


def pressure_kpa_at(weather: pd.DataFrame | None, elevation_m: float | None, times: pd.Series) -> FloatArray:
    """Measured air pressure, or else that of the standard atmosphere at the site, or else NaN."""
    measured = weather_at(weather, "pressure_kpa", times)
    standard = np.nan if elevation_m is None else pressure_at(elevation_m)
    return np.where(np.isnan(measured), standard, measured)


def rain_between(weather: pd.DataFrame | None, start: pd.Series, end: pd.Series) -> FloatArray:
    """Rain in mm of all the weather's periods that overlap each span, in full; NaN where none does."""
    if weather is None:
        return np.full(len(start), np.nan)
    known = weather.dropna(subset="rain_mm")
    ends = known["time_end"].cummax().to_numpy()
    starts = known["time_start"].to_numpy()
    first = np.searchsorted(ends, start.to_numpy(), "right")
    after = np.searchsorted(starts, end.to_numpy(), "left")
    rain_before = np.concatenate([[0], known["rain_mm"].cumsum()])
    return np.where(after > first, rain_before[after] - rain_before[first], np.nan)
