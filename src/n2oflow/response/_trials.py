"""Sorting emissions into site-years: sets of N rates that share a control."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from n2oflow._constants import SOURCES, Z_95
from n2oflow._flags import inherit, reject, unflagged

RATE, EMISSION, SE = "n_rate_kgN_ha", "emission_kgN_ha", "emission_se_kgN_ha"
_TEXT = ["source", "site_year", "plot", "study", "treatment", "block", "origin"]
_TRIALS = ("site", "experiment")  # columns of `plots` whose values never share a control
_NUMBERS = [RATE, EMISSION, SE, "replicates", "duration_days", "latitude", "longitude"]
# The first of these that a study has goes into its meta-analysis. Two sources on one plot are not two trials.
_SOURCES = ("trials", *SOURCES)


def _emissions(rows: pd.DataFrame) -> pd.DataFrame:
    table = rows.reindex(columns=[*_TEXT, *_NUMBERS, "low_kgN_ha", "high_kgN_ha"])
    table[_TEXT] = table[_TEXT].astype("str").fillna("")
    table = unflagged(table)
    reject(table, "no_rate", table[RATE].isna())
    reject(table, "no_emission", table[EMISSION].isna())
    return table


def from_trials(rows: pd.DataFrame) -> pd.DataFrame:
    return _emissions(rows.assign(source="trials"))


def from_totals(totals: pd.DataFrame, design: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The study's own totals as emissions, and their factors. A total's interval gives its standard error."""
    factors = totals[["plot"]].merge(design, how="left", on="plot", validate="many_to_one")
    text = factors.select_dtypes(exclude="number").columns
    factors = factors.fillna(dict.fromkeys(text, "")).assign(season=totals["season"])
    parts = [totals["season"], totals["source"], *map(as_words, (factors[name] for name in _TRIALS if name in design))]
    rows = totals[["source", "plot", "low_kgN_ha", "high_kgN_ha"]].join(factors.filter([RATE, "treatment", "block"]))
    rows["site_year"] = [", ".join(filter(None, names)) for names in zip(*parts, strict=True)]
    rows[EMISSION] = totals["total_kgN_ha"].where(totals["accepted"])
    rows[SE] = (totals["high_kgN_ha"] - totals["low_kgN_ha"]) / (2 * Z_95)
    rows["duration_days"] = (totals["end"] - totals["start"]) / pd.Timedelta(days=1)
    table = _emissions(rows)
    inherit(table, totals["flags"])
    return table, factors.drop(columns=["plot", RATE])


def as_words(values: pd.Series) -> pd.Series:
    """A factor's values as text, which is empty where there is none."""
    if not pd.api.types.is_numeric_dtype(values):
        return values.fillna("")
    return values.map(lambda value: "" if np.isnan(value) else f"{value:.10g}").astype("str")


def pooled_source(emissions: pd.DataFrame) -> str:
    return next((source for source in _SOURCES if (emissions["source"] == source).any()), "")


def _by_treatment(rows: pd.DataFrame) -> dict[str, pd.Index]:
    """A treatment with several rates is a trial of its own, and borrows the control if it has none.

    Treatments of one rate each, such as N0, N50 and N100, make one trial together.
    """
    treatments, rates = rows["treatment"], rows[RATE]
    series = rates.groupby(treatments).transform("nunique") > 1
    if not series.any():
        return {"": rows.index}
    shared = rows.index[(~series | (treatments == "")) & (rates == 0)]
    parts = {
        name: own.index if (own[RATE] == 0).any() else own.index.union(shared)
        for name, own in rows[series].groupby("treatment", sort=False)
    }
    rest = rows.index[~series]
    if not rest.isin(np.concatenate(list(parts.values()))).all():
        # Single rates may use the control of a series, if there is only one such control.
        controls = rows[series & (rates == 0)]
        lent = shared.empty and controls["treatment"].nunique() == 1
        parts["other treatments"] = rest.union(controls.index) if lent else rest
    return parts


def site_years(emissions: pd.DataFrame, factors: pd.DataFrame, within: list[str]) -> Iterator[tuple[str, pd.DataFrame]]:
    """Each site-year's name and rows. A control may serve several."""
    apart = [as_words(factors[name]) for name in within]
    for (name, *levels, _), rows in emissions.groupby(["site_year", *apart, "source"], sort=False):
        parts = _by_treatment(rows) if rows["treatment"].nunique() > 1 else {"": rows.index}
        for treatment, index in parts.items():
            names = [name, *levels, treatment if len(parts) > 1 and treatment not in levels else ""]
            yield ", ".join(filter(None, names)), rows.loc[index]
