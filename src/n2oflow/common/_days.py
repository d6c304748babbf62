"""Times as days and periods."""

from collections.abc import Sequence

import pandas as pd


def day_of(times: pd.Series) -> pd.Series:
    """The midnight that begins the day of each time, under the name ``date``."""
    return times.dt.normalize().rename("date")


def middles_of(ends: pd.Series, period_min: float) -> pd.Series:
    return ends - pd.Timedelta(minutes=period_min / 2)


def dates_only(times: pd.Series) -> bool:
    """Whether none of these has a time of day."""
    known = times.dropna()
    return bool((known == day_of(known)).all())


def daily_mean(rows: pd.DataFrame, column: str, time: str, by: Sequence[str] = ()) -> pd.Series:
    """The mean of a column on each day. Empty cells do not count.

    Parameters
    ----------
    column
        What is averaged.
    time
        The column that gives each row's day.
    by
        Columns whose values are kept apart, such as ``plot``. They come before ``date`` in the index.
    """
    return rows.groupby([*by, day_of(rows[time])])[column].mean()
