"""Records of the soil that are under a name which no sample has."""

import difflib
import re
from collections.abc import Collection

import pandas as pd

from n2oflow.common._errors import listed
from n2oflow.common._findings import Rows, notice
from n2oflow.soil._record import SoilRecord

_ALIKE = 0.6


def _words_and_numbers(name: str) -> tuple[str | int, ...]:
    """
    >>> _words_and_numbers("irr-01"), _words_and_numbers("Irr1")
    (('irr', 1), ('irr', 1))
    """
    parts = re.findall(r"\d+|[^\W\d_]+", name.casefold())
    return tuple(int(part) if part.isdecimal() else part for part in parts)


def _unmatched(recorded: set[str], sampled: Collection[str], plots: pd.DataFrame | None) -> tuple[list[str], list[str]]:
    """The sampled plots that have no record of their own, and the records that are of no plot of the study."""
    known = {"", *sampled, *([] if plots is None else plots["plot"])}
    return sorted(set(sampled) - recorded - {""}), sorted(recorded - known)


def respelt(soil: SoilRecord, sampled: Collection[str], plots: pd.DataFrame | None) -> dict[str, str]:
    """For each plot, the one record whose name differs from its own only in case, punctuation or leading zeros."""
    found = {}
    for recorded in soil.plots_by_setting().values():
        lacking, strays = _unmatched(recorded, sampled, plots)
        keys = [_words_and_numbers(plot) for plot in lacking]
        for plot, key in zip(lacking, keys, strict=True):
            alike = [name for name in strays if _words_and_numbers(name) == key]
            if len(alike) == keys.count(key) == 1:
                found[plot] = alike[0]
    return found


def _nearest(name: str, plots: Collection[str]) -> str | None:
    """The plot that a name is most like, if it is much like one and no other is as near."""
    likeness = {plot: difflib.SequenceMatcher(None, name.casefold(), plot.casefold()).ratio() for plot in plots}
    best = max(likeness.values())
    nearest = [plot for plot, value in likeness.items() if value == best]
    return nearest[0] if best >= _ALIKE and len(nearest) == 1 else None


def for_samples(
    soil: SoilRecord, sampled: Collection[str], plots: pd.DataFrame | None, shared: bool, result: str
) -> SoilRecord:
    """The soil with each misspelt record under its plot's name too. The user is told of those that match no plot.

    Parameters
    ----------
    sampled
        The plots that this stage has samples of.
    plots
        The study's table. A record of one of its plots is no stray.
    shared
        Whether the study has other stages that a record could be meant for.
    result
        The stage's table, for what is at stake.
    """
    spellings = respelt(soil, sampled, plots)
    if spellings:
        soil = soil.also_as(spellings)
        seen = f"plot {listed(spellings.values())} is taken to be {listed(spellings)} of the samples."
        notice("soil_plot_respelt", "soil", seen, count=len(spellings))
    for setting, recorded in soil.plots_by_setting().items():
        lacking, strays = _unmatched(recorded - set(spellings.values()), sampled, plots)
        if shared:
            strays = [name for name in strays if _nearest(name, sampled) in lacking]
        if strays and lacking and "" in recorded:
            notice(
                "soil_record_unused",
                setting,
                f"the record of {listed(strays)} belongs to no plot that was sampled, while plot {listed(lacking, 6)} "
                "has none of its own and gets the one for all plots.",
                count=len(strays),
                rows=Rows.of(result, pd.DataFrame({"plot": lacking})),
            )
    return soil
