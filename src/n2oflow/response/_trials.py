"""Sorting emissions into site-years: sets of N rates that share a control."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from n2oflow.common._constants import SOURCES, Z_95
from n2oflow.common._flags import rejected, unflagged, with_inherited_flags
from n2oflow.common._layout import OWN, TRIAL, Layout, joined, level_names

RATE, EMISSION, SE = "n_rate_kgN_ha", "emission_kgN_ha", "emission_se_kgN_ha"
_TEXT = ["source", "site_year", "plot", "study", "treatment", "block", "origin"]
# What only the study's own replicates have. ``label`` is the treatment's name in the budget.
_OWN_TEXT = ["season", "experiment", "site", "place", "label", "n_form"]
_OWN_NUMBERS = ["filling_error_kgN_ha", "time_of_day_error_kgN_ha"]
OF_OWN_TRIAL = [*_OWN_TEXT, *_OWN_NUMBERS]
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
    table = rows.reindex(columns=[*_TEXT, *_NUMBERS, "low_kgN_ha", "high_kgN_ha", *OF_OWN_TRIAL])
    table[_TEXT + _OWN_TEXT] = table[_TEXT + _OWN_TEXT].astype("str").fillna("")
    table = rejected(unflagged(table), "no_rate", table[RATE].isna())
    return rejected(table, "no_emission", table[EMISSION].isna())


def _joined(names: Iterable[str]) -> str:
    return ", ".join(name for name in names if name)


def from_trials(rows: pd.DataFrame) -> pd.DataFrame:
    return _emissions(rows.assign(source="trials"))


def _has_own_controls(levels: pd.Series, replicates: pd.DataFrame) -> pd.Series:
    """For each replicate, whether every fertilised level of a factor in its trial has a control of its own."""
    trial = [replicates[name] for name in TRIAL]
    has_control = (replicates[RATE] == 0).groupby([*trial, levels]).transform("any")
    return (has_control | ~(replicates[RATE] > 0)).groupby(trial).transform("all")


def from_replicates(
    replicates: pd.DataFrame, plots: pd.DataFrame, layout: Layout, within: Sequence[str] = ()
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The study's own replicates as emissions, and their factors. A total's interval gives its standard error.

    A factor such as tillage, whose levels each have a control, makes a site-year of each. One such as the kind of
    fertiliser, whose levels share a control, names the treatment. The factors `within` are kept apart later.
    """
    # Sites that serve the budget as blocks each have their own control.
    are_blocks = replicates["block"] == replicates["place"]
    replicates = replicates.assign(site=replicates["site"].mask(are_blocks, replicates["place"]))
    keys = ["plot", "season"] if (plots["season"] != "").any() else ["plot"]
    factors = replicates[keys].merge(plots, how="left", on=keys, validate="many_to_one")
    text = factors.select_dtypes(exclude="number").columns
    factors = factors.fillna(dict.fromkeys(text, "")).assign(season=replicates["season"])
    placed = layout.of(replicates)
    name_parts = replicates[["season", "source", *_TRIALS]].copy()
    treatment_parts = pd.DataFrame(index=replicates.index)
    for name in layout.factors:
        if name != RATE and (name not in within or name == "treatment"):
            levels = level_names(name, placed[OWN + name])
            apart = _has_own_controls(levels, replicates) & (name != "treatment")
            name_parts[OWN + name] = levels.where(apart, "")
            treatment_parts[name] = levels.mask(apart, "")
    treatment = joined(treatment_parts)

    rows = replicates.assign(
        site_year=joined(name_parts),
        label=replicates["treatment"],
        treatment=treatment.mask(treatment == "", placed["treatment"]),
        n_form=placed.get(f"{OWN}n_form", ""),
        duration_days=(replicates["end"] - replicates["start"]) / pd.Timedelta(days=1),
    )
    rows[EMISSION] = replicates["total_kgN_ha"].where(replicates["accepted"])
    rows[SE] = (replicates["high_kgN_ha"] - replicates["low_kgN_ha"]) / (2 * Z_95)
    emissions = with_inherited_flags(_emissions(rows), replicates["flags"])
    return emissions, factors.drop(columns=["plot", RATE], errors="ignore")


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
