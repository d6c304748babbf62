"""Emission factors, and their change with N rate (Shcherbak 2013, chapter 4)."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from n2oflow.common._arrays import FloatArray
from n2oflow.common._errors import listed
from n2oflow.common._estimates import Estimate, satterthwaite_df, variance_of_mean
from n2oflow.common._findings import notice
from n2oflow.common._fit import fit_line
from n2oflow.common._flags import flagged, has, rejected, unflagged, union, with_inherited_flags
from n2oflow.common._seasons import SPAN_TOLERANCE
from n2oflow.common._shared_error import SharedError
from n2oflow.response._shapes import SHAPE_COLUMNS, shape_of
from n2oflow.response._trials import EMISSION, RATE, SiteYear

DELTA = "delta_ef_pct_per_kgN"
_FACTOR_COLUMNS = ["site_year", "source", "treatment", RATE, "n", EMISSION, "control_kgN_ha"]
_FACTOR_COLUMNS += ["ef_pct", "ef_se_pct", "ef_low_pct", "ef_high_pct", "interval_from"]
_FACTOR_COLUMNS += ["between_plots_low_pct", "between_plots_high_pct"]
_SITE_YEAR_COLUMNS = ["site_year", "ef0_pct", DELTA, "delta_ef_se_pct_per_kgN", "delta_ef_low_pct_per_kgN"]
_SITE_YEAR_COLUMNS += ["delta_ef_high_pct_per_kgN", "mean_ef_pct", "control_kgN_ha", "n_rates", "lowest_rate_kgN_ha"]
_SITE_YEAR_COLUMNS += ["highest_rate_kgN_ha", *SHAPE_COLUMNS, "source", "study", "latitude", "longitude", "qualifies"]
_TEXT = ["site_year", "source", "study", "treatment", "interval_from", "shape"]


_TYPES = dict.fromkeys(_TEXT, "str") | {"qualifies": "bool", "n": "int", "n_rates": "int"}  # the others are floats


class EmissionFactorLine(NamedTuple):
    ef0_pct: float
    delta_ef_pct_per_kgN: float


def emission_factor_pct(n_rate_kgN_ha: Any, emission_kgN_ha: Any, control_kgN_ha: Any) -> Any:
    """EF = 100 (E_N − E_0)/N, in % of the N applied.

    Parameters
    ----------
    n_rate_kgN_ha
        N, the fertiliser applied.
    emission_kgN_ha
        E_N, the N2O-N emitted at that rate.
    control_kgN_ha
        E_0, the N2O-N emitted with no fertiliser.
    """
    return 100 * (emission_kgN_ha - control_kgN_ha) / n_rate_kgN_ha


def emission_factor_line(n_rate_kgN_ha: ArrayLike, emission_kgN_ha: ArrayLike) -> EmissionFactorLine:
    """EF0 and ΔEF of EF = EF0 + ΔEF·N, by least squares, where EF = 100 (E_N − E_0)/N (Shcherbak 2013, chapter 4).

    Emissions at one rate are averaged first. The result is NaN without a rate of zero and two others.

    Parameters
    ----------
    n_rate_kgN_ha
        N, the fertiliser applied to each plot.
    emission_kgN_ha
        E, the N2O-N that each emitted.

    Examples
    --------
    >>> [round(value, 6) for value in emission_factor_line([0, 100, 200], [1.0, 2.0, 4.0])]
    [0.5, 0.005]
    """
    rates, rate_of_plot = np.unique(np.asarray(n_rate_kgN_ha, float), return_inverse=True)
    if len(rates) < 3 or rates[0] != 0:
        return EmissionFactorLine(np.nan, np.nan)
    sums = np.bincount(rate_of_plot, np.asarray(emission_kgN_ha, float))
    means = sums / np.bincount(rate_of_plot)
    ef_pct = emission_factor_pct(rates[1:], means[1:], control_kgN_ha=means[0])
    line = fit_line(rates[1:], ef_pct)
    return EmissionFactorLine(line.intercept, line.slope)


class _Emission(NamedTuple):
    """One row of a site-year. Thousands of small groups of these are quicker than as many tables."""

    n_rate_kgN_ha: float
    emission_kgN_ha: float
    emission_se_kgN_ha: float
    replicates: float
    duration_days: float
    treatment: str
    block: str
    flags: str
    accepted: bool
    # Of the study's own totals.
    low_kgN_ha: float
    high_kgN_ha: float
    filling_error_kgN_ha: float


def _as_tuples(table: pd.DataFrame) -> list[_Emission]:
    every = map(_Emission, *(table[column].tolist() for column in _Emission._fields))
    return [row for row in every if row.accepted]


class _Level:
    """The replicates of one rate. A lone row has the standard error that it states, if any."""

    def __init__(self, rows: list[_Emission]) -> None:
        values = np.array([row.emission_kgN_ha for row in rows])
        self.mean = float(values.mean())
        self.stated = len(rows) == 1
        if self.stated:
            (only,) = rows
            self.variance = only.emission_se_kgN_ha**2
            self.df = only.replicates - 1 if only.replicates > 1 else np.inf
        else:
            self.variance = variance_of_mean(values)
            self.df = len(rows) - 1
        by_block = {row.block: row.emission_kgN_ha for row in rows if row.block}
        one_in_each = len(by_block) == len(rows) > 1
        self.by_block = by_block if one_in_each else {}
        errors = [
            (row.emission_kgN_ha - row.low_kgN_ha, row.high_kgN_ha - row.emission_kgN_ha, row.filling_error_kgN_ha)
            for row in rows
        ]
        # A lone total's error is already its standard error.
        self.shared_error = SharedError() if self.stated else SharedError(*np.nan_to_num(errors).mean(axis=0))


class _InBlocks:
    """The least-squares fit of block and level, for levels of which some have lost a block."""

    def __init__(self, levels: list[_Level], blocks: list[str]) -> None:
        cells = [
            (i, blocks.index(block), value) for i, level in enumerate(levels) for block, value in level.by_block.items()
        ]
        level, block, values = map(np.array, zip(*cells, strict=True))
        of_blocks = np.eye(len(blocks))[block]
        design = np.hstack([np.eye(len(levels))[level], of_blocks[:, 1:] - of_blocks[:, :1]])
        self._unscaled = np.linalg.pinv(design.T @ design)
        effects = self._unscaled @ design.T @ values
        self.means = effects[: len(levels)]
        self.df = len(values) - design.shape[1]
        self._variance = np.sum((values - design @ effects) ** 2) / self.df

    @classmethod
    def of(cls, levels: list[_Level]) -> "_InBlocks | None":
        """None unless a block was lost, and each level shares two with the first."""
        blocks = sorted({block for level in levels for block in level.by_block})
        connected = all(len(level.by_block.keys() & levels[0].by_block.keys()) > 1 for level in levels)
        lost = any(len(level.by_block) < len(blocks) for level in levels)
        return cls(levels, blocks) if connected and lost else None

    def variance(self, weights: FloatArray) -> float:
        n = len(weights)
        return float(self._variance * weights @ self._unscaled[:n, :n] @ weights)


def _means(levels: list[_Level]) -> FloatArray:
    """A level that lost a block has what it would have had with it."""
    fit = _InBlocks.of(levels)
    return fit.means if fit else np.array([level.mean for level in levels])


def _uncertainty(value: float, levels: list[_Level], weights: FloatArray) -> tuple[Estimate, str]:
    """A `value` that is a weighted sum of the levels' means, with its standard error, and what that rests on.

    Where all levels are in the same blocks, the sum is taken in each block, and where some have lost one, block and
    level are fitted. Otherwise, Welch and Satterthwaite.
    """
    blocks = levels[0].by_block.keys()
    fit = _InBlocks.of(levels)
    df: float
    if fit:
        variance, df, basis = fit.variance(weights), fit.df, "incomplete blocks"
    elif blocks and all(level.by_block.keys() == blocks for level in levels):
        sums = [weights @ [level.by_block[block] for level in levels] for block in blocks]
        variance = variance_of_mean(np.array(sums))
        df = len(sums) - 1.0
        basis = "blocks"
    else:
        parts = weights**2 * [level.variance for level in levels]
        variance = parts.sum()
        df = satterthwaite_df(parts, [level.df for level in levels])
        basis = "stated errors" if any(level.stated for level in levels) else "replicates"
    se = float(np.sqrt(variance))
    return Estimate(value, se, df), basis if np.isfinite(se) else ""


def _by_rate(rows: list[_Emission]) -> dict[float, list[_Emission]]:
    groups: dict[float, list[_Emission]] = {}
    for row in rows:
        groups.setdefault(row.n_rate_kgN_ha, []).append(row)
    return dict(sorted(groups.items()))


def _treatments(rows: list[_Emission]) -> list[tuple[float, str]]:
    return sorted({(row.n_rate_kgN_ha, row.treatment) for row in rows})


class _Notes(NamedTuple):
    """What is noticed about the rows behind one result."""

    no_control: bool
    mixed_treatments: bool
    unequal_spans: bool
    inherited_flags: str


def _notes(rows: list[_Emission]) -> _Notes:
    rates = {row.n_rate_kgN_ha for row in rows}
    days = [row.duration_days for row in rows if row.duration_days > 0]
    return _Notes(
        no_control=0 not in rates,
        mixed_treatments=len(_treatments(rows)) > len(rates),
        unequal_spans=bool(days) and min(days) < (1 - SPAN_TOLERANCE) * max(days),
        inherited_flags=union(row.flags for row in rows),
    )


_Row = dict[str, object]  # of a result. A column that it lacks stays empty


def _factor(rate: float, fertilised: list[_Emission], controls: list[_Emission]) -> _Row:
    """The emission factor of one treatment."""
    level = _Level(fertilised)
    row: _Row = {RATE: rate, "n": len(fertilised), EMISSION: level.mean, "interval_from": ""}
    if not controls:
        return row
    control = _Level(controls)
    emission_kgN_ha, control_kgN_ha = _means([level, control])
    ef_pct = emission_factor_pct(rate, emission_kgN_ha, control_kgN_ha)
    ef, basis = _uncertainty(ef_pct, [level, control], weights=np.array([100, -100]) / rate)
    between_low, between_high = ef.limits()
    # The fertiliser's peaks are not the control's, so that what the visits missed of them does not cancel.
    shared_error = level.shared_error.less(control.shared_error, likeness=0).times(100 / rate)
    low, high = shared_error.widen(ef.value, between_low, between_high)
    return row | {
        EMISSION: emission_kgN_ha,
        "control_kgN_ha": control_kgN_ha,
        "between_plots_low_pct": between_low,
        "between_plots_high_pct": between_high,
        "ef_pct": ef.value,
        "ef_se_pct": ef.se,
        "ef_low_pct": low,
        "ef_high_pct": high,
        "interval_from": basis,
    }


def factor_of(rate: float, fertilised: pd.DataFrame, controls: pd.DataFrame) -> _Row:
    """The emission factor of some emissions, as a row of the table of factors."""
    return _factor(rate, _as_tuples(fertilised), _as_tuples(controls))


def _factors(rows: list[_Emission]) -> Iterator[_Row]:
    by_rate = _by_rate(rows)
    controls = by_rate.get(0, [])
    for rate, treatment in _treatments(rows):
        if rate > 0:
            own = [row for row in by_rate[rate] if row.treatment == treatment]
            notes = _notes([*controls, *own])
            yield {"treatment": treatment} | _factor(rate, own, controls) | notes._asdict()


def _slope_weights(fertilised_kgN_ha: FloatArray) -> FloatArray:
    """The weights that make ΔEF a sum of mean emissions: the control's first, then each fertilised rate's."""
    centred = fertilised_kgN_ha - fertilised_kgN_ha.mean()
    weights = 100 * centred / (centred @ centred) / fertilised_kgN_ha
    return np.array([-weights.sum(), *weights])


def _line(rows: list[_Emission]) -> _Row:
    """EF0 and ΔEF of one site-year, or as much as its rates allow."""
    by_rate = _by_rate(rows)
    rates = np.array(list(by_rate))
    fertilised = rates[rates > 0]
    row: _Row = {"n_rates": len(rates), "qualifies": False, "shape": ""}
    if not len(fertilised):
        return row
    row |= {"lowest_rate_kgN_ha": fertilised[0], "highest_rate_kgN_ha": fertilised[-1]}
    if 0 not in by_rate:
        return row

    levels = [_Level(own) for own in by_rate.values()]
    means = _means(levels)
    ef_pct = emission_factor_pct(fertilised, means[1:], control_kgN_ha=means[0])
    row |= {"control_kgN_ha": means[0], "mean_ef_pct": ef_pct.mean()}
    if len(fertilised) < 2:
        return row

    line = emission_factor_line(rates, means)
    delta, _ = _uncertainty(line.delta_ef_pct_per_kgN, levels, _slope_weights(fertilised))
    low, high = delta.limits()
    return row | {
        "qualifies": True,
        "ef0_pct": line.ef0_pct,
        DELTA: delta.value,
        "delta_ef_se_pct_per_kgN": delta.se,
        "delta_ef_low_pct_per_kgN": low,
        "delta_ef_high_pct_per_kgN": high,
        **shape_of(rates, means),
    }


def _flagged_table(found: list[_Row], columns: list[str]) -> pd.DataFrame:
    rows = pd.DataFrame(found, columns=[*columns, *_Notes._fields])
    table = unflagged(rows[columns].astype({name: _TYPES.get(name, "float") for name in columns}))
    table = rejected(table, "no_control", rows["no_control"])
    table = flagged(table, "mixed_treatments", rows["mixed_treatments"])
    table = flagged(table, "unequal_spans", rows["unequal_spans"])
    return with_inherited_flags(table, rows["inherited_flags"])


def analyse_site_years(site_years: list[SiteYear], min_rate_spread: float) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The emission factor of every fertilised treatment, and EF0 and ΔEF of every site-year.

    Parameters
    ----------
    min_rate_spread
        A slope is used only if the fertilised rates span this share of the highest.
    """
    factor_rows, line_rows = [], []
    for name, table in site_years:
        rows = _as_tuples(table)
        place: _Row = {"site_year": name, "source": table["source"].iloc[0]}
        factor_rows += [place | row for row in _factors(rows)]
        place["study"] = max(table["study"])
        for coordinate in ("latitude", "longitude"):
            if table[coordinate].notna().any():
                place[coordinate] = table[coordinate].median()
        line_rows.append(place | _line(rows) | _notes(rows)._asdict())

    factors = _flagged_table(factor_rows, _FACTOR_COLUMNS)
    factors = flagged(factors, "no_interval", factors["accepted"] & factors["ef_se_pct"].isna())
    lines = _flagged_table(line_rows, _SITE_YEAR_COLUMNS)
    lines = rejected(lines, "too_few_rates", lines["accepted"] & ~lines["qualifies"])
    spread = 1 - lines["lowest_rate_kgN_ha"] / lines["highest_rate_kgN_ha"]
    too_close = spread < min_rate_spread - 1e-12
    lines = rejected(lines, "rates_too_close", lines["accepted"] & too_close)
    _explain(factors, lines)
    return factors, lines


def _explain(factors: pd.DataFrame, lines: pd.DataFrame) -> None:
    if len(lines) and not factors["accepted"].any():
        notice(
            "no_emission_factors",
            "response",
            f"none of the {len(lines)} site-years has both a zero-N control and a fertilised rate. An emission "
            "factor is the emission above the control's, so there is none, and no ΔEF.",
            "Check that the controls have a rate of 0 and share their site-year. response/predictions.csv still "
            "sets each emission beside the models.",
        )
    elif len(lines) and not lines["qualifies"].any():
        notice(
            "no_delta_ef",
            "response",
            "no site-year has a control and two other N rates, so there are emission factors but no ΔEF.",
        )
    close = lines[lines["rejected_by"] == "rates_too_close"]
    if len(close):
        notice(
            "rates_too_close",
            "response",
            f"the rates of {listed(close['site_year'])} are too close for a slope, and are in no mean.",
            count=len(close),
        )
    used = pd.concat([table[table["accepted"]] for table in (factors, lines)])
    mixed = used[has(used["flags"], "mixed_treatments")]
    if len(mixed):
        notice(
            "trials_pooled",
            "response",
            f"in {listed(mixed['site_year'])}, several treatments at one N rate were averaged.",
            "If they are not replicates, name the column that tells the trials apart in response.within.",
            count=len(mixed),
        )
