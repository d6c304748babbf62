"""Filling and integrating the series of one season."""

import datetime as dt
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from n2oflow.budget._choices import USTAR
from n2oflow.budget._events import events_of, missed
from n2oflow.budget._fillers import DENSE_MEASUREMENTS, Fillers
from n2oflow.budget._integral import linear_total, total_of
from n2oflow.budget._interval import errors_of, limits
from n2oflow.budget._tables import KEYS, Alternative, Tables, of_series, stacked
from n2oflow.budget._time_of_day import Cycles, HourError, goes_round_the_clock, hour_error
from n2oflow.common._arrays import FloatArray, hours
from n2oflow.common._findings import Rows, notice
from n2oflow.common._fit import r_squared, rmse
from n2oflow.common._flags import flagged, has, rejected, unflagged
from n2oflow.common._seasons import Span
from n2oflow.common._tables import table_of

_DAY = pd.Timedelta(days=1)
_NEARLY_ALL = 0.9  # of a series' days


@dataclass(frozen=True)
class Rules:
    methods: Mapping[str, str]  # the filler of each source
    periods: list[dt.date]
    drivers: list[str]
    max_gap_days: float
    time_of_day_errors: Mapping[str, float]  # by source
    cycles: Cycles  # of each plot for which a continuous record shows one

    def hour_error(self, rows: pd.DataFrame) -> HourError:
        """Of one series. A tower's gaps, also those of calm nights, are in its error of filling."""
        season, source, plot = rows[["season", "source", "plot"]].iloc[0]
        if source == "ec":
            return HourError()
        measured = rows.dropna(subset="flux_ugN_m2_h")
        return hour_error(measured, self.cycles.get((season, plot)), self.time_of_day_errors[source])


class Coverage(NamedTuple):
    start: pd.Timestamp
    end: pd.Timestamp
    n_measured: int
    n_filled: int
    longest_gap_days: float = np.nan
    measured_share: float = np.nan


def _edges(rows: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """When each row's period begins and ends. For a reading at an instant, both are its time."""
    half = pd.to_timedelta(rows["period_min"].fillna(0) / 2, unit="min")
    return rows["time"] - half, rows["time"] + half


def _measured_share(measured: pd.DataFrame, counted: pd.DataFrame) -> float:
    # A reading at an instant stands for the usual step between readings, but for no more than its day.
    steps_h = np.diff(hours(measured["time"].to_numpy()))
    step_h = min(float(np.median(steps_h)), 24) if len(steps_h) else 24
    stands_for_h = (measured["period_min"] / 60).fillna(step_h)
    own_h = np.minimum(measured["counted_h"], stands_for_h)
    whole = counted["flux_ugN_m2_h"].abs() @ counted["counted_h"]
    return measured["flux_ugN_m2_h"].abs() @ own_h / whole if whole else np.nan


def coverage(rows: pd.DataFrame) -> Coverage:
    """What a filled series covers, and how much of that was measured."""
    counted = rows[rows["counted_h"] > 0]
    covered = counted if len(counted) else rows.dropna(subset="flux_ugN_m2_h")
    begins, ends = _edges(covered)
    start, end = begins.min(), ends.max()
    found = Coverage(start, end, int(rows["measured"].sum()), int((~covered["measured"]).sum()))
    if counted.empty:
        return found
    measured = rows[rows["measured"] & rows["time"].between(start, end)]
    begins, ends = _edges(measured)
    gaps = np.array([*begins, end]) - np.array([start, *ends])
    return found._replace(longest_gap_days=gaps.max() / _DAY, measured_share=_measured_share(measured, counted))


def skill(measured: FloatArray, predicted: FloatArray) -> dict[str, float]:
    """How well hidden measurements were predicted. With under three of them, only their count is given."""
    both = np.isfinite(measured) & np.isfinite(predicted)
    if both.sum() < 3:
        return {"n": int(both.sum())}
    error = (predicted - measured)[both]
    measured = measured[both]
    return {
        "n": len(error),
        "r2": r_squared(measured, measured + error),
        "rmse_ugN_m2_h": rmse(error),
        "bias_pct": 100 * error.sum() / abs(measured.sum()) if measured.sum() else np.nan,
    }


def _skills(fillers: Fillers, methods: list[str]) -> Iterator[dict[str, object]]:
    if not fillers.dense:
        yield {"method": "linear", "hidden": "each measurement", **skill(fillers.flux, fillers.left_out())}
        return
    for method in methods:
        for length_h, predicted in zip(fillers.blocks.lengths_h, fillers.held_out(method), strict=True):
            yield {"method": method, "hidden": "blocks", "block_days": length_h / 24, **skill(fillers.flux, predicted)}


def total_row(
    method: str,
    total_kgN_ha: float,
    covered: Coverage,
    interval: Mapping[str, float],
    misses: pd.DataFrame,
    max_gap_days: float,
) -> pd.DataFrame:
    """A total as a row with its flags.

    Parameters
    ----------
    interval
        As `limits` gives it.
    misses
        The events that no measurement followed.
    max_gap_days
        A total with a longer gap is flagged.
    """
    row = pd.DataFrame([{"method": method, "total_kgN_ha": total_kgN_ha, **covered._asdict(), **interval}])
    row = rejected(unflagged(row), "too_few_dates", np.isnan(total_kgN_ha))
    row = flagged(row, "long_gap", covered.longest_gap_days > max_gap_days)
    row = flagged(row, "fertilisation_not_followed", (misses["event"] == "fertilisation").any())
    return flagged(row, "heavy_rain_not_followed", (misses["event"] == "heavy rain").any())


def _fillers(rows: pd.DataFrame, events: pd.DataFrame, rules: Rules) -> Fillers:
    doses = events["date"][events["event"] == "fertilisation"]
    return Fillers(unflagged(rows.reset_index(drop=True)), rules.periods, rules.drivers, doses)


def _possible(fillers: Fillers, method: str) -> str:
    return "linear" if method == "ensemble" and not fillers.dense else method


def _under_other_choices(series: pd.DataFrame, events: pd.DataFrame, rules: Rules, method: str) -> list[Alternative]:
    time_h = hours(series["time"].to_numpy())
    flux, period_min = series["flux_ugN_m2_h"].to_numpy(), series["period_min"].to_numpy()
    found = []
    for (choice, option), rows in series.groupby(["choice", "option"], sort=False).indices.items():
        if not choice:
            continue
        if method == "linear":
            total = linear_total(time_h[rows], flux[rows], period_min[rows])
        else:
            fillers = _fillers(series.iloc[rows], events, rules)
            total = total_of(fillers.fill(_possible(fillers, method)).rows)
        found.append(Alternative(choice, option, total))
    return found


def _missed_events(events: pd.DataFrame, filled: pd.DataFrame, covered: Coverage, span: Span | None) -> pd.DataFrame:
    # A dose in the season that the record does not reach is as much missed as one between samplings.
    within_record = events["date"].between(covered.start.normalize(), covered.end)
    relevant = events[within_record | (events["event"] == "fertilisation")]
    start, end = (span.start, span.end) if span else (covered.start, covered.end)
    return missed(relevant, filled["time"][filled["measured"]], pd.Timestamp(start), pd.Timestamp(end))


def _worth_comparing(fillers: Fillers, source: str) -> list[str]:
    """Automatic chambers that were read round the clock on nearly every day leave a filler nothing to do."""
    measured = fillers.rows.dropna(subset="flux_ugN_m2_h")
    if source != "chamber" or not fillers.dense or not goes_round_the_clock(measured):
        return fillers.usable
    n_days = (measured["time"].iloc[-1] - measured["time"].iloc[0]) / pd.Timedelta(days=1)
    return ["linear"] if len(measured) > _NEARLY_ALL * n_days else fillers.usable


def _one_plot(series: pd.DataFrame, events: pd.DataFrame, rules: Rules, span: Span | None, label: str) -> Tables:
    """Fill and total one plot's series, then find how sure that total is and what it depends on."""
    source = series["source"].iloc[0]
    fillers = _fillers(series[series["choice"] == ""], events, rules)
    asked = rules.methods[source]
    method = _possible(fillers, asked)
    filled = fillers.fill(method).rows
    total = total_of(filled)
    covered = coverage(filled)
    tables = {"filled": filled}
    if method != "linear":
        tables["weights" if method == "ensemble" else "regressions"] = fillers.fill(method).details

    n_interpolated = has(filled["flags"], "interpolated").sum()
    if n_interpolated:
        notice(
            "gaps_interpolated",
            "budget",
            f"{n_interpolated} of {(~filled['measured']).sum()} gaps of {label} had no drivers or no regression, "
            "and were interpolated in time.",
            count=n_interpolated,
            rows=Rows.of("budget/filled", series[KEYS], "interpolated"),
        )
    if method != asked and source in ("table", "ec"):
        notice(
            "method_not_possible",
            "budget",
            f"{label} is interpolated.",
            f"The ensemble needs {DENSE_MEASUREMENTS} fluxes, at least one a day.",
            rows=Rows.of("budget/totals", series[KEYS]),
        )

    interval = {}
    misses = events.iloc[:0]
    if np.isfinite(total):
        methods = list(dict.fromkeys([*_worth_comparing(fillers, source), method]))
        compared = methods if len(methods) > 1 else []
        others = [Alternative("filler", name, total_of(fillers.fill(name).rows)) for name in compared]
        others += _under_other_choices(series, events, rules, method)
        ustar_shifts = [other.total_kgN_ha - total for other in others if other.choice == USTAR]
        interval = limits(total, errors_of(fillers, method, ustar_shifts, rules.hour_error(fillers.rows)))
        misses = _missed_events(events, filled, covered, span)
        tables["sensitivity"] = table_of(Alternative, others)
        tables["skill"] = pd.DataFrame(_skills(fillers, methods))
        tables["missed_events"] = misses
    row = total_row(method, total, covered, interval, misses, rules.max_gap_days)
    row = flagged(row, "hour_corrected", "corrected_by" in series and (series["corrected_by"] != "").any())
    tables["totals"] = flagged(row, "too_sparse_for_ensemble", method != asked)
    return tables


def season_budget(
    series: pd.DataFrame, events: pd.DataFrame, rules: Rules, season: str, spans: Mapping[str, Span | None]
) -> Tables:
    """Every table of the budget, from one season's rows only. `spans` has its dates for each plot."""
    parts = []
    for (source, plot), rows in series.groupby(["source", "plot"]):
        if (rows["choice"] == "").any():
            label = f'{source} "{plot}" in season "{season}"'
            tables = _one_plot(rows, events_of(events, plot), rules, spans[plot], label)
            parts.append(of_series(tables, season, source, plot))
    return stacked(parts)
