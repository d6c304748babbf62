"""Emission factors, and their change with N rate (Shcherbak 2013, chapter 4)."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from n2oflow._arrays import FloatArray
from n2oflow._errors import listed, warn
from n2oflow._fit import fit_line, variance_of_mean
from n2oflow._flags import flag, has, inherit, reject, unflagged, union
from n2oflow._seasons import SPAN_TOLERANCE
from n2oflow.response._shapes import SHAPE_COLUMNS, shape_of
from n2oflow.response._trials import EMISSION, RATE, SE

DELTA = "delta_ef_pct_per_kgN"
_FACTOR_COLUMNS = ["site_year", "source", "treatment", RATE, "n", EMISSION, "control_kgN_ha"]
_FACTOR_COLUMNS += ["ef_pct", "ef_se_pct", "ef_low_pct", "ef_high_pct", "interval_from"]
_SITE_YEAR_COLUMNS = ["site_year", "ef0_pct", DELTA, "delta_ef_se_pct_per_kgN", "delta_ef_low_pct_per_kgN"]
_SITE_YEAR_COLUMNS += ["delta_ef_high_pct_per_kgN", "mean_ef_pct", "control_kgN_ha", "n_rates", "lowest_rate_kgN_ha"]
_SITE_YEAR_COLUMNS += ["highest_rate_kgN_ha", *SHAPE_COLUMNS, "source", "study", "latitude", "longitude", "qualifies"]
_TEXT = ["site_year", "source", "study", "treatment", "interval_from", "shape"]
_NOTES = ["no_control", "mixed", "unequal", "inherited"]


class EmissionFactorLine(NamedTuple):
    ef0_pct: float
    delta_ef_pct_per_kgN: float


def emission_factor_pct(n_rate_kgN_ha: Any, emission_kgN_ha: Any, control_kgN_ha: Any) -> Any:
    """EF = 100 (E_N − E_0)/N."""
    return 100 * (emission_kgN_ha - control_kgN_ha) / n_rate_kgN_ha


def emission_factor_line(n_rate_kgN_ha: ArrayLike, emission_kgN_ha: ArrayLike) -> EmissionFactorLine:
    """EF0 and ΔEF of EF = EF0 + ΔEF·N, by least squares, where EF = 100 (E_N − E_0)/N.

    Emissions at one rate are averaged first. The result is NaN without a rate of zero and two others.

    >>> [round(value, 6) for value in emission_factor_line([0, 100, 200], [1.0, 2.0, 4.0])]
    [0.5, 0.005]
    """
    rates, at = np.unique(np.asarray(n_rate_kgN_ha, float), return_inverse=True)
    if len(rates) < 3 or rates[0] != 0:
        return EmissionFactorLine(np.nan, np.nan)
    means = np.bincount(at, np.asarray(emission_kgN_ha, float)) / np.bincount(at)
    line = fit_line(rates[1:], emission_factor_pct(rates[1:], means[1:], means[0]))
    return EmissionFactorLine(line.intercept, line.slope)


class _Level:
    """The replicates of one rate. A lone row has the standard error that it states, if any."""

    def __init__(self, rows: list[Any]) -> None:
        self.values = np.array([getattr(row, EMISSION) for row in rows])
        self.mean, self.stated = float(self.values.mean()), len(rows) == 1
        self.variance = getattr(rows[0], SE) ** 2 if self.stated else variance_of_mean(self.values)
        self.freedom = (rows[0].replicates - 1 if rows[0].replicates > 1 else np.inf) if self.stated else len(rows) - 1
        blocks = {row.block: getattr(row, EMISSION) for row in rows if row.block}
        self.blocks = blocks if len(blocks) == len(rows) > 1 else None


def _uncertainty(levels: list[_Level], weights: FloatArray) -> tuple[float, float, str]:
    """The standard error of a weighted sum of means, half its 95 % interval, and what they rest on.

    Where all levels are in the same blocks, the sum is taken in each block. Otherwise, Welch and Satterthwaite.
    """
    blocks = [level.blocks or {} for level in levels]
    if blocks[0] and all(own.keys() == blocks[0].keys() for own in blocks):
        sums = np.array([weights @ [own[key] for own in blocks] for key in blocks[0]])
        variance, freedom, basis = variance_of_mean(sums), len(sums) - 1.0, "blocks"
    else:
        parts = weights**2 * [level.variance for level in levels]
        variance, spread = parts.sum(), (parts**2 / [level.freedom for level in levels]).sum()
        freedom = variance**2 / spread if spread > 0 else np.inf
        basis = "stated errors" if any(level.stated for level in levels) else "replicates"
    se = float(np.sqrt(variance))
    return se, special.stdtrit(min(freedom, 1e9), 0.975) * se, basis if np.isfinite(se) else ""


def _grouped(rows: Iterable[Any], *names: str) -> dict[tuple[Any, ...], list[Any]]:
    groups: dict[tuple[Any, ...], list[Any]] = {}
    for row in rows:
        groups.setdefault(tuple(getattr(row, name) for name in names), []).append(row)
    return dict(sorted(groups.items()))


def _notes(rows: list[Any], has_control: bool) -> dict[str, Any]:
    days = [row.duration_days for row in rows if row.duration_days > 0]
    return {
        "no_control": not has_control,
        "mixed": len(_grouped(rows, RATE, "treatment")) > len(_grouped(rows, RATE)),
        "unequal": bool(days) and min(days) < (1 - SPAN_TOLERANCE) * max(days),
        "inherited": union(row.flags for row in rows),
    }


def _factors(rows: list[Any]) -> Iterable[dict[str, Any]]:
    controls = [row for row in rows if getattr(row, RATE) == 0]
    for (rate, treatment), own in _grouped(rows, RATE, "treatment").items():
        if rate == 0:
            continue
        level = _Level(own)
        found = {"treatment": treatment, RATE: rate, "n": len(own), EMISSION: level.mean, "interval_from": ""}
        if controls:
            control = _Level(controls)
            ef = emission_factor_pct(rate, level.mean, control.mean)
            se, half, found["interval_from"] = _uncertainty([level, control], np.array([100, -100]) / rate)
            found |= {"control_kgN_ha": control.mean, "ef_pct": ef, "ef_se_pct": se}
            found |= {"ef_low_pct": ef - half, "ef_high_pct": ef + half}
        yield found | _notes([*controls, *own], bool(controls))


def _line(rows: list[Any]) -> dict[str, Any]:
    by_rate = _grouped(rows, RATE)
    rates, levels = np.array([rate for (rate,) in by_rate]), [_Level(own) for own in by_rate.values()]
    fertilised, has_control = rates[rates > 0], 0 in rates
    found = {"n_rates": len(rates), "qualifies": has_control and len(fertilised) > 1, "shape": ""}
    if len(fertilised):
        found |= {"lowest_rate_kgN_ha": fertilised[0], "highest_rate_kgN_ha": fertilised[-1]}
    means = np.array([level.mean for level in levels])
    if has_control and len(fertilised):
        found |= {
            "control_kgN_ha": means[0],
            "mean_ef_pct": emission_factor_pct(fertilised, means[1:], means[0]).mean(),
        }
    if found["qualifies"]:
        line, centred = emission_factor_line(rates, means), fertilised - fertilised.mean()
        weights = 100 * centred / (centred @ centred) / fertilised
        se, half, _ = _uncertainty(levels, np.array([-weights.sum(), *weights]))
        found |= line._asdict() | shape_of(rates, means) | {"delta_ef_se_pct_per_kgN": se}
        found |= {"delta_ef_low_pct_per_kgN": line[1] - half, "delta_ef_high_pct_per_kgN": line[1] + half}
    return found | _notes(rows, has_control)


def _flagged(found: list[dict[str, Any]], columns: list[str]) -> pd.DataFrame:
    rows = pd.DataFrame(found, columns=[*columns, *_NOTES])
    kinds = {name: "str" if name in _TEXT else bool if name == "qualifies" else float for name in columns}
    table = unflagged(rows[columns].astype(kinds | {name: int for name in ("n", "n_rates") if name in columns}))
    reject(table, "no_control", rows["no_control"])
    flag(table, "mixed_treatments", rows["mixed"])
    flag(table, "unequal_spans", rows["unequal"])
    inherit(table, rows["inherited"])
    return table


def analyse_site_years(
    site_years: list[tuple[str, pd.DataFrame]], min_rate_spread: float
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The emission factor of every fertilised treatment, and EF0 and ΔEF of every site-year."""
    factors, lines = [], []
    for name, table in site_years:
        every = list(table.itertuples())
        rows, place = [row for row in every if row.accepted], {"site_year": name, "source": every[0].source}
        factors += [place | found for found in _factors(rows)]
        place |= {"study": max(row.study for row in every)}
        place |= {key: table[key].median() for key in ("latitude", "longitude") if table[key].notna().any()}
        lines.append(place | _line(rows))
    of_treatments, of_site_years = _flagged(factors, _FACTOR_COLUMNS), _flagged(lines, _SITE_YEAR_COLUMNS)
    flag(of_treatments, "no_interval", of_treatments["accepted"] & of_treatments["ef_se_pct"].isna())
    reject(of_site_years, "too_few_rates", of_site_years["accepted"] & ~of_site_years["qualifies"])
    spread = 1 - of_site_years["lowest_rate_kgN_ha"] / of_site_years["highest_rate_kgN_ha"]
    reject(of_site_years, "rates_too_close", of_site_years["accepted"] & (spread < min_rate_spread - 1e-12))
    _explain(of_treatments, of_site_years)
    return of_treatments, of_site_years


def _explain(factors: pd.DataFrame, lines: pd.DataFrame) -> None:
    if len(lines) and not factors["accepted"].any():
        warn(
            f"response: none of the {len(lines)} site-years has both a zero-N control and a fertilised rate. "
            "An emission factor is the emission above the control's, so there is none, and no ΔEF. "
            "Check that the controls have a rate of 0 and share their site-year. "
            "response/predictions.csv still sets each emission beside the models."
        )
    elif len(lines) and not lines["qualifies"].any():
        warn("response: no site-year has a control and two other N rates, so there are emission factors but no ΔEF.")
    if len(close := lines[lines["rejected_by"] == "rates_too_close"]):
        warn(f"response: the rates of {listed(close['site_year'])} are too close for a slope, and are in no mean.")
    used = pd.concat([table[table["accepted"]] for table in (factors, lines)])
    if len(mixed := used[has(used["flags"], "mixed_treatments")]):
        warn(
            f"response: in {listed(mixed['site_year'])}, several treatments at one N rate were averaged. "
            "If they are not replicates, name the column that tells the trials apart in response.within."
        )
