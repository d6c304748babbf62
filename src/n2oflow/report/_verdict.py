"""What one analysis of a trial found, in sentences. Nothing is tested here: all is read from the budget's tables."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from n2oflow.common._flags import has
from n2oflow.report._wording import amount, interval, joined, named, names, p_value, rounded

_ALPHA = 0.05


@dataclass(frozen=True)
class Verdict:
    headline: str
    sentences: list[str]
    further: list[str] = field(default_factory=list)  # for the section of treatments
    tone: str = "plain"  # or differ, alike, untested


class _Contrast(NamedTuple):
    size: str
    evidence: str  # its interval and its test


@dataclass(frozen=True)
class _Levels:
    """The treatments, or one factor's levels, with their rows of ``budget/means`` and ``budget/comparisons``."""

    means: pd.DataFrame
    pairs: pd.DataFrame

    @cached_property
    def ranked(self) -> list[str]:
        """The highest first, on the scale that was tested."""
        is_log = (self.means["scale"] == "log").all() and self.means["geometric_mean_kgN_ha"].notna().all()
        column = "geometric_mean_kgN_ha" if is_log else "mean_kgN_ha"
        return self.means.sort_values(column, ascending=False, kind="stable")["level"].tolist()

    @cached_property
    def _pairs(self) -> dict[frozenset[str], Any]:
        return {frozenset((row.level, row.less)): row for row in self.pairs.itertuples() if pd.notna(row.p_adjusted)}

    @property
    def is_tested(self) -> bool:
        return bool(self._pairs)

    @property
    def has_all_pairs(self) -> bool:
        return len(self._pairs) == len(self.ranked) * (len(self.ranked) - 1) // 2

    @property
    def any_differ(self) -> bool:
        return any(row.differ for row in self._pairs.values())

    @property
    def reference(self) -> str:
        """The one that all others have, if there is such."""
        references = set(self.means["reference"]) - {""}
        is_common = len(references) == 1 and (self.means["reference"] != "").sum() == len(self.means) - 1
        return references.pop() if is_common else ""

    def differ(self, first: str, second: str) -> bool:
        pair = self._pairs.get(frozenset((first, second)))
        return bool(pair and pair.differ)

    def telling_pair(self) -> tuple[str, str]:
        """The higher and the lower of the two furthest apart in rank: of those that differ, if any do."""
        pairs = [sorted(pair, key=self.ranked.index) for pair in self._pairs]
        pairs = [pair for pair in pairs if self.differ(*pair)] or pairs or [[self.ranked[0], self.ranked[-1]]]
        high, low = max(pairs, key=lambda pair: self.ranked.index(pair[1]) - self.ranked.index(pair[0]))
        return high, low

    def limits(self, level: str) -> tuple[float, float, float]:
        row = self.means[self.means["level"] == level].iloc[0]
        return row["mean_kgN_ha"], row["with_filling_low_kgN_ha"], row["with_filling_high_kgN_ha"]

    def both_means(self, high: str, low: str) -> str:
        return (
            f"{named(high)} emitted {amount(*self.limits(high))}, and {named(low)} {amount(*self.limits(low), False)}"
        )

    def contrast(self, high: str, low: str) -> _Contrast:
        """Against a reference that is the higher, it is a reduction."""
        pair = self._pairs[frozenset((high, low))]
        is_turned = pair.level != high
        is_adjusted = len(self.ranked) > 2
        test = p_value(pair.p_adjusted) + (f" by {pair.adjustment}'s test" if is_adjusted else "")
        what = "adjusted interval" if is_adjusted else "interval"
        if pair.scale == "log" and np.isfinite(pair.ratio):
            ratio, least, most = pair.ratio, pair.low_ratio, pair.high_ratio
            if is_turned:
                ratio, least, most = 1 / ratio, 1 / most, 1 / least
            if high == self.reference and pair.differ:
                cut, small, large = (100 * (1 - 1 / value) for value in (ratio, least, most))
                return _Contrast(f"{cut:.0f} % less", f"geometric means; {what} {small:.0f} to {large:.0f} %; {test}")
            evidence = f"geometric means; {what} {interval(least, most, ratio)}; {test}"
            return _Contrast(f"{rounded(ratio)} times as much", evidence)
        more, least, most = pair.difference_kgN_ha, pair.low_kgN_ha, pair.high_kgN_ha
        if is_turned:
            more, least, most = -more, -most, -least
        if pair.scale == "log":  # with an offset, which gives no interval that goes with the test
            return _Contrast(f"{rounded(more)} kg N/ha more", f"{test}, on the log scale")
        return _Contrast(f"{rounded(more)} kg N/ha more", f"{what} {interval(least, most, more)}; {test}")

    def compared(self, high: str, low: str) -> str:
        size, evidence = self.contrast(high, low)
        who = "second" if size.endswith("less") else "first"
        doubt = "" if self.differ(high, low) else ", which may be chance"
        sentence = f"{self.both_means(high, low)}: the {who} emitted {size}{doubt} ({evidence})."
        if self.limits(high)[0] < self.limits(low)[0]:
            sentence += " The plain means rank the other way, as the second's plots are more uneven."
        return sentence

    def of_the_highest(self) -> list[str]:
        top, *others = self.ranked
        alike = [other for other in others if not self.differ(top, other)]
        if not (alike and self.has_all_pairs):
            return []
        return [f"Of all {len(self.ranked)}, {named(top)} ranks highest, but cannot be told from {names(alike, 'or')}."]

    def against_reference(self) -> list[str]:
        reference = self.reference
        if not reference or len(self.ranked) < 3:
            return []
        place = self.ranked.index(reference)
        found = {
            "emitted more": [level for level in self.ranked[:place] if self.differ(level, reference)],
            "emitted less": [level for level in self.ranked[place + 1 :] if self.differ(level, reference)],
            "did not clearly differ": [
                own for own in self.ranked if own != reference and not self.differ(own, reference)
            ],
        }
        clauses = [f"{names(levels)} {what}" for what, levels in found.items() if levels]
        return [f"Against {named(reference)}, {'; '.join(clauses)}."]


def _of_factor(levels: _Levels) -> str:
    changes = has(levels.means["flags"], "interaction").any()
    caveat = " That effect changes with another factor, the site or the season." if changes else ""
    high, low = levels.telling_pair()
    size, evidence = levels.contrast(high, low)
    first, second = (low, high) if size.endswith("less") else (high, low)
    than = "as" if size.endswith("much") else "than"
    return f"Over the other factors, {named(first)} emitted {size} {than} {named(second)} ({evidence}).{caveat}"


def _caveats(means: pd.DataFrame) -> list[str]:
    said = {
        "interaction": "The differences change between seasons or sites, so look at each.",
        "unequal_spans": "The plots' totals cover different days, which may bias the comparison.",
    }
    return [sentence for flag, sentence in said.items() if has(means["flags"], flag).any()]


def _untested(levels: _Levels) -> Verdict:
    high, low = levels.telling_pair()
    why = (
        "With one plot for each treatment" if (levels.means["n_plots"] < 2).all() else "Without a spread to test it by"
    )
    sentences = [
        f"{levels.both_means(high, low)}.",
        f"{why}, a difference cannot be told from that between any two plots.",
    ]
    if levels.limits(high)[0] == levels.limits(low)[0]:
        return Verdict("The treatments have the same total.", sentences[:1], tone="untested")
    word = "highest" if len(levels.ranked) > 2 else "higher"
    return Verdict(f"{named(high)} had the {word} total, but this cannot be tested.", sentences, tone="untested")


def _alike(levels: _Levels, power: pd.DataFrame, anova: pd.DataFrame) -> Verdict:
    high, low = levels.telling_pair()
    sentences = [levels.compared(high, low)]
    overall = anova[anova["chosen"] & (anova["p"] < _ALPHA) & ~anova["term"].isin(["season", "site", "site_year"])]
    overall = overall[~overall["term"].isin(["site × season", "season × site"])]
    if len(overall):
        terms = [f"{named(row.term)} ({p_value(row.p)})" for row in overall.itertuples()]
        sentences.append(f"The analysis of variance does find an effect of {joined(terms)}.")
    elif len(power) and np.isfinite(power["detectable_kgN_ha"].iloc[0]):
        row = power.iloc[0]
        least = f"a difference of {rounded(row['detectable_kgN_ha'])} kg N/ha"
        if row["scale"] == "log":
            least = f"a reduction of {row['detectable_pct']:.0f} %"
        sentences.append(f"That does not make them equal: this trial would reliably find only {least} or more.")
    headline = "The treatments did not clearly differ."
    if not levels.has_all_pairs and levels.reference:
        headline = f"No treatment clearly differed from {named(levels.reference)}."
    return Verdict(headline, sentences, tone="alike")


def _differing(levels: _Levels) -> Verdict:
    high, low = levels.telling_pair()
    headline = f"{named(high)} emitted more than {named(low)}."
    if len(levels.ranked) > 2 and all(levels.differ(high, other) for other in levels.ranked if other != high):
        is_top = high == levels.ranked[0]
        headline = f"{named(high)} emitted the most of the {len(levels.ranked)} treatments." if is_top else headline
    sentences = [levels.compared(high, low), *levels.of_the_highest()]
    further = []
    if levels.reference == levels.ranked[-1] and levels.has_all_pairs:
        further += levels.against_reference()
    else:
        sentences += levels.against_reference()
    if levels.limits(high)[1] < levels.limits(low)[2]:
        further.append("The means' intervals overlap, as they also hold errors that all plots share.")
    return Verdict(headline, sentences, further, "differ")


def verdict_of(means: pd.DataFrame, comparisons: pd.DataFrame, power: pd.DataFrame, anova: pd.DataFrame) -> Verdict:
    """From the rows of one season, source, experiment and site, or of a mean over them."""
    factors = {
        factor: _Levels(rows, comparisons[comparisons["factor"] == factor])
        for factor, rows in means.groupby("factor", sort=False)
    }
    levels = factors.pop("treatment")
    if len(levels.ranked) == 1:
        (only,) = levels.ranked
        sentences = ["It is the only treatment here, so nothing is compared.", *_caveats(levels.means)]
        return Verdict(f"{named(only)} emitted {amount(*levels.limits(only))}.", sentences)
    effects = [own for own in factors.values() if own.any_differ]
    of_factors = list(map(_of_factor, effects))
    if not levels.is_tested:
        found = _untested(levels)
    elif levels.any_differ:
        found = _differing(levels)
        found.sentences.extend(of_factors[:1])
        of_factors = of_factors[1:]
    elif effects:
        high, low = effects[0].telling_pair()
        sentences = [
            f"{effects[0].both_means(high, low)}.",
            of_factors.pop(0),
            "No two single treatments clearly differ.",
        ]
        found = Verdict(f"On average, {named(high)} emitted more than {named(low)}.", sentences, tone="differ")
    else:
        found = _alike(levels, power[power["factor"] == "treatment"], anova)
    return Verdict(found.headline, found.sentences + _caveats(levels.means), of_factors + found.further, found.tone)
