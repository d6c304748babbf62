"""Methods side by side, in sentences: one source against another, and what other choices would change."""

import pandas as pd

from n2oflow.common._constants import SOURCES
from n2oflow.common._errors import counted
from n2oflow.common._trials import SOURCE_NAMES
from n2oflow.report._wording import named, rounded

_MATTERS_PCT = 1


def sources_compared(common: pd.DataFrame | None) -> list[str]:
    """From ``budget/common_dates``: each source against the most direct one that measured beside it."""
    if common is None or common.empty:
        return []
    ordered = common.dropna(subset="total_kgN_ha").sort_values("source", key=lambda own: own.map(SOURCES.index))
    pairs = ordered.merge(ordered.drop_duplicates(["season", "plots"]), on=["season", "plots"], suffixes=("", "_first"))
    sentences = []
    pairs = pairs.assign(is_apart=pairs["plots"] == "all plots")[pairs["source"] != pairs["source_first"]]
    pairs = pairs[pairs["is_apart"] == pairs.groupby(["source", "source_first"])["is_apart"].transform("all")]
    for (is_apart, source, first), rows in pairs.groupby(["is_apart", "source", "source_first"]):
        own, other = rows["total_kgN_ha"].mean(), rows["total_kgN_ha_first"].mean()
        mean = f", as the mean of {counted(len(rows), 'pair')} of totals" if len(rows) > 1 else ""
        ratio = f": a ratio of {rounded(own / other)}" if own > 0 and other > 0 else ""
        ground = " but on different ground" if is_apart else " and plots"
        sentences.append(
            f"Over the same days{ground}, {named(SOURCE_NAMES[str(source)])} gave {rounded(own)} kg N/ha and "
            f"{named(SOURCE_NAMES[str(first)])} {rounded(other)}{mean}{ratio}."
        )
    return sentences


def weightiest_choices(sensitivity: pd.DataFrame | None) -> dict[str, str]:
    """For each source, the other choice of method that would move its totals most."""
    if sensitivity is None:
        return {}
    sentences = {}
    for source, rows in sensitivity.dropna(subset="change_pct").groupby("source"):
        changes = rows.groupby(["choice", "option"])["change_pct"]
        medians = changes.median()
        choice, option = medians.abs().idxmax()
        if abs(medians[choice, option]) < _MATTERS_PCT:
            continue
        typical = "a median of " if changes.size()[choice, option] > 1 else ""
        setting = choice.removeprefix(f"{source}_").replace("_", " ")
        sentences[str(source)] = (
            f"Of the other methods tried for {SOURCE_NAMES[str(source)]}, the {setting} {named(option)} would change "
            f"the totals most: by {typical}{medians[choice, option]:+.0f} %."
        )
    return sentences
