"""Each site-year's level of each factor."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from n2oflow._errors import InputError, listed, warn
from n2oflow.response._trials import RATE, as_words
from n2oflow.study._response import DERIVED_FACTORS

MOST_LEVELS = 12
_NOT_IN_MEAN_MODEL = re.compile(
    r"(?<!non.)(?<!non)(?:(?:\bn|nitrogen).?fix|legum)|soy|alfalfa|lucerne|clover|bean|peas?\b|peanut|groundnut|lentil"
    r"|lupin|vetch|\bbare|unplanted|^fallow$|^none$|no.crop",
    re.IGNORECASE,
)
# Columns that should be the same throughout a trial. Those of the fertiliser are compared among the fertilised rows.
_OF_A_TRIAL = (
    r"^(site|location|year|crops?|crop_type|land_use|tillage|irrigation|texture|soil_type|fertili[sz]er(_type)?)$"
)


def values_of(site_years: list[tuple[str, pd.DataFrame]], factors: pd.DataFrame) -> pd.DataFrame:
    """The one value that each site-year's fertilised rows have of each factor. Where they differ, it has none.

    Controls do not count, as they have no fertiliser type. Text is compared without its letter case.
    """
    members = [rows.index[rows[RATE] > 0] for _, rows in site_years]
    owners = np.array([i for i, index in enumerate(members) for _ in index], int)
    rows = factors.loc[[at for index in members for at in index]].reset_index(drop=True).replace("", np.nan)
    for name in rows.select_dtypes(exclude="number"):
        rows[name] = rows[name].groupby(rows[name].astype("str").str.casefold()).transform("first").astype("str")
    groups = rows.groupby(owners)
    return groups.first().where(groups.nunique() == 1).reindex(range(len(members)))


def unlike_rows(site_years: list[tuple[str, pd.DataFrame]], factors: pd.DataFrame) -> list[list[str]]:
    """For each site-year, the columns in which its rows differ although those of one trial should not."""
    words = {name: as_words(own).str.casefold().to_dict() for name, own in factors.filter(regex=_OF_A_TRIAL).items()}
    found = []
    for _, rows in site_years:
        compared = {True: rows.index[rows[RATE] > 0], False: rows.index}
        found.append(
            [name for name, own in words.items() if len({own[i] for i in compared["fert" in name]} - {""}) > 1]
        )
    return found


def _split(name: str, values: pd.Series, way: str) -> pd.Series:
    numeric = pd.api.types.is_numeric_dtype(values)
    if way == "levels" or (way == "auto" and not numeric):
        words = as_words(values)
        return pd.Series(pd.Categorical(words.replace("", np.nan), sorted(set(words) - {""})), values.index)
    if not numeric and values.notna().any():
        raise InputError(
            f"study.yaml: response.factors splits {name} at a number, but it holds {listed(values.dropna(), 3)}."
        )
    values = values.astype(float)
    at = float(way) if way not in ("auto", "median") else values.median() if values.notna().any() else 0.0
    if way in ("auto", "median") and at == values.max() > values.min():
        at = values[values < at].max()  # or the upper half would be empty
    return pd.cut(values, [-np.inf, at, np.inf], labels=[f"≤ {at:.6g}", f"> {at:.6g}"])


def levels_of(
    lines: pd.DataFrame, values: pd.DataFrame, asked: Mapping[str, str] | None, usual: list[str]
) -> pd.DataFrame:
    """A categorical column for each factor that has two levels or more among these site-years."""
    values = values.loc[lines.index].assign(**{name: lines[name] for name in DERIVED_FACTORS})
    ways = dict.fromkeys(usual, "auto") | DERIVED_FACTORS if asked is None else asked
    found, passed = {}, []
    for name, way in ways.items():
        levels = _split(name, values[name], DERIVED_FACTORS.get(name, way) if way == "auto" else way)
        count = levels.nunique()
        if count >= 2 and (asked is not None or count <= MOST_LEVELS):
            found[name] = levels.cat.remove_unused_categories()
        elif asked is not None:
            passed.append(name)
    if passed and len(lines) > 1:
        warn(f"response: {listed(passed)} does not divide the site-years that are analysed, so it makes no groups.")
    return pd.DataFrame(found, lines.index)


def left_out_of_mean_model(
    site_years: list[tuple[str, pd.DataFrame]], factors: pd.DataFrame, without: Mapping[str, list[str]] | None
) -> list[bool]:
    """Site-years with one of these values in any row. By default, with an N-fixing crop or bare soil."""
    out = pd.Series(False, factors.index)
    if without is None:
        for name in factors.filter(regex=r"^(crops?|crop_type|land_use|vegetation)$"):
            named = as_words(factors[name]).map(lambda crop: bool(_NOT_IN_MEAN_MODEL.search(crop))).astype(bool)
            out |= named
            if named.any():
                warn(
                    f"response: the mean model takes {listed(factors[name][named])} for N-fixing crops, their "
                    "rotations or bare soil, and leaves them out. response.mean_model_without changes that."
                )
    for name, words in (without or {}).items():
        own = as_words(factors[name]).str.casefold()
        out |= own.isin([word.casefold() for word in words])
        if absent := [word for word in words if word.casefold() not in set(own)]:
            warn(f"response.mean_model_without: no row has {listed(absent)} as its {name}.")
    return [bool(out[rows.index[rows[RATE] > 0]].any()) for _, rows in site_years]
