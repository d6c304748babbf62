"""A trial's tables for a paper: analyses of variance, marginal means with letters, comparisons, and power."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd

from n2oflow.budget._anova import Model, fit_model
from n2oflow.budget._families import ALPHA, Family
from n2oflow.budget._mixed import Fit
from n2oflow.budget._power import detectable, replicates_needed
from n2oflow.budget._scopes import Scope, column_of, scopes
from n2oflow.budget._tables import KEYS, Tables
from n2oflow.common._arrays import FloatArray
from n2oflow.common._errors import listed
from n2oflow.common._estimates import Estimate, fieller_limits
from n2oflow.common._findings import Rows, notice
from n2oflow.common._flags import flagged, unflagged, union, with_inherited_flags
from n2oflow.common._layout import OWN, RATE, TRIAL, Layout
from n2oflow.common._letters import letters
from n2oflow.common._seasons import unequal_spans
from n2oflow.common._shared_error import SharedError
from n2oflow.study._design import Design

_CONTROL = re.compile(r"(?i)control|ctrl|check|ck|untreated|unfertili[sz]ed")
_COLUMNS = {
    "anova": "term scale chosen df_effect df f p",
    "means": "factor level n_plots mean_kgN_ha se_kgN_ha df low_kgN_ha high_kgN_ha with_filling_low_kgN_ha "
    "with_filling_high_kgN_ha geometric_mean_kgN_ha geometric_low_kgN_ha geometric_high_kgN_ha scale letters reference "
    "reduction_pct reduction_low_pct reduction_high_pct",
    "comparisons": "factor level less adjustment difference_kgN_ha se_kgN_ha df low_kgN_ha high_kgN_ha p_difference "
    "ratio low_ratio high_ratio p_ratio scale p_adjusted differ",
    "power": "factor scale adjustment n_plots detectable_kgN_ha detectable_pct wanted_pct replicates_needed",
}
_TYPES = dict.fromkeys(
    [*TRIAL, "term", "scale", "factor", "level", "letters", "reference", "less", "adjustment"], "str"
)
_TYPES |= {"chosen": "bool", "differ": "bool", "n_plots": "int", "df_effect": "int"}

_Row = dict[str, object]  # of a result. A column that it lacks stays empty


class _Level(NamedTuple):
    """A treatment, or one level of a factor."""

    name: str
    weights: FloatArray  # of the cells, in its marginal mean
    rows: pd.DataFrame


def _title(column: str) -> str:
    return {"rate_level": RATE}.get(column, column.removeprefix(OWN))


def _levels(scope: Scope, model: Model, column: str) -> list[_Level]:
    telling = scope.factors if column == "treatment" else [column]
    return [
        _Level(name, model.weights({factor: rows[factor].iloc[0] for factor in telling}), rows)
        for name, rows in scope.rows.groupby(column, sort=False)
    ]


def _references(scope: Scope, levels: list[_Level], column: str, layout: Layout) -> dict[str, _Level]:
    """Each level's reference: the one with the stated levels that is like it otherwise, or else the one control."""
    first = pd.DataFrame([level.rows.iloc[0] for level in levels]).reset_index(drop=True)
    stated = {name: level for name, level in layout.reference.items() if column in ("treatment", column_of(name))}
    if stated:
        is_reference = np.all(
            [
                first["named_rate"] == float(level) if name == RATE else first[OWN + name] == level
                for name, level in stated.items()
            ],
            axis=0,
        )
    elif layout.reference:
        return {}
    else:
        is_control = first[column].map(_CONTROL.fullmatch).notna()
        is_unfertilised = np.array([(level.rows["named_rate"] == 0).all() for level in levels])
        is_reference = is_control if is_control.any() else is_unfertilised
    candidates = np.flatnonzero(is_reference)
    if len(candidates) == 1:
        return {level.name: levels[candidates[0]] for level in levels if level is not levels[candidates[0]]}
    if not stated:
        return {}
    others = [column_of(name) for name in {*layout.factors, RATE} - set(stated)]
    found = {}
    for row in first.index.difference(candidates):
        alike = [i for i in candidates if (first.loc[i, others] == first.loc[row, others]).all()]
        if len(alike) == 1:
            found[levels[row].name] = levels[alike[0]]
    return found


def _family(fit: Fit, pairs: list[tuple[_Level, _Level]], n_levels: int, is_dunnetts: bool) -> Family:
    if not is_dunnetts:
        return Family.tukey(n_levels)
    contrasts = np.array([first.weights - second.weights for first, second in pairs])
    return Family.dunnett(contrasts @ fit.covariance @ contrasts.T)


def _adjusted(estimate: Estimate, family: Family) -> tuple[float, float, float]:
    """The limits and the p-value."""
    half_width = family.critical(estimate.df) * estimate.se
    p = family.p(estimate.value / estimate.se, estimate.df)
    return estimate.value - half_width, estimate.value + half_width, p


@dataclass(frozen=True)
class _Effect:
    """The levels of one factor, or the treatments, and how they are compared."""

    model: Model
    levels: list[_Level]
    references: Mapping[str, _Level]
    pairs: list[tuple[_Level, _Level]]
    families: Mapping[str, Family]  # on each scale
    has_ratios: bool  # an offset would distort them

    def comparison(self, first: _Level, second: _Level) -> _Row:
        model = self.model
        row: _Row = {"level": first.name, "less": second.name, "scale": model.scale}
        p = {}
        for scale, fit in model.fits.items():
            estimate = fit.estimate(first.weights - second.weights)
            low, high, p[scale] = _adjusted(estimate, self.families[scale])
            if scale == "linear":
                row |= {"difference_kgN_ha": estimate.value, "se_kgN_ha": estimate.se, "df": estimate.df}
                row |= {"low_kgN_ha": low, "high_kgN_ha": high}
            elif self.has_ratios:
                row |= zip(("ratio", "low_ratio", "high_ratio"), _exp([estimate.value, low, high]), strict=True)
        row |= {"p_difference": p["linear"], "p_ratio": p.get("log", np.nan), "p_adjusted": p[model.scale]}
        return row | {"adjustment": self.families[model.scale].name, "differ": p[model.scale] < ALPHA}

    def _reduction(self, level: _Level, reference: _Level) -> _Row:
        """100 (1 − ratio): of the geometric means on the log scale, and otherwise of the means, by Fieller."""
        model = self.model
        if model.log and model.scale == "log" and self.has_ratios:
            estimate = model.log.estimate(level.weights - reference.weights)
            ratio, low, high = _exp([estimate.value, *estimate.limits()])
        else:
            both = np.array([level.weights, reference.weights])
            means = both @ (model.linear.means if model.linear else model.plain_means)
            ratio = means[0] / means[1] if means[1] > 0 else np.nan
            low = high = np.nan
            if model.linear and means[1] > 0:
                df = model.linear.estimate(level.weights - reference.weights).df
                low, high = fieller_limits(means, both @ model.linear.covariance @ both.T, df)
        names = ("reduction_pct", "reduction_low_pct", "reduction_high_pct")
        return {"reference": reference.name, **dict(zip(names, 100 * (1 - np.array([ratio, high, low])), strict=True))}

    def mean(self, level: _Level) -> _Row:
        model = self.model
        mean = float(level.weights @ model.plain_means)
        row: _Row = {"level": level.name, "n_plots": level.rows["plot"].nunique(), "scale": model.scale}
        low = high = np.nan
        if model.linear:
            estimate = model.linear.estimate(level.weights)
            mean, (low, high) = estimate.value, estimate.limits()
            row |= {"se_kgN_ha": estimate.se, "df": estimate.df, "low_kgN_ha": low, "high_kgN_ha": high}
        shared_error = SharedError.of(level.rows)
        low, high = shared_error.widen(mean, low, high)
        if model.log and self.has_ratios:
            estimate = model.log.estimate(level.weights)
            names = ("geometric_mean_kgN_ha", "geometric_low_kgN_ha", "geometric_high_kgN_ha")
            row |= zip(names, _exp([estimate.value, *estimate.limits()]), strict=True)
            if model.scale == "log" and mean > 0:  # the spread grows with the mean, which a pooled error hides
                low, high = shared_error.widen_ratio(mean, min(estimate.half_width, 100))
        row |= {"mean_kgN_ha": mean, "with_filling_low_kgN_ha": low, "with_filling_high_kgN_ha": high}
        reference = self.references.get(level.name)
        return row | (self._reduction(level, reference) if reference else {})

    def letters(self, comparisons: list[_Row]) -> dict[str, str]:
        """The highest mean gets "a". Dunnett's comparisons are not of all pairs, and give none."""
        if not comparisons or comparisons[0]["adjustment"] != "Tukey":
            return {}
        means = self.model.fits[self.model.scale].means
        names = [level.name for level in sorted(self.levels, key=lambda level: -level.weights @ means)]
        differing = [(str(row["level"]), str(row["less"])) for row in comparisons if row["differ"]]
        return dict(zip(names, letters(names, differing), strict=True))

    def power(self, wanted_pct: float) -> _Row:
        """For the typical pair. Percentages are reductions from the mean of all levels."""
        model = self.model
        scale = model.scale if self.has_ratios else "linear"
        fit, family = model.fits[scale], self.families[scale]
        estimates = [fit.estimate(first.weights - second.weights) for first, second in self.pairs]
        se, df = np.median([(estimate.se, estimate.df) for estimate in estimates], axis=0)
        mean = abs(model.plain_means.mean())
        n = float(np.median([own["plot"].nunique() for _, own in self.levels[0].rows.groupby(["site", "treatment"])]))
        smallest = detectable(se, df, family)
        share = -np.expm1(-smallest) if scale == "log" else smallest / mean
        wanted = -np.log1p(-wanted_pct / 100) if scale == "log" else mean * wanted_pct / 100
        return {
            "scale": scale,
            "adjustment": family.name,
            "n_plots": round(n),
            "detectable_kgN_ha": share * mean,
            "detectable_pct": 100 * share,
            "wanted_pct": wanted_pct,
            "replicates_needed": replicates_needed(wanted, se, df, n, family) if n > 1 else np.nan,
        }


def _exp(logs: list[float]) -> FloatArray:
    return np.exp(np.minimum(logs, 100))


def _effect(scope: Scope, model: Model, column: str, layout: Layout, design: Design) -> _Effect:
    levels = _levels(scope, model, column)
    references = _references(scope, levels, column, layout)
    is_dunnetts = design.comparisons == "dunnett" and 0 < len(references) == len(levels) - 1
    pairs = [(first, second) for second, first in combinations(levels, 2)] if model.linear else []
    if is_dunnetts and pairs:
        pairs = [(level, references[level.name]) for level in levels if level.name in references]
    elif design.comparisons == "dunnett" and pairs and column == "treatment":
        notice("no_reference", "design.comparisons", "no one treatment is the reference, so Tukey's test was used.")
    families = {scale: _family(fit, pairs, len(levels), is_dunnetts) for scale, fit in model.fits.items()}
    return _Effect(model, levels, references, pairs, families, has_ratios=not design.log_offset_kgN_ha)


def _notes(rows: pd.DataFrame, interacts: bool) -> _Row:
    unequal = any(unequal_spans(own["start"], own["end"]) for _, own in rows.groupby(["season", "site"]))
    return {"unequal_spans": unequal, "interaction": interacts, "inherited": union(rows["flags"])}


def _analysed(scope: Scope, layout: Layout, design: Design) -> Iterator[tuple[str, _Row]]:
    """Each row of one scope, with the name of its table."""
    rows = scope.rows
    random = [rows[term] for term in scope.random]
    fixed = rows[[*scope.settings, *scope.factors]]
    model = fit_model(rows["total_kgN_ha"].to_numpy(), fixed, random, design.scale, design.log_offset_kgN_ha)
    interacting: list[set[str]] = []
    for term, scale, test in model.tests():
        is_chosen = scale == model.scale
        yield "anova", {"term": " × ".join(map(_title, term)), "scale": scale, "chosen": is_chosen, **test._asdict()}
        if is_chosen and test.p < ALPHA:
            interacting.append(set(term))

    for column in dict.fromkeys(["treatment", *scope.factors]):
        effect = _effect(scope, model, column, layout, design)
        title = "treatment, over the other factors" if column == f"{OWN}treatment" else _title(column)
        own = set(scope.factors if column == "treatment" else [column])
        interacts = any(term & own and term - own for term in interacting)
        comparisons = [effect.comparison(first, second) for first, second in effect.pairs]
        marks = effect.letters(comparisons)
        for level in effect.levels:
            row = effect.mean(level) | {"factor": title, "letters": marks.get(level.name, "")}
            yield "means", row | _notes(level.rows, interacts)
        for row in comparisons:
            yield "comparisons", row | {"factor": title}
        if comparisons:
            yield "power", effect.power(design.detect_pct) | {"factor": title}


def _tell_of_zeros(replicates: pd.DataFrame, design: Design) -> None:
    is_compared = replicates.groupby(TRIAL)["treatment"].transform("nunique") > 1
    low = replicates[is_compared & (replicates["total_kgN_ha"] <= -design.log_offset_kgN_ha)]
    if len(low) and design.scale != "linear":
        notice(
            "totals_not_positive",
            "design.scale",
            f"the totals of {listed(low['plot'], 6)} go down to {low['total_kgN_ha'].min():.2g} kg N/ha, and have no "
            "logarithm. They are kept, and their trials are tested on the plain scale.",
            count=len(low),
            rows=Rows.of("budget/totals", low[KEYS]),
            severity="warning" if design.scale == "log" else "note",
        )


def analyse(replicates: pd.DataFrame, layout: Layout, design: Design) -> Tables:
    """``anova``, ``means``, ``comparisons`` and ``power``, from the accepted replicates that have a treatment."""
    _tell_of_zeros(replicates, design)
    found: dict[str, list[_Row]] = {name: [] for name in _COLUMNS}
    for scope in scopes(replicates, layout):
        for name, row in _analysed(scope, layout, design):
            found[name].append(scope.names | row)
    tables = {}
    for name, headings in _COLUMNS.items():
        columns = [*TRIAL, *headings.split()]
        table = pd.DataFrame(found[name], columns=columns).astype({own: _TYPES.get(own, "float") for own in columns})
        tables[name] = table.fillna({own: "" for own in columns if _TYPES.get(own) == "str"})
    notes = pd.DataFrame(found["means"], columns=["unequal_spans", "interaction", "inherited"])
    means = unflagged(tables["means"])
    means = flagged(means, "no_replicates", means["se_kgN_ha"].isna() & (means["n_plots"] < 2))
    means = flagged(means, "unequal_spans", notes["unequal_spans"])
    means = flagged(means, "interaction", notes["interaction"])
    return tables | {"means": with_inherited_flags(means, notes["inherited"])}
