"""Which readings of a plot are one visit, and how its chambers are weighted.

Replicate chambers close minutes apart. Joined one by one, a visit's first and last would carry all the weight.
"""

import numpy as np
import pandas as pd

from n2oflow.common._arrays import FloatArray, IntArray, hours
from n2oflow.common._days import day_of
from n2oflow.common._errors import InputError, listed
from n2oflow.common._findings import Rows, notice
from n2oflow.common._layout import ground_shares

FLUX = "flux_ugN_m2_h"
_PAUSE_H = 3  # the longest between two closures of a visit by hand
_VISIT_H = 8
_UNLIKE = 1.5  # the ratio of two kinds of ground from which their weights matter


def _runs(time_h: FloatArray, pause_h: float) -> tuple[IntArray, FloatArray]:
    """The number of each reading's run, which a longer pause ends, and the hours that each run takes."""
    starts = np.diff(time_h, prepend=-np.inf) > pause_h
    ends = np.append(starts[1:], True)
    return np.cumsum(starts) - 1, time_h[ends] - time_h[starts]


def _first_of_visit(time_h: FloatArray) -> IntArray:
    """For each of a plot's readings, in order, the position of the first of its visit or round.

    Those are runs that are short beside the usual time between readings. A continuous record has none.
    """
    steps_h = np.sort(np.diff(time_h))
    if not steps_h.any():
        return np.zeros(len(time_h), int)
    usual_h = steps_h[np.searchsorted(np.cumsum(steps_h), steps_h.sum() / 2)]  # half of the time is in longer steps
    run, length_h = _runs(time_h, min(usual_h / 4, 6))
    is_visit = length_h <= min(usual_h / 2, 26)
    if is_visit[run].mean() < 0.8:  # a continuous record, which may have visits by hand in its gaps
        run, length_h = _runs(time_h, 20)
        is_visit = (length_h <= _PAUSE_H) & (len(length_h) > 1)
    return np.where(is_visit[run], np.searchsorted(run, run), np.searchsorted(time_h, time_h))


def visits_of_readings(rows: pd.DataFrame) -> pd.Series:
    """The time at which each row's visit began. Rows that stand for periods are each their own."""
    began = rows["time"].copy()
    for _, own in rows["time"][rows["period_min"].isna()].sort_values().groupby(rows["plot"]):
        began[own.index] = own.to_numpy()[_first_of_visit(hours(own.to_numpy()))]
    return began


def days_of_closures(rows: pd.DataFrame) -> pd.Series:
    """The day of each closure. A visit that passes midnight belongs to the day on which it began."""
    in_order = rows.sort_values(["plot", "time"])
    pause = in_order["time"].groupby(in_order["plot"]).diff()
    runs = in_order["time"].groupby((~(pause <= pd.Timedelta(hours=_PAUSE_H))).cumsum())
    began = runs.transform("min")
    by_hand = runs.transform("max") - began <= pd.Timedelta(hours=_VISIT_H)
    return day_of(began.where(by_hand, in_order["time"])).reindex(rows.index)


def _weighted(rows: pd.DataFrame, visit: pd.Series) -> pd.DataFrame:
    """One plot's flux at each visit, with its standard error. A kind of ground that a visit lost is interpolated."""
    weights = rows["ground_share"]
    if weights.isna().any() or (weights <= 0).any():
        first = rows["time"][~(weights > 0)].iloc[0]
        raise InputError(
            f'A flux of plot "{rows["plot"].iloc[0]}" on {first:%Y-%m-%d} has no weight above 0, though its others '
            "have. Expected a share of the ground for each."
        )
    kinds = rows.groupby([visit, rows["position"] + weights.map(" {:g}".format)])
    flux = kinds[FLUX].mean().unstack()
    se = (kinds["flux_se_ugN_m2_h"].mean() / np.sqrt(kinds[FLUX].count().clip(lower=1))).unstack()
    weight, n_collars = kinds["ground_share"].first().unstack(), kinds.size().unstack()
    was_measured = flux.notna().any(axis=1)
    if weight.notna().all(axis=1).any():  # else the weights change from visit to visit
        shares = pd.DataFrame([ground_shares(weight.max(), n_collars.median())] * len(flux), flux.index)
        flux = flux.interpolate("time", limit_direction="both")
    else:
        shares = pd.DataFrame([ground_shares(weight.loc[at], n_collars.loc[at]) for at in flux.index], flux.index)
    shares = shares.where(flux.notna())
    shares = shares.div(shares.sum(axis=1), axis=0)
    found = {
        FLUX: (shares * flux).sum(axis=1),
        "flux_se_ugN_m2_h": ((shares * se) ** 2).sum(axis=1, min_count=1) ** 0.5,
    }
    return pd.DataFrame(found).where(was_measured, axis=0)


def visit_means(rows: pd.DataFrame, visit: pd.Series) -> pd.DataFrame:
    """The mean of a plot's rows at each visit, with the standard error of a mean of independent values."""
    visit = visit.rename("visit")
    groups = rows.drop(columns=["position", "ground_share"]).groupby(["source", "plot", visit], sort=False)
    means = groups.mean()
    fluxes = groups[FLUX]
    means["flux_se_ugN_m2_h"] /= np.sqrt(fluxes.count().clip(lower=1))
    means["median_flux_ugN_m2_h"] = means["median_flux_ugN_m2_h"].fillna(fluxes.median())
    means = means.reset_index()
    for plot in rows["plot"][rows["ground_share"].notna()].unique():
        own = rows[rows["plot"] == plot]
        weighted = _weighted(own, visit[own.index])
        places = means["plot"] == plot
        means.loc[places, weighted.columns] = weighted.loc[means["visit"][places]].to_numpy()
    return means.drop(columns="visit").sort_values("time", kind="stable")


def tell_of_positions(rows: pd.DataFrame, where: str) -> None:
    """Say how the chambers of a plot were weighted, if they stand on different kinds of ground."""
    weighted = rows["plot"][rows["ground_share"].notna()]
    if len(weighted):
        seen = f"the chambers of {listed(weighted, 4)} were weighted by their shares of the ground."
        notice("chambers_weighted", where, seen, count=weighted.nunique())
    plain = rows[rows["ground_share"].isna() & (rows["position"] != "")]
    by_position = plain.groupby(["plot", "position"])[FLUX].mean().abs().groupby("plot")
    unlike = (by_position.max() > _UNLIKE * by_position.min()) & (by_position.count() > 1)
    if unlike.any():
        plots = unlike.index[unlike].to_frame(index=False).assign(source=rows["source"].iloc[0])
        notice(
            "positions_weighted_alike",
            where,
            f"the positions {listed(plain['position'], 6)} were weighted alike, though in {listed(plots['plot'], 4)} "
            "one emits over 1.5 times as much as another.",
            count=len(plots),
            rows=Rows.of("budget/totals", plots),
        )
