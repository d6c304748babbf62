"""Tables whose further columns are the user's own: factors and soil properties."""

from dataclasses import replace

import pandas as pd

from n2oflow.common._errors import listed, warn
from n2oflow.readers._folder import StudyFolder
from n2oflow.readers._numbers import readings
from n2oflow.readers._schema import Column, Schema
from n2oflow.readers._table import TableReader
from n2oflow.study._table import Table

_MOSTLY = 0.8


def read_with_further(study: StudyFolder, table: Table, schema: Schema) -> tuple[pd.DataFrame, list[str]]:
    """The table, and the names of its further columns. Those that hold only numbers are read as numbers.

    In the others, a mark for a missing value becomes empty text. "None" stays, as a crop or a tillage may be none.
    """
    reader = TableReader(study, table, replace(schema, keeps_others=True))
    rows = reader.read()
    ours = {column.name for column in schema.columns} | {"file", "origin"}
    further = [name for name in rows if name not in ours]
    numeric = []
    for name in further:
        text = rows[name].fillna("")
        cells = [cell for cell in text.unique() if cell not in reader.missing]
        words = [cell for cell in cells if not readings(cell)]
        if cells and not words:
            numeric.append(Column(name).optional)
        elif len(words) < (1 - _MOSTLY) * len(cells):
            origin = rows.loc[text == words[0], "origin"].iloc[0]
            warn(f"{origin}: {name} has {listed(words, 3)} among numbers, so the whole column is read as text.")
        is_value = text.isin(cells) | (text.str.casefold() == "none")
        rows[name] = text.where(is_value, "")
    if numeric:
        with_numbers = replace(schema, columns=(*schema.columns, *numeric), keeps_others=True)
        again = TableReader(study, table, with_numbers).read()
        for column in numeric:
            rows[column.name] = again[column.name]
    return rows, further
