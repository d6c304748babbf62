"""Filling each series and integrating it over each season."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from n2oflow._arrays import FloatArray, TimeArray, hours
from n2oflow._constants import KG_HA_PER_UG_M2
from n2oflow._errors import listed, warn
from n2oflow._flags import flag, reject, unflagged
from n2oflow._seasons import Seasons, by_season
from n2oflow.budget._regression import REGRESSION_COLUMNS, fill_by_period

_KEYS = ["season", "source", "plot"]
_FILLED = [
    "source",
    "plot",
    "time",
    "flux_ugN_m2_h",
    "measured",
    "season",
    "water_m3_m3",
    "soil_temp_c",
    "flags",
]
_TOTALS = [*_KEYS, "method", "start", "end", "total_kgN_ha", "longest_gap_days", "n_measured", "n_filled"]


def trapezoid_total(times: TimeArray, flux_ugn_m2_h: FloatArray) -> float:
    """The integral from the first to the last time, with the flux linear in between, in kg N/ha.

    >>> round(trapezoid_total(np.array(["2011-05-01", "2011-05-11"], "datetime64[D]"), np.array([0.0, 200.0])), 6)
    0.24
    """
    return float(np.trapezoid(flux_ugn_m2_h, hours(times)) * KG_HA_PER_UG_M2)


def fill_linearly(times: TimeArray, flux: FloatArray) -> FloatArray:
    """Fill NaN by a line between its neighbours in time. Nothing is carried past the first or last value."""
    known = np.isfinite(flux)
    if not known.any():
        return flux
    return np.interp(hours(times), hours(times)[known], flux[known], left=np.nan, right=np.nan)


def _total(rows: pd.DataFrame) -> dict[str, Any]:
    covered = rows.dropna(subset="flux_ugN_m2_h")
    times, flux = covered["time"].to_numpy(), covered["flux_ugN_m2_h"].to_numpy()
    half = pd.to_timedelta(covered["period_min"].fillna(0) / 2, unit="min")
    start, end = (covered["time"] - half).min(), (covered["time"] + half).max()
    result = {"start": start, "end": end, "n_measured": int(rows["measured"].sum()), "total_kgN_ha": np.nan}
    result["n_filled"] = len(covered) - result["n_measured"]
    if end > start:
        # Rows that stand for periods also cover the outer half of the first and of the last one.
        edges = np.array([start, *times, end], "datetime64[us]")
        result["total_kgN_ha"] = trapezoid_total(edges, np.concatenate([flux[:1], flux, flux[-1:]]))
        measured, reach = covered["time"][covered["measured"]], half[covered["measured"]]
        gaps = np.array([*(measured - reach), end]) - np.array([start, *(measured + reach)])
        result["longest_gap_days"] = gaps.max() / pd.Timedelta(days=1)
    return result


def seasonal_totals(
    series: pd.DataFrame,
    seasons: Seasons,
    methods: Mapping[str, str],
    periods: Sequence[str],
    drivers: Sequence[str],
    max_gap_days: float,
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """The filled series, the totals and the regressions. Each season is filled from its own rows only.

    `methods` names the filler of each source. What a regression cannot fill is interpolated, and flagged.
    """
    series = unflagged(series.sort_values("time", kind="stable", ignore_index=True))
    series["measured"] = series["flux_ugN_m2_h"].notna()
    filled, totals, regressions = [], [], []
    for season, in_season in by_season(series, "time", seasons):
        for (source, plot), rows in in_season.groupby(["source", "plot"]):
            name = {"season": season, "source": source, "plot": plot}
            method = methods[source]
            if method == "period_regression":
                rows, fits = fill_by_period(rows, periods, drivers)
                regressions.append(fits.assign(**name))
            unfilled = rows["flux_ugN_m2_h"].isna()
            rows = rows.assign(
                season=season,
                flux_ugN_m2_h=fill_linearly(rows["time"].to_numpy(), rows["flux_ugN_m2_h"].to_numpy()),
            )
            interpolated = unfilled & rows["flux_ugN_m2_h"].notna() & (method != "linear")
            flag(rows, "interpolated", interpolated)
            flag(rows, "not_filled", rows["flux_ugN_m2_h"].isna())
            if interpolated.any():
                warn(
                    f'budget: {interpolated.sum()} of {(~rows["measured"]).sum()} gaps of {source} "{plot}" in season '
                    f'"{season}" had no drivers or no regression, and were interpolated in time.'
                )
            filled.append(rows)
            totals.append(name | {"method": method} | _total(rows))
    outside = series.drop(index=[i for rows in filled for i in rows.index]).assign(season="")
    flag(outside, "outside_seasons", True)
    if len(outside):
        warn(
            f"budget: {len(outside)} fluxes of {listed(outside['source'])}, from {outside['time'].min():%Y-%m-%d} to "
            f"{outside['time'].max():%Y-%m-%d}, lie outside every season and are in no total."
        )
    table = unflagged(pd.DataFrame(totals).reindex(columns=_TOTALS))
    reject(table, "too_few_dates", table["total_kgN_ha"].isna())
    flag(table, "long_gap", table["longest_gap_days"] > max_gap_days)
    fitted = pd.concat(regressions, ignore_index=True) if regressions else pd.DataFrame()
    return (
        pd.concat([*filled, outside], ignore_index=True)[_FILLED],
        table,
        fitted.reindex(columns=[*_KEYS, *REGRESSION_COLUMNS]),
    )


def with_treatments(totals: pd.DataFrame, plots: pd.DataFrame | None) -> pd.DataFrame:
    if plots is None or totals.empty:
        return totals
    unknown = totals["plot"][~totals["plot"].isin(plots["plot"]) & (totals["source"] != "ec") & (totals["plot"] != "")]
    if len(unknown):
        warn(f"Plot {listed(unknown)} has fluxes but is not in the table of plots.")
    return totals.merge(
        plots.filter(["plot", "treatment", "n_rate_kgN_ha"]), how="left", on="plot", validate="many_to_one"
    )
