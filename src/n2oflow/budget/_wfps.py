"""Corre's totals: a regression on water-filled pore space in the growing season, and trapezoids in the thaw.

Corre (1997), sections 6.2.1 and 6.3.1.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from n2oflow.budget._events import events_of, missed
from n2oflow.budget._fillers import Fillers
from n2oflow.budget._integral import counted_hours, total_of
from n2oflow.budget._interval import DRAWS, limits, sampling_errors, with_time_of_day
from n2oflow.budget._tables import KEYS, Alternative, Tables, of_series, stacked
from n2oflow.budget._totals import Rules, coverage, skill, total_row
from n2oflow.budget._wfps_groups import STATISTICS, Group, Key
from n2oflow.common._arrays import FloatArray, hours
from n2oflow.common._constants import KG_HA_PER_UG_M2
from n2oflow.common._estimates import t_95
from n2oflow.common._findings import Rows, notice
from n2oflow.common._flags import flagged, has, unflagged
from n2oflow.common._tables import table_of
from n2oflow.study._budget import Wfps

_RECORD_TOLERANCE = 0.1
_DAY = pd.Timedelta(days=1)


class _Parts(NamedTuple):
    group: str
    statistic: str
    stands_for: str
    regression_days: int
    regression_kgN_ha: float
    thaw_kgN_ha: float
    total_kgN_ha: float


def _regression_errors(
    group: Group, statistic: str, key: Key, wfps: FloatArray, rng: np.random.Generator
) -> FloatArray:
    """Draws of the error of the summed predictions, in kg N/ha, from a bootstrap of the sampling days.

    It has the plot's own departure from its group's curve, and the error of going from its sampling days to all days.

    Parameters
    ----------
    key, wfps
        The plot's series, and its pore space on each day that is predicted.
    """
    curve = group.curves[statistic]
    day = group.days
    own = group.is_of(key)
    if own.sum() <= 2:
        own = np.ones(len(day), bool)
    weights = rng.exponential(size=(DRAWS, day.max() + 1))[:, day]
    refitted = curve.refitted(weights, np.append(curve.wfps[own], wfps))
    on_sampling_days, on_all_days = np.split(refitted, [own.sum()], axis=1)
    departure = np.average(curve.flux[own] - on_sampling_days, axis=1, weights=weights[:, own])
    means = on_all_days.mean(axis=1) + departure

    # A bootstrap of few days is too narrow, most of all where one wet day pulls the curve to itself.
    n = max(len(np.unique(day[own])), 3)
    left_out_se = (curve.flux - curve.left_out(day))[own].std() / np.sqrt(n)
    by_sample_size = np.sqrt((n + 1) / (n - 2))
    by_leaving_out = left_out_se / max(means.std(), 1e-12)
    too_narrow = max(by_sample_size, by_leaving_out)
    widening = too_narrow * t_95(n - 2) / 1.96
    means = means.mean() + widening * (means - means.mean())
    return (means - curve.predict(wfps).mean()) * 24 * len(wfps) * KG_HA_PER_UG_M2


def _springs(thaw: pd.DataFrame) -> list[pd.DataFrame]:
    """The rows of each year's thaw."""
    new_year = thaw["time"].diff() > 183 * _DAY
    return [spring for _, spring in thaw.groupby(new_year.cumsum())]


def _filled(rows: pd.DataFrame, days: pd.DataFrame, group: Group, statistic: str, thaw: Sequence[int]) -> pd.DataFrame:
    """The predicted days, and the plot's own rows, of which only those of the thaw count."""
    curve = group.curves[statistic]
    days = days.assign(flux_ugN_m2_h=curve.predict(days["wfps"].to_numpy()), measured=False, counted_h=24.0)
    in_range = days["wfps"].between(curve.wfps.min(), curve.wfps.max())
    days = flagged(unflagged(days), "driver_out_of_range", ~in_range)

    rows = rows[rows["flux_ugN_m2_h"].notna()]
    rows = rows.assign(flux_ugN_m2_h=rows[STATISTICS[statistic]], measured=True, counted_h=0.0)
    for spring in _springs(rows[rows["time"].dt.month.isin(thaw)]):
        rows.loc[spring.index, "counted_h"] = counted_hours(spring)
    rows = flagged(unflagged(rows), "not_counted", rows["counted_h"] == 0)
    return pd.concat([rows, days], ignore_index=True).sort_values("time", kind="stable", ignore_index=True)


def _record_bias(group: Group, statistic: str, key: Key) -> float:
    """The share by which the record's pore space gives more than the measured, on the sampling days."""
    has_both = group.points[["measured_wfps", "record_wfps"]].notna().all(axis=1)
    own = has_both & group.is_of(key)
    points = group.points[own if own.any() else has_both]
    curve = group.curves[statistic]
    by_record = curve.predict(points["record_wfps"].to_numpy())
    by_measured = curve.predict(points["measured_wfps"].to_numpy())
    if not by_measured.any():
        return 0.0
    return float((by_record - by_measured).sum() / np.abs(by_measured).sum())


def _errors(filled: pd.DataFrame, days: pd.DataFrame, group: Group, statistic: str, key: Key) -> FloatArray:
    rng = np.random.default_rng(0)
    errors = _regression_errors(group, statistic, key, days["wfps"].to_numpy(), rng)
    for spring in _springs(filled[filled["measured"] & (filled["counted_h"] > 0)]):
        errors += sampling_errors(hours(spring["time"].to_numpy()), spring["flux_ugN_m2_h"].to_numpy(), rng)
    return errors


def _parts(group: Group, statistic: str, filled: pd.DataFrame) -> _Parts:
    predicted = filled[~filled["measured"]]
    thaw = filled[filled["measured"]]
    stands_for = "the area" if statistic == "mean" else "a typical point"
    return _Parts(
        group.name, statistic, stands_for, len(predicted), total_of(predicted), total_of(thaw), total_of(filled)
    )


def _one_plot(
    key: Key,
    rows: pd.DataFrame,
    days: pd.DataFrame,
    group: Group,
    events: pd.DataFrame,
    wfps: Wfps,
    rules: Rules,
) -> Tables:
    season, _, plot = key
    statistic = wfps.statistic
    by_statistic = {name: _filled(rows, days, group, name, wfps.thaw_months) for name in STATISTICS}
    filled = by_statistic[statistic]
    total = total_of(filled)
    covered = coverage(filled)
    errors = {"filling": _errors(filled, days, group, statistic, key)}
    interval = limits(total, with_time_of_day(total, errors, rules.hour_error(rows), np.random.default_rng(1)))
    doses = events[events["event"] == "fertilisation"]  # the regression answers for rain
    misses = missed(doses, filled["time"][filled["measured"]], covered.start, covered.end)

    uncounted = covered.end - covered.start - pd.Timedelta(hours=filled["counted_h"].sum())
    n_beyond = has(filled["flags"], "driver_out_of_range").sum()
    bias = _record_bias(group, statistic, key)
    record_differs = abs(bias) > _RECORD_TOLERANCE
    row = total_row("wfps_regression", total, covered, interval, misses, rules.max_gap_days)
    row = flagged(row, "months_not_counted", uncounted > _DAY)
    row = flagged(row, "typical_point", statistic == "median")
    row = flagged(row, "driver_out_of_range", n_beyond > 0.1 * len(days))
    row = flagged(row, "record_differs", record_differs)
    if record_differs:
        notice(
            "wfps_record_biased",
            "budget",
            f'plot "{plot}" in season "{season}" is summed over a record of pore space that gives '
            f"{100 * bias:+.0f} % against the measured on its sampling days. Its total is about as far off, and "
            "its interval does not hold that.",
            "Correct the record, or leave out budget.wfps.measured.",
            rows=Rows.of("budget/totals", rows[KEYS]),
        )

    lines = Fillers(unflagged(rows.reset_index(drop=True)), [], [], doses["date"])
    others = [Alternative("filler", "linear", total_of(lines.fill("linear").rows))]
    others += [
        Alternative("filler", f"wfps_regression of {name}s", total_of(own)) for name, own in by_statistic.items()
    ]
    own = group.is_of(key)
    curve = group.curves[statistic]
    skills = [
        {"method": "linear", **skill(lines.flux, lines.left_out())},
        {"method": "wfps_regression", **skill(curve.flux[own], curve.left_out(group.days)[own])},
    ]
    return {
        "filled": filled,
        "totals": row,
        "missed_events": misses,
        "sensitivity": table_of(Alternative, others),
        "skill": pd.DataFrame(skills).assign(hidden="each measurement"),
        "wfps_totals": table_of(_Parts, [_parts(group, name, own) for name, own in by_statistic.items()]),
    }


def wfps_budget(
    series: pd.DataFrame,
    days: pd.DataFrame,
    groups: dict[Key, Group],
    events: pd.DataFrame,
    wfps: Wfps,
    rules: Rules,
) -> Tables:
    """The tables of the plots in `days`, which has a row with ``wfps`` for each day to predict."""
    chosen = series[series["choice"] == ""].groupby(KEYS)
    parts = []
    for key, own_days in days.groupby(KEYS):
        season, source, plot = key
        own_events = events_of(events, plot)
        tables = _one_plot(key, chosen.get_group(key), own_days, groups[key], own_events, wfps, rules)
        parts.append(of_series(tables, season, source, plot))
    return stacked(parts)
