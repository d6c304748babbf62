"""The tables of the publications, kept in ``resources/published``. Lines that start with # give each one's source."""

import pandas as pd

from n2oflow._home import PUBLISHED
from n2oflow._provenance import note_input


def published(name: str) -> pd.DataFrame:
    note_input(path := PUBLISHED / f"{name}.csv")
    table = pd.read_csv(path, comment="#", keep_default_na=False, na_values=[""], encoding="utf-8")
    return table.fillna(dict.fromkeys(table.select_dtypes(exclude="number"), ""))
