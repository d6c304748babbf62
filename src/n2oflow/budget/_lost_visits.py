"""Visits that some plots lost: what the other plots say that they would have added."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from n2oflow.budget._events import events_of
from n2oflow.budget._tables import KEYS
from n2oflow.common._arrays import BoolArray, FloatArray, IntArray, hours
from n2oflow.common._constants import KG_HA_PER_UG_M2
from n2oflow.common._errors import counted, listed
from n2oflow.common._findings import Rows, notice
from n2oflow.common._flags import flagged
from n2oflow.common._layout import RATE, TRIAL

_ONE_ROUND_H = 72  # a round of all plots may take this long
_DAILY_H = 20
_MATTERS = 0.05  # of a total, or of a treatment's mean
_ERROR_OF_A_GUESS = 0.5  # the assumed 95 % error of what other plots say, as a share of it


class Visits(NamedTuple):
    time_h: FloatArray
    flux: FloatArray

    def total(self, which: BoolArray | IntArray | slice = slice(None)) -> float:
        return float(np.trapezoid(self.flux[which], self.time_h[which])) * KG_HA_PER_UG_M2


class _Lost(NamedTuple):
    n_visits_lost: int = 0
    lost_kgN_ha: float = 0.0
    worst_h: float = np.nan  # the time of the visit that matters most
    after_dose: bool = False  # it was the first after a dose, and no replicate has it


def _in_common(own: Visits, other: Visits) -> tuple[IntArray, IntArray]:
    """The positions in each of the visits that both had: those that are each other's nearest."""
    apart_h = np.abs(own.time_h[:, None] - other.time_h)
    nearest = apart_h.argmin(axis=1)
    mine = np.arange(len(nearest))
    shared = (apart_h.argmin(axis=0)[nearest] == mine) & (apart_h[mine, nearest] <= _ONE_ROUND_H)
    return mine[shared], nearest[shared]


def guessed_visits(own: Visits, others: list[Visits]) -> Visits:
    """The visits that only `others` had, each as their mean flux times the plot's ratio to them on the other days."""
    guesses = []
    for other in others:
        if np.array_equal(own.time_h // 24, other.time_h // 24):
            continue
        mine, theirs = _in_common(own, other)
        if len(mine) < max(2, len(own.flux) / 2):  # it is on another plan
            continue
        lost = np.setdiff1d(np.arange(len(other.flux)), theirs)
        guesses += [(other.time_h[i], other.flux[i], own.total(mine), other.total(theirs)) for i in lost]
    if not guesses:
        return Visits(np.zeros(0), np.zeros(0))
    table = np.array(guesses)
    days = table[:, 0] // 24
    time_h, flux, own_total, their_total = np.array([table[days == day].mean(axis=0) for day in np.unique(days)]).T
    both_emit = (own_total > 0) & (their_total > 0)
    return Visits(time_h, flux * np.divide(own_total, their_total, out=np.ones(len(flux)), where=both_emit))


def _joined(first: Visits, second: Visits) -> Visits:
    time_h = np.append(first.time_h, second.time_h)
    order = np.argsort(time_h)
    return Visits(time_h[order], np.append(first.flux, second.flux)[order])


def _lost(own: Visits, replicates: list[Visits], others: list[Visits], doses: pd.DataFrame) -> _Lost:
    from_replicates = guessed_visits(own, replicates)
    from_others = guessed_visits(_joined(own, from_replicates), others)
    guessed = _joined(from_replicates, from_others)
    if not len(guessed.flux):
        return _Lost()
    added = _joined(own, guessed).total() - own.total()
    each = [_joined(own, Visits(*np.array([visit]).T)).total() - own.total() for visit in zip(*guessed, strict=True)]
    for dose_h, within_days in zip(hours(doses["date"].to_numpy()), doses["within_days"], strict=True):
        next_day_h = dose_h + 24
        first_own_h = own.time_h[own.time_h >= next_day_h].min(initial=np.inf)
        before = from_others.time_h[(from_others.time_h >= next_day_h) & (from_others.time_h < first_own_h)]
        if len(before) and before[0] < next_day_h + 24 * within_days:
            return _Lost(len(each), added, before[0], after_dose=True)
    return _Lost(len(each), added, guessed.time_h[np.argmax(np.abs(each))])


def _by_hand(totals: pd.DataFrame, filled: pd.DataFrame) -> dict[int, Visits]:
    """The visits of each total that is of lines between readings a day or more apart."""
    lines = totals[totals["accepted"] & (totals["method"] == "linear") & (totals["source"] != "ec")]
    measured = filled[filled["measured"] & filled["period_min"].isna()]
    places = measured.groupby(KEYS).indices
    time_h, flux = hours(measured["time"].to_numpy()), measured["flux_ugN_m2_h"].to_numpy()
    found = {}
    for row, key in zip(lines.index, lines[KEYS].itertuples(index=False, name=None), strict=True):
        own = places.get(key, [])
        if len(own) > 1 and np.median(np.diff(time_h[own])) >= _DAILY_H:
            found[row] = Visits(time_h[own], flux[own])
    return found


def _of_trial(plots: pd.DataFrame, visits: Mapping[int, Visits], events: pd.DataFrame) -> dict[int, _Lost]:
    """Other treatments speak only for a fertilised plot: controls are often visited less on purpose."""
    doses = events[events["event"] == "fertilisation"]
    found = {}
    for row, plot, name, rate in plots[["plot", "label", RATE]].itertuples():
        is_replicate = plots["label"] == name
        replicates = [visits[other] for other in plots.index[is_replicate] if other != row]
        others = [visits[other] for other in plots.index[~is_replicate]] if name and rate != 0 else []
        found[row] = _lost(visits[row], replicates, others, events_of(doses, plot))
    return found


def with_lost_visits(totals: pd.DataFrame, filled: pd.DataFrame, events: pd.DataFrame) -> pd.DataFrame:
    """Add the totals with their lost visits filled, and widen the plain totals' limits to hold those.

    `totals` have the treatment's name in ``label``.
    """
    visits = _by_hand(totals, filled)
    found = dict.fromkeys(totals.index, _Lost())
    for _, plots in totals.loc[list(visits)].groupby(TRIAL):
        n_visits = {len(visits[row].flux) for row in plots.index}
        if len(n_visits) > 1 or len({tuple(visits[row].time_h // 24) for row in plots.index}) > 1:
            found |= _of_trial(plots, visits, events)
    lost = pd.DataFrame(list(found.values()), totals.index, _Lost._fields)
    lost = lost.astype({"n_visits_lost": int, "lost_kgN_ha": float, "worst_h": float, "after_dose": bool})
    added = lost["lost_kgN_ha"]
    low = totals["low_kgN_ha"] + added - _ERROR_OF_A_GUESS * added.abs()
    high = totals["high_kgN_ha"] + added + _ERROR_OF_A_GUESS * added.abs()
    totals = totals.assign(
        n_visits_lost=lost["n_visits_lost"],
        completed_kgN_ha=totals["total_kgN_ha"] + added,
        completed_low_kgN_ha=low,
        completed_high_kgN_ha=high,
        low_kgN_ha=np.minimum(totals["low_kgN_ha"], low),
        high_kgN_ha=np.maximum(totals["high_kgN_ha"], high),
        lost_on=pd.to_datetime(lost["worst_h"] // 24, unit="D"),
        lost_after_dose=lost["after_dose"],
    )
    matters = added.abs() > _MATTERS * totals["total_kgN_ha"].abs()
    return flagged(totals, "visit_lost", matters | lost["after_dose"])


def tell_of_lost_visits(totals: pd.DataFrame, compare: str) -> None:
    """Of plots that ended or began long apart from the others, `tell_of_spans` tells."""
    treatments = totals.groupby([*TRIAL, "label"])
    mean = treatments["total_kgN_ha"].transform("mean")
    moved = (treatments["completed_kgN_ha"].transform("mean") - mean).abs() > _MATTERS * mean.abs()
    change = (totals["completed_kgN_ha"] - totals["total_kgN_ha"]).abs()
    grave = moved & (change > _MATTERS * totals["total_kgN_ha"].abs()) & (compare != "completed")
    totals = totals.assign(change=change, grave=grave | totals["lost_after_dose"])
    is_short = totals["is_short"] & (totals["label"] != "") & ~totals["lost_after_dose"]
    for is_grave, plots in totals[(totals["n_visits_lost"] > 0) & ~is_short].groupby("grave"):
        worst = plots.sort_values(["lost_after_dose", "change"]).iloc[-1]
        alike = plots[plots["lost_on"] == worst["lost_on"]]
        names = listed(alike["plot"], 6)
        lack = f"the plots {names} lack" if len(alike) > 1 else f"plot {names} lacks"
        seen = f"{lack} the visit of {worst['lost_on']:%Y-%m-%d}"
        if worst["lost_after_dose"]:
            seen += ", the first after their dose. No replicate shows its peak, which their intervals do not hold."
        else:
            seen += (
                f'. Filled from the other plots, "{worst["plot"]}" has {worst["completed_kgN_ha"]:.3g} kg N/ha in '
                f"place of {worst['total_kgN_ha']:.3g}. Their intervals were widened."
            )
        if len(plots) > len(alike):
            seen += f" Other visits are missing from {counted(len(plots) - len(alike), 'more total')}."
        is_unknown = worst["lost_after_dose"] or plots["change"].isna().any()
        notice(
            "visit_lost",
            "budget",
            seen,
            "Say so beside their totals and factors, which are likely too low." if worst["lost_after_dose"] else "",
            count=len(plots),
            rows=Rows.of("budget/totals", plots[KEYS], amounts_kgN_ha=() if is_unknown else plots["change"]),
            severity="warning" if is_grave else "note",
        )
