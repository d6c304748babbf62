"""Cutting an analyser's record into closures."""

from pathlib import PurePosixPath

import numpy as np
import pandas as pd

from n2oflow.chamber._telling import closure_names
from n2oflow.chamber._windows import window_offsets
from n2oflow.common._arrays import IntArray
from n2oflow.common._days import day_of
from n2oflow.common._errors import InputError, gather, listed, refuse, rows_in
from n2oflow.common._findings import Rows, notice
from n2oflow.common._flags import flagged, rejected, unflagged
from n2oflow.common._names import key_of
from n2oflow.inputs._closure_table import read_closures
from n2oflow.inputs._field_sheet import OWN
from n2oflow.readers._analysers import GASES, read_analyser
from n2oflow.readers._folder import StudyFolder
from n2oflow.readers._rows import with_columns
from n2oflow.study._table import Table

_FROM_SMART_CHAMBER = ["dead_band_s", "volume_l", "area_m2", "air_temp_c", "pressure_kpa"]
_SECOND = pd.Timedelta(seconds=1)
_SEARCHED_S = 3 * 3600


def _overlapping(starts: pd.Series, ends: pd.Series) -> pd.Index:
    """The spans that start before an earlier one has ended."""
    order = starts.sort_values().index
    latest_end = ends[order].cummax().shift()
    return order[starts[order] < latest_end]


def _refuse_two_analysers(readings: pd.DataFrame) -> None:
    times = readings.groupby("file")["time"]
    starts = times.min()
    refuse(
        f"{name} has other readings for the same time as an earlier file ({starts[name]}). "
        "Expected one analyser: give each a study of its own."
        for name in _overlapping(starts, times.max())
    )


def _offsets(readings: pd.DataFrame, starts: pd.Series, closures: pd.DataFrame) -> pd.Series:
    """For each closure whose rise is elsewhere in the record, how many seconds later that is."""
    rising = "n2o_ppm" if readings["n2o_ppm"].notna().any() else "co2_ppm"  # CH4 may well fall
    record = readings[~readings["invalid"] & readings[rising].notna()]
    seconds = ((record["time"] - starts.min()) / _SECOND).to_numpy()
    ppm = record[rising].to_numpy()
    starts_s = (starts - starts.min()) / _SECOND
    offsets = pd.Series(np.nan, closures.index)
    for _, own in starts_s.groupby(day_of(starts)):
        near = slice(*np.searchsorted(seconds, [own.min() - _SEARCHED_S, own.max() + _SEARCHED_S]))
        lengths_s = closures["length_s"][own.index].to_numpy()
        if len(seconds[near]) > 20:
            offsets[own.index] = window_offsets(seconds[near], ppm[near], own.to_numpy(), lengths_s)
    return offsets


def _count_unused(readings: pd.DataFrame, first: IntArray, after: IntArray) -> None:
    n_windows = np.bincount(first, minlength=len(readings) + 1) - np.bincount(after, minlength=len(readings) + 1)
    is_used = pd.Series(np.cumsum(n_windows)[:-1] > 0).groupby(readings["file"].to_numpy())
    unused = is_used.size()[~is_used.any()]
    if len(unused):
        notice("record_unused", "chamber.analyser", f"no closure lies in {listed(unused.index)}.", count=unused.sum())


def _with_windows_judged(rows: pd.DataFrame) -> pd.DataFrame:
    rows = with_columns(rows, rise_follows_s=np.nan)
    offset_s = rows["rise_follows_s"]
    off = rows[offset_s.notna()].drop_duplicates("series")
    for seconds, own in off.groupby("rise_follows_s"):
        stated = own["clock_offset_s"].fillna(0).iloc[0]
        notice(
            "window_off",
            rows_in(own["origin"]),
            f"{closure_names(own)} has its rise about {abs(seconds):g} s {'later' if seconds > 0 else 'earlier'} in "
            "the analyser's record than its window.",
            f"Correct its start. If the clocks differ, give those rows a clock_offset_s of {stated + seconds:g}.",
            count=len(own),
            rows=Rows.of("chamber/fluxes", own[["closure", "date"]]),
        )
    return flagged(rows, "window_off", offset_s.notna())


def _with_lids_judged(rows: pd.DataFrame) -> pd.DataFrame:
    lidless = with_columns(rows, lidless=False)["lidless"].eq(True)
    closures = rows[lidless].drop_duplicates("series")
    if len(closures):
        notice(
            "no_lid_volume",
            rows_in(closures["origin"]),
            f"{closure_names(closures)} has a ChamVolume of 0, so its volume is only that of the collar and the "
            "analyser, and its flux is too low.",
            count=len(closures),
            rows=Rows("chamber/fluxes", "no_lid_volume"),
        )
    return flagged(rows, "no_lid_volume", lidless)


def _timed_by_records(closures: pd.DataFrame, readings: pd.DataFrame) -> pd.DataFrame:
    """Each closure lasts as long as the file of its name, and of its day where names come again."""
    files = readings.groupby("file")["time"].agg(start="min", end="max")
    names = files.index.map(lambda file: key_of(PurePosixPath(file).stem))
    found, problems = [], []
    for row in with_columns(closures, date=pd.NaT).itertuples():
        own = files[names.isin([key_of(row.record), key_of(PurePosixPath(row.record).stem)])]
        if pd.notna(row.date):
            own = own[day_of(own["start"]) == row.date.normalize()]
        if len(own) > 1:
            problems.append(
                f'{row.origin}: record "{row.record}" may be {listed(own.index)}. Expected one: add a date.'
            )
        found.append(own.index[0] if len(own) else None)
    refuse(problems)
    lost = closures[[file is None for file in found]]
    if len(lost) == len(closures):
        raise InputError(
            f"chamber.closures: no record ({listed(lost['record'], 3)}) is among {listed(files.index, 3)}."
        )
    if len(lost):
        notice("record_missing", rows_in(lost["origin"]), f"{listed(lost['record'])} has no file.", count=len(lost))
    spans = files.reindex(found).set_axis(closures.index)
    length_s = (spans["end"] - spans["start"]) / _SECOND
    timed = closures.drop(columns="date", errors="ignore").assign(start=spans["start"], length_s=length_s)
    return timed.assign(clock_offset_s=0.0).dropna(subset="start").reset_index(drop=True)


def _cut(readings: pd.DataFrame, closures: pd.DataFrame) -> pd.DataFrame:
    """Each closure's readings. One that has none keeps a row, so that it is reported."""
    _refuse_two_analysers(readings)
    starts = closures["start"] + pd.to_timedelta(closures["clock_offset_s"].fillna(0), unit="s")
    ends = starts + pd.to_timedelta(closures["length_s"], unit="s")
    times = readings["time"].to_numpy()
    first = np.searchsorted(times, starts.to_numpy())
    after = np.searchsorted(times, ends.to_numpy(), "right")
    if (first == after).all():
        raise InputError(
            f"chamber.closures: no closure ({starts.min()} to {ends.max()}) is within the analyser's record "
            f"({readings['time'].min()} to {readings['time'].max()}). Check the clocks and the order of day and month."
        )
    early = closures["closure"][_overlapping(starts, ends)]
    if len(early):
        notice(
            "closures_overlap",
            "chamber.closures",
            f"{listed(early)} starts before the closure before it has ended.",
            count=len(early),
        )

    closures = closures.assign(rise_follows_s=_offsets(readings, starts, closures))
    _count_unused(readings, first, after)
    series = np.repeat(np.arange(len(closures)), np.maximum(after - first, 1))
    taken = [np.arange(begin, end) if end > begin else [-1] for begin, end in zip(first, after, strict=True)]
    own = readings.reindex(np.concatenate(taken)).reset_index(drop=True)
    rows = closures.iloc[series].reset_index(drop=True).rename(columns={"start": "date"})
    if "lidless" in own and "height_cm" not in rows:
        rows["lidless"] = own["lidless"].eq(True) & with_columns(rows, volume_l=np.nan)["volume_l"].isna()
    for name in _FROM_SMART_CHAMBER:
        overruled = name == "volume_l" and "height_cm" in rows
        if name in own and not overruled:
            rows[name] = rows[name].fillna(own[name]) if name in rows else own[name]
    if "volume_l" not in rows and "height_cm" not in rows:
        raise InputError(f"{rows['file'].iloc[0]}: the chambers have no size. Add volume_l and area_m2, or height_cm.")

    elapsed_s = (own["time"] - starts.iloc[series].to_numpy()) / _SECOND
    invalid = own["invalid"].eq(True)
    by_closure = elapsed_s.mask(invalid).groupby(series)
    covered_s = by_closure.transform("max") - by_closure.transform("min")
    return rows.join(own[[*GASES, "h2o_mmol_mol"]]).assign(
        series=series,
        elapsed_s=elapsed_s,
        alarm=own["alarm"].eq(True),
        invalid=invalid,
        stamped_twice=own["stamped_twice"].eq(True),
        partial=covered_s < rows["length_s"] / 2,
    )


def _own_closures(readings: pd.DataFrame) -> pd.DataFrame:
    """The smart chamber's closures. Its label names both the closure and the plot."""
    label = with_columns(readings, label=None)["label"]
    unlabelled = readings["file"][label.isna()]
    if len(unlabelled):
        raise InputError(
            f"{unlabelled.iloc[0]} is a continuous record. Name the table of its closures in chamber.closures."
        )
    start = readings["time"] - pd.to_timedelta(readings["elapsed_s"], unit="s")
    rows = readings.assign(date=start.dt.round("s").dt.as_unit("us"), closure=label, plot=label, partial=False)
    rows["series"] = rows.groupby(["date", "closure"]).ngroup()
    rows["origin"] = rows["file"]
    return rows.rename(columns={"remark": f"{OWN}remark"}).sort_values("series", kind="stable", ignore_index=True)


def _without_clock_steps(rows: pd.DataFrame) -> pd.DataFrame:
    """Where the clock was set back, nothing says which of two readings with one time belongs to the closure."""
    stepped = rows["stamped_twice"].groupby(rows["series"]).transform("any")
    if stepped.any():
        notice(
            "clock_set_back",
            "chamber.analyser",
            f"its clock was set back, so the times of closure {listed(rows.loc[stepped, 'closure'])} come twice in "
            "its record. They are rejected.",
            "Correct those times in a copy of the record.",
        )
    return rejected(rows, "clock_set_back", stepped)


def analyser_samples(
    study: StudyFolder, analyser: Table, closures: Table | None, dead_band_s: float | None
) -> pd.DataFrame:
    """A row for each reading of each closure, with the closure's first water vapour."""
    readings, times = gather(lambda: read_analyser(study, analyser), lambda: read_closures(study, closures))
    if times is not None and "start" not in times:
        times = _timed_by_records(times, readings)
    if dead_band_s is not None:
        readings = readings.drop(columns="dead_band_s", errors="ignore")
    rows = unflagged(_own_closures(readings) if times is None else _cut(readings, times))
    own_band_s = with_columns(rows, dead_band_s=np.nan)["dead_band_s"]
    rows = rejected(rows, "dead_band", rows["elapsed_s"] < own_band_s.fillna(dead_band_s or 0))
    rows = rejected(rows, "analyser_invalid", rows["invalid"] & rows["accepted"])
    rows = _with_lids_judged(_with_windows_judged(_without_clock_steps(rows)))
    rows = flagged(rows, "analyser_alarm", rows["alarm"] & rows["accepted"])
    rows = flagged(rows, "record_incomplete", rows["partial"])
    water = rows.groupby("series")["h2o_mmol_mol"].transform("first")
    return rows.assign(elapsed_min=rows["elapsed_s"] / 60, h2o_mmol_mol=water, continuous=True)
