"""From one batch of automatic chambers to the samples of its closures."""

import json
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from n2oflow.chamber._automatic import GASES, Record, cleaned, closure_means, with_timings
from n2oflow.chamber._means import at_times
from n2oflow.chamber._stage import Chambers, screened
from n2oflow.chamber._switching import closures_of_schedule, closures_of_valve, within_record
from n2oflow.common._errors import InputError, listed
from n2oflow.common._findings import collected_findings, notice
from n2oflow.common._flags import flagged, rejected, unflagged
from n2oflow.inputs._automatic_index import (
    INDEX,
    MARGIN_S,
    WEEK_S,
    Batch,
    Files,
    Index,
    Part,
    batch_name,
    index_automatic,
    on_site_clock,
    unpacked,
)
from n2oflow.inputs._chamber import AsWritten, chambers_of, filled_out
from n2oflow.inputs._checking import Checking
from n2oflow.inputs._field_sheet import OWN
from n2oflow.inputs._overrides import fitting
from n2oflow.inputs._ports import port_key, times_of, with_ports
from n2oflow.readers._analysers import stamped_twice
from n2oflow.readers._folder import StudyFolder
from n2oflow.readers._long_records import LongRecord
from n2oflow.readers._multiplexers import Observed
from n2oflow.readers._rows import with_columns
from n2oflow.study._automatic import Analyser, Automatic
from n2oflow.study._chamber import ChamberSettings
from n2oflow.study._table import Table

_VALUES = [*GASES, "h2o_mmol_mol", "air_temp_c", "pressure_kpa"]
_STATED = ["delay_s", "dead_band_s", "length_s", "air_temp_c", "pressure_kpa", "volume_l", "area_m2", "height_cm"]
_TO_SAMPLES = ["closure", "plot", "date", "origin", "file", "is_smooth", "h2o_mmol_mol", "air_temp_c", "pressure_kpa"]
_TO_SAMPLES += ["volume_l", "area_m2", "height_cm", "lid_height_cm"]


class Cut(NamedTuple):
    """A batch's record, cut into closures."""

    written: AsWritten | None  # None if there is no closure in it
    closures: pd.DataFrame  # by series: what the record shows of each, for ``chamber/_port_faults.py``
    turns: pd.DataFrame  # for each ``analyser`` and ``port``: ``n_unlisted`` and ``n_unrecorded`` closures


def _read(study: StudyFolder, table: Table, files: Files, since_s: float, valve: str | None = None) -> Observed:
    record = LongRecord(study, table.model_copy(update={"date_order": files["date_order"]}), valve)
    return record.read(files["names"], since_s - MARGIN_S, since_s + WEEK_S + MARGIN_S)


def _readings(study: StudyFolder, entry: Analyser, files: Files, since_s: float, valve: str | None = None) -> Observed:
    """On the site's clock and in the order of time. Readings that files repeat count once."""
    ahead_s = since_s - on_site_clock(np.array([since_s]), entry.clock_ahead_s)[0]
    rows, closures = _read(study, entry.analyser, files, since_s + ahead_s, valve)
    rows["seconds"] = on_site_clock(rows["seconds"].to_numpy(), entry.clock_ahead_s)
    for name in closures.columns.intersection(["start_s", "end_s"]):
        closures[name] = on_site_clock(closures[name].to_numpy(float), entry.clock_ahead_s)
    rows = with_columns(rows, alarm=False, invalid=False, stamped_twice=False)
    if not (np.diff(rows["seconds"]) > 0).all():
        rows = rows.drop_duplicates(list(rows.columns.intersection(["seconds", *GASES])))
        rows["stamped_twice"] = stamped_twice(pd.DataFrame({"time": pd.to_datetime(rows["seconds"], unit="s")}))
        rows = rows.sort_values("seconds", kind="stable", ignore_index=True)
    return Observed(rows, closures)


def _record(rows: pd.DataFrame, in_line: list[pd.DataFrame]) -> Record:
    def valid(own: pd.DataFrame) -> Record:
        is_invalid = own["invalid"].eq(True)
        own = own[~is_invalid] if is_invalid.any() else own
        values = {name: own[name].to_numpy(float) for name in own.columns.intersection(_VALUES)}
        return cleaned(own["seconds"].to_numpy(), values, own["alarm"].eq(True).to_numpy())

    record = valid(rows)
    for other in map(valid, in_line):
        lacking = [name for name in other.values if name not in record.values]
        more = {name: at_times(record.seconds, other.seconds, other.values[name]) for name in lacking}
        record = record._replace(values=record.values | more)
    return record


def _scheduled(entry: Automatic, since_s: float) -> pd.DataFrame:
    rounds = sorted(entry.schedule, key=lambda own: own.start)
    starts_s = [pd.Timestamp(own.start).timestamp() for own in rounds]
    parts = []
    for own, start_s, next_s in zip(rounds, starts_s, [*starts_s[1:], np.inf], strict=True):
        until_s = min(since_s + WEEK_S, next_s)
        closures = closures_of_schedule(start_s, own.ports, own.step_s, own.round_s, since_s, until_s)
        parts.append(closures.assign(end_s=closures["end_s"].clip(upper=next_s)))
    return pd.concat(parts)


def _turns(study: StudyFolder, entry: Automatic, part: Part, since_s: float, observed: Observed) -> pd.DataFrame:
    """Each turn of each port in the week, by whatever the study names."""
    rows = observed.readings
    if part["closures"] is not None:
        turns = unpacked(part["closures"])
        later_s = with_columns(turns, clock_offset_s=0.0)["clock_offset_s"].fillna(0)
        turns = turns.assign(start_s=turns["start_s"] + later_s, end_s=turns["end_s"] + later_s)
    elif entry.log and part["log"]:
        turns = _read(study, entry.log, part["log"], since_s).closures
    elif entry.schedule:
        turns = _scheduled(entry, since_s)
    elif len(observed.closures.columns):
        turns = observed.closures
    elif "port" in rows:
        turns = closures_of_valve(rows["seconds"].to_numpy(), rows["port"].to_numpy(float))
    else:
        raise InputError(
            f"{part['records'][0]['names'][0]} has no column that names the port. For a plain table, set columns: "
            "{port: its heading}; for a maker's file, valve. Or give chamber.automatic a log or a schedule."
        )
    turns = with_columns(turns, port="", start_s=np.nan, end_s=np.nan)
    turns = turns.assign(port=turns["port"].map(port_key).astype("str")).drop_duplicates(["port", "start_s"])
    in_week = (turns["start_s"] >= since_s) & (turns["start_s"] < since_s + WEEK_S)
    return turns[in_week].sort_values("start_s", kind="stable", ignore_index=True)


def _named(closures: pd.DataFrame, entry: Automatic, rows: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    """A closure is named after its port, and so is its plot, unless a table says otherwise."""
    closures = with_columns(closures, closure="", plot="", origin="")
    name = closures["closure"].replace("", np.nan).fillna((f"{entry.name} " + closures["port"]).str.strip())
    first = np.searchsorted(rows["seconds"], closures["start_s"])
    in_file = pd.Series(np.array(names, object)[rows["file"].to_numpy()[first]], dtype="str")
    return closures.assign(
        closure=name,
        plot=closures["plot"].replace("", np.nan).fillna(name),
        analyser=entry.name,
        date=times_of(closures["start_s"]),
        origin=closures["origin"] if entry.closures else in_file,
        file=entry.analyser.path[0],
    )


def _samples(means: pd.DataFrame, closures: pd.DataFrame, is_twice: pd.Series) -> pd.DataFrame:
    own = closures.iloc[means["series"]].reset_index(drop=True)
    carried = [name for name in own if name in _TO_SAMPLES or name.startswith(OWN)]
    rows = means[["series", *means.columns.intersection(GASES)]].join(own[carried])
    rows = rows.assign(elapsed_min=means["elapsed_s"] / 60, continuous=True)
    rows[[f"{OWN}analyser", f"{OWN}port"]] = own[["analyser", "port"]]
    rows = rejected(unflagged(rows), "dead_band", means["in_dead_band"] & ~own["is_cut"])
    rows = flagged(rows, "flushing", ~rows["accepted"] & (own["delay_s"] > 0))
    rows = rejected(rows, "closure_cut", own["is_cut"])
    rows = rejected(rows, "clock_set_back", means["series"].map(is_twice))
    rows = flagged(rows, "analyser_alarm", means["alarm"] & rows["accepted"])
    rows = flagged(rows, "spike_levelled", means["spike"] & rows["accepted"])
    return flagged(flagged(rows, "restart", own["restart"]), "carry_over", own["carry_over"])


def _cut_part(
    study: StudyFolder, entry: Automatic, part: Part, since_s: float, dead_band_s: float | None
) -> tuple[pd.DataFrame | None, pd.DataFrame, pd.DataFrame]:
    """One analyser's samples, closures and turns."""
    files, *others = part["records"]
    observed = _readings(study, entry, files, since_s, entry.valve)
    rows = observed.readings
    turns = _turns(study, entry, part, since_s, observed).assign(is_listed=True)
    if dead_band_s is not None and not entry.closures:
        turns = turns.drop(columns="dead_band_s", errors="ignore")
    if part["ports"] is not None:
        turns = with_ports(turns, unpacked(part["ports"]))
    turns = with_columns(turns, stuck_s=0.0, **dict.fromkeys(_STATED, np.nan))
    turns["end_s"] = np.fmin(turns["end_s"], turns["start_s"] + turns["length_s"])
    closures = within_record(turns[turns["is_listed"]], rows["seconds"].to_numpy())
    by_port = turns.groupby("port")["is_listed"]
    n_recorded = closures.groupby("port").size().reindex(by_port.size().index, fill_value=0)
    counts = {"n_unlisted": by_port.size() - by_port.sum(), "n_unrecorded": by_port.sum() - n_recorded}
    counted = pd.DataFrame(counts).reset_index().assign(analyser=entry.name)
    in_line = [_readings(study, own, its, since_s).readings for own, its in zip(entry.in_line, others, strict=True)]
    record = _record(rows, in_line)
    if closures.empty or not record.values.keys() & set(GASES):
        return None, closures[:0], counted
    if closures[["volume_l", "height_cm"]].isna().all(axis=None):
        raise InputError("chamber.automatic: the chambers have no size. Give ports volume_l and area_m2, or height_cm.")

    closures = _named(closures, entry, rows, files["names"]).assign(seek_delay=not entry.closures)
    means, closures = closure_means(with_timings(closures, record, dead_band_s), record, entry.n_means)
    twice_s = rows["seconds"][rows["stamped_twice"]]
    is_twice = np.searchsorted(twice_s, closures["start_s"]) < np.searchsorted(twice_s, closures["end_s"])
    if is_twice.any():
        notice(
            "clock_set_back",
            listed(closures["origin"][is_twice], 3).replace('"', ""),
            f"there are two readings for each time from {closures['date'][is_twice].iloc[0]:%Y-%m-%d %H:%M}, so "
            f"{is_twice.sum()} closures are rejected.",
            "If its clock was set back, correct those times in a copy. Give each analyser its own entry of automatic.",
            count=is_twice.sum(),
        )
    return _samples(means, closures, pd.Series(is_twice)), closures, counted


def cut_batch(study: StudyFolder, settings: ChamberSettings, batch: Batch) -> Cut:
    all_samples, all_closures, all_turns = [], [], []
    n_before = 0
    for entry in (entry for entry in settings.automatic if entry.name in batch["parts"]):
        part = batch["parts"][entry.name]
        samples, closures, turns = _cut_part(study, entry, part, batch["since_s"], settings.dead_band_s)
        all_turns.append(turns)
        if samples is not None:
            all_samples.append(samples.assign(series=samples["series"] + n_before))
            all_closures.append(closures[[name for name in closures if not name.startswith(OWN)]])
            n_before += len(closures)
    turns = pd.concat(all_turns, ignore_index=True)
    if not all_samples:
        return Cut(None, pd.DataFrame(), turns)
    samples = filled_out(pd.concat(all_samples, ignore_index=True))
    if not any(entry.name for entry in settings.automatic):
        samples = samples.drop(columns=f"{OWN}analyser")
    return Cut(AsWritten(samples, None), pd.concat(all_closures, ignore_index=True), turns)


def chambers_of_batch(settings: ChamberSettings, written: AsWritten, batch: Batch) -> Chambers:
    overrides = fitting(unpacked(batch["overrides"]), written.samples)
    return chambers_of(settings, written, overrides, None if batch["weather"] is None else unpacked(batch["weather"]))


def read_index(study: StudyFolder | None = None) -> Index:
    """The last run's, in a study's folder or in the working folder."""
    return json.loads(((study.folder if study else Path()) / "results" / INDEX).read_text(encoding="utf-8"))


def automatic_as_written(study: StudyFolder, settings: ChamberSettings, time: pd.Timestamp) -> AsWritten | None:
    """The automatic closures of the week that holds `time`, as a run has them before any override. None without any.

    Only that week's files are read, by the index of the last run. Without one, all are first sorted into weeks.
    Rows of overrides that are about other weeks must be left out of `chambers_of`, by `fitting`.
    """
    with collected_findings():
        has_run = (study.folder / "results" / INDEX).is_file()
        index = read_index(study) if has_run else index_automatic(study, settings, None)
        batch = index["batches"].get(batch_name(time.timestamp()))
        return cut_batch(study, settings, batch).written if batch else None


def check_automatic(checking: Checking) -> None:
    """Every file's times are read, and the first batch that has closures in full."""

    def read_first(study: StudyFolder, settings: ChamberSettings) -> None:
        for batch in index_automatic(study, settings, checking.tables.get("weather"))["batches"].values():
            written = cut_batch(study, settings, batch).written
            if written:
                screened(chambers_of_batch(settings, written, batch).samples, settings.ambient_ppm)
                return
        raise no_closures()

    checking.read("automatic", read_first, ChamberSettings.of(checking.settings))


def no_closures() -> InputError:
    return InputError(
        "chamber.automatic: no closure of a listed port is within the analyser's record. Check the names in ports and "
        "the clocks. If the port's column never changes, name another with valve, such as solenoid_valves."
    )
