"""The flux of each stratum in one season, from its plots' totals or from an assumption, with its interval."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from n2oflow.common._arrays import FloatArray
from n2oflow.common._errors import listed
from n2oflow.common._estimates import Estimate, satterthwaite_df
from n2oflow.common._findings import notice
from n2oflow.common._flags import union
from n2oflow.common._names import class_key
from n2oflow.common._seasons import unequal_spans
from n2oflow.landscape._strata import TOTAL, keys_of, places_of, shares_of, stratum_names
from n2oflow.study._landscape import Assumption


@dataclass(frozen=True)
class StratumFlux:
    value: float  # kg N/ha
    gradient: FloatArray  # its derivative with respect to each of the `Means`
    basis: str
    notes: frozenset[str] = frozenset()


# By each stratum's key, its flux or the reason why it has none.
Known = dict[str, StratumFlux | str]


_CELL = ["land_use", "texture", "group"]


def _as_replicates(totals: pd.DataFrame) -> pd.DataFrame:
    """The collars of a replicate as one row in each cell, each by its share."""
    if "replicate" not in totals:
        return totals
    keys = [totals[name] for name in [*_CELL, "site", "replicate"]]
    weights = totals["share"] / totals["share"].groupby(keys).transform("sum")
    return totals[[TOTAL, "down", "up"]].mul(weights, axis=0).groupby(keys, sort=False).sum(min_count=1).reset_index()


def _by_site(totals: pd.DataFrame) -> pd.DataFrame:
    """A row for each replicate. Those of a cell that lies at several sites are averaged at each of the sites."""
    totals = _as_replicates(totals)
    sites = totals.get("site", pd.Series("", totals.index)).fillna("")
    has_sites = (sites != "") & (sites.groupby([totals[name] for name in _CELL]).transform("nunique") > 1)
    if has_sites.any():
        notice(
            "sites_as_replicates",
            "landscape",
            f"in {listed(stratum_names(totals[has_sites]))}, each of the sites counts once, whatever its points.",
        )
    replicate = sites.where(has_sites, "point " + totals.index.astype("str"))
    amounts = totals.groupby([*_CELL, replicate.rename("replicate")], sort=False)[[TOTAL, "down", "up"]]
    return amounts.mean().reset_index()


class Means:
    """The mean total of each land use, texture and group of complexes, in one season."""

    def __init__(self, totals: pd.DataFrame) -> None:
        totals = totals.assign(
            start=totals.get("start", np.nan),
            end=totals.get("end", np.nan),
            down=totals["low_kgN_ha"] - totals[TOTAL],
            up=totals["high_kgN_ha"] - totals[TOTAL],
        )
        replicates = _by_site(totals).groupby(_CELL, sort=False)
        means = replicates.agg(
            replicates=(TOTAL, "size"),
            mean_kgN_ha=(TOTAL, "mean"),
            se_kgN_ha=(TOTAL, "sem"),
            down=("down", "mean"),
            up=("up", "mean"),
        )
        points = totals.groupby(_CELL, sort=False).agg(
            n=(TOTAL, "size"),
            start=("start", "min"),
            end=("end", "max"),
            last_start=("start", "max"),
            first_end=("end", "min"),
            flags=("flags", union),
        )
        self.table = points.join(means).reset_index()
        self.keys = keys_of(stratum_names(self.table))

    def limits(self, value: float, gradient: FloatArray) -> tuple[float, float]:
        """The spread between plots is independent from mean to mean. The plots' own errors are taken as common to all,
        since plots that are sampled on the same days miss the same peaks. A mean with neither gives no interval.
        """
        used = gradient != 0
        rows = self.table[used]
        weights = gradient[used]
        no_own_error = rows["down"].isna() | rows["up"].isna()
        if (rows["se_kgN_ha"].isna() & no_own_error).any():
            return np.nan, np.nan
        variances = (weights * rows["se_kgN_ha"].fillna(0)) ** 2
        df = satterthwaite_df(variances, (rows["replicates"] - 1).clip(lower=1))
        between_plots = Estimate(value, np.sqrt(variances.sum()), df).half_width
        shifts = [0, weights @ rows["down"].fillna(0), weights @ rows["up"].fillna(0)]
        return value - np.hypot(between_plots, min(shifts)), value + np.hypot(between_plots, max(shifts))

    def notes(self, gradient: FloatArray) -> dict[str, object]:
        rows = self.table[gradient != 0]
        found = {"no_replicates": (rows["n"] < 2).any(), "inherited": union(rows["flags"])}
        if rows["start"].notna().any():
            starts = [*rows["start"], *rows["last_start"]]
            ends = [*rows["end"], *rows["first_end"]]
            found["start"] = rows["start"].min()
            found["end"] = rows["end"].max()
            found["unequal_spans"] = unequal_spans(starts, ends)
        return found


def _measured(means: Means, shares: pd.DataFrame, land_use: str, texture: str) -> StratumFlux | str:
    """A stratum's flux from its complexes, or the reason why it has none."""
    notes = set()
    stratum = f"{land_use}/{texture}".removesuffix("/")
    rows = means.table[means.keys == class_key(stratum)]
    if rows.empty and texture:
        rows = means.table[means.keys == class_key(land_use)]
        notes.add("any_texture")
    elif rows.empty and class_key(land_use) in set(keys_of(means.table["land_use"])):
        return "it has fluxes by texture, but its area has no texture"
    if rows.empty:
        return "no flux"

    has_group = rows["group"] != ""
    if has_group.any():
        rows = rows[has_group]
        groups = keys_of(rows["group"])
        given = shares_of(shares, land_use, texture)
        share_of_group = given["share"].groupby(keys_of(given["group"])).sum()
        if share_of_group.empty:
            share_of_group = (rows["n"] / rows["n"].sum()).set_axis(groups)
            notes.add("shares_from_points")
        needed = share_of_group.index[share_of_group > 0]
        absent = needed[~needed.isin(groups)]
        if len(absent):
            return f"no flux for {', '.join(absent)}"
        weights = groups.map(share_of_group).fillna(0)
        basis = ", ".join(f"{100 * share:.3g} % {name}" for name, share in zip(rows["group"], weights, strict=True))
    else:
        weights = pd.Series(1.0, rows.index)
        n_points, n_replicates = rows[["n", "replicates"]].sum()
        basis = f"mean of {n_replicates}" + (f", from {n_points} points" if n_points > n_replicates else "")
    gradient = weights.reindex(means.table.index, fill_value=0).to_numpy(float)
    return StratumFlux(gradient @ means.table["mean_kgN_ha"], gradient, basis, frozenset(notes))


def _assumed(rule: Assumption, known: Known) -> StratumFlux | str:
    sources = [known.get(class_key(name)) for name in rule.sources]
    parts = [source for source in sources if isinstance(source, StratumFlux)]
    if len(parts) < len(sources):
        return f"its assumption needs the flux of {listed(rule.sources)}"
    notes = frozenset(["assumed"]).union(*(part.notes for part in parts))
    if len(parts) == 1:
        return replace(parts[0], basis=f"as {rule.like}", notes=notes)
    like, times, over = parts
    if min(times.value, over.value) <= 0:
        return f"the ratio of {rule.times} to {rule.over} is not of two emissions"
    value = like.value * times.value / over.value
    of_product = like.gradient * times.value + like.value * times.gradient
    gradient = (of_product - value * over.gradient) / over.value
    return StratumFlux(value, gradient, f"{rule.like} × {rule.times} ÷ {rule.over}", notes)


def stratum_fluxes(means: Means, strata: pd.DataFrame, shares: pd.DataFrame, assume: list[Assumption]) -> Known:
    places = places_of(strata, means.table)
    known: Known = {}
    for name, (land_use, texture) in zip(stratum_names(places), places.to_numpy(), strict=True):
        known[class_key(name)] = _measured(means, shares, land_use, texture)
    for rule in assume:
        key = class_key(rule.stratum)
        own = known.get(key)
        if isinstance(own, StratumFlux) and "any_texture" not in own.notes:
            notice(
                "assumption_unused",
                "landscape",
                f'"{rule.stratum}" has a flux already, so the assumption for it is not used.',
            )
        else:
            known[key] = _assumed(rule, known)
    return known
