"""What the user is told of totals that may have missed something, and of those that do not compare."""

import numpy as np
import pandas as pd

from n2oflow.budget._events import events_of
from n2oflow.budget._tables import KEYS
from n2oflow.common._constants import KG_HA_PER_UG_M2
from n2oflow.common._errors import counted, listed
from n2oflow.common._estimates import welch_difference
from n2oflow.common._findings import Rows, notice
from n2oflow.common._flags import flagged, has
from n2oflow.common._layout import RATE, TRIAL, Layout
from n2oflow.common._seasons import unequal_spans

_DAY = pd.Timedelta(days=1)
_MUCH_IN_A_GAP = 0.25  # of a total
_FRESH_N_DAYS = 21  # after a dose, in which a rain makes the largest peaks
_RAIN_PEAK_DAYS = 7
_TAIL_DAYS = 14  # for which the last excess over the control is taken to go on
_MUCH_IN_A_TAIL = 0.1  # of the emission above the control's


def _longest_gap(rows: pd.DataFrame) -> tuple[pd.Timestamp, pd.Timestamp, float]:
    """Its first and last time, and the share of the total that lies in it."""
    summed = rows[rows["counted_h"] > 0]
    times = pd.concat([summed["time"].iloc[[0, -1]], rows["time"][rows["measured"]]]).sort_values(ignore_index=True)
    after = times.diff().idxmax()
    start, end = times[after - 1], times[after]
    size = summed["flux_ugN_m2_h"].abs()
    around = summed["time"].between(start, end)
    in_gap = (size[around].mean() if around.any() else 0) * (end - start) / pd.Timedelta(hours=1)
    return start, end, min(in_gap / max(size @ summed["counted_h"], 1e-12), 1)


def tell_of_gaps(totals: pd.DataFrame, filled: pd.DataFrame) -> None:
    """A long gap is a warning where much of the total lies in it. One through a quiet winter is a note."""
    gapped = totals[has(totals["flags"], "long_gap") & ~has(totals["flags"], "months_not_counted")]
    if gapped.empty:
        return
    series = filled.groupby(KEYS)
    keys = gapped[KEYS].itertuples(index=False, name=None)
    gaps = pd.DataFrame(
        [(*key, *_longest_gap(series.get_group(key))) for key in keys], columns=[*KEYS, "start", "end", "share"]
    )
    emitted = (filled["flux_ugN_m2_h"].abs() * filled["counted_h"] * KG_HA_PER_UG_M2).rename("whole_kgN_ha")
    gaps = gaps.join(emitted.groupby([filled[name] for name in KEYS]).sum(), on=KEYS)
    for is_much, own in gaps.groupby(gaps["share"] > _MUCH_IN_A_GAP):
        worst = own.loc[own["share"].idxmax()]
        others = f" Such a gap is in {counted(len(own) - 1, 'more total')}." if len(own) > 1 else ""
        notice(
            "long_gap",
            "budget",
            f"{_named(worst)} has no flux for {(worst['end'] - worst['start']) / _DAY:.0f} days from "
            f"{worst['start']:%Y-%m-%d}, and {100 * worst['share']:.0f} % of its total is filled in there.{others}",
            count=len(own),
            rows=Rows.of("budget/totals", own[KEYS], amounts_kgN_ha=own["share"] * own["whole_kgN_ha"]),
            severity="warning" if is_much else "note",
        )


def _named(total: pd.Series) -> str:
    return f'plot "{total["plot"]}"' if total["plot"] else f"the {total['source']} series"


def _days(misses: pd.DataFrame) -> str:
    return listed(misses["date"].sort_values().dt.strftime("%Y-%m-%d"), 5).replace('"', "")


def tell_of_missed_doses(misses: pd.DataFrame, totals: pd.DataFrame, doses: pd.DataFrame, within_days: int) -> None:
    """Of doses that no flux soon followed, also those from before a total's start whose N it is given."""
    totals = totals[totals["accepted"] & (totals[RATE] != 0) & ~totals["lost_after_dose"]]
    # A tower that runs for a few days is not after the season's doses.
    totals = totals[(totals["source"] != "ec") | ~(totals["covered_share"] < 0.5)]
    early = doses[["season", "plot", "date"]].merge(totals[[*KEYS, "start"]])
    early["next_measured_days"] = (early["start"].dt.normalize() - early["date"]) / _DAY
    misses = misses[misses["event"] == "fertilisation"].merge(totals[KEYS])
    misses = pd.concat([misses, early[early["next_measured_days"] > within_days]]).drop_duplicates([*KEYS, "date"])
    for is_grave, own in misses.groupby(misses["next_measured_days"].notna().to_numpy()):
        then = "It came after their last flux."
        if is_grave:
            then = f"The next came up to {own['next_measured_days'].max():.0f} days later, so a peak may be missing."
        notice(
            "fertilisation_not_followed",
            "management",
            f"no flux of {listed(own['plot'], 4)} soon followed the dose of {_days(own)}. {then}",
            count=len(own),
            rows=Rows.of("budget/totals", own[KEYS]),
            severity="warning" if is_grave else "note",
        )


def tell_of_missed_rains(misses: pd.DataFrame, totals: pd.DataFrame, events: pd.DataFrame) -> None:
    """Weekly visits miss some rain in every season. That is a warning only soon after a dose, and for over a week."""
    rains = misses[misses["event"] == "heavy rain"].merge(totals[[*KEYS, RATE]], on=KEYS)
    dosed = events[events["event"] == "fertilisation"]
    dates = {plot: events_of(dosed, plot)["date"].to_numpy("datetime64[us]") for plot in rains["plot"].unique()}
    days_since = [(np.datetime64(row.date) - dates[row.plot]) / np.timedelta64(1, "D") for row in rains.itertuples()]
    on_fresh_n = np.array([((days >= 0) & (days <= _FRESH_N_DAYS)).any() for days in days_since], bool)
    grave = on_fresh_n & (rains[RATE] != 0) & (rains["next_measured_days"] > _RAIN_PEAK_DAYS)
    for is_grave, own in rains.groupby(grave):
        when = ", which fell soon after a dose, for over a week" if is_grave else " in time"
        notice(
            "heavy_rain_not_followed",
            "weather",
            f"no flux of {listed(own['plot'], 4)} followed the heavy rain of {_days(own)}{when}.",
            count=len(own),
            rows=Rows.of("budget/totals", own[KEYS]),
            severity="warning" if is_grave else "note",
        )


def tell_of_spans(totals: pd.DataFrame, compare: str) -> None:
    """Of totals that go into one mean or difference, and cover different days."""
    for (season, *_), trial in totals[totals["accepted"] & (totals["label"] != "")].groupby(TRIAL, sort=False):
        if not unequal_spans(trial["start"], trial["end"]):
            continue
        days = (trial["end"] - trial["start"]) / _DAY
        off = (trial["start"] - trial["start"].median()).abs() + (trial["end"] - trial["end"].median()).abs()
        odd = trial[trial["is_short"]] if trial["is_short"].any() else trial[off >= off.max() / 2]
        worst = odd.loc[days[odd.index].idxmin()]
        mended = compare == "completed" and (odd["n_visits_lost"] > 0).all()
        if compare == "to_edges":
            mended = trial["to_edges_days"].min() > 0.9 * trial["season_days"].max()
        others = f" It is like that for {listed(odd['plot'].drop(worst.name), 4)}." if len(odd) > 1 else ""
        notice(
            "spans_differ",
            f'season "{season}"',
            f'totals that are compared cover different days. Plot "{worst["plot"]}" runs from '
            f"{worst['start']:%Y-%m-%d} to {worst['end']:%Y-%m-%d}, and its trial from "
            f"{trial['start'].min():%Y-%m-%d} to {trial['end'].max():%Y-%m-%d}.{others}",
            count=len(odd),
            rows=Rows.of("budget/totals", odd[KEYS]),
            severity="note" if mended else "warning",
        )


def tell_of_absent_plots(totals: pd.DataFrame, layout: Layout) -> None:
    """Of plots with no total in a season in which others of their trial have one."""
    used = totals[totals["accepted"] & (totals["label"] != "")]
    for season, rows in used.groupby("season", sort=False):
        plots = layout.plots[layout.plots["season"].isin(["", season])]
        plots = plots.merge(rows[["experiment", "site"]].drop_duplicates())
        absent = plots[~plots["plot"].isin(totals["plot"][totals["accepted"] & (totals["season"] == season)])]
        if len(absent):
            seen = f'the plots {listed(absent["plot"], 6)} have no total in season "{season}".'
            notice("plot_without_total", "plots", seen, count=len(absent))


def _last_fluxes(filled: pd.DataFrame) -> pd.Series:
    """The mean of each series' last day."""
    measured = filled[filled["measured"] & (filled["season"] != "")]
    on_last_day = measured["time"] > measured.groupby(KEYS)["time"].transform("max") - 0.9 * _DAY
    return measured[on_last_day].groupby(KEYS)["flux_ugN_m2_h"].mean().rename("last_flux")


def _has_not_come_back(fertilised: pd.DataFrame, controls: pd.DataFrame) -> bool:
    last = welch_difference(fertilised["last_flux"].to_numpy(), controls["last_flux"].to_numpy())
    induced_kgN_ha = fertilised["total_kgN_ha"].mean() - controls["total_kgN_ha"].mean()
    is_clear = last.value > np.nan_to_num(2.5 * last.se) and last.value > controls["last_flux"].abs().mean() / 2
    days = (fertilised["end"] - fertilised["start"]).mean() / _DAY
    # An excess that is still half its mean over the season has not come back, however long that was.
    tail_days = max(_TAIL_DAYS, 2 * _MUCH_IN_A_TAIL * days)
    return is_clear and last.value * 24e-5 * tail_days > _MUCH_IN_A_TAIL * induced_kgN_ha > 0


def with_tails(totals: pd.DataFrame, filled: pd.DataFrame) -> pd.DataFrame:
    """Flag and tell of fertilised plots whose fluxes were still above the controls' when their record ended."""
    has_a_course = totals["n_measured"] > 2
    rows = totals[totals["accepted"] & (totals["label"] != "") & has_a_course].join(_last_fluxes(filled), on=KEYS)
    later = filled[filled["measured"] & (filled["season"] != "")].groupby(["source", "plot"])["time"]
    raised: list[int] = []
    for _, trial in rows.groupby(TRIAL):
        controls = trial[trial["unit_rate"] == 0]
        for _, fertilised in trial[trial["unit_rate"] > 0].groupby("label") if len(controls) else ():
            first = fertilised.iloc[0]
            wait = later.get_group((first["source"], first["plot"])) - first["end"]
            goes_on = wait.between(_DAY, 30 * _DAY).any()
            # Of several kinds of control, the one that emits most speaks against a warning.
            highest = controls[controls["label"] == controls.groupby("label")["last_flux"].mean().idxmax()]
            if not goes_on and _has_not_come_back(fertilised, highest):
                raised += list(fertilised.index)
    if raised:
        own = totals.loc[raised]
        notice(
            "not_back_to_control",
            "budget",
            f"the fluxes of {listed(own['label'], 4)} were still well above the controls' when sampling ended on "
            f"{own['end'].max():%Y-%m-%d}. Their emission factors leave out what came later.",
            count=len(own),
            rows=Rows.of("budget/totals", own[KEYS]),
        )
    return flagged(totals, "not_back_to_control", totals.index.isin(raised))
