"""The numbers of the main figure: each treatment's mean flux and emission so far, and the rain and soil water."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from n2oflow.common._arrays import FloatArray
from n2oflow.common._constants import KG_HA_PER_UG_M2

_KEYS = ["season", "source", "plot"]
_SHORT = pd.Timedelta(days=14)  # a record that is shorter is not averaged by day
_MOST_PLOTS_APART = 8
_WATER_DEPTH_CM = 5
_DAY = np.timedelta64(1, "D")


def so_far(rows: pd.DataFrame) -> pd.Series:
    """The emission up to each row of one total. What a row counts for after its own time is not yet emitted."""
    flux, counted_h = rows["flux_ugN_m2_h"], rows["counted_h"]
    halfway_h = rows["time"].diff().shift(-1) / pd.Timedelta(hours=2)
    ahead_h = np.minimum(halfway_h, counted_h).fillna(0)
    return ((flux * counted_h).cumsum() - flux * ahead_h) * KG_HA_PER_UG_M2


def groups_of(replicates: pd.DataFrame) -> pd.Series:
    """What each replicate is averaged in: its treatment, or without any, itself or all plots."""
    if (replicates["treatment"] != "").any():
        return replicates["treatment"]
    n_plots = replicates["plot"].nunique()
    return replicates["plot"] if n_plots <= _MOST_PLOTS_APART else pd.Series(f"{n_plots} plots", replicates.index)


def _days(times: pd.Series | pd.Index) -> FloatArray:
    return (times.to_numpy() - np.datetime64("1970-01-01")) / _DAY


class _Collar(NamedTuple):
    replicate: str
    share: float
    steps: pd.DataFrame  # by day, or by time in a short record


def _steps(rows: pd.DataFrame, by_day: bool) -> pd.DataFrame:
    """The series of all totals, with a row for each of their steps."""
    rows = rows.assign(
        step=rows["time"].dt.normalize() if by_day else rows["time"],
        emitted=rows["flux_ugN_m2_h"] * rows["counted_h"],
        so_far=pd.concat([so_far(own) for _, own in rows.groupby(_KEYS)]),
    )
    steps = rows.groupby([*_KEYS, "step"]).agg(
        emitted=("emitted", "sum"), hours=("counted_h", "sum"), so_far=("so_far", "last"), measured=("measured", "any")
    )
    return steps.assign(flux=steps["emitted"] / steps["hours"])


def _mean_and_error(values: pd.DataFrame) -> tuple[FloatArray, FloatArray]:
    return values.mean(axis=1).to_numpy(), values.sem(axis=1).to_numpy()


def _mean_of(collars: list[_Collar]) -> pd.DataFrame:
    """On every step that any collar has. One that lacks the step is interpolated, as it is in its total."""
    steps = pd.DatetimeIndex(np.unique(np.concatenate([collar.steps.index for collar in collars])))
    at = _days(steps)
    fluxes: dict[str, FloatArray] = {}
    emitted: dict[str, FloatArray] = {}
    measured: dict[str, np.ndarray] = {}
    for name, share, own in collars:
        known = _days(own.index)
        fluxes[name] = fluxes.get(name, 0) + share * np.interp(at, known, own["flux"], np.nan, np.nan)
        emitted[name] = emitted.get(name, 0) + share * np.interp(at, known, own["so_far"], 0)
        measured[name] = measured.get(name, False) | np.isin(at, known[own["measured"].to_numpy()])
    flux, flux_se = _mean_and_error(pd.DataFrame(fluxes))
    total, total_se = _mean_and_error(pd.DataFrame(emitted))
    return pd.DataFrame(
        {
            "time": steps,
            "n_plots": np.isfinite(list(fluxes.values())).sum(axis=0),
            "n_measured": np.sum(list(measured.values()), axis=0),
            "flux_ugN_m2_h": flux,
            "flux_se_ugN_m2_h": flux_se,
            "cumulative_kgN_ha": total,
            "cumulative_se_kgN_ha": total_se,
        }
    )


def mean_series(replicates: pd.DataFrame, totals: pd.DataFrame, filled: pd.DataFrame) -> pd.DataFrame:
    """For one trial's replicates. Errors are between replicates, whose collars count by their shares."""
    totals = totals[totals["accepted"]]
    collars = totals[_KEYS].assign(replicate=totals.get("replicate", totals["plot"]), share=totals.get("share", 1.0))
    named = replicates[_KEYS].assign(group=groups_of(replicates)).rename(columns={"plot": "replicate"})
    collars = named.merge(collars)
    rows = filled[filled["counted_h"] > 0].merge(collars[_KEYS]).sort_values("time", kind="stable")
    if rows.empty:
        return pd.DataFrame()
    steps = _steps(rows, by_day=rows["time"].max() - rows["time"].min() > _SHORT)
    of_total = {key: own.droplevel(_KEYS) for key, own in steps.groupby(level=_KEYS)}

    def parts() -> Iterator[pd.DataFrame]:
        for (season, group), own in collars.groupby(["season", "group"], sort=False):
            found = [
                _Collar(row.replicate, row.share, of_total[row.season, row.source, row.plot])
                for row in own.itertuples()
                if (row.season, row.source, row.plot) in of_total
            ]
            if found:
                yield _mean_of(found).assign(season=season, treatment=group)

    return pd.concat(parts(), ignore_index=True)


def summed_rain(weather: pd.DataFrame | None, shown: pd.Timedelta) -> pd.Series:
    """By day, or by hour where only a few days are `shown`."""
    if weather is None:
        return pd.Series(dtype=float)
    return (
        weather["rain_mm"]
        .groupby(weather["time_start"].dt.floor("D" if shown > _SHORT else "h"))
        .sum(min_count=1)
        .dropna()
    )


def topsoil_water(water: pd.DataFrame, plots: set[str], takes_general: bool) -> tuple[pd.Series, str]:
    """The daily mean of these plots' records in the layer nearest 5 cm, and that layer's depth in words."""
    water = water[water["accepted"]].dropna(subset="water_m3_m3")
    lacks_a_record = bool(plots - set(water["plot"].unique()))
    water = water[water["plot"].isin(plots | {""} if lacks_a_record and takes_general else plots)]
    if water.empty:
        return pd.Series(dtype=float), ""
    nearest = ((water["top_cm"] + water["bottom_cm"]) / 2 - _WATER_DEPTH_CM).abs().idxmin()
    top, bottom = water["top_cm"][nearest], water["bottom_cm"][nearest]
    layer = water[(water["top_cm"] == top) & (water["bottom_cm"] == bottom)]
    by_day = layer.groupby([layer["time"].dt.normalize(), "plot"])["water_m3_m3"].mean().unstack()
    weights = pd.Series(1, by_day.columns)
    if "" in weights:
        weights[""] = max(len(plots - set(by_day.columns)), 1)
    mean = (by_day * weights).sum(axis=1) / (by_day.notna() * weights).sum(axis=1)
    return mean, f"{top:g} cm" if top == bottom else f"{top:g}–{bottom:g} cm"
