"""Looking up the weather at the times of other measurements."""

import numpy as np
import pandas as pd

from n2oflow._air import pressure_at
from n2oflow._arrays import FloatArray


def weather_at(weather: pd.DataFrame | None, name: str, times: pd.Series) -> FloatArray:
    """A variable in the period that holds each time; NaN outside the record. Plain dates get the day's mean."""
    if weather is None or weather[name].isna().all():
        return np.full(len(times), np.nan)
    known = weather.dropna(subset=name)
    moments = times.to_numpy("datetime64[us]")
    row = np.maximum(np.searchsorted(known["time_start"].to_numpy("datetime64[us]"), moments, "right") - 1, 0)
    inside = (known["time_start"].to_numpy()[row] <= moments) & (moments <= known["time_end"].to_numpy()[row])
    values = np.where(inside, known[name].to_numpy()[row], np.nan)
    middles = known["time_start"] + (known["time_end"] - known["time_start"]) / 2
    daily = known[name].groupby(middles.dt.normalize()).mean().reindex(times).to_numpy()
    return np.where(dates_only(times) & np.isfinite(daily), daily, values)


def dates_only(times: pd.Series) -> bool:
    return bool((times.dropna() == times.dropna().dt.normalize()).all())


def pressure_kpa_at(weather: pd.DataFrame | None, elevation_m: float | None, times: pd.Series) -> FloatArray:
    """Measured air pressure, or else that of the standard atmosphere at the site, or else NaN."""
    measured = weather_at(weather, "pressure_kpa", times)
    return np.where(np.isnan(measured), np.nan if elevation_m is None else pressure_at(elevation_m), measured)


def rain_between(weather: pd.DataFrame | None, start: pd.Series, end: pd.Series) -> FloatArray:
    """Rain in mm of all the weather's periods that overlap each span, in full; NaN where none does."""
    if weather is None:
        return np.full(len(start), np.nan)
    known = weather.dropna(subset="rain_mm")
    first = np.searchsorted(known["time_end"].cummax().to_numpy(), start.to_numpy(), "right")
    after = np.searchsorted(known["time_start"].to_numpy(), end.to_numpy(), "left")
    total = np.concatenate([[0], known["rain_mm"].cumsum()])
    return np.where(after > first, total[after] - total[first], np.nan)
