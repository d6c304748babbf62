"""Events that make peaks, and whether a measurement followed each."""

import numpy as np
import pandas as pd

EVENTS = ["plot", "date", "event", "within_days"]
_DAY = np.timedelta64(1, "D")


def peak_events(
    management: pd.DataFrame | None,
    weather: pd.DataFrame | None,
    heavy_rain_mm: float,
    after_rain_days: int,
    after_fertilising_days: int,
) -> pd.DataFrame:
    """Fertilisations and days of heavy rain, with the days within which a measurement should follow."""
    found = [pd.DataFrame({"date": np.array([], "datetime64[us]")})]
    if management is not None:
        doses = management[management["fertilised"]]
        found.append(doses.assign(event="fertilisation", within_days=after_fertilising_days))
    if weather is not None:
        middle = weather["time_start"] + (weather["time_end"] - weather["time_start"]) / 2
        daily = weather["rain_mm"].groupby(middle.dt.normalize()).sum()
        rains = pd.DataFrame({"date": daily.index[daily >= heavy_rain_mm]})
        found.append(rains.assign(plot="", event="heavy rain", within_days=after_rain_days))
    events = pd.concat(found, ignore_index=True).reindex(columns=EVENTS)
    return events.assign(date=events["date"].dt.normalize()).drop_duplicates().sort_values("date", kind="stable")


def events_of(events: pd.DataFrame, plot: str) -> pd.DataFrame:
    """A plot's own events and those of every plot. A series with no plot has them all."""
    return events[events["plot"].isin(["", plot]) | (plot == "")].drop_duplicates(["date", "event"])


def missed(events: pd.DataFrame, measured: pd.Series, start: pd.Timestamp, end: pd.Timestamp) -> pd.DataFrame:
    """The events from `start` to before the day of `end` that no measurement followed in time.

    A measurement on the event's own day may have come before it, and does not count.
    """
    events = events[(events["date"] >= start.normalize()) & (events["date"] < end.normalize())]
    days, dates = np.unique(measured.to_numpy("datetime64[D]")), events["date"].to_numpy("datetime64[D]")
    waited = (np.append(days, np.datetime64("NaT"))[np.searchsorted(days, dates, "right")] - dates) / _DAY
    return events[["date", "event"]].assign(next_measured_days=waited)[
        ~(waited <= events["within_days"].to_numpy(float))
    ]
