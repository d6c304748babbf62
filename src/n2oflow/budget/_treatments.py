"""Means of treatments and their differences, with plots as the replicates."""

from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd

from n2oflow.common._errors import listed
from n2oflow.common._estimates import Estimate, mean_of, welch_difference
from n2oflow.common._findings import Rows, notice
from n2oflow.common._flags import flagged, unflagged, union, with_inherited_flags
from n2oflow.common._seasons import unequal_spans
from n2oflow.common._tables import table_of

_GROUP = ["season", "source", "experiment"]


class _Mean(NamedTuple):
    season: str
    source: str
    experiment: str
    treatment: str
    n_plots: int
    mean_kgN_ha: float
    se_kgN_ha: float
    low_kgN_ha: float
    high_kgN_ha: float
    with_filling_low_kgN_ha: float
    with_filling_high_kgN_ha: float


class _Difference(NamedTuple):
    season: str
    source: str
    experiment: str
    treatment: str
    less: str
    test: str
    difference_kgN_ha: float
    low_kgN_ha: float
    high_kgN_ha: float
    df: float
    p: float


def with_treatments(totals: pd.DataFrame, plots: pd.DataFrame | None) -> pd.DataFrame:
    if plots is None or totals.empty:
        return totals
    on_a_plot = (totals["source"] != "ec") & (totals["plot"] != "")
    unknown = totals["plot"][on_a_plot & ~totals["plot"].isin(plots["plot"])]
    if len(unknown):
        notice(
            "plot_unknown",
            "plots",
            f"plot {listed(unknown)} has fluxes but is not in the table of plots.",
            count=len(unknown),
            rows=Rows.of("budget/totals", pd.DataFrame({"plot": list(unknown)})),
        )
    design = plots.filter(["plot", "experiment", "treatment", "n_rate_kgN_ha", "block"])
    return totals.merge(design, how="left", on="plot", validate="many_to_one")


def _replicates(totals: pd.DataFrame) -> pd.DataFrame:
    """The accepted totals that have a treatment. A treatment that spans several N rates is split by them."""
    names = ["experiment", "treatment", "block"]
    absent = {name: np.nan for name in (*names, "n_rate_kgN_ha") if name not in totals}
    rows = totals[totals["accepted"]].assign(**absent)
    rows[names] = rows[names].astype("str").fillna("")
    rate = rows["n_rate_kgN_ha"]
    several_rates = rate.groupby([rows["experiment"], rows["treatment"]]).transform("nunique") > 1
    with_rate = rows["treatment"] + rate.map(", {:g} kg N/ha".format).astype("str")
    rows["treatment"] = with_rate.str.removeprefix(", ").where(several_rates & rate.notna(), rows["treatment"])
    return rows[rows["treatment"] != ""].sort_values("n_rate_kgN_ha", kind="stable")


class _Treatment:
    def __init__(self, name: str, plots: pd.DataFrame) -> None:
        self.name = name
        self.totals = plots["total_kgN_ha"].to_numpy()
        in_blocks = plots[plots["block"] != ""]
        self.by_block = in_blocks.groupby("block")["total_kgN_ha"].mean().to_dict()
        self.starts = list(plots["start"])
        self.ends = list(plots["end"])
        self.flags = union(plots["flags"])


def _flagged(table: pd.DataFrame, made_from: list[list[_Treatment]]) -> pd.DataFrame:
    """`made_from` has the one or two treatments behind each row."""
    unequal, inherited = [], []
    for treatments in made_from:
        starts = [start for treatment in treatments for start in treatment.starts]
        ends = [end for treatment in treatments for end in treatment.ends]
        unequal.append(unequal_spans(starts, ends))
        inherited.append(union(treatment.flags for treatment in treatments))
    table = flagged(unflagged(table), "no_replicates", table["low_kgN_ha"].isna())
    table = flagged(table, "unequal_spans", unequal)
    return with_inherited_flags(table, inherited)


def treatment_means(totals: pd.DataFrame) -> pd.DataFrame:
    """Each mean with Student's 95 % interval.

    Plots that are sampled on the same days miss the same peaks, which their spread does not show. The wider
    ``with_filling`` limits add the plots' own intervals, as if their errors were the same in every plot.
    """
    means, made_from = [], []
    for (season, source, experiment, name), plots in _replicates(totals).groupby([*_GROUP, "treatment"], sort=False):
        treatment = _Treatment(name, plots)
        mean = mean_of(treatment.totals)
        low, high = mean.limits()
        below = np.hypot(mean.half_width, plots["low_kgN_ha"].mean() - mean.value)
        above = np.hypot(mean.half_width, plots["high_kgN_ha"].mean() - mean.value)
        wider = mean.value - below, mean.value + above
        means.append(_Mean(season, source, experiment, name, len(plots), mean.value, mean.se, low, high, *wider))
        made_from.append([treatment])
    return _flagged(table_of(_Mean, means), made_from).sort_values(_GROUP, kind="stable", ignore_index=True)


def _difference(first: _Treatment, second: _Treatment) -> tuple[str, Estimate]:
    """The name of the test, and the first mean less the second."""
    shared = [block for block in first.by_block if block in second.by_block]
    if len(shared) > 1:
        paired = np.array([first.by_block[block] - second.by_block[block] for block in shared])
        return "paired by block", mean_of(paired)
    return "Welch", welch_difference(first.totals, second.totals)


def treatment_differences(totals: pd.DataFrame) -> pd.DataFrame:
    """Every pair of treatments in an experiment: a paired t-test where they share two blocks, otherwise Welch's."""
    differences, made_from = [], []
    for (season, source, experiment), rows in _replicates(totals).groupby(_GROUP):
        treatments = [_Treatment(name, plots) for name, plots in rows.groupby("treatment", sort=False)]
        for second, first in combinations(treatments, 2):
            test, difference = _difference(first, second)
            low, high = difference.limits()
            names = season, source, experiment, first.name, second.name
            differences.append(_Difference(*names, test, difference.value, low, high, difference.df, difference.p))
            made_from.append([first, second])
    return _flagged(table_of(_Difference, differences), made_from)
