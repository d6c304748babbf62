"""Corre's totals: a regression on water-filled pore space in the growing season, and trapezoids in the thaw.

Corre (1997), sections 6.2.1 and 6.3.1. A point of the regression is one plot on one sampling day.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from n2oflow._arrays import FloatArray, hours
from n2oflow._constants import KG_HA_PER_UG_M2
from n2oflow._errors import warn
from n2oflow._flags import flag, has, unflagged
from n2oflow.budget._events import events_of, missed
from n2oflow.budget._fillers import Fillers
from n2oflow.budget._integral import counted_hours, total_of
from n2oflow.budget._interval import DRAWS, TIME_OF_DAY_ERROR, limits, sampling_errors
from n2oflow.budget._tables import KEYS, Tables, stacked
from n2oflow.budget._totals import coverage, judged, skill
from n2oflow.budget._wfps_curve import LEAST_POINTS, Curve

STATISTICS = {"mean": "flux_ugN_m2_h", "median": "median_flux_ugN_m2_h"}
_RECORD_TOLERANCE = 0.1
_DAY = pd.Timedelta(days=1)


@dataclass(frozen=True)
class Group:
    """The plots that share a regression, and its curve for each statistic."""

    name: str
    points: pd.DataFrame
    curves: dict[str, Curve]


def sampling_days(series: pd.DataFrame, measured: pd.DataFrame | None, months: Sequence[int]) -> pd.DataFrame:
    """A row for each plot and sampling day in `months`. Its ``wfps`` is the measured one, or else the record's."""
    rows = series[series["flux_ugN_m2_h"].notna() & series["time"].dt.month.isin(months)]
    by_day = rows.groupby([*KEYS, rows["time"].dt.normalize().rename("date")])
    points = by_day[[*STATISTICS.values(), "wfps"]].mean().reset_index()
    points["record_wfps"], points["measured_wfps"] = points["wfps"], np.nan
    if measured is not None:
        medians = measured.groupby(["plot", measured["date"].dt.normalize()])["wfps"].median()
        points["measured_wfps"] = medians.reindex(pd.MultiIndex.from_frame(points[["plot", "date"]])).to_numpy()
    return points.assign(wfps=points["measured_wfps"].fillna(points["record_wfps"]))


def fit_groups(points: pd.DataFrame, plots: pd.DataFrame | None, group_by: Sequence[str]) -> dict[Any, Group]:
    """The group of each season, source and plot that has one with enough points."""
    factors = (
        points[KEYS] if plots is None else points[KEYS].merge(plots, how="left", on="plot", validate="many_to_one")
    )
    # A plot that lacks a factor stands alone.
    labels = factors.reindex(columns=list(group_by)).astype("str").replace("", np.nan)
    names = (
        labels.fillna("").agg(", ".join, axis=1).where(labels.notna().all(axis=1), factors["plot"])
        if len(points)
        else []
    )
    groups: dict[Any, Group] = {}
    for (_, name), rows in points.assign(group=names).groupby(["source", "group"]):
        used = rows.dropna(subset="wfps")
        if len(used) >= LEAST_POINTS and used["wfps"].nunique() > 2:
            curves = {
                key: Curve(used["wfps"].to_numpy(), used[column].to_numpy()) for key, column in STATISTICS.items()
            }
            groups |= dict.fromkeys(rows.groupby(KEYS).groups, Group(str(name), used, curves))
    return groups


def _regression_errors(
    group: Group, statistic: str, key: Any, wfps: FloatArray, rng: np.random.Generator
) -> FloatArray:
    """Draws of the error of the summed predictions, in kg N/ha, from a bootstrap of the sampling days.

    It has the plot's own departure from its group's curve, and the error of going from its sampling days to all days.
    """
    points, curve = group.points, group.curves[statistic]
    own = (points[KEYS] == list(key)).all(axis=1).to_numpy()
    own = own if own.sum() > 2 else np.ones(len(points), bool)
    day = pd.factorize(points["date"])[0]
    weights = rng.exponential(size=(DRAWS, day.max() + 1))[:, day]
    sampled, everywhere = np.split(curve.refitted(weights, np.append(curve.wfps[own], wfps)), [own.sum()], axis=1)
    means = everywhere.mean(axis=1) + np.average(curve.flux[own] - sampled, axis=1, weights=weights[:, own])
    # A bootstrap of few days is too narrow, most of all where one wet day pulls the curve to itself.
    n = max(len(np.unique(day[own])), 3)
    left_out = (curve.flux - curve.left_out(day))[own].std() / np.sqrt(n) / max(means.std(), 1e-12)
    widening = max(np.sqrt((n + 1) / (n - 2)), left_out) * special.stdtrit(n - 2, 0.975) / 1.96
    means = means.mean() + widening * (means - means.mean())
    means *= rng.normal(1, TIME_OF_DAY_ERROR, DRAWS)
    return (means - curve.predict(wfps).mean()) * 24 * len(wfps) * KG_HA_PER_UG_M2


def _filled(rows: pd.DataFrame, days: pd.DataFrame, group: Group, statistic: str, thaw: Sequence[int]) -> pd.DataFrame:
    """The predicted days, and the plot's own rows, of which only those of the thaw count."""
    curve = group.curves[statistic]
    days = unflagged(days.assign(flux_ugN_m2_h=curve.predict(days["wfps"].to_numpy()), measured=False, counted_h=24.0))
    flag(days, "driver_out_of_range", ~days["wfps"].between(curve.wfps.min(), curve.wfps.max()))
    rows = rows[rows["flux_ugN_m2_h"].notna()]
    rows = unflagged(rows.assign(flux_ugN_m2_h=rows[STATISTICS[statistic]], measured=True, counted_h=0.0))
    thawing = rows[rows["time"].dt.month.isin(thaw)]
    for _, spring in thawing.groupby((thawing["time"].diff() > 183 * _DAY).cumsum()):
        rows.loc[spring.index, "counted_h"] = counted_hours(spring)
    flag(rows, "not_counted", rows["counted_h"] == 0)
    return pd.concat([rows, days], ignore_index=True).sort_values("time", kind="stable", ignore_index=True)


def _record_bias(group: Group, statistic: str, key: Any) -> float:
    """The share by which the record's pore space gives more than the measured, on the sampling days."""
    both = group.points.dropna(subset=["measured_wfps", "record_wfps"])
    own = both[(both[KEYS] == list(key)).all(axis=1)]
    rows = own if len(own) else both
    record, measured = (
        group.curves[statistic].predict(rows[name].to_numpy()) for name in ("record_wfps", "measured_wfps")
    )
    return float((record - measured).sum() / np.abs(measured).sum()) if measured.any() else 0.0


def _one_plot(
    series: pd.DataFrame, days: pd.DataFrame, group: Group, events: pd.DataFrame, settings: Mapping[str, Any]
) -> Iterator[tuple[str, pd.DataFrame]]:
    key, rows, statistic = tuple(series[KEYS].iloc[0]), series[series["choice"] == ""], settings["statistic"]
    each = {name: _filled(rows, days, group, name, settings["thaw_months"]) for name in STATISTICS}
    filled, rng = each[statistic], np.random.default_rng(0)
    total = {"method": "wfps_regression", "total_kgN_ha": total_of(filled), **coverage(filled)}
    thaw = filled[filled["measured"] & (filled["counted_h"] > 0)]
    errors = _regression_errors(group, statistic, key, days["wfps"].to_numpy(), rng)
    for _, spring in thaw.groupby((thaw["time"].diff() > 183 * _DAY).cumsum()):
        errors += sampling_errors(hours(spring["time"].to_numpy()), spring["flux_ugN_m2_h"].to_numpy(), rng)
    total |= limits(total["total_kgN_ha"], {"filling": errors})
    # The regression answers for rain.
    doses = events[events["event"] == "fertilisation"]
    misses = missed(doses, filled["time"][filled["measured"]], total["start"], total["end"])
    row = judged(total, misses, settings["max_gap_days"])
    uncounted = total["end"] - total["start"] - pd.Timedelta(hours=filled["counted_h"].sum())
    flag(row, "months_not_counted", uncounted > _DAY)
    flag(row, "typical_point", statistic == "median")
    flag(row, "driver_out_of_range", has(filled["flags"], "driver_out_of_range").sum() > 0.1 * len(days))
    flag(row, "record_differs", differs := abs(bias := _record_bias(group, statistic, key)) > _RECORD_TOLERANCE)
    if differs:
        warn(
            f'budget: plot "{key[2]}" in season "{key[0]}" is summed over a record of pore space that gives '
            f"{100 * bias:+.0f} % against the measured on its sampling days. Its total is about as far off, and its "
            "interval does not hold that. Correct the record, or leave out budget.wfps.measured."
        )
    lines = Fillers(unflagged(rows.reset_index(drop=True)), [], [], doses["date"])
    choices = [("filler", "linear", total_of(lines.fill("linear").rows))]
    choices += [("filler", f"wfps_regression of {name}s", total_of(own)) for name, own in each.items()]
    own = (group.points[KEYS] == list(key)).all(axis=1).to_numpy()
    curve = group.curves[statistic]
    left_out = curve.left_out(pd.factorize(group.points["date"])[0])
    skills = [
        {"method": "linear", **skill(lines.flux, lines.left_out())},
        {"method": "wfps_regression", **skill(curve.flux[own], left_out[own])},
    ]
    parts = []
    for name, rows in each.items():
        growing, spring = (total_of(rows[rows["measured"] == measured]) for measured in (False, True))
        stands_for = "the area" if name == "mean" else "a typical point"
        parts.append([group.name, name, stands_for, len(days), growing, spring, total_of(rows)])
    names = ["group", "statistic", "stands_for", "regression_days", "regression_kgN_ha", "thaw_kgN_ha", "total_kgN_ha"]
    yield from {"filled": filled, "totals": row, "missed_events": misses}.items()
    yield "sensitivity", pd.DataFrame(choices, columns=["choice", "option", "total_kgN_ha"])
    yield "skill", pd.DataFrame(skills).assign(hidden="each measurement")
    yield "wfps_totals", pd.DataFrame(parts, columns=names)


def wfps_budget(
    series: pd.DataFrame,
    days: pd.DataFrame,
    groups: dict[Any, Group],
    events: pd.DataFrame,
    settings: Mapping[str, Any],
) -> Tables:
    """The tables of the plots in `days`, which has a row with ``wfps`` for each day to predict."""
    parts, rows = defaultdict(list), series.groupby(KEYS)
    for key, own in days.groupby(KEYS):
        for name, table in _one_plot(rows.get_group(key), own, groups[key], events_of(events, key[2]), settings):
            parts[name].append(table.assign(**dict(zip(KEYS, key, strict=True))))
    return stacked(parts)
