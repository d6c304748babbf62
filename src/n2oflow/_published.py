"""The tables of the publications, kept in ``resources/published``. Lines that start with # give each one's source."""

from collections.abc import Sequence

import pandas as pd

from n2oflow._home import PUBLISHED
from n2oflow._provenance import note_input


def published(name: str, text: Sequence[str] = ()) -> pd.DataFrame:
    """`text` names columns of numbers whose printed digits matter."""
    note_input(path := PUBLISHED / f"{name}.csv")
    table = pd.read_csv(
        path, comment="#", keep_default_na=False, na_values=[""], encoding="utf-8", dtype=dict.fromkeys(text, "str")
    )
    return table.fillna(dict.fromkeys(table.select_dtypes(exclude="number"), ""))
