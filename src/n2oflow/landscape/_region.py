"""Fluxes times areas (Corre 1997, Table 7.3), with an interval carried from the plots' totals."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from n2oflow._arrays import FloatArray
from n2oflow._errors import listed, warn
from n2oflow._flags import flag, has, inherit, reject, unflagged, union
from n2oflow._seasons import unequal_spans
from n2oflow.landscape._complexes import plain
from n2oflow.landscape._strata import TOTAL, areas_of, check_fit, shares_of, stratum_names

_KG_PER_MG = 1000
_AMOUNTS = ["flux_kgN_ha", "low_kgN_ha", "high_kgN_ha", "total_MgN", "low_MgN", "high_MgN"]
_NOTES = ["no_replicates", "unequal_spans", "any_texture", "shares_from_points", "assumed", "inherited"]


@dataclass(frozen=True)
class Estimate:
    """A flux, and its derivative with respect to the mean of each stratum's complex."""

    value: float
    gradient: FloatArray
    basis: str
    notes: frozenset[str] = frozenset()


class Means:
    """The mean total of each land use, texture and group of complexes, in one season."""

    def __init__(self, totals: pd.DataFrame) -> None:
        totals = totals.reindex(columns=[*totals, *{"start", "end"} - {*totals}])
        totals = totals.assign(down=totals["low_kgN_ha"] - totals[TOTAL], up=totals["high_kgN_ha"] - totals[TOTAL])
        self.table = totals.groupby(["land_use", "texture", "group"], sort=False, as_index=False).agg(
            n=(TOTAL, "size"),
            mean_kgN_ha=(TOTAL, "mean"),
            se_kgN_ha=(TOTAL, "sem"),
            down=("down", "mean"),
            up=("up", "mean"),
            start=("start", "min"),
            end=("end", "max"),
            last_start=("start", "max"),
            first_end=("end", "min"),
            flags=("flags", union),
        )
        self.keys = stratum_names(self.table).map(plain)

    def limits(self, value: float, gradient: FloatArray) -> tuple[float, float]:
        """The spread between plots is independent from mean to mean. The plots' own errors are taken as common to all,
        since plots that are sampled on the same days miss the same peaks. A mean with neither gives no interval.
        """
        rows, weights = self.table[gradient != 0], gradient[gradient != 0]
        if (rows["se_kgN_ha"].isna() & (rows["down"].isna() | rows["up"].isna())).any():
            return np.nan, np.nan
        parts = (weights * rows["se_kgN_ha"].fillna(0)) ** 2
        half = 0.0
        if parts.sum() > 0:
            freedom = parts.sum() ** 2 / (parts**2 / (rows["n"] - 1).clip(lower=1)).sum()
            half = special.stdtrit(freedom, 0.975) * np.sqrt(parts.sum())
        shifts = [0, *(weights @ rows[name].fillna(0) for name in ("down", "up"))]
        return value - np.hypot(half, min(shifts)), value + np.hypot(half, max(shifts))

    def notes(self, gradient: FloatArray) -> dict[str, Any]:
        rows = self.table[gradient != 0]
        found = {"no_replicates": (rows["n"] < 2).any(), "inherited": union(rows["flags"]), "unequal_spans": False}
        if rows["start"].notna().any():
            found |= {"start": rows["start"].min(), "end": rows["end"].max()}
            found["unequal_spans"] = unequal_spans(
                [*rows["start"], *rows["last_start"]], [*rows["end"], *rows["first_end"]]
            )
        return found


def _measured(means: Means, shares: pd.DataFrame, land_use: str, texture: str) -> Estimate | str:
    """A stratum's flux from its complexes, or the reason why it has none."""
    notes, own = set(), means.keys == plain(f"{land_use}/{texture}".removesuffix("/"))
    if not own.any() and texture:
        own, notes = means.keys == plain(land_use), {"any_texture"}
    elif not own.any() and means.table["land_use"].map(plain).eq(plain(land_use)).any():
        return "it has fluxes by texture, but its area has no texture"
    rows = means.table[own]
    if rows.empty:
        return "no flux"
    if (rows["group"] == "").all():
        weights, basis = pd.Series(1.0, rows.index), f"mean of {rows['n'].sum()}"
    else:
        rows, given = rows[rows["group"] != ""], shares_of(shares, land_use, texture)
        wanted = given["share"].groupby(given["group"].map(plain)).sum()
        groups = rows["group"].map(plain)
        if wanted.empty:
            wanted = pd.Series((rows["n"] / rows["n"].sum()).to_numpy(), groups)
            notes |= {"shares_from_points"}
        if absent := [name for name in wanted.index[wanted > 0] if name not in set(groups)]:
            return f"no flux for {', '.join(absent)}"
        weights = groups.map(wanted).fillna(0)
        basis = ", ".join(f"{100 * share:.3g} % {name}" for name, share in zip(rows["group"], weights, strict=True))
    gradient = weights.reindex(means.table.index, fill_value=0).to_numpy(float)
    return Estimate(gradient @ means.table["mean_kgN_ha"], gradient, basis, frozenset(notes))


def _assumed(rule: Mapping[str, Any], known: Mapping[str, Estimate | str]) -> Estimate | str:
    names = [rule[key] for key in ("like", "times", "over") if rule[key]]
    parts = [part for name in names if isinstance(part := known.get(plain(name)), Estimate)]
    if len(parts) < len(names):
        return f"its assumption needs the flux of {listed(names)}"
    notes = frozenset(["assumed"]).union(*(part.notes for part in parts))
    if len(parts) == 1:
        return Estimate(parts[0].value, parts[0].gradient, f"as {names[0]}", notes)
    a, b, c = parts
    if min(b.value, c.value) <= 0:
        return f"the ratio of {names[1]} to {names[2]} is not of two emissions"
    value = a.value * b.value / c.value
    gradient = (a.gradient * b.value + a.value * b.gradient - value * c.gradient) / c.value
    return Estimate(value, gradient, "{} × {} ÷ {}".format(*names), notes)


def _estimates(
    means: Means, strata: pd.DataFrame, shares: pd.DataFrame, assume: Sequence[Mapping[str, Any]]
) -> dict[str, Estimate | str]:
    places = pd.concat([own[["land_use", "texture"]] for own in (strata, means.table)])
    known = {
        plain(name): _measured(means, shares, *place)
        for name, place in zip(stratum_names(places), places.to_numpy(), strict=True)
    }
    for rule in assume:
        if isinstance(own := known.get(plain(rule["stratum"])), Estimate) and "any_texture" not in own.notes:
            warn(f'landscape: "{rule["stratum"]}" has a flux already, so the assumption for it is not used.')
        else:
            known[plain(rule["stratum"])] = _assumed(rule, known)
    return known


def _amounts(means: Means, parts: list[tuple[float, Estimate]]) -> dict[str, Any]:
    """The sum over some strata, each given as its area and its flux."""
    found: dict[str, Any] = dict.fromkeys(_NOTES, False) | {"inherited": ""}
    if not parts:
        return found
    areas = np.array([area for area, _ in parts])
    weights = areas / areas.sum() if areas.sum() else np.full(len(parts), 1 / len(parts))
    value, gradient = weights @ [own.value for _, own in parts], weights @ np.array([own.gradient for _, own in parts])
    per_ha = np.array([value, *means.limits(value, gradient)])
    found |= dict(zip(_AMOUNTS, [*per_ha, *(per_ha * areas.sum() / _KG_PER_MG)], strict=True))
    return found | means.notes(gradient) | {note: True for _, own in parts for note in own.notes}


def _flagged(found: list[dict[str, Any]], columns: list[str]) -> pd.DataFrame:
    rows = pd.DataFrame(found, columns=[*columns, "start", "end", *_NOTES])
    table = unflagged(rows.drop(columns=_NOTES).astype(dict.fromkeys(["start", "end"], "datetime64[us]")))
    flag(table, "assumed", rows["assumed"])
    flag(table, "any_texture", rows["any_texture"])
    flag(table, "shares_from_points", rows["shares_from_points"])
    flag(table, "no_replicates", rows["no_replicates"])
    flag(table, "unequal_spans", rows["unequal_spans"])
    inherit(table, rows["inherited"])
    return table


def _sums(means: Means, strata: pd.DataFrame, fluxes: pd.Series) -> Iterator[dict[str, Any]]:
    for by in ("region", "land_use", "texture"):
        for name, own in strata.assign(region="all").groupby(by, sort=False):
            parts = [
                (area, flux)
                for area, flux in zip(own["area_ha"], fluxes[own.index], strict=True)
                if isinstance(flux, Estimate)
            ]
            covered = sum(area for area, _ in parts)
            found = {"by": by, "name": name, "area_ha": own["area_ha"].sum()}
            if name:
                yield (
                    found
                    | {"without_flux_ha": max(found["area_ha"] - covered, 0) * (len(parts) < len(own))}
                    | _amounts(means, parts)
                )


def regional_tables(
    areas: pd.DataFrame, totals: pd.DataFrame, shares: pd.DataFrame, settings: Mapping[str, Any]
) -> dict[str, pd.DataFrame]:
    """`totals` are of plots, with their land use, texture and group. `settings` has ``assume`` and ``exclude``."""
    check_fit(areas, totals, shares, settings)
    strata, sums, cells = [], [], []
    for season, rows in totals.groupby("season", sort=False):
        own = areas_of(areas, str(season))
        if own.empty:
            warn(f'landscape: there are no areas for season "{season}", so it has no regional total.')
        means, names = Means(rows), stratum_names(own)
        known = _estimates(means, own, shares, settings["assume"])
        fluxes = pd.Series([known[plain(name)] for name in names], own.index, object)
        fluxes[excluded := own["land_use"].map(plain).isin(list(map(plain, settings["exclude"])))] = "excluded"
        for row, name, flux in zip(own.to_dict("records"), names, fluxes, strict=True):
            found = _amounts(means, [(row["area_ha"], flux)] if isinstance(flux, Estimate) else [])
            strata.append(row | found | {"season": season, "stratum": name, "basis": getattr(flux, "basis", flux)})
        sums += [found | {"season": season} for found in _sums(means, own[~excluded], fluxes)]
        used = np.any(
            [flux.gradient != 0 for flux in fluxes if isinstance(flux, Estimate)] or [[False] * len(means.table)],
            axis=0,
        )
        cells.append(means.table.assign(season=season, used=used))
    of_strata = _flagged(strata, ["season", "stratum", "land_use", "texture", "area_ha", *_AMOUNTS, "basis"])
    reject(of_strata, "land_excluded", of_strata["basis"] == "excluded")
    reject(of_strata, "no_flux", of_strata["accepted"] & of_strata["flux_kgN_ha"].isna())
    region = _flagged(sums, ["season", "by", "name", "area_ha", "without_flux_ha", *_AMOUNTS])
    flag(region, "land_missing", region["without_flux_ha"] > 0)
    columns = ["season", "land_use", "texture", "group", "n", "mean_kgN_ha", "se_kgN_ha", "used"]
    of_means = pd.concat(cells, ignore_index=True)[columns] if cells else pd.DataFrame(columns=columns)
    _explain(of_strata, of_means)
    return {"strata": of_strata, "region": region, "stratum_means": of_means}


def _explain(strata: pd.DataFrame, means: pd.DataFrame) -> None:
    for season, rows in strata[strata["rejected_by"] == "no_flux"].groupby("season"):
        reasons = "; ".join(f"{row.stratum}: {row.basis}" for row in rows.head(8).itertuples())
        warn(
            f'landscape: the total of season "{season}" leaves out {rows["area_ha"].sum():.6g} ha ({reasons}). '
            "Give them a flux with landscape.region.assume, or name them in exclude."
        )
    if len(unused := means[~means["used"].astype(bool)]):
        names = (stratum_names(unused) + ", " + unused["group"]).str.removesuffix(", ")
        warn(f"landscape: the totals of {listed(names)} have no area or no share, and are not in the regional total.")
    if has(strata["flags"], "shares_from_points").any():
        warn("landscape: without a DEM or landscape.region.shares, complexes were weighted by their counts of points.")
    if len(unequal := strata[has(strata["flags"], "unequal_spans")]):
        warn(f"landscape: in {listed(unequal['stratum'])}, totals of clearly different spans of time were averaged.")
    if strata.empty:
        warn("landscape: there is no regional total. It needs totals of plots that have a land_use.")
