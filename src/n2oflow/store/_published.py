"""The tables of the publications, kept in ``resources/published``. Lines that start with # give each one's source."""

from collections.abc import Sequence

import pandas as pd

from n2oflow.common._home import PUBLISHED
from n2oflow.common._reads import note_input


def published(name: str, text: Sequence[str] = ()) -> pd.DataFrame:
    """`text` names columns of numbers whose printed digits matter."""
    path = PUBLISHED / f"{name}.csv"
    note_input(path)
    kept_as_text = dict.fromkeys(text, "str")
    table = pd.read_csv(path, comment="#", keep_default_na=False, na_values=[""], encoding="utf-8", dtype=kept_as_text)
    words = table.select_dtypes(exclude="number")
    return table.fillna(dict.fromkeys(words, ""))
