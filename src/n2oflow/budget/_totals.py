"""Filling and integrating the series of one season."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from n2oflow._arrays import FloatArray, hours
from n2oflow._errors import warn
from n2oflow._fit import r_squared
from n2oflow._flags import flag, has, reject, unflagged
from n2oflow.budget._choices import USTAR
from n2oflow.budget._events import events_of, missed
from n2oflow.budget._fillers import DENSE_MEASUREMENTS, Fillers
from n2oflow.budget._integral import linear_total, total_of
from n2oflow.budget._interval import errors_of, limits
from n2oflow.budget._tables import Tables, stacked

_DAY = pd.Timedelta(days=1)


@dataclass(frozen=True)
class Rules:
    methods: Mapping[str, str]  # the filler of each source
    periods: list[str]
    drivers: list[str]
    max_gap_days: float


def coverage(rows: pd.DataFrame) -> dict[str, Any]:
    """What a filled series covers, and how much of that was measured."""
    counted = rows[rows["counted_h"] > 0]
    covered = counted if len(counted) else rows.dropna(subset="flux_ugN_m2_h")
    half = pd.to_timedelta(covered["period_min"].fillna(0) / 2, unit="min")
    start, end = (covered["time"] - half).min(), (covered["time"] + half).max()
    found = {"start": start, "end": end, "n_measured": int(rows["measured"].sum())}
    found["n_filled"] = int((~covered["measured"]).sum())
    if len(counted):
        measured = rows[rows["measured"] & rows["time"].between(start, end)]
        reach = pd.to_timedelta(measured["period_min"].fillna(0) / 2, unit="min")
        gaps = np.array([*(measured["time"] - reach), end]) - np.array([start, *(measured["time"] + reach)])
        # A reading at an instant stands for the usual step between readings, but for no more than its day.
        step_h = min(np.median(np.diff(hours(measured["time"].to_numpy()))), 24) if len(measured) > 1 else 24
        own_h = np.minimum(measured["counted_h"], (measured["period_min"] / 60).fillna(step_h))
        size = counted["flux_ugN_m2_h"].abs() @ counted["counted_h"]
        share = measured["flux_ugN_m2_h"].abs() @ own_h / size if size else np.nan
        found |= {"longest_gap_days": gaps.max() / _DAY, "measured_share": share}
    return found


def skill(measured: FloatArray, predicted: FloatArray) -> dict[str, float]:
    both = np.isfinite(measured) & np.isfinite(predicted)
    measured, error = measured[both], (predicted - measured)[both]
    if both.sum() < 3:
        return {"n": int(both.sum())}
    return {
        "n": len(error),
        "r2": r_squared(measured, measured + error),
        "rmse_ugN_m2_h": np.sqrt(np.mean(error**2)),
        "bias_pct": 100 * error.sum() / abs(measured.sum()) if measured.sum() else np.nan,
    }


def _skills(fillers: Fillers, methods: list[str]) -> Iterator[dict[str, Any]]:
    if not fillers.dense:
        yield {"method": "linear", "hidden": "each measurement", **skill(fillers.flux, fillers.left_out())}
        return
    for method in methods:
        for length_h, predicted in zip(fillers.blocks.lengths_h, fillers.held_out(method), strict=True):
            yield {"method": method, "hidden": "blocks", "block_days": length_h / 24, **skill(fillers.flux, predicted)}


def judged(total: dict[str, Any], misses: pd.DataFrame, max_gap_days: float) -> pd.DataFrame:
    """A total as a row with its flags."""
    row = unflagged(pd.DataFrame([total]))
    reject(row, "too_few_dates", np.isnan(total["total_kgN_ha"]))
    flag(row, "long_gap", total.get("longest_gap_days", 0) > max_gap_days)
    flag(row, "fertilisation_not_followed", (misses["event"] == "fertilisation").any())
    flag(row, "heavy_rain_not_followed", (misses["event"] == "heavy rain").any())
    return row


def _one_plot(
    series: pd.DataFrame, events: pd.DataFrame, rules: Rules, bounds: tuple[pd.Timestamp, ...], label: str
) -> Iterator[tuple[str, pd.DataFrame]]:
    def fillers_of(rows: pd.DataFrame) -> Fillers:
        doses = events["date"][events["event"] == "fertilisation"]
        return Fillers(unflagged(rows.reset_index(drop=True)), rules.periods, rules.drivers, doses)

    def usable(fillers: Fillers, method: str) -> str:
        return "linear" if method == "ensemble" and not fillers.dense else method

    fillers, asked = fillers_of(series[series["choice"] == ""]), rules.methods[series["source"].iloc[0]]
    method = usable(fillers, asked)
    filled = fillers.fill(method).rows
    total = {"method": method, "total_kgN_ha": total_of(filled), **coverage(filled)}
    yield "filled", filled
    if (interpolated := has(filled["flags"], "interpolated")).any():
        warn(
            f"budget: {interpolated.sum()} of {(~filled['measured']).sum()} gaps of {label} had no drivers or no "
            "regression, and were interpolated in time."
        )
    if method != asked and series["source"].iloc[0] in ("table", "ec"):
        warn(f"budget: {label} is interpolated. The ensemble needs {DENSE_MEASUREMENTS} fluxes, at least one a day.")
    misses = events.iloc[:0]
    if np.isfinite(total["total_kgN_ha"]):
        methods = list(dict.fromkeys([*fillers.usable, method]))
        choices = [("filler", name, total_of(fillers.fill(name).rows)) for name in methods if len(methods) > 1]
        arrays = hours(series["time"].to_numpy()), series["flux_ugN_m2_h"].to_numpy(), series["period_min"].to_numpy()
        for (choice, option), at in series.groupby(["choice", "option"], sort=False).indices.items():
            if choice and method == "linear":
                choices.append((choice, option, linear_total(*(values[at] for values in arrays))))
            elif choice:
                other = fillers_of(series.iloc[at])
                choices.append((choice, option, total_of(other.fill(usable(other, method)).rows)))
        shifts = [value - total["total_kgN_ha"] for choice, _, value in choices if choice == USTAR]
        total |= limits(total["total_kgN_ha"], errors_of(fillers, method, shifts))
        # A dose in the season that the record does not reach is as much missed as one between samplings.
        relevant = events["date"].between(total["start"].normalize(), total["end"]) | (
            events["event"] == "fertilisation"
        )
        span = bounds or (total["start"], total["end"])
        misses = missed(events[relevant], filled["time"][filled["measured"]], *span)
        yield "sensitivity", pd.DataFrame(choices, columns=["choice", "option", "total_kgN_ha"])
        yield "skill", pd.DataFrame(_skills(fillers, methods))
        yield "missed_events", misses
    if method != "linear":
        yield "weights" if method == "ensemble" else "regressions", fillers.fill(method).details
    row = judged(total, misses, rules.max_gap_days)
    flag(row, "too_sparse_for_ensemble", method != asked)
    yield "totals", row


def season_budget(
    series: pd.DataFrame, events: pd.DataFrame, rules: Rules, season: str, span: Mapping[str, str] | None
) -> Tables:
    """Every table of the budget, from one season's rows only."""
    bounds = (pd.Timestamp(span["start"]), pd.Timestamp(span["end"])) if span else ()
    parts = defaultdict(list)
    for (source, plot), rows in series.groupby(["source", "plot"]):
        label = f'{source} "{plot}" in season "{season}"'
        if (rows["choice"] == "").any():
            for name, table in _one_plot(rows, events_of(events, plot), rules, bounds, label):
                parts[name].append(table.assign(season=season, source=source, plot=plot))
    return stacked(parts)
