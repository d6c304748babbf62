"""Tidying the rows of a table that has been read."""

from typing import Any

import pandas as pd

from n2oflow.common._errors import refuse
from n2oflow.common._names import first_spellings


def refuse_repeats(rows: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Keep one of each set of identical rows, and stop if rows with the same keys disagree."""
    rows = rows.drop_duplicates([name for name in rows if name not in ("file", "origin")])
    first = rows.groupby(keys, dropna=False)["origin"].transform("first")
    twins = rows.duplicated(keys)
    refuse(
        f"{origin}: same {', '.join(keys)} as {other}, with other values. Expected one row."
        for origin, other in zip(rows["origin"][twins], first[twins], strict=True)
    )
    return rows.reset_index(drop=True)


def with_columns(rows: pd.DataFrame, **defaults: Any) -> pd.DataFrame:
    """Add each absent column, with a default."""
    absent = {name: value for name, value in defaults.items() if name not in rows}
    return rows.assign(**absent)


def spelt_alike(rows: pd.DataFrame, *names: str) -> pd.DataFrame:
    """Add each absent column of names, and give names that differ only in case or spacing their first spelling."""
    rows = with_columns(rows, **dict.fromkeys(names, ""))
    for name in names:
        rows[name] = pd.array(first_spellings(rows[name]), "str")
    return rows
