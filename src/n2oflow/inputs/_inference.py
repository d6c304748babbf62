"""What a table of plots shows of its trial, where the study does not say.

`text` is the table as words, `plots` has the columns of a `Layout`, and `cell` those that make a treatment.
"""

import re
from collections.abc import Sequence

import pandas as pd

from n2oflow.common._errors import listed
from n2oflow.common._findings import notice
from n2oflow.common._layout import RATE

BLOCKS = ("block", "blocks", "blk")
FIELD_PLOT = "field_plot"
REPLICATES = (FIELD_PLOT, "replicate", "rep", "replication")
OF_A_LANDSCAPE = ["land_use", "texture"]  # in a table with no treatments, these are strata
_MAIN_PLOTS = ("main_plot", "whole_plot")
_FACTOR = re.compile(
    r"(cover_)?crop(_type)?|tillage|irrigation|drainage|fertili[sz]er(_type)?|n_(source|form)|inhibitor|residues?|rotation"
    r"|biochar|lime|liming|manure|amendment|variety|cultivar|placement|timing|grazing"
)
# Columns that name or place a plot, or belong to the landscape.
_NO_FACTOR = re.compile(
    r"(plot|collar|chamber|ring|frame|sub_?sample|row|col(umn)?|range|rep(licate|lication)?|block|(main|whole|field)_plot)"
    r"(_(id|no|nr|number|name))?|x|y|latitude|longitude|lat|lon|notes?|remarks?|comments?|evidence|season|year|date"
    r"|experiment|site|complex|climate"
)
_MOST_LEVELS = 6


def _trial(plots: pd.DataFrame) -> list[pd.Series]:
    return [plots["season"], plots["experiment"], plots["site"]]


def _splits(values: pd.Series, by: list[pd.Series]) -> pd.Series:
    """The plots of the groups in which a column has several values."""
    return values.groupby(by).transform("nunique") > 1


def inferred_factors(text: pd.DataFrame, plots: pd.DataFrame, asked: Sequence[str]) -> list[str]:
    """``treatment``, the columns `asked` for, and each column with a factor's usual name that splits those further."""
    factors = [name for name in dict.fromkeys(["treatment", *asked]) if name in text and name != "experiment"]
    for name in text:
        if _FACTOR.fullmatch(name) and name not in factors:
            so_far = [text[column] for column in dict.fromkeys([*factors, RATE]) if column in text]
            if _splits(text[name], [*_trial(plots), *so_far]).any():
                factors.append(name)
    return factors


def inferred_main_plot(text: pd.DataFrame, plots: pd.DataFrame, factors: list[str]) -> str:
    """The one factor that is the same throughout each main plot, if a column names those."""
    for column in _MAIN_PLOTS:
        if column in text and (plots["block"] != "").any():
            main_plots = [*_trial(plots), plots["block"], text[column]]
            varied = [name for name in dict.fromkeys([*factors, RATE]) if name in text]
            whole = [name for name in varied if not _splits(text[name], main_plots).any()]
            if len(whole) == 1 < len(varied):
                return whole[0]
    return ""


def role_of_sites(plots: pd.DataFrame, cell: list[pd.Series], replicate: pd.Series) -> str:
    """What the sites are to the treatments: "sites" with a trial each, "blocks", "replicates", or nothing."""
    plots = plots.assign(cell=plots.groupby(cell).ngroup() if cell and len(plots) else 0)
    plots = plots.assign(unit=replicate[plots.index] + " " + plots["block"])
    trials = plots.groupby(["season", "experiment"])
    if (plots["site"] == "").any() or not (trials["site"].nunique() > 1).any():
        return "sites"
    if (plots.groupby(["experiment", "site"])["cell"].nunique() > 1).any():
        is_replicated = plots.groupby(["season", "experiment", "site", "cell"])["unit"].nunique() > 1
        is_shared = plots.groupby(["experiment", "cell"])["site"].nunique() > 1
        return "blocks" if is_shared.all() and not is_replicated.any() else "sites"
    if (trials["cell"].nunique() == 1).all():
        return "sites"
    if (plots.groupby(["experiment", "cell"])["site"].nunique() > 1).any():
        return "replicates"
    notice(
        "treatments_are_sites",
        "plots",
        f"each treatment is at a site of its own ({listed(plots['site'], 6)}), so the tests tell sites apart, and not "
        "treatments.",
        severity="note" if (plots["treatment"] == "").all() else "warning",
    )
    return ""


def tell_of_unused_columns(text: pd.DataFrame, plots: pd.DataFrame, cell: list[pd.Series]) -> None:
    """A column that splits the treatments evenly looks like a factor, and is a warning. Any other is a note."""
    treatment = plots.groupby([*_trial(plots), *cell]).ngroup()
    for name, values in text.items():
        is_weighted = name == "position" and (plots["position"] != "").any()
        if _NO_FACTOR.fullmatch(name) or name == RATE or is_weighted:
            continue
        split = _splits(values, [treatment])
        counts = values[split].groupby(treatment[split]).value_counts()
        if not split.any() or counts.max() < 2 or counts.groupby(level=0).size().max() > _MOST_LEVELS:
            continue
        is_even = counts.min() > 1 and (counts.groupby(level=0).max() - counts.groupby(level=0).min()).max() <= 1
        remedy = f"If it was varied on purpose, add {name} to design.factors. If it marks blocks, set design.block."
        if name == "position":
            remedy = "Give each collar its share of the ground in a column ground_share."
        notice(
            "factor_unused",
            f"plots, {name}",
            f"it splits the plots of a treatment into {listed(values[split], 6)}, which were averaged alike.",
            remedy,
            count=split.sum(),
            severity="warning" if is_even else "note",
        )
