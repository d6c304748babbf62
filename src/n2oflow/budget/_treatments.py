"""Each treatment's own mean and each pair's own test, with the results of the whole trial's analysis beside them."""

from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd

from n2oflow.common._arrays import FloatArray, hours
from n2oflow.common._estimates import Estimate, mean_of, welch_difference
from n2oflow.common._flags import flagged, unflagged, union, with_inherited_flags
from n2oflow.common._layout import TRIAL
from n2oflow.common._seasons import unequal_spans
from n2oflow.common._shared_error import SharedError
from n2oflow.common._tables import table_of, with_inserted

_BESIDE_MEANS = {"mean_kgN_ha": "marginal_mean_kgN_ha", "se_kgN_ha": "marginal_se_kgN_ha", "letters": "letters"}
_BESIDE_DIFFERENCES = {
    name: f"adjusted_{name}" for name in ("difference_kgN_ha", "se_kgN_ha", "low_kgN_ha", "high_kgN_ha")
}
_BESIDE_DIFFERENCES |= {
    name: name for name in ("ratio", "low_ratio", "high_ratio", "adjustment", "scale", "p_adjusted")
}


class _Mean(NamedTuple):
    season: str
    source: str
    experiment: str
    site: str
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
    site: str
    treatment: str
    less: str
    test: str
    difference_kgN_ha: float
    low_kgN_ha: float
    high_kgN_ha: float
    df: float
    p: float
    with_filling_low_kgN_ha: float
    with_filling_high_kgN_ha: float


class _Treatment:
    def __init__(self, name: str, plots: pd.DataFrame) -> None:
        self.name = name
        self.plots = list(plots["plot"])
        self.totals = plots["total_kgN_ha"].to_numpy()
        self.shared_error = SharedError.of(plots)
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


def _beside(table: pd.DataFrame, analysed: pd.DataFrame, columns: dict[str, str]) -> pd.DataFrame:
    """The table with some `columns` of the analysis, under their new names."""
    keys = [name for name in (*TRIAL, "treatment", "less") if name in table]
    rows = analysed[analysed["factor"] == "treatment"].rename(columns={"level": "treatment"})
    rows = table[keys].astype("str").merge(rows, how="left", on=keys, validate="one_to_one")
    rows = rows.fillna(dict.fromkeys(analysed.select_dtypes("str").columns.intersection(list(columns)), ""))
    return with_inserted(table, "accepted", **{new: rows[old] for old, new in columns.items()})


def treatment_means(replicates: pd.DataFrame, marginal: pd.DataFrame) -> pd.DataFrame:
    """Each mean with Student's 95 % interval.

    Plots that are sampled on the same days miss the same peaks, which their spread does not show. The wider
    ``with_filling`` limits add the plots' own intervals, as if their errors were the same in every plot.
    """
    means, made_from, lacks_a_block = [], [], []
    for (season, source, experiment, site), trial in replicates.groupby(TRIAL):
        for name, plots in trial.groupby("treatment", sort=False):
            treatment = _Treatment(name, plots)
            mean = mean_of(treatment.totals)
            low, high = mean.limits()
            wider = treatment.shared_error.widen(mean.value, low, high)
            names = season, source, experiment, site, name
            means.append(_Mean(*names, len(plots), mean.value, mean.se, low, high, *wider))
            made_from.append([treatment])
            lacks_a_block.append(plots["block"].nunique() < trial["block"].nunique())
    table = flagged(_flagged(table_of(_Mean, means), made_from), "block_missing", lacks_a_block)
    return _beside(table, marginal, _BESIDE_MEANS)


def _difference(first: _Treatment, second: _Treatment) -> tuple[str, Estimate]:
    """The name of the test, and the first mean less the second."""
    shared = [block for block in first.by_block if block in second.by_block]
    if len(shared) > 1:
        paired = np.array([first.by_block[block] - second.by_block[block] for block in shared])
        return "paired by block", mean_of(paired)
    return "Welch", welch_difference(first.totals, second.totals)


def _courses(treatments: list[_Treatment], series: pd.DataFrame) -> dict[str, FloatArray]:
    """Each treatment's mean flux through the season, less its mean and scaled to a length of 1."""
    time_h, flux = hours(series["time"].to_numpy()), series["flux_ugN_m2_h"].to_numpy()
    nodes_h = np.linspace(time_h.min(), time_h.max(), 400)
    places = series.groupby("replicate").indices
    courses = {}
    for treatment in treatments:
        course = np.mean(
            [np.interp(nodes_h, time_h[places[plot]], flux[places[plot]]) for plot in treatment.plots], axis=0
        )
        course = course - course.mean()
        courses[treatment.name] = course / max(np.linalg.norm(course), 1e-9)
    return courses


def _both_ways(comparisons: pd.DataFrame) -> pd.DataFrame:
    """Each comparison, and the same with its two sides changed."""
    turned = comparisons.assign(
        level=comparisons["less"],
        less=comparisons["level"],
        difference_kgN_ha=-comparisons["difference_kgN_ha"],
        low_kgN_ha=-comparisons["high_kgN_ha"],
        high_kgN_ha=-comparisons["low_kgN_ha"],
        ratio=1 / comparisons["ratio"],
        low_ratio=1 / comparisons["high_ratio"],
        high_ratio=1 / comparisons["low_ratio"],
    )
    return pd.concat([comparisons, turned])


def treatment_differences(replicates: pd.DataFrame, series: pd.DataFrame, adjusted: pd.DataFrame) -> pd.DataFrame:
    """Every pair of treatments in a trial: a paired t-test where they share two blocks, otherwise Welch's.

    `series` has the fluxes that the totals count, in order of time, with their ``replicate``.
    """
    differences, made_from = [], []
    of_season = series.groupby(["season", "source"])
    for (season, source, experiment, site), rows in replicates.groupby(TRIAL):
        treatments = [_Treatment(name, plots) for name, plots in rows.groupby("treatment", sort=False)]
        own = of_season.get_group((season, source))
        courses = _courses(treatments, own[own["replicate"].isin(rows["plot"])])
        for second, first in combinations(treatments, 2):
            test, difference = _difference(first, second)
            low, high = difference.limits()
            likeness = float(np.clip(1 - np.sum((courses[first.name] - courses[second.name]) ** 2) / 2, 0, 1))
            wider = first.shared_error.less(second.shared_error, likeness).widen(difference.value, low, high)
            names = season, source, experiment, site, first.name, second.name
            differences.append(
                _Difference(*names, test, difference.value, low, high, difference.df, difference.p, *wider)
            )
            made_from.append([first, second])
    return _beside(_flagged(table_of(_Difference, differences), made_from), _both_ways(adjusted), _BESIDE_DIFFERENCES)
