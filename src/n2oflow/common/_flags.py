"""Quality flags on the rows of a table.

`flags` lists everything that was noticed about a row, `rejected_by` the flags that rejected it, and
`accepted` is true where there is none of those. The report explains each flag from ``report/stages``.
Each function gives a new table, and leaves the one that it was given as it is.
"""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

_MANY_ROWS = 5000  # from which it is quicker to search each distinct list of flags once


def unflagged(table: pd.DataFrame) -> pd.DataFrame:
    """A copy of the table with every row accepted."""
    return table.assign(accepted=True, flags="", rejected_by="")


def union(flags: Iterable[str]) -> str:
    """Merge lists of flags.

    >>> union(["a;b", "", "b;c"])
    'a;b;c'
    """
    names = [name for text in flags for name in text.split(";") if name]
    return ";".join(dict.fromkeys(names))


def _appended(flags: pd.Series, name: str, where: ArrayLike) -> pd.Series:
    marked = np.broadcast_to(np.asarray(where, bool), len(flags))
    if not marked.any():
        return flags
    old = flags[marked]
    longer = {text: union([text, name]) for text in old.unique()}
    flags = flags.copy()
    flags[marked] = old.map(longer).to_numpy()
    return flags


def flagged(table: pd.DataFrame, name: str, where: ArrayLike) -> pd.DataFrame:
    """The table with some rows marked, and still in use."""
    return table.assign(flags=_appended(table["flags"], name, where))


def rejected(table: pd.DataFrame, name: str, where: ArrayLike) -> pd.DataFrame:
    """The table with some rows marked, and taken out of use."""
    reasons = _appended(table["rejected_by"], name, where)
    return flagged(table, name, where).assign(rejected_by=reasons, accepted=reasons == "")


def lifted(table: pd.DataFrame, name: str, where: pd.Series) -> pd.DataFrame:
    """The table with a flag taken from some rows. They are in use again, unless another flag rejects them."""

    def without(text: str) -> str:
        return ";".join(flag for flag in text.split(";") if flag != name)

    flags, reasons = (table[own].mask(where, table[own][where].map(without)) for own in ("flags", "rejected_by"))
    return table.assign(flags=flags, rejected_by=reasons, accepted=reasons == "")


def with_inherited_flags(table: pd.DataFrame, flags: Iterable[str]) -> pd.DataFrame:
    """The table with the flags of what each row was made from. None of them rejects the row."""
    if not len(table):
        return table.copy()
    return table.assign(flags=[union(pair) for pair in zip(table["flags"], flags, strict=True)])


def has(flags: pd.Series, *names: str) -> pd.Series:
    """Whether each list of flags holds one of these, by its whole name.

    >>> has(pd.Series(["rain;drying", "no_rain_record"]), "rain").tolist()
    [True, False]
    """
    any_name = "|".join(names)
    pattern = f"(?:^|;)(?:{any_name})(?:;|$)"
    if len(flags) < _MANY_ROWS:
        return flags.astype("str").str.contains(pattern)
    codes, distinct = pd.factorize(flags.astype("str"), use_na_sentinel=False)
    return pd.Series(np.asarray(distinct.str.contains(pattern))[codes], flags.index, name=flags.name)


def accepted_but_for(table: pd.DataFrame, name: str) -> pd.Series:
    """The rows that would be in use if this one flag rejected nothing."""
    return table["rejected_by"].isin(["", name])
