"""Tables whose further columns are the user's own: factors and soil properties."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from n2oflow._errors import listed, warn
from n2oflow.readers._numbers import readings
from n2oflow.readers._schema import Column, Schema
from n2oflow.readers._sheets import key_of
from n2oflow.readers._table import TableReader, with_columns

_MOSTLY = 0.8


def read_with_further(study: Mapping[str, Any], table: Any, schema: Schema) -> tuple[pd.DataFrame, list[str]]:
    """The table, and the names of its further columns. Those that hold only numbers are read as numbers.

    In the others, a mark for a missing value becomes empty text. "None" stays, as a crop or a tillage may be none.
    """
    reader = TableReader(study, table, replace(schema, keeps_others=True))
    rows = reader.read()
    own = {column.name for column in schema.columns} | {"file", "origin"}
    further, numeric = [name for name in rows if name not in own], []
    for name in further:
        text = rows[name].fillna("")
        cells = [cell for cell in text.unique() if cell not in reader.missing]
        words = [cell for cell in cells if not readings(cell)]
        if cells and not words:
            numeric.append(Column(name).optional)
        elif len(words) < (1 - _MOSTLY) * len(cells):
            origin = rows["origin"][text == words[0]].iloc[0]
            warn(f"{origin}: {name} has {listed(words, 3)} among numbers, so the whole column is read as text.")
        rows[name] = text.where(text.isin(cells) | (text.str.casefold() == "none"), "")
    if numeric:
        with_numbers = replace(schema, columns=(*schema.columns, *numeric), keeps_others=True)
        again = TableReader(study, table, with_numbers).read()
        rows = rows.assign(**{column.name: again[column.name] for column in numeric})
    return rows, further


def spelt_alike(rows: pd.DataFrame, *names: str) -> pd.DataFrame:
    """Add each absent column of names, and give names that differ only in case or spacing their first spelling."""
    rows = with_columns(rows, **dict.fromkeys(names, ""))
    return rows.assign(**{name: rows[name].groupby(rows[name].map(key_of)).transform("first") for name in names})
