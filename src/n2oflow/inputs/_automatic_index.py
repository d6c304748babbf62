"""Sorting all that automatic chambers need into batches of a week, each named by its Monday.

A batch has the names of its long files, and its own rows of the small tables and of the weather. So it is run again
only when one of those changes.
"""

from collections import defaultdict
from datetime import datetime
from functools import partial
from typing import Any, TypedDict

import numpy as np
import pandas as pd

from n2oflow.common._arrays import FloatArray
from n2oflow.common._errors import InputError, gather, listed
from n2oflow.common._files import find_files
from n2oflow.common._findings import collected_findings, notice, tell
from n2oflow.inputs._overrides import read_chamber_overrides
from n2oflow.inputs._ports import read_listed, read_log, read_ports, seconds_of
from n2oflow.readers._folder import StudyFolder
from n2oflow.readers._long_records import LongRecord
from n2oflow.store._netcdf import kind_of
from n2oflow.study._automatic import Analyser, Automatic
from n2oflow.study._chamber import ChamberSettings, IndexOfChambers
from n2oflow.study._table import Table

INDEX = "chamber/index.json"
WEEK_S = 7 * 86_400
MARGIN_S = 2 * 3600  # that is read on both sides of a week, for the closures that cross its ends
_FIRST_MONDAY_S = 4 * 86_400

Packed = dict[str, tuple[str, list[Any]]]  # a table in JSON: each column's kind and values


class Files(TypedDict):
    names: list[str]
    date_order: str | None


class Part(TypedDict):
    """What one entry of ``automatic`` has in one batch."""

    records: list[Files]  # its analyser's, and then of each in line
    log: Files | None
    closures: Packed | None
    ports: Packed | None


class Batch(TypedDict):
    since_s: float
    files: list[str]
    parts: dict[str, Part]  # by the entry's name
    overrides: Packed
    weather: Packed | None


class Index(TypedDict):
    batches: dict[str, Batch]
    findings: list[dict[str, Any]]


def packed(table: pd.DataFrame) -> Packed:
    columns: Packed = {}
    for name, column in table.items():
        kind = kind_of(column)
        values = pd.Series(seconds_of(column)) if kind == "time" else column
        columns[name] = kind, values.astype(object).where(values.notna(), None).tolist()
    return columns


def unpacked(columns: Packed) -> pd.DataFrame:
    table = {}
    for name, (kind, values) in columns.items():
        column = pd.Series(values, dtype={"text": "str", "truth": bool}.get(kind, float))
        table[name] = pd.to_datetime((1e3 * column).round(), unit="ms").dt.as_unit("us") if kind == "time" else column
    return pd.DataFrame(table)


def monday_s(seconds: Any) -> Any:
    return (seconds - _FIRST_MONDAY_S) // WEEK_S * WEEK_S + _FIRST_MONDAY_S


def batch_name(seconds: float) -> str:
    """
    >>> batch_name(pd.Timestamp("2024-05-05 23:59").timestamp())
    '2024-04-29'
    """
    return f"{pd.Timestamp(monday_s(seconds), unit='s'):%Y-%m-%d}"


def on_site_clock(shown_s: FloatArray, ahead_s: float | dict[datetime, float]) -> FloatArray:
    """
    >>> on_site_clock(np.array([110.0, 9e4]), {datetime(1970, 1, 1): 0, datetime(1970, 1, 1, 0, 10): 60}).tolist()
    [100.0, 89940.0]
    """
    if not isinstance(ahead_s, dict):
        return shown_s - ahead_s
    known = pd.Series(ahead_s or {datetime(1970, 1, 1): 0.0}).sort_index()
    shown_then_s = np.maximum.accumulate(seconds_of(known.index.to_series()) + known.to_numpy())
    return shown_s - np.interp(shown_s, shown_then_s, known)


class _Sorted:
    """The long files of one table, by the weeks that need them."""

    def __init__(self, record: LongRecord, names: list[str], ahead_s: float | dict[datetime, float]) -> None:
        spans, problems = record.spans(names)
        for name, problem in problems.items():
            notice("record_unreadable", name, f"it is left out. {problem}")
        first_s, last_s = (on_site_clock(spans[end].to_numpy(float), ahead_s) for end in ("min", "max"))
        self.weeks = {*monday_s(first_s), *monday_s(last_s)}
        self._date_order = record.date_order
        self._names: dict[float, dict[str, None]] = defaultdict(dict)
        for i in np.argsort(first_s, kind="stable"):
            for week_s in monday_s(first_s[i] - MARGIN_S), monday_s(last_s[i] + MARGIN_S):
                self._names[week_s][spans["file"].iloc[i]] = None

    def of_week(self, since_s: float) -> Files:
        return {"names": list(self._names[since_s]), "date_order": self._date_order}


def _sorted_record(study: StudyFolder, entry: Analyser, valve: str | None = None) -> _Sorted:
    names = find_files(study.folder, entry.analyser.path)
    return _Sorted(LongRecord(study, entry.analyser, valve), names, entry.clock_ahead_s)


def _sorted_log(study: StudyFolder, table: Table | None) -> _Sorted | pd.DataFrame | None:
    """A multiplexer's files are long, and a logger's table is not."""
    if table is None:
        return None
    record, names = LongRecord(study, table), find_files(study.folder, table.path)
    return _Sorted(record, names, 0) if any(map(record.make_of, names[:20])) else read_log(study, table, names)


def _parts(study: StudyFolder, entry: Automatic) -> dict[float, Part]:
    record, in_line, log, closures, ports = gather(
        lambda: _sorted_record(study, entry, entry.valve),
        lambda: [_sorted_record(study, other) for other in entry.in_line],
        lambda: _sorted_log(study, entry.log),
        lambda: entry.closures and read_listed(study, entry.closures),
        lambda: entry.ports and read_ports(study, entry.ports),
    )
    if isinstance(log, pd.DataFrame):
        log, closures = None, log
    if closures is not None:
        unrecorded = closures[~monday_s(closures["start_s"]).isin(record.weeks)]
        if 0 < len(unrecorded) < len(closures):
            seen = f"{len(unrecorded)} closures are in weeks without readings, first {listed(unrecorded['origin'], 1)}."
            notice("closures_unrecorded", "chamber.automatic", seen, count=len(unrecorded))
    parts: dict[float, Part] = {}
    for since_s in sorted(record.weeks):
        in_week = None if closures is None else closures[monday_s(closures["start_s"]) == since_s]
        parts[since_s] = {
            "records": [own.of_week(since_s) for own in (record, *in_line)],
            "log": log and log.of_week(since_s),
            "closures": None if in_week is None else packed(in_week),
            "ports": None if ports is None else packed(ports[ports["since_s"] < since_s + WEEK_S]),
        }
    return parts


def _batch(since_s: float, parts: dict[str, Part], overrides: pd.DataFrame, weather: pd.DataFrame | None) -> Batch:
    minute = pd.Timedelta(minutes=1)
    week = pd.to_datetime([since_s, since_s + WEEK_S], unit="s")
    may_fit = overrides["date"].isna() | overrides["date"].between(week[0] - minute, week[1] + minute)
    if weather is not None:
        near = (weather["time_end"] >= week[0]) & (weather["time_start"] < week[1])
        weather = weather.loc[near, ["time_start", "time_end", "air_temp_c", "pressure_kpa"]]
    tables = [files for part in parts.values() for files in (*part["records"], part["log"]) if files]
    return {
        "since_s": since_s,
        "files": list(dict.fromkeys(name for files in tables for name in files["names"])),
        "parts": parts,
        "overrides": packed(overrides[may_fit & (overrides["vial"] == "")]),
        "weather": None if weather is None else packed(weather),
    }


def index_automatic(
    study: StudyFolder, settings: ChamberSettings | IndexOfChambers, weather: pd.DataFrame | None
) -> Index:
    with collected_findings() as findings:
        overrides, *of_entries = gather(
            lambda: read_chamber_overrides(study, settings.overrides),
            *(partial(_parts, study, entry) for entry in settings.automatic),
        )
    for finding in findings:
        tell(finding)
    weeks: dict[float, dict[str, Part]] = defaultdict(dict)
    for entry, parts in zip(settings.automatic, of_entries, strict=True):
        for since_s, part in parts.items():
            weeks[float(since_s)][entry.name] = part
    if not weeks:
        raise InputError("chamber.automatic: the analyser's files have no readings.")
    return {
        "batches": {
            batch_name(since_s): _batch(since_s, weeks[since_s], overrides, weather) for since_s in sorted(weeks)
        },
        "findings": [finding.as_dict() for finding in findings],
    }
