"""Judging the joined closures of automatic chambers, and telling of each port's faults once for the whole record."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from n2oflow.chamber._port_faults import CHAMBER, leaking, one_chamber_read_on, open_lids, with_witness
from n2oflow.chamber._swaps import swaps
from n2oflow.common._errors import counted, listed
from n2oflow.common._findings import Finding, Rows, Severity, notice, tell

_LONG = pd.Timedelta(days=1)  # a shorter loss is bridged well enough
_OTHER_DELAY_S = 10
_LONGEST_TUBE_S = 90
_MOST_LOST = 0.05  # of the closures
_MOST_CUT = 0.2
# A batch warns of these by their weight among its own few closures.
_BY_WEIGHT = ["closure_scattered", "closure_short", "closure_empty", "record_mostly_lost", "falls_from_above"]
_BY_WEIGHT += ["clock_stepped", "flux_in_doubt"]
REJECTING = ("closure_cut", "lid_open", "valve_stuck")


def _place(closures: pd.DataFrame) -> str:
    analyser, ports = closures["analyser"].iloc[0], sorted(set(closures["port"]), key=lambda port: (len(port), port))
    named = f"port {ports[0]}" if len(ports) == 1 else "all ports" if len(ports) > 4 else f"ports {', '.join(ports)}"
    return ", ".join(filter(None, ["chamber.automatic", analyser, named]))


def _spells(closures: pd.DataFrame) -> pd.DataFrame:
    """The first and last time of each run of these closures."""
    return closures["date"].groupby((closures["date"].diff() > _LONG / 2).cumsum()).agg(["min", "max"])


def _when(closures: pd.DataFrame) -> str:
    spells = _spells(closures)
    longest = spells.loc[
        (spells["max"] - spells["min"]).sort_values(ascending=False, kind="stable").index[:3]
    ].sort_index()
    spans = [
        f"{first:%Y-%m-%d %H:%M}" + (f" to {last:%Y-%m-%d %H:%M}" if last > first else "")
        for first, last in longest.itertuples(index=False)
    ]
    return ", ".join(spans) + (f" and {counted(len(spells) - 3, 'more time')}" if len(spells) > 3 else "")


def _tell(kind: str, closures: pd.DataFrame, seen: str, remedy: str = "", severity: Severity | None = None) -> None:
    notice(
        kind,
        _place(closures),
        f"in {counted(len(closures), 'closure')} ({_when(closures)}), {seen}",
        remedy,
        count=len(closures),
        rows=Rows.of("chamber/fluxes", closures[["series"]]),
        severity=severity,
    )


def _by_length(closures: pd.DataFrame) -> Severity:
    spells = _spells(closures)
    return "warning" if (spells["max"] - spells["min"]).max() > _LONG else "note"


def _each(closures: pd.DataFrame, by: list[str]) -> Iterator[pd.DataFrame]:
    return (own for _, own in closures.groupby(by))


def _tell_of_timing(closures: pd.DataFrame, sound: pd.DataFrame) -> None:
    for own in _each(closures[closures["stuck_s"] > 0], ["analyser"]):
        hours = own["stuck_s"].sum() / 3600
        seen = f"the valve then stayed on that port, for {hours:.1f} hours or more. Only the usual length is fitted."
        _tell("valve_stuck", own, seen, severity="note")
    for own in _each(closures[closures["restart"] | closures["is_cut"]], ["analyser"]):
        n_cut, n_all = own["is_cut"].sum(), (closures["analyser"] == own["analyser"].iloc[0]).sum()
        seen = f"the record stops or begins. That rejects {n_cut}, and any others are fitted up to the gap."
        _tell("restart", own, seen, severity="warning" if n_cut > max(2, _MOST_CUT * n_all) else "note")
    for own in _each(sound[sound["carry_over"]], ["analyser"]):
        remedy = f"Set chamber.dead_band_s, or that of these ports, to {own['dead_band_needed_s'].max():g} or more."
        seen = "air from the chamber before is still in the tubes after the dead band, and moves the flux by over 5 %."
        is_rare = len(own) < _MOST_LOST / 5 * len(sound)
        _tell("carry_over", own, seen, remedy, severity="note" if is_rare else "warning")
    later_s = sound["delay_found_s"] - sound["delay_stated_s"]
    for own in _each(sound[later_s.abs() > np.maximum(_OTHER_DELAY_S, sound["dead_band_s"])], ["analyser", "port"]):
        found_s, stated_s = own["delay_found_s"].median(), own["delay_stated_s"].median()
        _tell("delay_differs", own, f"the rise arrives after {found_s:.0f} s, and its delay_s is {stated_s:g}.")
    for own in _each(
        sound[sound["delay_stated_s"].isna() & (sound["washout_begins_s"] > _LONGEST_TUBE_S)], ["analyser"]
    ):
        seen = f"a switch of the valve takes up to {own['washout_begins_s'].max():.0f} s to reach the analyser."
        remedy = (
            "If the clocks differ, set clock_ahead_s, or the ports may be mistaken. If not, give the ports a delay_s."
        )
        _tell("delay_differs", own, seen, remedy)


def _tell_of_swaps(sound: pd.DataFrame) -> None:
    for swap in swaps(sound):
        own = sound[
            (sound["analyser"] == swap.analyser) & sound["plot"].isin(swap.plots) & (sound["date"] >= swap.since)
        ]
        rows = [
            f"{port},{swap.since:%Y-%m-%d %H:%M},{plot}"
            for port, plot in zip(swap.ports, swap.plots[::-1], strict=True)
        ]
        notice(
            "ports_swapped",
            _place(own[own["port"].isin(swap.ports)]),
            f"plots {listed(swap.plots)} differ {swap.differ}, and from about "
            f"{swap.since:%Y-%m-%d %H:%M} each has that of the other.",
            "If their tubes were swapped, add two rows to ports, with the columns port,start,plot: "
            f"{' and '.join(rows)}. Give each the size of its new chamber too, if they differ.",
            count=len(own),
            rows=Rows.of("chamber/fluxes", own[["series"]]),
        )


def port_flags(closures: pd.DataFrame) -> dict[str, pd.Series]:
    """The series that get each flag. Those of `REJECTING` reject them. Those the user has ``judged`` get none."""
    closures = with_witness(closures).sort_values(["analyser", "date"], kind="stable")
    whole = closures[~closures["is_cut"]]
    read_on = one_chamber_read_on(whole)
    lids = open_lids(whole[~read_on]).reindex(whole.index, fill_value=False)
    is_stuck = read_on | (lids["is_shared"] & lids["is_sure"])
    is_open = lids["is_sure"] & ~is_stuck
    sound = whole[~is_stuck & ~lids["is_flat"]]
    lost = leaking(sound).dropna()
    unjudged = ~whole["judged"]
    stuck, opened = whole[is_stuck & unjudged], whole[is_open & unjudged]
    doubted = whole[lids["is_flat"] & ~lids["is_sure"] & unjudged]
    leaks = sound.loc[lost.index].assign(lost=lost).query("not judged")

    for own in _each(stuck, ["analyser"]):
        seen = (
            "the air is not that of each port's closed chamber: it stays level, or goes on rising. They are rejected."
        )
        _tell("valve_stuck", own, seen, severity=_by_length(own))
    for own in _each(opened, CHAMBER):
        _tell(
            "lid_open", own, "the air stays level, though it rose just before. They are rejected.", "", _by_length(own)
        )
    for own in _each(doubted, CHAMBER):
        _tell("lid_open", own, "N2O stays level, though it rose just before. With no CO2 to go by, they are kept.")
    for own in _each(leaks, CHAMBER):
        most_pct = 100 * own["lost"].max()
        _tell("leak", own, f"the rise levels off sooner than it used to. That costs a line up to {most_pct:.0f} %.")
    _tell_of_timing(closures, sound[~sound["judged"]])
    _tell_of_swaps(sound)
    marked = {"valve_stuck": stuck, "lid_open": opened, "lid_in_doubt": doubted, "leak": leaks}
    marked["closure_cut"] = closures[closures["is_cut"]]
    return {name: own["series"] for name, own in marked.items()}


def tell_of_turns(turns: pd.DataFrame) -> None:
    """Of those that gave no closure."""
    for analyser, own in turns.groupby("analyser"):
        where = ", ".join(filter(None, ["chamber.automatic", str(analyser)]))
        unlisted, n_unrecorded = own[own["n_unlisted"] > 0], own["n_unrecorded"].sum()
        if len(unlisted):
            seen = f"port {listed(unlisted['port'], 16)} is not in ports at some or all times, and is not used then."
            notice("port_not_listed", where, seen, count=unlisted["n_unlisted"].sum())
        if n_unrecorded:
            notice(
                "closures_unrecorded",
                where,
                f"{counted(n_unrecorded, 'closure')} without readings.",
                count=n_unrecorded,
            )


def tell_again(findings: list[Finding], explained: pd.Series, n_closures: int) -> None:
    """The findings of the batches, but for those about closures that a port's fault has `explained`."""
    explained_series = set(map(str, explained))

    def is_explained(finding: Finding) -> bool:
        named = [rows for rows in finding.rows if "series" in rows.columns]
        return bool(named) and all(
            key[rows.columns.index("series")] in explained_series for rows in named for key in rows.keys
        )

    left = [finding for finding in findings if finding.kind != "override_is_wide" and not is_explained(finding)]
    for finding in left:
        are_few = sum(other.count for other in left if other.kind == finding.kind) < _MOST_LOST * n_closures
        tell(replace(finding, severity="note") if finding.kind in _BY_WEIGHT and are_few else finding)


def port_table(closures: pd.DataFrame, accepted: pd.Series) -> pd.DataFrame:
    """A row for each port and week, with the times that were found and used."""
    week = closures["date"].dt.to_period("W").dt.start_time.dt.as_unit("us").rename("start")
    weeks = closures.assign(n_accepted=accepted).groupby([*CHAMBER, week], sort=False)
    times = weeks[["delay_found_s", "delay_s", "washout_s", "dead_band_s", "fitted_s"]].median()
    return pd.concat([weeks.size().rename("n_closures"), weeks["n_accepted"].sum(), times], axis=1).reset_index()
