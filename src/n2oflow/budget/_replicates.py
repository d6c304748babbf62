"""From totals to replicates: each total gets its place in the trial, and the collars of a replicate become one."""

import numpy as np
import pandas as pd

from n2oflow.budget._tables import KEYS
from n2oflow.common._errors import listed
from n2oflow.common._findings import Rows, notice
from n2oflow.common._flags import rejected, union
from n2oflow.common._layout import OWN, RATE, TRIAL, Layout, joined, level_names
from n2oflow.common._seasons import SPAN_TOLERANCE

_AMOUNTS = ["total_kgN_ha", "low_kgN_ha", "high_kgN_ha", "filling_error_kgN_ha", "time_of_day_error_kgN_ha"]
COLUMNS = [*TRIAL, "place", "block", "plot", "treatment", RATE, "n_collars", *_AMOUNTS, "start", "end"]
COLUMNS += ["accepted", "flags", "rejected_by"]
_WHOLE = 0.999
_UNIT = ["season", "source", "replicate"]


def factor_columns(layout: Layout) -> list[str]:
    return [OWN + name for name in layout.factors if name != RATE]


def placed(totals: pd.DataFrame, layout: Layout) -> pd.DataFrame:
    """The totals with what the layout says of their plots."""
    found = layout.of(totals)
    unknown = totals[(totals["source"] != "ec") & (totals["plot"] != "") & ~found["listed"]]
    if len(layout.plots) and len(unknown):
        by_season = " for that season" if (layout.plots["season"] != "").any() else ""
        notice(
            "plot_unknown",
            "plots",
            f"plot {listed(unknown['plot'])} has fluxes but is not in the table of plots{by_season}.",
            count=len(unknown),
            rows=Rows.of("budget/totals", unknown[KEYS]),
        )
    factors = factor_columns(layout)
    ours = [
        "experiment",
        "place",
        "site",
        "block",
        "replicate",
        "position",
        "ground_share",
        "treatment",
        RATE,
        "listed",
    ]
    totals = totals.join(found[[*ours, *factors]]).assign(named_rate=found[RATE])
    return totals.assign(is_treated=(totals[factors] != "").any(axis=1) | totals[RATE].notna())


def _shares(totals: pd.DataFrame) -> pd.Series:
    """Each accepted total's share of its replicate. Collars on one kind of ground share that ground's."""
    alike = totals["accepted"].groupby([totals[name] for name in [*_UNIT, "position"]]).transform("sum")
    return (totals["ground_share"] / alike).where(totals["accepted"], 0.0)


def _rate_of_replicate(totals: pd.DataFrame, column: str) -> pd.Series:
    """For each total. A replicate that lacks one of its kinds of ground has none."""
    unit = [totals[name] for name in _UNIT]
    shares = _shares(totals.assign(accepted=True))
    is_whole = shares.groupby(unit).transform("sum") > _WHOLE
    return (totals[column] * shares).groupby(unit).transform("sum", min_count=1).where(is_whole).round(6)


def with_labels(totals: pd.DataFrame, layout: Layout) -> pd.DataFrame:
    """Add ``label``, the name of the replicate's treatment, and ``is_short`` for a total that covers too little.

    The N rate is part of the name wherever it tells treatments apart.
    """
    # Plots that `management` gives different rates are not collars of one replicate, unless they are weighted as such.
    own_rate = totals["named_rate"].where(totals["position"] == "").fillna(-1)
    is_mixed = own_rate.groupby([totals["season"], totals["replicate"]]).transform("nunique") > 1
    first_alike = totals["plot"].groupby([totals["season"], totals["replicate"], own_rate]).transform("first")
    totals = totals.assign(replicate=totals["replicate"].mask(is_mixed, first_alike))
    rate = _rate_of_replicate(totals, "named_rate")
    factors = factor_columns(layout)
    names = pd.DataFrame({name: level_names(name.removeprefix(OWN), totals[name]) for name in factors}, totals.index)
    alike = [totals[name] for name in ["season", "experiment", "site", *factors]]
    tells_apart = (rate.groupby(alike).transform("nunique") > 1) | (RATE in layout.factors)
    if not factors:
        tells_apart = totals["listed"]
    names[RATE] = level_names(RATE, rate).where(tells_apart, "")
    order = [name if name == RATE else OWN + name for name in dict.fromkeys([*layout.factors, RATE])]
    days = totals["end"] - totals["start"]
    is_short = days < (1 - SPAN_TOLERANCE) * days.groupby([totals[name] for name in TRIAL]).transform("max")
    totals = totals.assign(named_rate=rate, unit_rate=_rate_of_replicate(totals, RATE), rate_level=names[RATE])
    return totals.assign(label=joined(names[order]), is_short=is_short)


def replicates_of(totals: pd.DataFrame, layout: Layout, compare: str) -> pd.DataFrame:
    """A row for each replicate, under the name of its first plot. Its collars' errors are taken as common to them."""
    if compare != "totals":
        for name, column in (("total", compare), ("low", f"{compare}_low"), ("high", f"{compare}_high")):
            totals = totals.assign(**{f"{name}_kgN_ha": totals[f"{column}_kgN_ha"].fillna(totals[f"{name}_kgN_ha"])})
    shares = _shares(totals)
    used = totals["accepted"]
    parts = totals.assign(share=shares, start=totals["start"].where(used), end=totals["end"].where(used))
    parts[_AMOUNTS] = totals[_AMOUNTS].mul(shares, axis=0)
    units = parts.groupby(_UNIT, sort=False)
    described = [
        "experiment",
        "site",
        "place",
        "block",
        "label",
        "rate_level",
        "named_rate",
        "unit_rate",
        *factor_columns(layout),
    ]
    rows = units[described].first().rename(columns={"label": "treatment", "unit_rate": RATE})
    covered = units["share"].sum()
    rows[_AMOUNTS] = units[_AMOUNTS].sum(min_count=1).div(covered.replace(0, np.nan), axis=0)
    rows = rows.assign(
        n_collars=units["accepted"].sum().astype(int),
        start=units["start"].max(),
        end=units["end"].min(),
        accepted=covered > 0,
        flags=parts["flags"]
        .where(used | ~units["accepted"].transform("any"), "")
        .groupby([parts[name] for name in _UNIT])
        .agg(union),
        rejected_by=units["rejected_by"].first().where(covered == 0, ""),
    )
    lacks_ground = ((covered > 0) & (covered < _WHOLE)).to_numpy()
    rows = rejected(rows.reset_index().rename(columns={"replicate": "plot"}), "collar_lost", lacks_ground)
    if lacks_ground.any():
        notice(
            "collar_lost",
            "plots",
            f"the replicates of {listed(rows['plot'][lacks_ground], 6)} have no total for one of their kinds of "
            "ground, and are in no mean.",
            count=lacks_ground.sum(),
        )
    return rows.astype({"flags": "str", "rejected_by": "str"})


def with_design_columns(totals: pd.DataFrame, layout: Layout, working: list[str]) -> pd.DataFrame:
    """The totals as they are written: without the `working` columns, but with those of the table of plots."""
    shown = totals.assign(site=totals["place"])
    headings = list(layout.headings)
    if "treatment" not in headings and factor_columns(layout):
        shown["treatment"] = totals["label"]
        headings.append("treatment")
    if RATE not in headings and totals[RATE].notna().any():
        headings.append(RATE)
    if (totals["replicate"] != totals["plot"]).any():
        headings.append("replicate")
        shown["share"] = _shares(totals)
    return shown.drop(columns=[name for name in working if name not in headings])
