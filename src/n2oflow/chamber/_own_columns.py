"""Carrying the columns of the user's own sheet into the table of fluxes."""

import re

import pandas as pd

_AFTER_THE_DATE = 3
_RESERVED = ("row", "time", "source")


def _plain_name(name: str) -> str:
    """A name of lower-case letters, digits and underscores.

    >>> _plain_name("Soil moisture (%)"), _plain_name("2nd")
    ('soil_moisture', 'sheet_2nd')
    """
    plain = re.sub(r"[^a-z0-9]+", "_", name.casefold()).strip("_")[:60]
    return plain if plain[:1].isalpha() else f"sheet_{plain}".rstrip("_")


def with_own_columns(fluxes: pd.DataFrame, own: pd.DataFrame) -> pd.DataFrame:
    """The user's columns go after the date, under names that every file format takes."""
    fluxes = fluxes.assign(series=fluxes.index)
    names = own.columns.drop("evidence", errors="ignore")
    for position, name in enumerate(names, _AFTER_THE_DATE):
        plain = _plain_name(name)
        while plain in fluxes.columns.str.casefold() or plain in _RESERVED:
            plain = f"sheet_{plain}"
        fluxes.insert(position, plain, own[name])
    return fluxes
