"""Means of treatments and their differences, with plots as the replicates."""

from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from n2oflow._errors import listed, warn
from n2oflow._fit import variance_of_mean, welch
from n2oflow._flags import flag, inherit, unflagged, union
from n2oflow._seasons import unequal_spans

_GROUP = ["season", "source", "experiment"]
_MEANS = [*_GROUP, "treatment", "n_plots", "mean_kgN_ha", "se_kgN_ha", "low_kgN_ha", "high_kgN_ha"]
_MEANS += ["with_filling_low_kgN_ha", "with_filling_high_kgN_ha"]
_DIFFERENCES = [*_GROUP, "treatment", "less", "test", "difference_kgN_ha", "low_kgN_ha", "high_kgN_ha", "df", "p"]


def with_treatments(totals: pd.DataFrame, plots: pd.DataFrame | None) -> pd.DataFrame:
    if plots is None or totals.empty:
        return totals
    unknown = totals["plot"][~totals["plot"].isin(plots["plot"]) & (totals["source"] != "ec") & (totals["plot"] != "")]
    if len(unknown):
        warn(f"Plot {listed(unknown)} has fluxes but is not in the table of plots.")
    design = plots.filter(["plot", "experiment", "treatment", "n_rate_kgN_ha", "block"])
    return totals.merge(design, how="left", on="plot", validate="many_to_one")


def _replicates(totals: pd.DataFrame) -> pd.DataFrame:
    """The accepted totals that have a treatment. A treatment that spans several N rates is split by them."""
    rows = totals[totals["accepted"]].reindex(
        columns=[*totals, *{"experiment", "treatment", "block", "n_rate_kgN_ha"} - {*totals}]
    )
    text = ["experiment", "treatment", "block"]
    rows[text] = rows[text].astype("str").fillna("")
    rate = rows["n_rate_kgN_ha"]
    mixed = rate.groupby([rows["experiment"], rows["treatment"]]).transform("nunique") > 1
    named = (rows["treatment"] + rate.map(", {:g} kg N/ha".format).astype("str")).str.removeprefix(", ")
    rows["treatment"] = named.where(mixed & rate.notna(), rows["treatment"])
    return rows[rows["treatment"] != ""].sort_values("n_rate_kgN_ha", kind="stable")


def _flagged(found: list[dict[str, Any]], columns: list[str]) -> pd.DataFrame:
    rows = pd.DataFrame(found, columns=[*columns, "unequal", "inherited"])
    table = unflagged(rows[columns])
    flag(table, "no_replicates", table["low_kgN_ha"].isna())
    flag(table, "unequal_spans", rows["unequal"].to_numpy(bool))
    inherit(table, rows["inherited"])
    return table


def treatment_means(totals: pd.DataFrame) -> pd.DataFrame:
    """Each mean with Student's 95 % interval.

    Plots that are sampled on the same days miss the same peaks, which their spread does not show. The wider
    ``with_filling`` limits add the plots' own intervals, as if their errors were the same in every plot.
    """
    found = []
    for key, plots in _replicates(totals).groupby([*_GROUP, "treatment"], sort=False):
        mean, se = plots["total_kgN_ha"].mean(), plots["total_kgN_ha"].sem()
        half = special.stdtrit(max(len(plots) - 1, 1), 0.975) * se
        below, above = (np.hypot(half, plots[name].mean() - mean) for name in ("low_kgN_ha", "high_kgN_ha"))
        values = [*key, len(plots), mean, se, mean - half, mean + half, mean - below, mean + above]
        notes = {"unequal": unequal_spans(plots["start"], plots["end"]), "inherited": union(plots["flags"])}
        found.append(dict(zip(_MEANS, values, strict=True)) | notes)
    return _flagged(found, _MEANS).sort_values(_GROUP, kind="stable", ignore_index=True)


class _Treatment:
    def __init__(self, name: str, plots: pd.DataFrame) -> None:
        self.name, self.totals = name, plots["total_kgN_ha"].to_numpy()
        self.by_block = plots[plots["block"] != ""].groupby("block")["total_kgN_ha"].mean().to_dict()
        self.starts, self.ends, self.flags = list(plots["start"]), list(plots["end"]), union(plots["flags"])


def _difference(first: _Treatment, second: _Treatment) -> tuple[str, float, float, float]:
    """The test, the difference, its standard error and the degrees of freedom."""
    paired = np.array([total - second.by_block[key] for key, total in first.by_block.items() if key in second.by_block])
    if len(paired) > 1:
        return "paired by block", paired.mean(), np.sqrt(variance_of_mean(paired)), len(paired) - 1
    return "Welch", first.totals.mean() - second.totals.mean(), *welch(first.totals, second.totals)


def treatment_differences(totals: pd.DataFrame) -> pd.DataFrame:
    """Every pair of treatments in an experiment: a paired t-test where they share two blocks, otherwise Welch's."""
    found = []
    for key, rows in _replicates(totals).groupby(_GROUP):
        for second, first in combinations([_Treatment(*own) for own in rows.groupby("treatment", sort=False)], 2):
            test, difference, se, df = _difference(first, second)
            half, p = special.stdtrit(df, 0.975) * se, 2 * special.stdtr(df, -abs(difference) / se) if se else np.nan
            values = [*key, first.name, second.name, test, difference, difference - half, difference + half, df, p]
            unequal = unequal_spans(first.starts + second.starts, first.ends + second.ends)
            notes = {"unequal": unequal, "inherited": union([first.flags, second.flags])}
            found.append(dict(zip(_DIFFERENCES, values, strict=True)) | notes)
    return _flagged(found, _DIFFERENCES)
