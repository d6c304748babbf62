"""From what the user did on the page to rows of overrides, and to what follows from them."""

from dataclasses import replace
from typing import Annotated, Literal

import pandas as pd
from pydantic import BaseModel, ConfigDict, Field

from n2oflow.common._days import dates_only
from n2oflow.common._errors import InputError
from n2oflow.inputs._overrides import fitting, override_samples, samples_named_by
from n2oflow.review._campaign import Campaign
from n2oflow.review._decisions import ChangedMeanwhile
from n2oflow.review._grids import Row
from n2oflow.review._state import Fit, State
from n2oflow.review._views import samples_of, standards_of
from n2oflow.study._chamber import Method

Seconds = Annotated[float, Field(ge=0, allow_inf_nan=False)]
_SECTIONS = {"closure": "chamber", "curve": "gc"}


class Change(BaseModel):
    model_config = ConfigDict(extra="forbid")

    version: str  # of the tables of overrides, as the page last saw them
    points: list[Annotated[int, Field(ge=0)]] = []  # samples or standards to leave out
    verdict: Literal["exclude", "keep"] | None = None
    method: Method | None = None
    window_s: tuple[Seconds, Seconds] | None = None
    undo: list[str] = []  # the origins of rows of overrides
    reason: str = Field("", max_length=2000)
    save: bool = False  # or only show what would follow


def _chosen(rows: pd.DataFrame, points: list[int]) -> pd.DataFrame:
    if any(point >= len(rows) for point in points):
        raise InputError("There is no such point. Load the page again.")
    return rows.iloc[sorted(set(points))]


def _name_of_closure(state: State, series: int) -> Row:
    """The cells that tell it from every other, as its sheet was written."""
    first = state.as_written(series).iloc[0]
    date = ""
    if pd.notna(first["date"]) and dates_only(state.fluxes["date"]):
        date = f"{first['date']:%Y-%m-%d}"
    elif pd.notna(first["date"]):
        # Midnight would stand for its whole day.
        at_midnight = first["date"].floor("s") == first["date"].normalize()
        date = f"{first['date'] + pd.Timedelta(seconds=int(at_midnight)):%Y-%m-%d %H:%M:%S}"
    return {"closure": first["closure"], "plot": first["plot"], "date": date}


def _minutes_as_written(state: State, series: int, elapsed_min: float) -> float:
    """An override names a sample by the sheet's time, also where another has corrected that."""
    written = state.as_written(series)
    rows = state.overrides["chamber"].query("action == 'set_elapsed_min'")
    corrected, _ = override_samples(fitting(rows, written), written)
    return written["elapsed_min"][corrected["elapsed_min"] == elapsed_min].iloc[0]


def _closure_rows(state: State, series: int, change: Change) -> list[Row]:
    rows: list[Row] = []
    for sample in _chosen(samples_of(state, series), change.points).itertuples():
        if sample.origin == "chamber.ambient":
            raise InputError("This point is the day's ambient air. Correct it in the table of chamber.ambient.")
        if sample.vial and (state.as_written(series)["vial"] == sample.vial).sum() == 1:
            rows.append({"vial": sample.vial, "action": "exclude"})
        elif pd.isna(sample.elapsed_min):
            raise InputError("This sample has no time, and is not fitted.")
        else:
            rows.append({"elapsed_min": _minutes_as_written(state, series, sample.elapsed_min), "action": "exclude"})
    if change.window_s:
        start_s, end_s = sorted(change.window_s)
        rows += [{"action": "set_start_s", "value": start_s}, {"action": "set_end_s", "value": end_s}]
    rows += [{"action": action} for action in (change.method, change.verdict) if action]
    return [{**_name_of_closure(state, series), **row} for row in rows]


def _curve_rows(state: State, curve_row: int, change: Change) -> list[Row]:
    return [
        {"run": one.run, "gas": one.gas, "injection": one.injection, "vial": one.vial, "action": "exclude"}
        for one in _chosen(standards_of(state, curve_row), change.points).itertuples()
    ]


def _concern_only(rows: pd.DataFrame, fit: Fit) -> bool:
    """Whether these rows of overrides fit no other closure that was fitted with this one."""
    return all((fit.samples["series"][where] == fit.series).all() for where in samples_named_by(rows, fit.samples))


def worked_out(campaign: Campaign, kind: str, number: int, change: Change) -> State:
    """What follows from a change to a closure or a curve. If it is to be saved, it is, and is the campaign's state."""
    if change.version != campaign.seen:
        raise ChangedMeanwhile("The table of overrides was changed meanwhile. This is how it stands now.")
    before = campaign.with_open(campaign.state, number) if kind == "closure" else campaign.state
    rows = _closure_rows(before, number, change) if kind == "closure" else _curve_rows(before, number, change)
    reason = " ".join(change.reason.split())
    if rows and change.save and not reason:
        raise InputError("Give a reason. It is kept with the decision, and is listed in the report.")
    section = _SECTIONS[kind]
    decisions = campaign.decisions[section]
    draft = decisions.draft([{**row, "reason": reason or "to come"} for row in rows], change.undo)
    state = replace(before, overrides=before.overrides | {section: draft.rows})

    moves_others = False
    if kind == "curve":
        state = campaign.after_curves(state)
    else:
        fit, old = before.fit_of(number), before.overrides[section]
        if not _concern_only(draft.rows[len(draft.rows) - len(rows) :], fit):
            raise InputError("Another closure has the same name, plot and date. Tell them apart in the sheet.")
        undone = old[old["origin"].isin(change.undo)]
        is_own = len(fitting(undone, fit.written)) == len(undone) and undone["date"].notna().all()
        moves_others = not (is_own and _concern_only(undone, fit))
        state = campaign.after_closure(state, number)
    if not (change.save and (rows or change.undo)):
        return state

    if campaign.version() != campaign.seen:
        raise ChangedMeanwhile("The table of overrides was changed meanwhile, and is left as it is. Decide again.")
    decisions.save(draft)
    campaign.state, campaign.seen = state, campaign.version()
    if moves_others:
        campaign.read_overrides()
    return campaign.state
