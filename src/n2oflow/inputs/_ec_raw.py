"""From raw files to averaging periods: an index of what each file holds, and then the rows of each period.

A period is named by its end, in microseconds since 1970.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from datetime import datetime
from itertools import pairwise
from typing import TypedDict

import numpy as np

from n2oflow.common._arrays import BoolArray, IntArray
from n2oflow.common._errors import InputError, refuse
from n2oflow.common._files import find_files
from n2oflow.ec._period import RawPeriod
from n2oflow.ec._samples import Rows
from n2oflow.readers._folder import StudyFolder
from n2oflow.readers._raw import RawReader, Records
from n2oflow.readers._raw_times import UnclearTime
from n2oflow.readers._schema import Schema, optional, with_gaps
from n2oflow.study._ec_steps import RawSettings
from n2oflow.study._table import Table

_WIND = with_gaps("u_m_s", "v_m_s", "w_m_s") + optional(
    "sonic_temp_c", "sound_speed_m_s", "sonic_flag", "csat3_diagnostic", "gill_diagnostic"
)
_A_TEMPERATURE = ("sonic_temp_c", "sound_speed_m_s")
_A_GAS = ("n2o_ppb", "n2o_wet_ppb", "n2o_umol_m3", "co2_ppm", "co2_wet_ppm", "co2_mmol_m3", "co2_mg_m3")
_OF_ANALYSER = optional(
    *_A_GAS,
    *("h2o_mmol_mol", "h2o_dry_mmol_mol", "h2o_mmol_m3", "h2o_g_m3", "pressure_kpa", "tube_flow_l_min"),
    *("n2o_cell_h2o_mmol_mol", "n2o_cell_h2o_dry_mmol_mol", "cell_pressure_kpa", "cell_temp_c"),
    *("analyser_flag", "calibration_flag", "li7200_diagnostic", "li7500_diagnostic"),
    where="tower",
)
_EVERYTHING = optional("time") + _WIND + _OF_ANALYSER
RAW = Schema("ec.raw", _EVERYTHING, (_A_TEMPERATURE, _A_GAS))
_SONIC = Schema("ec.raw", _EVERYTHING, (_A_TEMPERATURE,))
_ANALYSER = Schema("ec.analyser", optional("time") + _OF_ANALYSER, (_A_GAS,))

_DAY_US = 86_400_000_000
_STRAY_ROWS = 100

ANY_INSTRUMENT = Schema("ec.raw", tuple(column.optional for column in _EVERYTHING), (("w_m_s", *_A_GAS),))


class Part(TypedDict):
    """What one table, ``raw`` or ``analyser``, has in one batch."""

    files: dict[str, None]  # in order of time
    rows: dict[str, int]  # how many, by period


class Index(TypedDict):
    """As it is stored in JSON."""

    batches: dict[str, dict[str, Part]]
    problems: dict[str, str]  # by file, why it is left out in whole or in part


@dataclass
class FileLog:
    """What went wrong while files were read."""

    bad_rows: Counter[str] = field(default_factory=Counter)
    problems: dict[str, str] = field(default_factory=dict)


class _Files:
    """The files of ec.raw or of ec.analyser."""

    def __init__(
        self,
        study: StudyFolder,
        table: Table,
        reader: RawReader,
        period_min: int,
        clock_ahead_s: Sequence[tuple[datetime, float]] = (),
    ) -> None:
        """`clock_ahead_s` has, in order, how far their clock is ahead from each time on."""
        self._study = study
        self._table = table
        self._reader = reader
        self._clocks_us = [(np.datetime64(since, "us").astype(int), round(s * 1e6)) for since, s in clock_ahead_s]
        self._period_us = period_min * 60_000_000

    def _true_times(self, shown_us: IntArray) -> IntArray:
        times = shown_us
        for since_us, ahead_us in self._clocks_us:
            times = np.where(shown_us - ahead_us >= since_us, shown_us - ahead_us, times)
        return times

    def _ends(self, records: Records, last: bool) -> IntArray:
        """A row stamped on a border opens a period, unless stamps close samples or it ends its file."""
        times = records.time_us
        stamp = self._table.stamp
        closes: bool | BoolArray = False
        if stamp == "end" or (stamp is None and records.stamps_close):
            closes = True
        elif stamp is None and last and len(times) > 1:
            closes = times == times[-1]
        periods_before = (times - closes) // self._period_us
        return (periods_before + 1) * self._period_us

    def read(self, name: str, only_time: bool = False) -> Iterator[tuple[IntArray, Records]]:
        held = None
        for records in self._reader.read(name, only_time):
            records.time_us = self._true_times(records.time_us)
            if held:
                yield self._ends(held, False), held
            held = records
        if held:
            yield self._ends(held, True), held

    def count(self, name: str) -> Counter[int] | str:
        """The rows that a file has in each period, or why it cannot be read."""
        counts: Counter[int] = Counter()
        try:
            for ends, _ in self.read(name, only_time=True):
                for start, stop in _runs(ends):
                    counts[int(ends[start])] += stop - start
        except UnclearTime:
            raise
        except InputError as error:
            return " ".join(error.problems)
        return counts

    def count_all(self, threads: int) -> dict[str, Counter[int] | str]:
        names = find_files(self._study.folder, self._table.path)
        with ThreadPoolExecutor(threads) as pool:
            try:
                return dict(zip(names, pool.map(self.count, names), strict=True))
            finally:
                pool.shutdown(cancel_futures=True)


def _tables(study: StudyFolder, settings: RawSettings) -> dict[str, _Files]:
    # Once glibc has been given back a block this large, it keeps smaller ones for reuse. Else each file's memory is
    # fetched from the system page by page, which costs a tenth of a run.
    np.empty(2**24, np.uint8)
    reader = RawReader(study, settings.raw, _SONIC if settings.analyser else RAW, settings.sample_rate_hz)
    tables = {"raw": _Files(study, settings.raw, reader, settings.period_min)}
    if settings.analyser:
        reader = RawReader(study, settings.analyser, _ANALYSER, None)
        ahead_s = [(datetime.min, settings.analyser_clock_ahead_s), *settings.clock_changes]
        tables["analyser"] = _Files(study, settings.analyser, reader, settings.period_min, ahead_s)
    return tables


def _runs(ends: IntArray) -> Iterator[tuple[int, int]]:
    """The start and stop of each run of rows that are in one period."""
    changes = np.flatnonzero(ends[1:] != ends[:-1]) + 1
    return pairwise([0, *changes.tolist(), len(ends)] if len(ends) else [])


def batch_of(end_us: int) -> str:
    """A period's batch: the Monday of the week that it starts in. New files do not change older batches."""
    day = (end_us - 1) // _DAY_US
    return str(np.datetime64(day - (day + 3) % 7, "D"))


def _strays(totals: Counter[int]) -> set[int]:
    """Periods of a few rows, more than a day from any proper period: their stamps are mistyped."""
    proper = np.array([end for end, count in totals.items() if count >= _STRAY_ROWS])
    few = [end for end, count in totals.items() if count < _STRAY_ROWS]
    if not len(proper):
        return set()
    return {end for end in few if np.abs(proper - end).min() > _DAY_US}


def _left_out(name: str, counts: Counter[int], strays: set[int]) -> dict[str, str]:
    lost = sorted(strays.intersection(counts))
    if not lost:
        return {}
    n_rows = sum(counts[end] for end in lost)
    day = np.datetime64(lost[0] - 1, "us").astype("datetime64[D]")
    return {name: f"{name}: {n_rows} of its rows are dated far from all others, first on {day}, and are left out."}


def index_raw(study: StudyFolder, settings: RawSettings, threads: int = 1) -> Index:
    """Sort the files into batches by the times of their rows."""
    batches: dict[str, dict[str, Part]] = {}
    problems: dict[str, str] = {}
    for key, files in _tables(study, settings).items():
        found = files.count_all(threads)
        unreadable = {name: why for name, why in found.items() if isinstance(why, str)}
        counts = {name: own for name, own in found.items() if not isinstance(own, str)}
        if not counts:
            refuse(unreadable.values(), 5)
        problems |= {name: f"{why} The file is left out." for name, why in unreadable.items()}
        totals: Counter[int] = Counter()
        for own in counts.values():
            totals.update(own)
        strays = _strays(totals)
        for name, own in counts.items():
            problems |= _left_out(name, own, strays)

        in_order = sorted((end, name) for name, own in counts.items() for end in own.keys() - strays)
        for end, name in in_order:
            week = batch_of(end)
            if key == "raw" or week in batches:
                part = batches.setdefault(week, {}).setdefault(key, Part(files={}, rows={}))
                part["files"][name] = None
                part["rows"][str(end)] = totals[end]
        if not any(key in batch for batch in batches.values()):
            raise InputError("ec.analyser has no rows at the times of ec.raw. Check the clocks of both.")
    return Index(batches=batches, problems=problems)


def _periods(files: _Files, part: Part, log: FileLog) -> Iterator[tuple[int, list[Rows]]]:
    """Each period as soon as it has the rows that the index counted, so that few are held at once."""
    lacking = {int(end): count for end, count in part["rows"].items()}
    pending: dict[int, list[Rows]] = defaultdict(list)
    for name in part["files"]:
        try:
            for ends, records in files.read(name):
                if len(ends) and int(ends[-1]) in lacking:  # a block on the border of two batches counts in one
                    log.bad_rows[name] += records.bad_rows
                if records.problems:
                    log.problems[name] = " ".join(records.problems)
                for start, stop in _runs(ends):
                    end = int(ends[start])
                    if end in lacking:
                        values = {column: x[start:stop] for column, x in records.values.items()}
                        pending[end].append(Rows(records.time_us[start:stop], values))
                        lacking[end] -= stop - start
                for end in sorted(end for end in pending if lacking[end] <= 0):
                    del lacking[end]
                    yield end, pending.pop(end)
        except InputError as error:
            log.problems[name] = " ".join(error.problems)
    yield from sorted(pending.items())


def raw_periods(
    study: StudyFolder, settings: RawSettings, batch: Mapping[str, Part], log: FileLog
) -> Iterator[RawPeriod]:
    """Each period of one batch of the index."""
    tables = _tables(study, settings)
    analyser = batch.get("analyser")
    gases = _periods(tables["analyser"], analyser, log) if analyser else iter(())
    held: dict[int, list[Rows]] = {}
    for end, rows in _periods(tables["raw"], batch["raw"], log):
        if analyser and str(end) in analyser["rows"] and end not in held:
            for their_end, their_rows in gases:
                if str(their_end) in batch["raw"]["rows"]:
                    held[their_end] = their_rows
                if their_end == end:
                    break
        yield RawPeriod(end, rows, held.pop(end, []))
