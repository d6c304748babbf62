"""The sets of replicates that are analysed together, each with the fixed and random terms of its design."""

from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from n2oflow.budget._anova import are_crossed
from n2oflow.common._layout import ALL_SEASONS, ALL_SITES, OWN, RATE, TRIAL, Layout, independent_seasons


class Scope(NamedTuple):
    names: dict[str, str]  # its value of each of `TRIAL`
    rows: pd.DataFrame
    factors: list[str]  # the columns that make its treatments. They are crossed
    settings: list[str]  # the sites and seasons, where they are fixed factors
    random: list[list[str]]


def column_of(factor: str) -> str:
    """The column of the replicates with a factor's levels."""
    return "rate_level" if factor == RATE else OWN + factor


def _factors(rows: pd.DataFrame, layout: Layout) -> list[str]:
    """The factors that vary, if they are crossed. A trial with a shared control, say, has its treatments as one."""
    columns = [column_of(name) for name in dict.fromkeys([*layout.factors, RATE])]
    varied = [name for name in columns if rows[name].nunique() > 1]
    make_treatments = len(rows[varied].drop_duplicates()) == rows["treatment"].nunique()
    return varied if len(varied) > 1 and make_treatments and are_crossed(rows[varied]) else ["treatment"]


def _scope(rows: pd.DataFrame, layout: Layout) -> Scope:
    names = {name: rows[name].iloc[0] for name in TRIAL}
    block = ["site", "block"]
    random = [block]
    if layout.main_plot:
        rate = rows["named_rate"].astype("str")
        rows = rows.assign(main_plot=rate if layout.main_plot == RATE else rows[OWN + layout.main_plot])
        random.append([*block, "main_plot"])
    settings = [name for name in ("site", "season") if rows[name].nunique() > 1]
    if "site" in settings:
        names["site"] = ALL_SITES
    if "season" in settings:
        names["season"] = ALL_SEASONS
        random = [*random, ["plot"], *([*term, "season"] for term in random)]
    if len(settings) == 2 and not are_crossed(rows[settings]):
        rows = rows.assign(site_year=rows["site"] + ", " + rows["season"])
        settings = ["site_year"]
    if not are_crossed(rows[["treatment", *settings]]):
        # As in a rotation with one crop a year. The seasons are then a sample, and replicate the treatments.
        random = [*random, ["site", "season"], ["site", "season", "treatment"]]
        settings = ["site"] if "site" in settings else []
    return Scope(names, rows, _factors(rows, layout), settings, random)


def _at_every_site(rows: pd.DataFrame) -> pd.DataFrame:
    """The replicates of the treatments that all of several sites have; none if those are under two."""
    n_sites = rows["site"].nunique()
    shared = rows[rows.groupby("treatment")["site"].transform("nunique") == n_sites]
    return shared if n_sites > 1 and shared["treatment"].nunique() > 1 else rows[:0]


def scopes(replicates: pd.DataFrame, layout: Layout) -> Iterator[Scope]:
    """Each site in each season; then each site over its seasons, each season over its sites, and all together."""
    for _, trial in replicates.groupby(["source", "experiment"], sort=False):
        sets = [rows for _, rows in trial.groupby(["season", "site"], sort=False)]
        apart = trial[trial["season"].isin(independent_seasons(trial))]
        over_seasons = [rows for _, rows in apart.groupby("site", sort=False)] + [_at_every_site(apart)]
        over_sites = [_at_every_site(rows) for _, rows in trial.groupby("season", sort=False)]
        sets += [rows for rows in over_sites if len(rows)]
        sets += [rows for rows in over_seasons if rows["season"].nunique() > 1]
        for rows in sets:
            yield _scope(rows, layout)
