"""Matching totals, areas and shares to strata, and saying where they do not fit."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from n2oflow._constants import SOURCES
from n2oflow._errors import listed, refuse, suggestion, warn
from n2oflow.landscape._complexes import plain

TOTAL = "total_kgN_ha"
_UNEVEN = 0.1


def stratum_names(rows: pd.DataFrame) -> pd.Series:
    return (rows["land_use"] + "/" + rows["texture"]).str.removesuffix("/")


def own_totals(totals: pd.DataFrame, points: pd.DataFrame) -> pd.DataFrame:
    """The totals of the points that have a land use. A plot with several sources counts once, by the first."""
    order = totals["source"].map({source: i for i, source in enumerate(SOURCES)})
    rows = totals[totals["accepted"]].loc[lambda own: order[own.index].sort_values(kind="stable").index]
    rows = rows.drop_duplicates(["season", "plot"]).sort_index()
    rows = rows.merge(points[["plot", "land_use", "texture", "complex", "group"]], on="plot")
    if len(unplaced := rows["plot"][rows["land_use"] == ""]):
        warn(f"landscape: the plots {listed(unplaced, 4)} have no land_use, and are not in the regional total.")
    rows = rows[rows["land_use"] != ""]
    if "n_rate_kgN_ha" in rows:
        rates = rows.groupby(stratum_names(rows))["n_rate_kgN_ha"].nunique()
        if (rates > 1).any():
            warn(
                f"landscape: the plots of {listed(rates.index[rates > 1])} have several N rates, which were averaged. "
                "Give a land_use only to those that are managed as the region is."
            )
    return rows


def areas_of(areas: pd.DataFrame, season: str) -> pd.DataFrame:
    """A row with no season holds for every season that has no row of its own for that stratum."""
    own = areas[areas["season"].map(plain) == plain(season)]
    general = areas[(areas["season"] == "") & ~stratum_names(areas).isin(stratum_names(own))]
    return pd.concat([own, general]).sort_index()


def shares_of(shares: pd.DataFrame, land_use: str, texture: str) -> pd.DataFrame:
    """The most specific shares that there are for a stratum."""
    uses, textures = shares["land_use"].map(plain), shares["texture"].map(plain)
    for use, own in ((land_use, texture), (land_use, ""), ("", texture), ("", "")):
        if len(rows := shares[(uses == plain(use)) & (textures == plain(own))]):
            return rows
    return shares[:0]


def _uneven(plots: pd.DataFrame, shares: pd.DataFrame) -> bool:
    """Whether weighting each complex by its own share would move the stratum's flux by more than a tenth."""
    of_complexes, of_groups = (plots[TOTAL].groupby(plots[name].map(plain)).mean() for name in ("complex", "group"))
    apart, pooled = shares["complex"].map(plain).map(of_complexes), shares["group"].map(plain).map(of_groups)
    weights = shares["share"][apart.notna()]
    return bool(abs((weights * (apart - pooled)).sum()) > _UNEVEN * abs((shares["share"] * pooled).sum()))


def check_fit(areas: pd.DataFrame, totals: pd.DataFrame, shares: pd.DataFrame, settings: Mapping[str, Any]) -> None:
    strata = [*stratum_names(areas), *stratum_names(totals)]
    asked = [("assume", rule[key], strata) for rule in settings["assume"] for key in rule if rule[key]]
    asked += [("exclude", name, list(areas["land_use"])) for name in settings["exclude"]]
    refuse(
        f'study.yaml: landscape.region.{key} has "{name}".'
        + (suggestion(name, known, 0.8) or f" Expected one of {listed(known, 30)}.")
        for key, name, known in asked
        if plain(name) not in map(plain, known)
    )
    seasons = set(totals["season"].map(plain))
    if others := [name for name in areas["season"] if name and plain(name) not in seasons]:
        warn(f"landscape: the areas of season {listed(others)} are not used, as the totals have no such season.")
    by_complex, used, uneven = totals[totals["group"] != ""], set(), []
    for place in pd.concat([own[["land_use", "texture"]] for own in (areas, totals)]).drop_duplicates().to_numpy():
        if plain(place[0]) in set(by_complex["land_use"].map(plain)):
            used |= set(shares_of(shares, *place).index)
    if len(unused := shares.drop(list(used))):
        names = stratum_names(unused).replace("", "every stratum")
        warn(f"landscape: the complexes' shares of {listed(names)} are not used, as no total with a complex is of it.")
    for (_, *place), plots in by_complex.groupby(["season", "land_use", "texture"]):
        if len(own := shares_of(shares, *place)) and _uneven(plots, own):
            uneven.append(stratum_names(plots).iloc[0])
    if uneven:
        warn(
            f"landscape: in {listed(uneven)}, the plots of a group are not spread over its complexes as the land is, "
            "which moves the flux by over 10 %. With landscape.groups: {}, each complex is weighted by its own share."
        )
