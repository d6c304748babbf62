"""Fluxes times areas (Corre 1997, Table 7.3), with an interval carried from the plots' totals."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from n2oflow.common._errors import listed
from n2oflow.common._findings import notice
from n2oflow.common._flags import flagged, has, rejected, unflagged, with_inherited_flags
from n2oflow.common._names import class_key
from n2oflow.landscape._complexes import grouped
from n2oflow.landscape._strata import areas_of, check_fit, keys_of, own_totals, stratum_names
from n2oflow.landscape._stratum_fluxes import Means, StratumFlux, stratum_fluxes
from n2oflow.study._landscape import Assumption, RegionSettings

_KG_PER_MG = 1000
_AMOUNTS = ["flux_kgN_ha", "low_kgN_ha", "high_kgN_ha", "total_MgN", "low_MgN", "high_MgN"]
_NOTES = ["no_replicates", "unequal_spans", "any_texture", "shares_from_points", "assumed", "inherited"]


_Row = dict[str, object]  # of a result, with its notes. A column that it lacks stays empty


@dataclass(frozen=True)
class RegionInputs:
    areas: pd.DataFrame
    # Either totals with their land use, or the budget's with the points that place them.
    totals: pd.DataFrame
    points: pd.DataFrame | None = None
    # Of the complexes: the user's, or else the DEM's.
    shares: pd.DataFrame | None = None
    dem_shares: pd.DataFrame | None = None


@dataclass(frozen=True)
class RegionResults:
    strata: pd.DataFrame
    region: pd.DataFrame
    stratum_means: pd.DataFrame


def _amounts(means: Means, parts: list[tuple[float, StratumFlux]]) -> _Row:
    """The sum over some strata, each given as its area and its flux."""
    found: _Row = dict.fromkeys(_NOTES, False)
    found["inherited"] = ""
    if not parts:
        return found
    areas_ha = np.array([area for area, _ in parts])
    fluxes = [flux for _, flux in parts]
    area_ha = areas_ha.sum()
    weights = areas_ha / area_ha if area_ha else np.full(len(parts), 1 / len(parts))
    value = weights @ [flux.value for flux in fluxes]
    gradient = weights @ np.array([flux.gradient for flux in fluxes])
    per_ha = np.array([value, *means.limits(value, gradient)])
    whole_MgN = per_ha * area_ha / _KG_PER_MG
    found |= zip(_AMOUNTS, [*per_ha, *whole_MgN], strict=True)
    found |= means.notes(gradient)
    return found | {note: True for flux in fluxes for note in flux.notes}


def _flagged_table(found: list[_Row], columns: list[str]) -> pd.DataFrame:
    rows = pd.DataFrame(found, columns=[*columns, "start", "end", *_NOTES])
    table = rows.drop(columns=_NOTES).astype({"start": "datetime64[us]", "end": "datetime64[us]"})
    table = flagged(unflagged(table), "assumed", rows["assumed"])
    table = flagged(table, "any_texture", rows["any_texture"])
    table = flagged(table, "shares_from_points", rows["shares_from_points"])
    table = flagged(table, "no_replicates", rows["no_replicates"])
    table = flagged(table, "unequal_spans", rows["unequal_spans"])
    return with_inherited_flags(table, rows["inherited"])


def _with_flux(strata: pd.DataFrame) -> list[tuple[float, StratumFlux]]:
    pairs = zip(strata["area_ha"], strata["flux"], strict=True)
    return [(area_ha, flux) for area_ha, flux in pairs if isinstance(flux, StratumFlux)]


def _each_stratum(means: Means, strata: pd.DataFrame) -> Iterator[_Row]:
    for row in strata.to_dict("records"):
        flux = row["flux"]
        if isinstance(flux, StratumFlux):
            yield row | {"basis": flux.basis} | _amounts(means, [(row["area_ha"], flux)])
        else:
            yield row | {"basis": flux} | _amounts(means, [])


def _sums(means: Means, strata: pd.DataFrame, season: str) -> Iterator[_Row]:
    """Of the whole region, and of each land use and texture."""
    for by in ("region", "land_use", "texture"):
        for name, own in strata.assign(region="all").groupby(by, sort=False):
            if not name:
                continue
            parts = _with_flux(own)
            area_ha = own["area_ha"].sum()
            covered_ha = sum(area for area, _ in parts)
            without_flux_ha = max(area_ha - covered_ha, 0) if len(parts) < len(own) else 0.0
            row = {"season": season, "by": by, "name": name, "area_ha": area_ha, "without_flux_ha": without_flux_ha}
            yield row | _amounts(means, parts)


def regional_tables(
    areas: pd.DataFrame, totals: pd.DataFrame, shares: pd.DataFrame, assume: list[Assumption], exclude: list[str]
) -> RegionResults:
    """Each season's strata, their sums, and the means behind them.

    Parameters
    ----------
    areas
        Of each land use and texture, ha.
    totals
        Of plots, kg N/ha, with their land use, texture and group.
    shares
        Of the land that each complex takes.
    assume
        Fluxes for strata that have none.
    exclude
        Land uses that are no part of the sums.
    """
    check_fit(areas, totals, shares, assume, exclude)
    stratum_rows: list[_Row] = []
    sum_rows: list[_Row] = []
    mean_tables = []
    for season, rows in totals.groupby("season", sort=False):
        own = areas_of(areas, season)
        if own.empty:
            notice(
                "no_regional_total",
                "landscape",
                f'there are no areas for season "{season}", so it has no regional total.',
            )
        means = Means(rows)
        known = stratum_fluxes(means, own, shares, assume)
        own = own.assign(season=season, stratum=stratum_names(own))
        excluded = keys_of(own["land_use"]).isin([class_key(name) for name in exclude])
        fluxes = pd.Series([known[key] for key in keys_of(own["stratum"])], own.index, object)
        own["flux"] = fluxes.mask(excluded, "excluded")

        stratum_rows += _each_stratum(means, own)
        sum_rows += _sums(means, own[~excluded], season)
        used = np.zeros(len(means.table), bool)
        for _, flux in _with_flux(own):
            used |= flux.gradient != 0
        mean_tables.append(means.table.assign(season=season, used=used))

    strata = _flagged_table(stratum_rows, ["season", "stratum", "land_use", "texture", "area_ha", *_AMOUNTS, "basis"])
    strata = rejected(strata, "land_excluded", strata["basis"] == "excluded")
    strata = rejected(strata, "no_flux", strata["accepted"] & strata["flux_kgN_ha"].isna())
    region = _flagged_table(sum_rows, ["season", "by", "name", "area_ha", "without_flux_ha", *_AMOUNTS])
    region = flagged(region, "land_missing", region["without_flux_ha"] > 0)
    columns = ["season", "land_use", "texture", "group", "n", "replicates", "mean_kgN_ha", "se_kgN_ha", "used"]
    stratum_means = pd.concat(mean_tables or [pd.DataFrame(columns=columns)], ignore_index=True)[columns]
    _explain(strata, stratum_means)
    return RegionResults(strata, region, stratum_means)


def _explain(strata: pd.DataFrame, means: pd.DataFrame) -> None:
    for season, rows in strata[strata["rejected_by"] == "no_flux"].groupby("season"):
        reasons = "; ".join(f"{row.stratum}: {row.basis}" for row in rows.head(8).itertuples())
        notice(
            "land_without_flux",
            "landscape",
            f'the total of season "{season}" leaves out {rows["area_ha"].sum():.6g} ha ({reasons}).',
            "Give them a flux with landscape.region.assume, or name them in exclude.",
            count=len(rows),
        )
    unused = means[~means["used"].astype(bool)]
    if len(unused):
        names = (stratum_names(unused) + ", " + unused["group"]).str.removesuffix(", ")
        notice(
            "totals_without_area",
            "landscape",
            f"the totals of {listed(names)} have no area or no share, and are not in the regional total.",
        )
    if has(strata["flags"], "shares_from_points").any():
        notice(
            "complexes_by_count",
            "landscape",
            "without a DEM or landscape.region.shares, complexes were weighted by their counts of points.",
        )
    unequal = strata[has(strata["flags"], "unequal_spans")]
    if len(unequal):
        notice(
            "spans_averaged",
            "landscape",
            f"in {listed(unequal['stratum'])}, totals of clearly different spans of time were averaged.",
            count=len(unequal),
        )
    if strata.empty:
        notice(
            "no_regional_total",
            "landscape",
            "there is no regional total.",
            "It needs totals of plots that have a land_use.",
        )


def _shares(inputs: RegionInputs) -> pd.DataFrame:
    if inputs.shares is not None:
        return inputs.shares
    if inputs.dem_shares is None:
        return pd.DataFrame(columns=["land_use", "texture", "complex", "share"], dtype="str")
    of_complexes = inputs.dem_shares[inputs.dem_shares["kind"] == "complex"]
    return of_complexes.rename(columns={"name": "complex"}).assign(land_use="", texture="")


def region_stage(settings: RegionSettings, inputs: RegionInputs) -> RegionResults:
    if inputs.points is None:
        totals = inputs.totals.assign(group=grouped(inputs.totals["complex"], settings.groups))
    else:
        totals = own_totals(inputs.totals, inputs.points)
    shares = _shares(inputs)
    shares = shares.assign(group=grouped(shares["complex"], settings.groups))
    return regional_tables(inputs.areas, totals, shares, settings.assume, settings.exclude)
