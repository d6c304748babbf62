"""The layout of a trial: one description of its plots, for the totals, the response and the landscape."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

RATE = "n_rate_kgN_ha"
TRIAL = ["season", "source", "experiment", "site"]  # totals that are alike in these are compared
ALL_SEASONS, ALL_SITES = "mean of seasons", "mean of sites"
# A column of the user's own goes by its name after this, so that it may have any name.
OWN = "own:"
_TEXT = ["plot", "season", "experiment", "place", "site", "block", "replicate", "position", "treatment"]
_ROUNDING = 0.021  # by which shares may miss a sum of 1


def _no_plots() -> pd.DataFrame:
    numbers = dict.fromkeys([RATE, "ground_share"], np.nan)
    return pd.DataFrame(columns=_TEXT, dtype="str").assign(**numbers)


@dataclass(frozen=True)
class Layout:
    """`plots` has a row for each plot, or for each plot and season, with these columns and the user's own.

    - ``place`` is the site that it lies at. ``site`` is the same, but empty where sites serve as blocks or replicates.
    - ``replicate`` is the first plot of those that are collars of one replicate.
    - ``position`` is the kind of ground that it stands for there, and ``ground_share`` is that ground's share.
    """

    plots: pd.DataFrame = field(default_factory=_no_plots)
    factors: tuple[str, ...] = ()  # the user's columns. The N rate is one too, wherever it tells treatments apart
    main_plot: str = ""
    reference: Mapping[str, str] = field(default_factory=dict)
    headings: tuple[str, ...] = ()  # those of our columns that the table has
    described: str = ""  # in words

    def of(self, rows: pd.DataFrame) -> pd.DataFrame:
        """For each of `rows`, what holds for its ``plot`` in its ``season``. ``listed`` is false for an unknown one."""
        by_season = (self.plots["season"] != "").any()
        keys = ["plot", "season"] if by_season else ["plot"]
        known = self.plots if by_season else self.plots.drop(columns="season")
        found = rows[["plot", "season"]].merge(known.assign(listed=True), how="left", on=keys, validate="many_to_one")
        text = [name for name in self.plots if name not in (RATE, "ground_share")]
        found[text] = found[text].astype("str").fillna("")
        found["replicate"] = found["replicate"].mask(found["replicate"] == "", found["plot"])
        found["ground_share"] = found["ground_share"].fillna(1.0)
        found["listed"] = found["listed"].notna()
        return found.set_axis(rows.index)

    @property
    def places(self) -> dict[str, str]:
        """The site of each plot."""
        return dict(zip(self.plots["plot"], self.plots["place"], strict=True))


def level_names(factor: str, values: pd.Series) -> pd.Series:
    """A factor's levels as they stand in a treatment's name. One that says nothing by itself gets the factor's.

    >>> level_names("biochar", pd.Series(["10", "yes", "pine", ""])).tolist()
    ['biochar 10', 'biochar yes', 'pine', '']
    """
    if factor == RATE:
        return values.map(lambda rate: "" if np.isnan(rate) else f"{rate:.5g} kg N/ha").astype("str")
    bare = values.str.fullmatch(r"(?i)[-+.,\d]+|yes|no|y|n|true|false|with|without") & (factor != "treatment")
    return values.mask(bare, f"{factor} " + values)


def joined(parts: pd.DataFrame) -> pd.Series:
    """Each row's words, with commas between them."""
    names = [", ".join(filter(None, row)) for row in parts.to_numpy()]
    return pd.Series(names, parts.index, "str")


def ground_shares(weights: pd.Series, n_collars: pd.Series) -> pd.Series:
    """The share of each kind of ground in one replicate, from the weight of its collars and their count.

    Weights that add up to 1 or 100 over the kinds are the kinds' shares. Any others are those of single collars.

    >>> collars = pd.Series([2, 1])
    >>> [ground_shares(pd.Series(weights), collars).tolist() for weights in ([0.2, 0.8], [0.1, 0.8])]
    [[0.2, 0.8], [0.2, 0.8]]
    """
    are_shares = any(abs(weights.sum() / whole - 1) < _ROUNDING for whole in (1, 100))
    amounts = weights if are_shares else weights * n_collars
    return amounts / amounts.sum()


def independent_seasons(totals: pd.DataFrame) -> list[str]:
    """The seasons that share no days of any plot. Of those that do, the longest is kept."""
    totals = totals.dropna(subset=["start", "end"]).drop_duplicates(["season", "plot"])
    spans = dict(list(totals.set_index("plot").groupby("season", sort=False)))

    def overlap(first: str, second: str) -> bool:
        one, other = spans[first][["start", "end"]].align(spans[second][["start", "end"]], join="inner")
        shared = np.minimum(one["end"], other["end"]) - np.maximum(one["start"], other["start"])
        return bool((shared > pd.Timedelta(days=1)).any())

    kept: list[str] = []
    for season in sorted(spans, key=lambda name: (spans[name]["start"] - spans[name]["end"]).median()):
        if not any(overlap(season, other) for other in kept):
            kept.append(season)
    return [season for season in spans if season in kept]
