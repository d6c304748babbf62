"""Putting the cells that hold one moment together, and the times of rows that stand for periods."""

import re

import numpy as np
import pandas as pd

from n2oflow.common._errors import InputError
from n2oflow.readers._times import is_clock
from n2oflow.study._table import Table

_STAMP_TO_MIDDLE = {"start": 0.5, "middle": 0.0, "end": -0.5}


def joined_stamp(parts: list[str], date_and_time: bool) -> str:
    """One text from a row's cells. `date_and_time` says that they were found by those two names alone.

    >>> joined_stamp(["2011.0", "151.0"], False), joined_stamp(["2011-05-31 00:00:00", "14:30"], True)
    ('2011 151', '2011-05-31 14:30')
    """
    if len(parts) == 1:
        return parts[0].strip()
    first, second = parts[:2]
    if date_and_time and second and not is_clock(second):
        # A column named "time" holds either the whole stamp, or something that is no time of day.
        is_whole_stamp = re.search(r"\d[-/.]\d+[-/.]\d", second)
        return second if is_whole_stamp else first
    day, *rest = (re.sub(r"^(\d+)[.,]0+$", r"\1", part) for part in parts)
    day = re.sub(r"[ T]00:00(:00)?$", "", day)
    return " ".join([day, *rest]).strip()


def _usual_step_min(rows: pd.DataFrame) -> pd.Series:
    """The commonest step in each row's own plot and file, or else the shortest of the others."""
    minutes = pd.Series(np.nan, rows.index)
    keys = [name for name in ("plot", "file") if name in rows]
    for _, series in rows.groupby(keys):
        times = series["time"].drop_duplicates().sort_values()
        steps = times.diff().dropna()
        if len(steps):
            minutes[series.index] = steps.mode().min() / pd.Timedelta(minutes=1)
    minutes = minutes.fillna(minutes.min())
    if minutes.isna().any():
        raise InputError(f"{rows['origin'].iloc[0]}: one time does not show how long a period is. Set period_min.")
    return minutes


def centre_periods(rows: pd.DataFrame, table: Table, default_stamp: str | None = None) -> pd.DataFrame:
    """Move ``time`` to the middle of each row's period and add ``period_min``, if the rows stand for periods."""
    stamp = table.stamp or default_stamp
    if stamp is None:
        return rows
    minutes = pd.Series(table.period_min, rows.index) if table.period_min else _usual_step_min(rows)
    shift = pd.to_timedelta(minutes * _STAMP_TO_MIDDLE[stamp], unit="min")
    middles = rows["time"] + shift
    return rows.assign(time=middles.dt.as_unit("us"), period_min=minutes)
