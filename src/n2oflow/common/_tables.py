"""Building result tables."""

from collections.abc import Iterable
from typing import Any

import pandas as pd


def with_inserted(table: pd.DataFrame, before: str, **columns: object) -> pd.DataFrame:
    """A copy of the table with new columns before one that it has.

    >>> list(with_inserted(pd.DataFrame({"a": [1], "d": [4]}), "d", b=2, c=3))
    ['a', 'b', 'c', 'd']
    """
    table = table.copy()
    for position, (name, values) in enumerate(columns.items(), table.columns.get_loc(before)):
        table.insert(position, name, values)
    return table


def table_of(row_type: type[Any], rows: Iterable[tuple[object, ...]]) -> pd.DataFrame:
    """A table from named tuples. It has their columns even if there are no rows."""
    return pd.DataFrame(list(rows), columns=list(row_type._fields))
