"""The report's first screen: what was measured, and the answer."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from n2oflow.common._constants import SOURCES
from n2oflow.common._errors import counted
from n2oflow.common._layout import ALL_SEASONS, ALL_SITES, TRIAL, independent_seasons
from n2oflow.common._shown_units import ShownUnit
from n2oflow.common._trials import SOURCE_NAMES, Trial, ranked_trials
from n2oflow.report._verdict import Verdict, verdict_of
from n2oflow.report._wording import amount, days_between, joined, named, rounded

Tables = Callable[[str], Any]  # gives a result by its name, or None
_MOST_SEASONS = 4
_MOST_OF_A_SEASON = 0.9


@dataclass(frozen=True)
class Analysis:
    """One season, source, experiment and site, or a mean over seasons or sites."""

    title: str
    verdict: Verdict
    means: pd.DataFrame


@dataclass(frozen=True)
class Answer:
    about: str  # the trial, season and source that it speaks of
    verdict: Verdict
    source: str = ""
    is_of_an_analysis: bool = False  # the first


def measured(table: Tables) -> list[str]:
    """A phrase for each source of totals."""
    totals, phrases = table("budget/totals"), []
    if totals is None:
        return []
    for source in SOURCES:
        own = totals[(totals["source"] == source) & totals["accepted"]]
        if own.empty:
            continue
        n_plots = own["plot"].nunique()
        phrase = SOURCE_NAMES[source].capitalize() + (f" on {n_plots:,} plots" if n_plots > 1 else "")
        if source == "chamber":
            phrase += f", {len(table('chamber/fluxes')):,} closures"
        phrases.append(f"{phrase}, {days_between(own['start'].min(), own['end'].max())}")
    return phrases


def _title(season: str, source: str, experiment: str, site: str) -> str:
    when = {"all": "", ALL_SEASONS: season}.get(season, f"season {season}")
    return " · ".join(filter(None, [experiment, site, SOURCE_NAMES[source], when]))


def analyses(table: Tables) -> list[Analysis]:
    """Those of the leading trial are first, and of each trial the broadest."""
    means = table("budget/means")
    if means is None or means.empty:
        return []
    ranked = ranked_trials(table("budget/replicates"))
    trials = [key for key, _ in ranked]
    drawn = [{ALL_SEASONS, *independent_seasons(rows)} for _, rows in ranked]  # of seasons that overlap, the longest
    others = [table(f"budget/{name}") for name in ("comparisons", "power", "anova")]

    def rank(scope: tuple[Any, pd.DataFrame]) -> tuple[int, ...]:
        (season, source, experiment, site), rows = scope
        place = min(
            i for i, key in enumerate(trials) if key[:2] == (source, experiment) and site in (key[2], ALL_SITES)
        )
        n_treatments = (rows["factor"] == "treatment").sum()
        return (
            n_treatments < 2,
            place,
            site != ALL_SITES,
            season != ALL_SEASONS,
            season not in drawn[place],
            -n_treatments,
        )

    found = []
    for key, rows in sorted(means.groupby(TRIAL, sort=False), key=rank):
        own = [other[(other[TRIAL] == list(key)).all(axis=1)] for other in others]
        found.append(Analysis(_title(*map(str, key)), verdict_of(rows, *own), rows))
    return found


def _of_total(row: Any, in_full: bool = True) -> str:
    return amount(row.total_kgN_ha, row.low_kgN_ha, row.high_kgN_ha, in_full)


def _coverage(totals: pd.DataFrame, rows: pd.DataFrame) -> Iterator[str]:
    """What a reader must know before quoting these totals."""
    own = totals.merge(rows[["season", "source", "plot"]])
    if len(own) == 1 and own["n_filled"].iloc[0] > 0:
        n_measured, n_filled = own["n_measured"].iloc[0], own["n_filled"].iloc[0]
        yield f"Of its {n_measured + n_filled:,.0f} fluxes, {n_measured:,.0f} were measured and the others filled in."
    covered = own.groupby("season")["covered_share"].max().dropna()
    if len(covered) and covered.min() < _MOST_OF_A_SEASON:
        yield f"The fluxes cover only {100 * covered.min():.0f} % of season {named(covered.idxmin())}."


def _without_treatments(trial: Trial, totals: pd.DataFrame) -> Answer:
    (source, experiment, site), rows = trial
    seasons = list(rows.sort_values("start", kind="stable").groupby("season", sort=False))
    drawn = independent_seasons(rows)
    season, last = max(reversed(seasons), key=lambda group: (group[0] in drawn, len(group[1])))
    days = days_between(last["start"].min(), last["end"].max())
    ranked = list(last.sort_values("total_kgN_ha", kind="stable").itertuples())
    if len(ranked) == 1:
        headline = f"The emission was {_of_total(ranked[0])}."
        sentences = [f"That is the total from {days}."]
    else:
        headline = f"The {len(ranked)} plots emitted {rounded(last['total_kgN_ha'].mean())} kg N/ha on average."
        sentences = [
            f"From {days}, {named(ranked[-1].plot)} had the highest total, {_of_total(ranked[-1])}, and "
            f"{named(ranked[0].plot)} the lowest, {_of_total(ranked[0], False)}.",
            "The plots have no treatments, so no difference was tested.",
        ]
    others = [
        f"{_of_total(next(own.itertuples()), False) if len(own) == 1 else rounded(own['total_kgN_ha'].mean())} "
        f"in {named(name)}"
        for name, own in seasons
        if name != season
    ]
    if others:
        n_more = len(others) - _MOST_SEASONS
        below = f" The table of totals has {counted(n_more, 'more season')}." if n_more > 0 else ""
        sentences.append(f"The {'mean' if len(ranked) > 1 else 'total'} was {joined(others[-_MOST_SEASONS:])}.{below}")
    sentences += _coverage(totals, last)
    return Answer(_title(str(season), source, experiment, site), Verdict(headline, sentences), source)


def _of_other_gases(totals: pd.DataFrame) -> Answer:
    """For a study with totals of CH4 or CO2, and none of N2O. It speaks of the last season of each."""
    sentences = []
    for gas, rows in totals.sort_values("start", kind="stable").groupby("gas"):
        last = rows[(rows["season"] == rows["season"].iloc[-1]) & (rows["source"] == rows["source"].iloc[-1])]
        what = f"The mean of {len(last)} plots" if len(last) > 1 else "The total"
        days = days_between(last["start"].min(), last["end"].max())
        sentences.append(f"{gas}: {what} was {rounded(last['total_kg_ha'].mean())} kg C/ha, from {days}.")
    sentences.append("Uptake is negative. A dark chamber's CO2 is respiration, and no net balance.")
    gases = joined(sorted(totals["gas"].unique()))
    return Answer("", Verdict(f"There are totals of {gases}, and none of N2O.", sentences))


def _without_totals(table: Tables, unit: ShownUnit) -> Answer | None:
    if table("budget/totals") is None:
        return None
    of_gases = table("budget/gases")
    if of_gases is not None and (of_gases["accepted"] & (of_gases["gas"] != "N2O")).any():
        return _of_other_gases(of_gases[of_gases["accepted"] & (of_gases["gas"] != "N2O")])
    sentences = ["A total needs accepted fluxes on two dates within a season."]
    for name, what in (("chamber/fluxes", "closures"), ("ec/fluxes", "periods of the tower")):
        rows = table(name)
        if rows is None:
            continue
        fluxes = rows["flux_ugN_m2_h"][rows["accepted"]].dropna() * unit.factor
        sentence = f"Of the {what}, {len(fluxes):,} of {len(rows):,} were accepted"
        if len(fluxes):
            sentence += f", with a median flux of {rounded(fluxes.median())} {unit.symbol}"
        if len(fluxes) > 1:
            sentence += f" and a range of {rounded(fluxes.min())} to {rounded(fluxes.max())}"
        sentences.append(f"{sentence}.")
    return Answer("", Verdict("There are no seasonal totals of N2O.", sentences))


def answer(table: Tables, found: list[Analysis], unit: ShownUnit) -> Answer | None:
    """It is of the trial that the main figure shows. None for a study that has no fluxes to total."""
    replicates = table("budget/replicates")
    trials = [] if replicates is None else ranked_trials(replicates)
    if not trials:
        return _without_totals(table, unit)
    if not (trials[0][1]["treatment"] != "").any():
        return _without_treatments(trials[0], table("budget/totals"))
    first, *others = found
    source, experiment = first.means[["source", "experiment"]].iloc[0]
    alike = [own for own in others if own.means[["source", "experiment"]].iloc[0].tolist() == [source, experiment]]
    differing = [own.title for own in alike if own.verdict.tone == "differ"]
    verdict = first.verdict
    if differing and verdict.tone != "differ":
        elsewhere = f"Treatments did differ in {len(differing)} of the analyses of single seasons or sites."
        verdict = replace(verdict, sentences=[*verdict.sentences, elsewhere])
    return Answer(first.title, verdict, source, is_of_an_analysis=True)
