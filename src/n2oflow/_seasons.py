"""Cutting a record into the study's seasons, and into day and night."""

from collections.abc import Collection, Iterator, Mapping

import pandas as pd

from n2oflow._arrays import BoolArray

DAY_HOURS = (7, 19)  # Huang et al. 2014, section 2.5
SPAN_TOLERANCE = 0.1  # the share by which totals may differ in the time that they cover

Seasons = Mapping[str, Mapping[str, str]]


def by_season(table: pd.DataFrame, column: str, seasons: Seasons) -> Iterator[tuple[str, pd.DataFrame]]:
    """The rows of each season that has any. A season includes all of its last day.

    With no seasons, the whole record is one, named ``all``.
    """
    if not seasons and len(table):
        yield "all", table
    for name, span in seasons.items():
        after = pd.Timestamp(span["end"]) + pd.Timedelta(days=1)
        rows = table[(table[column] >= pd.Timestamp(span["start"])) & (table[column] < after)]
        if len(rows):
            yield name, rows


def apart(times: pd.Series, seasons: Seasons) -> pd.Series:
    """The one season of each time, or "". Seasons that overlap count as one, under all their names.

    >>> spans = {"a": {"start": "2020-01-01", "end": "2020-01-05"}, "b": {"start": "2020-01-05", "end": "2020-01-06"}}
    >>> apart(pd.Series(pd.to_datetime(["2020-01-01", "2020-01-07"])), spans).tolist()
    ['a + b', '']
    """
    merged: list[tuple[str, str, str]] = []
    for start, end, name in sorted((str(span["start"]), str(span["end"]), name) for name, span in seasons.items()):
        if merged and start <= merged[-1][1]:
            start, last, names = merged.pop()
            end, name = max(end, last), f"{names} + {name}"
        merged.append((start, end, name))
    found = pd.Series("", times.index, "str")
    spans = {name: {"start": start, "end": end} for start, end, name in merged}
    for name, rows in by_season(times.to_frame("time"), "time", spans):
        found[rows.index] = name
    return found


def unequal_spans(starts: Collection[pd.Timestamp], ends: Collection[pd.Timestamp]) -> bool:
    return bool(min(ends) - max(starts) < (1 - SPAN_TOLERANCE) * (max(ends) - min(starts)))


def is_daytime(middles: pd.Series) -> BoolArray:
    return middles.dt.hour.between(*DAY_HOURS, inclusive="left").to_numpy()
