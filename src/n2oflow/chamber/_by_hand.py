"""What sampling by hand would have given: a continuous series, read only at one hour of every so many days."""

import numpy as np
import pandas as pd

from n2oflow.common._arrays import FloatArray, hours

EVERY_DAYS = (1, 2, 3, 7, 14, 28)
_LEAST_VISITS = 3
_NEAR_H = 3  # a visit needs a closure this near. Where there is none, it is lost
_COLUMNS = {"plot": "str", "every_days": int, "hour": int, "bias_pct": float, "rmse_pct": float}
_COLUMNS |= {"least_error_pct": float, "most_error_pct": float}


def errors_by_hand(time_h: FloatArray, flux: FloatArray, every_days: int) -> FloatArray:
    """The error of a total by lines between visits, as a share of that from all fluxes: hour × first day.

    Both are means over the whole record. Before the first visit and after the last, the flux is taken as level.

    >>> time_h = np.arange(24 * 7 + 1.0)
    >>> errors_by_hand(time_h, 2 + np.cos(2 * np.pi * time_h / 24), 1)[[0, 6, 12], 0].round(2).tolist()
    [0.5, 0.0, -0.5]
    """
    true = np.trapezoid(flux, time_h)
    days = np.arange(time_h[0] // 24, time_h[-1] // 24 + 1)
    errors = np.full((24, every_days), np.nan)
    for hour in range(24):
        at_h = 24 * days + hour
        after = np.searchsorted(time_h, at_h).clip(1, len(time_h) - 1)
        is_near = (np.minimum(at_h - time_h[after - 1], time_h[after] - at_h) <= _NEAR_H) & (at_h >= time_h[0])
        is_near &= at_h <= time_h[-1]
        seen = np.interp(at_h, time_h, flux)
        for first in range(every_days):
            visits = np.flatnonzero(is_near[first::every_days]) * every_days + first
            if len(visits) > 1 and true:
                ends = seen[visits[0]] * (at_h[visits[0]] - time_h[0]) + seen[visits[-1]] * (
                    time_h[-1] - at_h[visits[-1]]
                )
                between = np.diff(at_h[visits]) @ (seen[visits[1:]] + seen[visits[:-1]]) / 2
                errors[hour, first] = (between + ends - true) / abs(true)
    return errors


def sampling_by_hand(fluxes: pd.DataFrame) -> pd.DataFrame:
    """A row for each plot, frequency and hour: the error of its N2O total, over all days that visits could begin on."""
    used = fluxes[fluxes["accepted"]].dropna(subset="flux_ugN_m2_h").sort_values("date")
    parts = [pd.DataFrame(columns=list(_COLUMNS))]
    for plot, own in used.groupby("plot"):
        # Each chamber of a plot has its own level, and a visit would read them all.
        time_h = hours(own["date"].to_numpy())
        chambers = [its for _, its in own.groupby("closure")]
        series = [
            np.interp(time_h, hours(its["date"].to_numpy()), its["flux_ugN_m2_h"], np.nan, np.nan) for its in chambers
        ]
        flux = np.nanmean(series, axis=0)
        for every_days in (days for days in EVERY_DAYS if np.ptp(time_h) / 24 >= _LEAST_VISITS * days - 1):
            errors = pd.DataFrame(100 * errors_by_hand(time_h, flux, every_days))
            columns = {
                "bias_pct": errors.mean(axis=1),
                "rmse_pct": np.sqrt((errors**2).mean(axis=1)),
                "least_error_pct": errors.min(axis=1),
                "most_error_pct": errors.max(axis=1),
            }
            parts.append(pd.DataFrame({"plot": plot, "every_days": every_days, "hour": range(24), **columns}))
    return pd.concat(parts, ignore_index=True).astype(_COLUMNS)
