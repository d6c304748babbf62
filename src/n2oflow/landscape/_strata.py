"""Matching totals, areas and shares to strata, and saying where they do not fit."""

from collections.abc import Iterable, Iterator

import pandas as pd

from n2oflow.common._constants import SOURCES
from n2oflow.common._errors import listed, refuse, suggestion
from n2oflow.common._findings import notice
from n2oflow.common._names import class_key
from n2oflow.study._landscape import Assumption

TOTAL = "total_kgN_ha"
_UNEVEN = 0.1


def keys_of(names: pd.Series) -> pd.Series:
    return names.map(class_key)


def stratum_names(rows: pd.DataFrame) -> pd.Series:
    return (rows["land_use"] + "/" + rows["texture"]).str.removesuffix("/")


def own_totals(totals: pd.DataFrame, points: pd.DataFrame) -> pd.DataFrame:
    """The totals of the points that have a land use. A plot with several sources counts once, by the first."""
    totals = totals[totals["accepted"]]
    preference = totals["source"].map({source: i for i, source in enumerate(SOURCES)})
    rows = totals.loc[preference.sort_values(kind="stable").index]
    rows = rows.drop_duplicates(["season", "plot"]).sort_index()
    places = points.filter(["plot", "site", "land_use", "texture", "complex", "group"])
    rows = rows.drop(columns="site", errors="ignore").merge(places, on="plot")
    unplaced = rows["land_use"] == ""
    if unplaced.any():
        plots = listed(rows.loc[unplaced, "plot"], 4)
        notice(
            "plots_without_land_use",
            "landscape",
            f"the plots {plots} have no land_use, and are not in the regional total.",
        )
    rows = rows[~unplaced]
    if "n_rate_kgN_ha" in rows:
        rates = rows.groupby(stratum_names(rows))["n_rate_kgN_ha"].nunique()
        if (rates > 1).any():
            notice(
                "rates_averaged",
                "landscape",
                f"the plots of {listed(rates.index[rates > 1])} have several N rates, which were averaged.",
                "Give a land_use only to those that are managed as the region is.",
            )
    return rows


def areas_of(areas: pd.DataFrame, season: str) -> pd.DataFrame:
    """A row with no season holds for every season that has no row of its own for that stratum."""
    own = areas[keys_of(areas["season"]) == class_key(season)]
    replaced = stratum_names(areas).isin(stratum_names(own))
    general = areas[(areas["season"] == "") & ~replaced]
    return pd.concat([own, general]).sort_index()


def shares_of(shares: pd.DataFrame, land_use: str, texture: str) -> pd.DataFrame:
    """The most specific shares that there are for a stratum."""
    uses = keys_of(shares["land_use"])
    textures = keys_of(shares["texture"])
    for use, soil in ((land_use, texture), (land_use, ""), ("", texture), ("", "")):
        fitting = (uses == class_key(use)) & (textures == class_key(soil))
        if fitting.any():
            return shares[fitting]
    return shares[:0]


def _uneven(plots: pd.DataFrame, shares: pd.DataFrame) -> bool:
    """Whether weighting each complex by its own share would move the stratum's flux by more than a tenth."""

    def mean_total_of(column: str) -> pd.Series:
        means = plots[TOTAL].groupby(keys_of(plots[column])).mean()
        return keys_of(shares[column]).map(means)

    apart = mean_total_of("complex")
    pooled = mean_total_of("group")
    change = (shares["share"] * (apart - pooled)).sum()
    flux = (shares["share"] * pooled).sum()
    return bool(abs(change) > _UNEVEN * abs(flux))


def places_of(*tables: pd.DataFrame) -> pd.DataFrame:
    """Each land use and texture that occurs in any of these."""
    return pd.concat([table[["land_use", "texture"]] for table in tables]).drop_duplicates()


def _unknown_names(setting: str, names: Iterable[str], known: list[str]) -> Iterator[str]:
    keys = set(map(class_key, known))
    for name in names:
        if class_key(name) not in keys:
            advice = suggestion(name, known, 0.8) or f" Expected one of {listed(known, 30)}."
            yield f'study.yaml: landscape.region.{setting} has "{name}".{advice}'


def _check_shares(areas: pd.DataFrame, totals: pd.DataFrame, shares: pd.DataFrame) -> None:
    by_complex = totals[totals["group"] != ""]
    with_complexes = set(keys_of(by_complex["land_use"]))
    used = set()
    for land_use, texture in places_of(areas, totals).to_numpy():
        if class_key(land_use) in with_complexes:
            used |= set(shares_of(shares, land_use, texture).index)
    unused = shares.drop(list(used))
    if len(unused):
        names = stratum_names(unused).replace("", "every stratum")
        notice(
            "shares_unused",
            "landscape",
            f"the complexes' shares of {listed(names)} are not used, as no total with a complex is of it.",
        )

    uneven = []
    for (_, land_use, texture), plots in by_complex.groupby(["season", "land_use", "texture"]):
        own = shares_of(shares, land_use, texture)
        if len(own) and _uneven(plots, own):
            uneven.append(stratum_names(plots).iloc[0])
    if uneven:
        notice(
            "group_uneven",
            "landscape",
            f"in {listed(uneven)}, the plots of a group are not spread over its complexes as the land is, which "
            "moves the flux by over 10 %.",
            "With landscape.groups: {}, each complex is weighted by its own share.",
        )


def check_fit(
    areas: pd.DataFrame, totals: pd.DataFrame, shares: pd.DataFrame, assume: list[Assumption], exclude: list[str]
) -> None:
    strata = [*stratum_names(areas), *stratum_names(totals)]
    assumed = [name for rule in assume for name in (rule.stratum, *rule.sources)]
    refuse([*_unknown_names("assume", assumed, strata), *_unknown_names("exclude", exclude, list(areas["land_use"]))])
    seasons = set(keys_of(totals["season"]))
    others = [name for name in areas["season"] if name and class_key(name) not in seasons]
    if others:
        notice(
            "areas_of_no_season",
            "landscape",
            f"the areas of season {listed(others)} are not used, as the totals have no such season.",
        )
    _check_shares(areas, totals, shares)
