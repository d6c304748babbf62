"""Cutting a record into the study's seasons."""

from collections.abc import Iterator, Mapping

import pandas as pd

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
