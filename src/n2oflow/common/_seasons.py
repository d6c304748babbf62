"""Cutting a record into the study's seasons, and into day and night."""

import datetime as dt
from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple, Protocol

import pandas as pd

from n2oflow.common._arrays import BoolArray

DAY_HOURS = (7, 19)  # Huang et al. 2014, section 2.5
SPAN_TOLERANCE = 0.1  # the share by which totals may differ in the time that they cover


class Span(Protocol):
    """A season's first and last day."""

    @property
    def start(self) -> dt.date: ...

    @property
    def end(self) -> dt.date: ...


class Days(NamedTuple):
    start: dt.date
    end: dt.date


Seasons = Mapping[str, Span]


def by_season(table: pd.DataFrame, column: str, seasons: Seasons) -> Iterator[tuple[str, pd.DataFrame]]:
    """The rows of each season that has any. A season includes all of its last day.

    With no seasons, the whole record is one, named ``all``.
    """
    if not seasons and len(table):
        yield "all", table
    for name, span in seasons.items():
        first = pd.Timestamp(span.start)
        after = pd.Timestamp(span.end) + pd.Timedelta(days=1)
        rows = table[table[column].between(first, after, inclusive="left")]
        if len(rows):
            yield name, rows


def _merged(seasons: Seasons) -> dict[str, Days]:
    """The seasons, with those that overlap as one under all their names."""
    in_order = sorted((span.start, span.end, name) for name, span in seasons.items())
    merged: list[tuple[str, Days]] = []
    for start, end, name in in_order:
        if merged and start <= merged[-1][1].end:
            earlier_name, earlier = merged.pop()
            name = f"{earlier_name} + {name}"
            start, end = earlier.start, max(end, earlier.end)
        merged.append((name, Days(start, end)))
    return dict(merged)


def apart(times: pd.Series, seasons: Seasons) -> pd.Series:
    """The one season of each time, or "". Seasons that overlap count as one, under all their names.

    >>> day = [dt.date(2020, 1, number) for number in range(1, 8)]
    >>> spans = {"a": Days(day[0], day[4]), "b": Days(day[4], day[5])}
    >>> apart(pd.Series(pd.to_datetime([day[0], day[6]])), spans).tolist()
    ['a + b', '']
    """
    found = pd.Series("", times.index, "str")
    for name, rows in by_season(times.to_frame("time"), "time", _merged(seasons)):
        found[rows.index] = name
    return found


def unequal_spans(starts: Collection[pd.Timestamp], ends: Collection[pd.Timestamp]) -> bool:
    """Whether the time that all totals cover falls short of that which any covers, by more than the tolerance."""
    common = min(ends) - max(starts)
    whole = max(ends) - min(starts)
    return bool(common < (1 - SPAN_TOLERANCE) * whole)


def is_daytime(middles: pd.Series) -> BoolArray:
    return middles.dt.hour.between(*DAY_HOURS, inclusive="left").to_numpy()
