"""Cutting the series into seasons, and choosing each source's filler."""

from collections.abc import Callable

import pandas as pd

from n2oflow._errors import listed, warn
from n2oflow._flags import flag, unflagged
from n2oflow._seasons import Seasons, by_season
from n2oflow.budget._series import with_absent_rows


def methods_of(method: str | None, has_soil: bool) -> dict[str, str]:
    """The filler of each source. Corre's regression is applied apart, and lines stand in where it cannot be."""
    dense = method if method in ("linear", "period_regression", "ensemble") else None
    sampled = "ensemble" if method == "ensemble" else "linear"
    tower = dense or ("period_regression" if has_soil else "linear")
    return {"chamber": sampled, "profile": sampled, "ec": tower, "table": dense or "linear"}


def in_seasons(
    series: pd.DataFrame, seasons: Seasons, regular: bool, add_drivers: Callable[[pd.DataFrame], pd.DataFrame]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The series within each season, with their absent rows and their drivers; and the rows that are in no season."""
    series = series.reset_index(drop=True)
    inside, used = [], []
    for season, rows in by_season(series, "time", seasons):
        used += list(rows.index)
        for (source, _), plot in rows.groupby(["source", "plot"]):
            for (choice, _), own in plot.groupby(["choice", "option"], sort=False):
                own = with_absent_rows(own, regular)
                # Lines need no drivers, and other choices are many.
                needed = choice == "" or source == "ec" or regular
                inside.append((add_drivers(own) if needed else own).assign(season=season))
    outside = series.drop(index=used)
    outside = unflagged(outside[outside["choice"] == ""].assign(season="", counted_h=0.0))
    outside["measured"] = outside["flux_ugN_m2_h"].notna()
    flag(outside, "outside_seasons", True)
    if len(outside):
        warn(
            f"budget: {len(outside)} fluxes of {listed(outside['source'])}, from {outside['time'].min():%Y-%m-%d} to "
            f"{outside['time'].max():%Y-%m-%d}, lie outside every season and are in no total."
        )
    return pd.concat(inside or [series.iloc[:0].assign(season="")], ignore_index=True), outside
