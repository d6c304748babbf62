"""Each site-year's level of each factor."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from n2oflow.common._errors import InputError, listed
from n2oflow.common._findings import notice
from n2oflow.common._names import first_spellings, key_of
from n2oflow.response._dataset_s2 import FIXES_NITROGEN, IS_BARE, printed_splits
from n2oflow.response._trials import SiteYear, as_words
from n2oflow.study._response import DERIVED_FACTORS

MOST_LEVELS = 12
_NOT_IN_MEAN_MODEL = re.compile(f"{FIXES_NITROGEN}|{IS_BARE}", re.IGNORECASE)
# Columns that should be the same throughout a trial. Those of the fertiliser are compared among the fertilised rows.
_OF_A_TRIAL = (
    r"^(site|location|year|crops?|crop_type|land_use|tillage|irrigation|texture|soil_type|fertili[sz]er(_type)?)$"
)


_OF_A_CROP = r"^(crops?|crop_type|land_use|vegetation)$"


def values_of(site_years: list[SiteYear], factors: pd.DataFrame) -> pd.DataFrame:
    """The one value that each site-year's fertilised rows have of each factor. Where they differ, it has none.

    Controls do not count, as they have no fertiliser type. Text is compared without its letter case.
    """
    members = [trial.fertilised for trial in site_years]
    owners = np.repeat(np.arange(len(members)), [len(index) for index in members])
    rows = factors.loc[[row for index in members for row in index]].reset_index(drop=True)
    for name in rows.select_dtypes(exclude="number"):
        words = pd.Series(first_spellings(as_words(rows[name])), dtype="str")
        rows[name] = words.where(words != "")
    groups = rows.groupby(owners)
    agreed = groups.first().where(groups.nunique() == 1)
    return agreed.reindex(range(len(members)))


def unlike_rows(site_years: list[SiteYear], factors: pd.DataFrame) -> list[list[str]]:
    """For each site-year, the columns in which its rows differ although those of one trial should not."""
    found: list[list[str]] = [[] for _ in site_years]
    for name, values in factors.filter(regex=_OF_A_TRIAL).items():
        key_of_row = as_words(values).map(key_of).to_dict()
        for trial, columns in zip(site_years, found, strict=True):
            compared = trial.fertilised if "fert" in name else trial.rows.index
            distinct = {key_of_row[row] for row in compared} - {""}
            if len(distinct) > 1:
                columns.append(name)
    return found


def _median_split(values: pd.Series) -> float:
    if values.isna().all():
        return 0.0
    median = values.median()
    if median == values.max() > values.min():
        return values[values < median].max()  # or the upper half would be empty
    return median


def _split(name: str, values: pd.Series, way: str) -> pd.Series:
    """The level of each value. `way` is auto, levels, median, or a number to split at."""
    numeric = pd.api.types.is_numeric_dtype(values)
    if way == "levels" or (way == "auto" and not numeric):
        words = as_words(values)
        levels = sorted(set(words) - {""})
        return pd.Series(pd.Categorical(words.replace("", np.nan), levels), values.index)
    if not numeric and values.notna().any():
        raise InputError(
            f"study.yaml: response.factors splits {name} at a number, but it holds {listed(values.dropna(), 3)}."
        )
    values = values.astype(float)
    at = _median_split(values) if way in ("auto", "median") else float(way)
    return pd.cut(values, [-np.inf, at, np.inf], labels=[f"≤ {at:.6g}", f"> {at:.6g}"])


def levels_of(
    lines: pd.DataFrame, values: pd.DataFrame, asked: Mapping[str, str] | None, usual: list[str]
) -> pd.DataFrame:
    """A categorical column for each factor that has two levels or more among these site-years."""
    values = values.loc[lines.index].assign(**{name: lines[name] for name in DERIVED_FACTORS})
    usual_ways = dict.fromkeys(usual, "auto") | DERIVED_FACTORS
    ways = usual_ways if asked is None else asked
    numbers = values.select_dtypes("number").columns
    printed = {name: at for name, at in printed_splits(values.columns).items() if name in numbers}
    found, passed_over = {}, []
    for name, way in ways.items():
        if way == "auto":
            way = (DERIVED_FACTORS | printed).get(name, way)
        levels = _split(name, values[name], way)
        count = levels.nunique()
        too_many = asked is None and count > MOST_LEVELS
        if count >= 2 and not too_many:
            found[name] = levels.cat.remove_unused_categories()
        elif asked is not None:
            passed_over.append(name)
    if passed_over and len(lines) > 1:
        names = listed(passed_over)
        notice(
            "grouping_unused",
            "response",
            f"{names} does not divide the site-years that are analysed, so it makes no groups.",
        )
    return pd.DataFrame(found, lines.index)


def _fixing_or_bare(factors: pd.DataFrame) -> pd.Series:
    found = pd.Series(False, factors.index)
    for _, crops in factors.filter(regex=_OF_A_CROP).items():
        named = as_words(crops).map(_NOT_IN_MEAN_MODEL.search).notna()
        found |= named
        if named.any():
            notice(
                "crops_left_out",
                "response",
                f"the mean model takes {listed(crops[named])} for N-fixing crops, their rotations or bare soil, "
                "and leaves them out.",
                "response.mean_model_without changes that.",
            )
    return found


def _with_any_of(factors: pd.DataFrame, without: Mapping[str, list[str]]) -> pd.Series:
    found = pd.Series(False, factors.index)
    for name, words in without.items():
        keys = as_words(factors[name]).map(key_of)
        found |= keys.isin([key_of(word) for word in words])
        present = set(keys)
        absent = [word for word in words if key_of(word) not in present]
        if absent:
            notice("exclusion_unused", "response.mean_model_without", f"no row has {listed(absent)} as its {name}.")
    return found


def left_out_of_mean_model(
    site_years: list[SiteYear], factors: pd.DataFrame, without: Mapping[str, list[str]] | None
) -> list[bool]:
    """Site-years with one of these values in any row. By default, with an N-fixing crop or bare soil."""
    out = _fixing_or_bare(factors) if without is None else _with_any_of(factors, without)
    return [bool(out[trial.fertilised].any()) for trial in site_years]
