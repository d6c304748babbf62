"""Sorting emissions into site-years: sets of N rates that share a control."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from n2oflow.common._constants import SOURCES, Z_95
from n2oflow.common._flags import rejected, unflagged, with_inherited_flags

RATE, EMISSION, SE = "n_rate_kgN_ha", "emission_kgN_ha", "emission_se_kgN_ha"
_TEXT = ["source", "site_year", "plot", "study", "treatment", "block", "origin"]
_TRIALS = ("site", "experiment")  # columns of `plots` whose values never share a control
_NUMBERS = [RATE, EMISSION, SE, "replicates", "duration_days", "latitude", "longitude"]
# The first of these that a study has goes into its meta-analysis. Two sources on one plot are not two trials.
_SOURCES = ("trials", *SOURCES)


class Trials(NamedTuple):
    """Published emissions, as they were read."""

    rows: pd.DataFrame
    factors: pd.DataFrame  # for the same rows, every column that could be a factor


class SiteYear(NamedTuple):
    name: str
    rows: pd.DataFrame

    @property
    def fertilised(self) -> pd.Index:
        return self.rows.index[self.rows[RATE] > 0]


def _emissions(rows: pd.DataFrame) -> pd.DataFrame:
    table = rows.reindex(columns=[*_TEXT, *_NUMBERS, "low_kgN_ha", "high_kgN_ha"])
    table[_TEXT] = table[_TEXT].astype("str").fillna("")
    table = rejected(unflagged(table), "no_rate", table[RATE].isna())
    return rejected(table, "no_emission", table[EMISSION].isna())


def _joined(names: Iterable[str]) -> str:
    return ", ".join(name for name in names if name)


def from_trials(rows: pd.DataFrame) -> pd.DataFrame:
    return _emissions(rows.assign(source="trials"))


def from_totals(totals: pd.DataFrame, design: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The study's own totals as emissions, and their factors. A total's interval gives its standard error."""
    factors = totals[["plot"]].merge(design, how="left", on="plot", validate="many_to_one")
    text = factors.select_dtypes(exclude="number").columns
    factors = factors.fillna(dict.fromkeys(text, "")).assign(season=totals["season"])
    name_parts = [totals["season"], totals["source"]]
    name_parts += [as_words(factors[name]) for name in _TRIALS if name in design]
    interval_width = totals["high_kgN_ha"] - totals["low_kgN_ha"]

    rows = totals[["source", "plot", "low_kgN_ha", "high_kgN_ha"]]
    rows = rows.join(factors.filter([RATE, "treatment", "block"]))
    rows["site_year"] = [_joined(names) for names in zip(*name_parts, strict=True)]
    rows[EMISSION] = totals["total_kgN_ha"].where(totals["accepted"])
    rows[SE] = interval_width / (2 * Z_95)
    rows["duration_days"] = (totals["end"] - totals["start"]) / pd.Timedelta(days=1)
    emissions = with_inherited_flags(_emissions(rows), totals["flags"])
    return emissions, factors.drop(columns=["plot", RATE])


def as_words(values: pd.Series) -> pd.Series:
    """A factor's values as text, which is empty where there is none."""
    if not pd.api.types.is_numeric_dtype(values):
        return values.fillna("")
    return values.map(lambda value: "" if np.isnan(value) else f"{value:.10g}").astype("str")


def pooled_source(emissions: pd.DataFrame) -> str:
    present = set(emissions["source"])
    return next((source for source in _SOURCES if source in present), "")


def _by_treatment(rows: pd.DataFrame) -> dict[str, pd.Index]:
    """A treatment with several rates is a trial of its own, and borrows the control if it has none.

    Treatments of one rate each, such as N0, N50 and N100, make one trial together.
    """
    treatments = rows["treatment"]
    in_series = rows[RATE].groupby(treatments).transform("nunique") > 1
    if treatments.nunique() < 2 or not in_series.any():
        return {"": rows.index}
    is_control = rows[RATE] == 0
    shared_controls = rows.index[is_control & (~in_series | (treatments == ""))]
    parts = {}
    for name, own in rows[in_series].groupby("treatment", sort=False):
        has_control = is_control[own.index].any()
        parts[name] = own.index if has_control else own.index.union(shared_controls)

    rest = rows.index[~in_series]
    placed = np.concatenate(list(parts.values()))
    if not rest.isin(placed).all():
        # Single rates may use the control of a series, if there is only one such control.
        controls = rows[in_series & is_control]
        lent = shared_controls.empty and controls["treatment"].nunique() == 1
        parts["other treatments"] = rest.union(controls.index) if lent else rest
    return parts


def site_years(emissions: pd.DataFrame, factors: pd.DataFrame, within: list[str]) -> Iterator[SiteYear]:
    """Each site-year's name and rows. A control may serve several."""
    apart = [as_words(factors[name]) for name in within]
    for (name, *levels, _), rows in emissions.groupby(["site_year", *apart, "source"], sort=False):
        parts = _by_treatment(rows)
        for treatment, index in parts.items():
            names = [name, *levels]
            if len(parts) > 1 and treatment not in levels:
                names.append(treatment)
            yield SiteYear(_joined(names), rows.loc[index])
