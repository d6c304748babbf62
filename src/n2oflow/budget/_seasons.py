"""Cutting the series into seasons, and choosing each source's filler."""

from collections.abc import Callable, Iterator

import pandas as pd

from n2oflow.budget._fillers import is_dense
from n2oflow.budget._places import Places
from n2oflow.budget._series import with_absent_rows
from n2oflow.common._errors import listed
from n2oflow.common._findings import notice
from n2oflow.common._flags import flagged, unflagged


def methods_of(method: str | None, has_soil: bool) -> dict[str, str]:
    """The filler of each source. Corre's regression is applied apart, and lines stand in where it cannot be."""
    dense = method if method in ("linear", "period_regression", "ensemble") else None
    sampled = "ensemble" if method == "ensemble" else "linear"
    tower = dense or ("period_regression" if has_soil else "linear")
    return {"chamber": sampled, "profile": sampled, "ec": tower, "table": dense or "linear"}


def _prepared(
    plot: pd.DataFrame, source: str, method: str | None, add_drivers: Callable[[pd.DataFrame], pd.DataFrame]
) -> Iterator[pd.DataFrame]:
    """One plot's series under each choice."""
    regular = method == "ensemble"
    # Lines need neither drivers nor rows for their gaps, and the other choices are many.
    plain = (plot["choice"] != "") & (source != "ec") & (not regular)
    for _, rows in plot[~plain].groupby(["choice", "option"], sort=False):
        rows = with_absent_rows(rows, regular)
        only_lines = source in ("chamber", "profile") and method != "wfps_regression" and not is_dense(rows)
        yield rows if only_lines else add_drivers(rows)
    yield plot[plain]


def _in_no_season(series: pd.DataFrame) -> pd.DataFrame:
    outside = series[series["choice"] == ""].assign(season="", counted_h=0.0)
    outside["measured"] = outside["flux_ugN_m2_h"].notna()
    if len(outside):
        notice(
            "outside_seasons",
            "budget",
            f"{len(outside)} fluxes of {listed(outside['source'])}, from {outside['time'].min():%Y-%m-%d} to "
            f"{outside['time'].max():%Y-%m-%d}, lie outside every season and are in no total.",
            count=len(outside),
        )
    return flagged(unflagged(outside), "outside_seasons", True)


def in_seasons(
    series: pd.DataFrame, places: Places, method: str | None, add_drivers: Callable[[pd.DataFrame], pd.DataFrame]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The series within each season, with their absent rows and their drivers; and the rows that are in no season."""
    series = series.reset_index(drop=True)
    inside: list[pd.DataFrame] = []
    used = []
    for season, rows in places.by_season(series):
        used += list(rows.index)
        for (source, _), plot in rows.groupby(["source", "plot"]):
            plot = plot.assign(season=season).sort_values("time", kind="stable")
            inside += _prepared(plot, source, method, add_drivers)
    no_rows = series.iloc[:0].assign(season="")
    return pd.concat(inside or [no_rows], ignore_index=True), _in_no_season(series.drop(index=used))
