"""Cutting a record into the study's seasons, and into day and night."""

from collections.abc import Iterator, Mapping

import pandas as pd

from n2oflow._arrays import BoolArray

DAY_HOURS = (7, 19)  # Huang et al. 2014, section 2.5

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


def is_daytime(middles: pd.Series) -> BoolArray:
    return middles.dt.hour.between(*DAY_HOURS, inclusive="left").to_numpy()
