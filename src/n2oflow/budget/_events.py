"""Events that make peaks, and whether a measurement followed each."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from n2oflow.budget._places import Places
from n2oflow.common._days import day_of
from n2oflow.common._weather import period_middles

EVENTS = ["plot", "date", "event", "within_days"]
_DAY = np.timedelta64(1, "D")


def peak_events(
    management: pd.DataFrame | None,
    places: Places,
    plots: Iterable[str],
    heavy_rain_mm: float,
    after_rain_days: int,
    after_fertilising_days: int,
) -> pd.DataFrame:
    """Fertilisations and days of heavy rain, with the days within which a measurement should follow.

    Parameters
    ----------
    plots
        Those that have fluxes. Where sites have their own weather, each plot gets its own rains.
    heavy_rain_mm
        A day with this much rain or more is an event.
    after_rain_days, after_fertilising_days
        Within which a measurement should follow each kind.
    """
    found = [pd.DataFrame({"date": np.array([], "datetime64[us]")})]
    if management is not None:
        doses = management[management["fertilised"]]
        found.append(doses.assign(event="fertilisation", within_days=after_fertilising_days))
    for plot in plots if places.weather_of_sites else [""]:
        weather = places.weather_of(plot)
        if weather is None:
            continue
        daily_mm = weather["rain_mm"].groupby(day_of(period_middles(weather))).sum()
        rains = pd.DataFrame({"date": daily_mm.index[daily_mm >= heavy_rain_mm]})
        found.append(rains.assign(plot=plot, event="heavy rain", within_days=after_rain_days))
    events = pd.concat(found, ignore_index=True).reindex(columns=EVENTS)
    events["date"] = day_of(events["date"])
    return events.drop_duplicates().sort_values("date", kind="stable")


def events_of(events: pd.DataFrame, plot: str) -> pd.DataFrame:
    """A plot's own events and those of every plot. A series with no plot has them all."""
    return events[events["plot"].isin(["", plot]) | (plot == "")].drop_duplicates(["date", "event"])


def missed(events: pd.DataFrame, measured: pd.Series, start: pd.Timestamp, end: pd.Timestamp) -> pd.DataFrame:
    """The events from `start` to before the day of `end` that no measurement followed in time.

    A measurement on the event's own day may have come before it, and does not count.

    Parameters
    ----------
    events
        As `peak_events` gives them.
    measured
        The times of the measurements.
    """
    events = events[events["date"].between(start.normalize(), end.normalize(), inclusive="left")]
    event_days = events["date"].to_numpy("datetime64[D]")
    measured_days = np.unique(measured.to_numpy("datetime64[D]"))
    following = np.searchsorted(measured_days, event_days, "right")
    next_days = np.append(measured_days, np.datetime64("NaT"))[following]
    waited_days = (next_days - event_days) / _DAY
    in_time = waited_days <= events["within_days"].to_numpy(float)
    return events[["date", "event"]].assign(next_measured_days=waited_days)[~in_time]
