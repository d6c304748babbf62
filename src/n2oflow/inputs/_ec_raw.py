"""From raw files to averaging periods: an index of what each file holds, and then the rows of each period."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from n2oflow._arrays import IntArray
from n2oflow._errors import InputError, refuse
from n2oflow.ec._samples import Rows
from n2oflow.readers._files import find_files
from n2oflow.readers._raw import RawReader, Records
from n2oflow.readers._raw_times import UnclearTime
from n2oflow.readers._schema import PRESSURE, TEMPERATURE, TIME, Column, Schema

_WIND = (
    *(Column(f"{axis}_m_s", unit="m/s", blank_ok=True, valid=(-60, 60), likely_unit="cm/s") for axis in "uvw"),
    TEMPERATURE.named("sonic_temp_c"),
    Column("sound_speed_m_s", unit="m/s", valid=(280, 380)).optional,
    Column("sonic_flag").optional,
)
_N2O = Column("n2o_ppb", unit="ppb", valid=(1, 2e6), typical=(100, 5000), likely_unit="ppm").optional
_CO2 = Column("co2_ppm", unit="ppm", valid=(50, 1e4), likely_unit="ppb").optional
_H2O = Column("h2o_mmol_mol", unit="mmol/mol", valid=(-1, 100), typical=(0.1, 100), likely_unit="ppm").optional
_GASES = (
    _N2O,
    _N2O.named("n2o_wet_ppb"),
    Column("n2o_umol_m3", unit="umol/m3", valid=(0.1, 1e5), typical=(4, 250), likely_unit="mmol/m3").optional,
    _CO2,
    _CO2.named("co2_wet_ppm"),
    Column("co2_mmol_m3", unit="mmol/m3", valid=(2, 200), likely_unit="umol/m3").optional,
    Column("co2_mg_m3", unit="mg/m3", valid=(100, 1e4), likely_unit="g/m3").optional,
)
_WITH_GASES = (
    _H2O,
    _H2O.named("h2o_dry_mmol_mol"),
    Column("h2o_mmol_m3", unit="mmol/m3", valid=(-50, 4500), typical=(5, 4500), likely_unit="mol/m3").optional,
    Column("h2o_g_m3", unit="g/m3", valid=(-1, 80), likely_unit="mg/m3").optional,
    PRESSURE,
    Column("tube_flow_l_min", unit="L/min", valid=(-1, 2000)).optional,
    *(Column(name).optional for name in ("analyser_flag", "li7200_diagnostic", "li7500_diagnostic")),
)
_A_TEMPERATURE = ("sonic_temp_c", "sound_speed_m_s")
_A_GAS = tuple(column.name for column in _GASES)
_EVERYTHING = (TIME.optional, *_WIND, *_GASES, *_WITH_GASES)
RAW = Schema("ec.raw", _EVERYTHING, (_A_TEMPERATURE, _A_GAS))
_SONIC = Schema("ec.raw", _EVERYTHING, (_A_TEMPERATURE,))
_ANALYSER = Schema("ec.analyser", (TIME.optional, *_GASES, *_WITH_GASES), (_A_GAS,))

_DAY_US = 86_400_000_000
_STRAY_ROWS = 100

# A study's folder and clock, and these of its ec section: raw, analyser, analyser_clock_ahead_s, sample_rate_hz and
# period_min. A period is named by its end, in microseconds since 1970.
Settings = Mapping[str, Any]


@dataclass
class FileLog:
    """What went wrong while files were read."""

    bad_rows: Counter[str] = field(default_factory=Counter)
    problems: dict[str, str] = field(default_factory=dict)


class _Files:
    """The files of ec.raw or of ec.analyser."""

    def __init__(self, settings: Settings, key: str) -> None:
        schema = _ANALYSER if key == "analyser" else _SONIC if settings["analyser"] else RAW
        rate = settings["sample_rate_hz"] if key == "raw" else None
        self._reader = RawReader(settings, settings[key], schema, rate)
        self._stamp = settings[key]["stamp"]
        self._ahead_us = round(settings["analyser_clock_ahead_s"] * 1e6) if key == "analyser" else 0
        self._period_us = settings["period_min"] * 60_000_000

    def _ends(self, records: Records, last: bool) -> IntArray:
        """A row stamped on a border opens a period, unless stamps close samples or it ends its file."""
        times = records.time_us
        closes = self._stamp == "end" or (self._stamp is None and records.stamps_close)
        early = closes or (last and self._stamp is None and len(times) > 1 and times == times[-1])
        return ((times - early) // self._period_us + 1) * self._period_us

    def read(self, name: str, only_time: bool = False) -> Iterator[tuple[IntArray, Records]]:
        held = None
        for records in self._reader.read(name, only_time):
            records.time_us = records.time_us - self._ahead_us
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


def _runs(ends: IntArray) -> Iterator[tuple[int, int]]:
    edges = [0, *(np.flatnonzero(ends[1:] != ends[:-1]) + 1).tolist(), len(ends)]
    return pairwise(edges) if len(ends) else iter(())


def batch_of(end_us: int) -> str:
    """A period's batch: the Monday of the week that it starts in. New files do not change older batches."""
    day = (end_us - 1) // _DAY_US
    return str(np.datetime64(day - (day + 3) % 7, "D"))


def _strays(totals: Counter[int]) -> set[int]:
    """Periods of a few rows, more than a day from any proper period: their stamps are mistyped."""
    proper = np.array([end for end, count in totals.items() if count >= _STRAY_ROWS])
    few = [end for end, count in totals.items() if count < _STRAY_ROWS]
    return {end for end in few if np.abs(proper - end).min() > _DAY_US} if len(proper) else set()


def index_raw(settings: Settings, threads: int = 1) -> dict[str, Any]:
    """``batches``: for each, and for each table, its files in order of time and its periods' counts of rows.

    ``problems``: by file, why it is left out in whole or in part.
    """
    batches: dict[str, dict[str, Any]] = {}
    problems: dict[str, str] = {}
    for key in (key for key in ("raw", "analyser") if settings[key]):
        names = find_files(Path(settings["folder"]), settings[key]["path"])
        with ThreadPoolExecutor(threads) as pool:
            try:
                found = dict(zip(names, pool.map(_Files(settings, key).count, names), strict=True))
            finally:
                pool.shutdown(cancel_futures=True)
        problems |= {name: f"{why} The file is left out." for name, why in found.items() if isinstance(why, str)}
        counts = {name: own for name, own in found.items() if not isinstance(own, str)}
        if not counts:
            refuse(map(str, found.values()), 5)
        totals: Counter[int] = Counter()
        for own in counts.values():
            totals.update(own)
        strays = _strays(totals)
        for name, own in counts.items():
            if lost := sorted(strays.intersection(own)):
                day = np.datetime64(lost[0] - 1, "us").astype("datetime64[D]")
                problems[name] = (
                    f"{name}: {sum(own[end] for end in lost)} of its rows are dated far from all others, first on "
                    f"{day}, and are left out."
                )
        for end, name in sorted((end, name) for name, own in counts.items() for end in own if end not in strays):
            if key == "raw" or batch_of(end) in batches:
                part = batches.setdefault(batch_of(end), {}).setdefault(key, {"files": {}, "rows": {}})
                part["files"].setdefault(name)
                part["rows"][str(end)] = totals[end]
        if not any(key in batch for batch in batches.values()):
            raise InputError("ec.analyser has no rows at the times of ec.raw. Check the clocks of both.")
    return {"batches": batches, "problems": problems}


def _periods(settings: Settings, key: str, part: Mapping[str, Any], log: FileLog) -> Iterator[tuple[int, list[Rows]]]:
    """Each period as soon as it has the rows that the index counted, so that few are held at once."""
    files = _Files(settings, key)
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
                    if (end := int(ends[start])) in lacking:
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
    settings: Settings, batch: Mapping[str, Any], log: FileLog
) -> Iterator[tuple[int, list[Rows], list[Rows]]]:
    """Each period of one batch of the index: its end, its rows of ec.raw, and those of ec.analyser."""
    gases = _periods(settings, "analyser", batch["analyser"], log) if "analyser" in batch else iter(())
    expected = batch.get("analyser", {}).get("rows", {})
    held: dict[int, list[Rows]] = {}
    for end, parts in _periods(settings, "raw", batch["raw"], log):
        while str(end) in expected and end not in held and (found := next(gases, None)):
            if str(found[0]) in batch["raw"]["rows"]:
                held[found[0]] = found[1]
        yield end, parts, held.pop(end, [])
