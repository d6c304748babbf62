"""Tables whose further columns are the user's own: factors and soil properties."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from n2oflow.common._errors import listed
from n2oflow.common._findings import notice
from n2oflow.readers._folder import StudyFolder
from n2oflow.readers._numbers import Missing, readings
from n2oflow.readers._schema import Column, Schema
from n2oflow.readers._table import TableReader
from n2oflow.study._table import Table

_MOSTLY = 0.8


def holds_numbers(name: str, texts: Sequence[str], origins: Sequence[str], missing: Missing) -> bool:
    """Whether every cell that has a value is a number. If nearly all are, the user is told of the others."""
    cells = [cell for cell in dict.fromkeys(texts) if cell not in missing]
    words = [cell for cell in cells if not readings(cell)]
    if words and len(words) < (1 - _MOSTLY) * len(cells):
        origin = origins[texts.index(words[0])]
        notice(
            "words_among_numbers",
            origin,
            f"{name} has {listed(words, 3)} among numbers, so the whole column is read as text.",
        )
    return bool(cells) and not words


def without_marks(texts: Sequence[str], missing: Missing) -> list[str]:
    """A mark for a missing value becomes empty text. "None" stays, as a crop or a tillage may be none."""
    return [text if text not in missing or text.casefold() == "none" else "" for text in texts]


def read_with_further(study: StudyFolder, table: Table, schema: Schema) -> tuple[pd.DataFrame, list[str]]:
    """The table, and the names of its further columns. Those that hold only numbers are read as numbers."""
    reader = TableReader(study, table, replace(schema, keeps_others=True))
    rows = reader.read()
    ours = {column.name for column in schema.columns} | {"file", "origin"}
    further = [name for name in rows if name not in ours]
    numeric = []
    for name in further:
        texts = rows[name].fillna("").tolist()
        if holds_numbers(name, texts, rows["origin"].tolist(), reader.missing):
            numeric.append(Column(name).optional)
        rows[name] = without_marks(texts, reader.missing)
    if numeric:
        with_numbers = replace(schema, columns=(*schema.columns, *numeric), keeps_others=True)
        again = TableReader(study, table, with_numbers).read()
        for column in numeric:
            rows[column.name] = again[column.name]
    return rows, further
