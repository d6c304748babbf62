"""Quality flags on the rows of a table.

`flags` lists everything that was noticed about a row, `rejected_by` the flags that rejected it, and
`accepted` is true where there is none of those. The report explains each flag from ``report/stages``.
"""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike


def unflagged(table: pd.DataFrame) -> pd.DataFrame:
    """A copy of the table with every row accepted."""
    return table.assign(accepted=True, flags="", rejected_by="")


def union(flags: Iterable[str]) -> str:
    """Merge lists of flags.

    >>> union(["a;b", "", "b;c"])
    'a;b;c'
    """
    return ";".join(dict.fromkeys(name for text in flags for name in text.split(";") if name))


def _append(table: pd.DataFrame, column: str, name: str, where: ArrayLike) -> None:
    mask = np.broadcast_to(np.asarray(where, bool), len(table))
    if mask.any():
        old = table.loc[mask, column]
        table.loc[mask, column] = old.map({text: union([text, name]) for text in old.unique()})


def flag(table: pd.DataFrame, name: str, where: ArrayLike) -> None:
    """Mark rows, in place, and leave them in use."""
    _append(table, "flags", name, where)


def reject(table: pd.DataFrame, name: str, where: ArrayLike) -> None:
    """Mark rows, in place, and take them out of use."""
    flag(table, name, where)
    _append(table, "rejected_by", name, where)
    table["accepted"] = table["rejected_by"] == ""


def inherit(table: pd.DataFrame, flags: Iterable[str]) -> None:
    """Add to each row, in place, the flags of what it was made from. None of them rejects the row."""
    if len(table):
        table["flags"] = [union(pair) for pair in zip(table["flags"], flags, strict=True)]


def has(flags: pd.Series, *names: str) -> pd.Series:
    """Whether each list of flags holds one of these, by its whole name.

    >>> has(pd.Series(["rain;drying", "no_rain_record"]), "rain").tolist()
    [True, False]
    """
    return flags.astype("str").str.contains(f"(?:^|;)(?:{'|'.join(names)})(?:;|$)")


def accepted_but_for(table: pd.DataFrame, name: str) -> pd.Series:
    """The rows that would be in use if this one flag rejected nothing."""
    return table["rejected_by"].isin(["", name])
