"""What part of its season a total covers, and the total cut at the season's edges."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from n2oflow.budget._places import Places
from n2oflow.budget._tables import KEYS
from n2oflow.common._arrays import FloatArray, emitted_between, hours
from n2oflow.common._constants import KG_HA_PER_UG_M2
from n2oflow.common._errors import listed
from n2oflow.common._findings import Rows, notice
from n2oflow.common._flags import flagged, has

_DAY = pd.Timedelta(days=1)
_MOST_OF_A_SEASON = 0.9
_TOO_LITTLE = 0.75
_MATTERS = 0.05  # of a total
_LEVEL_H = 20  # a line starts from the mean of these hours, and not from one half-hour
_ERROR_OF_A_LINE = 0.5  # the assumed 95 % error of what is added, as a share of it


class _Edges(NamedTuple):
    season_days: float = np.nan
    covered_share: float = np.nan
    to_edges_days: float = np.nan
    added_kgN_ha: float = np.nan
    between_seasons_kgN_ha: float = 0.0  # the part of it that lies between two seasons' visits


def _level(time_h: FloatArray, flux: FloatArray, at_h: float) -> float:
    return float(flux[np.abs(time_h - at_h) < _LEVEL_H].mean())


def _across(record: pd.DataFrame, edge: pd.Timestamp, own: pd.Timestamp) -> tuple[float, float]:
    """The kg N/ha between a total's `own` end and its season's `edge`, and the days between the fluxes around them.

    Both are NaN if the record does not go on beyond the edge.
    """
    time_h, flux = hours(record["time"].to_numpy()), record["flux_ugN_m2_h"].to_numpy()
    edge_h, own_h = hours(np.array([edge, own], "datetime64[us]"))
    after = np.searchsorted(time_h, edge_h)
    if not 0 < after < len(time_h):
        return np.nan, np.nan
    ends_h = time_h[[after - 1, after]]
    levels = [_level(time_h[:after], flux[:after], ends_h[0]), _level(time_h[after:], flux[after:], ends_h[1])]
    emitted = emitted_between(ends_h, np.array(levels), *sorted([edge_h, own_h]))
    return emitted * KG_HA_PER_UG_M2, float(np.ptp(ends_h)) / 24


def _edges(total: pd.Series, record: pd.DataFrame, places: Places, max_gap_days: float) -> _Edges:
    span = places.span(total["season"], total["plot"])
    if span is None or not total["accepted"]:
        return _Edges()
    first, after = pd.Timestamp(span.start), pd.Timestamp(span.end) + _DAY
    season_days = (after - first) / _DAY
    # A visit stands for its day.
    is_of_periods = record["period_min"].notna().any()
    covered = (
        total["end"] - total["start"] if is_of_periods else total["end"].floor("D") - total["start"].floor("D") + _DAY
    )
    share = min(covered / _DAY / season_days, 1)
    if total["method"] == "wfps_regression":
        return _Edges(season_days, share)
    others = places.seasons_of(total["plot"]).values()
    adjoined = {pd.Timestamp(other.start) for other in others} & {after}
    adjoined |= {pd.Timestamp(other.end) + _DAY for other in others} & {first}
    days, added, between_seasons = (total["end"] - total["start"]) / _DAY, 0.0, 0.0
    for edge, own in ((first, total["start"]), (after, total["end"])):
        part, gap_days = _across(record, edge, own)
        # A line over the months between two campaigns is no estimate. Seasons that adjoin ask for one.
        is_reached = np.isfinite(part) and (edge in adjoined or gap_days <= max_gap_days)
        if is_reached and first <= own <= after:
            days += abs(edge - own) / _DAY
            added += part
            between_seasons += part if edge in adjoined and gap_days <= max_gap_days else 0
    return _Edges(season_days, share, days, added, between_seasons)


def with_edges(totals: pd.DataFrame, filled: pd.DataFrame, places: Places, max_gap_days: float) -> pd.DataFrame:
    """Add each total's share of its season, and the total with the lines to the fluxes beyond the season's edges."""
    known = filled.dropna(subset="flux_ugN_m2_h").sort_values("time", kind="stable")
    records = dict(list(known.drop_duplicates(["source", "plot", "time"]).groupby(["source", "plot"])))
    found = [
        _edges(row, records.get((row["source"], row["plot"])), places, max_gap_days) for _, row in totals.iterrows()
    ]
    edges = pd.DataFrame(found, totals.index, _Edges._fields, float)
    added = edges["added_kgN_ha"]
    totals = totals.assign(
        season_days=edges["season_days"],
        covered_share=edges["covered_share"],
        to_edges_days=edges["to_edges_days"],
        to_edges_kgN_ha=totals["total_kgN_ha"] + added,
        to_edges_low_kgN_ha=totals["low_kgN_ha"] + added - _ERROR_OF_A_LINE * added.abs(),
        to_edges_high_kgN_ha=totals["high_kgN_ha"] + added + _ERROR_OF_A_LINE * added.abs(),
    )
    totals = flagged(totals, "part_of_season", edges["covered_share"] < _MOST_OF_A_SEASON)
    matters = edges["between_seasons_kgN_ha"].abs() > _MATTERS * totals["total_kgN_ha"].abs()
    return flagged(totals, "days_between_seasons", matters)


def tell_of_edges(totals: pd.DataFrame, compare: str) -> None:
    between = totals[has(totals["flags"], "days_between_seasons")]
    if len(between):
        left_out = (between["to_edges_kgN_ha"] - between["total_kgN_ha"]).abs()
        worst = between.loc[left_out.idxmax()]
        notice(
            "days_between_seasons",
            "seasons",
            f"the days between the last visit of one season and the first of the next are in neither total. With its "
            f'own, "{worst["season"]}" has {worst["to_edges_kgN_ha"]:.3g} kg N/ha in place of '
            f"{worst['total_kgN_ha']:.3g}{_on_plot(worst)}.",
            count=len(between),
            rows=Rows.of("budget/totals", between[KEYS], amounts_kgN_ha=left_out),
            severity="note" if compare == "to_edges" else "warning",
        )
    for source, of_source in totals[totals["accepted"]].groupby("source"):
        # A plot that is shorter than those beside it is told of with its comparisons.
        longest = of_source.loc[
            of_source.fillna({"covered_share": 1}).groupby(["season", "site"])["covered_share"].idxmax()
        ]
        short = longest[has(longest["flags"], "part_of_season")].sort_values("covered_share")
        if short.empty:
            continue
        worst = short.iloc[0]
        covered = short["to_edges_days"] / short["season_days"] if compare == "to_edges" else short["covered_share"]
        others = f" So do those of {listed(short['season'][1:], 6)}, in part." if len(short) > 1 else ""
        touched = of_source.merge(short[["season", "site"]])
        notice(
            "part_of_season",
            f"{source} fluxes",
            f'the totals of "{worst["season"]}" cover only {100 * worst["covered_share"]:.0f} % of its '
            f"{worst['season_days']:.0f} days, from {worst['start']:%Y-%m-%d} to {worst['end']:%Y-%m-%d}.{others}",
            count=len(touched),
            rows=Rows.of("budget/totals", touched[KEYS]),
            severity="warning" if covered.min() < _TOO_LITTLE and len(of_source) > 1 else "note",
        )


def _on_plot(total: pd.Series) -> str:
    return f' on plot "{total["plot"]}"' if total["plot"] else ""
