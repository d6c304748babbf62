"""Fast records of any format, as blocks of times and values in our names and units."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import IO, Any

import numpy as np
import pandas as pd
from pyarrow import compute

from n2oflow._arrays import FloatArray, IntArray
from n2oflow._errors import InputError
from n2oflow.readers._join import Joined
from n2oflow.readers._raw_formats import MAX_WHOLE_BYTES, Layout, blocks, find_layout, opened, too_large
from n2oflow.readers._raw_times import NO_TIME, from_name, from_text, shift_us, since
from n2oflow.readers._raw_vendors import known_names, vendor_columns
from n2oflow.readers._schema import Schema
from n2oflow.readers._sheets import Sheet, is_workbook, key_of
from n2oflow.readers._table import TableReader
from n2oflow.readers._times import is_clock
from n2oflow.readers._units import conversion
from n2oflow.readers._values import Field

# The formats that count seconds: from when, and in which columns.
_CLOCKS = {
    "tob1": ("1990-01-01", ("SECONDS", "NANOSECONDS")),
    "ghg": ("1970-01-01", ("Seconds", "Nanoseconds")),
    "aerodyne": ("1904-01-01", ("time",)),
}


@dataclass
class Records:
    """Some consecutive rows of a file. Values that are missing or impossible are NaN."""

    time_us: IntArray
    values: dict[str, FloatArray]
    bad_rows: int = 0  # cut off, garbled, or without a readable time
    stamps_close: bool = False  # a stamp marks the end of its sample
    problems: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class _Plan:
    reader: TableReader
    fields: dict[str, tuple[int | None, Field]]  # a constant has no position
    clock: list[int]
    stamps: list[int]


def _quantity(column: str) -> str:
    """Of the columns for one quantity, a file needs only one."""
    return "sonic_temp" if column in ("sonic_temp_c", "sound_speed_m_s") else column.split("_")[0]


class RawReader:
    """Reads the files of one table. Files with the same first lines share the work of finding their columns."""

    def __init__(
        self, study: Mapping[str, Any], table: Mapping[str, Any], schema: Schema, sample_rate_hz: float | None
    ) -> None:
        self._study, self._table, self._rate = study, table, sample_rate_hz
        self._general = TableReader(study, table, schema)
        self._last: tuple[bytes, Layout] | None = None
        self._plans: dict[Layout, _Plan] = {}

    def _layout(self, head: bytes, metadata: str, name: str) -> Layout:
        if (last := self._last) and head.startswith(last[0]) and last[1].metadata == metadata:
            return last[1]
        general = self._general
        layout = find_layout(
            head, metadata, name, lambda row: general.score(row) + len(known_names(row)), general.table.decimal
        )
        self._last = (head[: layout.start], layout) if layout.rows or layout.kind != "text" else None
        return layout

    def _plan(self, layout: Layout, name: str) -> _Plan:
        if layout in self._plans:
            return self._plans[layout]
        names = {column.name for column in self._general.schema.columns}
        given = dict(self._table["columns"])
        settled = {_quantity(key) for key in map(key_of, [*given, *layout.header]) if key in names}
        vendor = vendor_columns(layout)
        columns: dict[str, Any] = {k: v for k, v in vendor.items() if k in names and _quantity(k) not in settled}
        columns |= {key: value for key, value in given.items() if key_of(key) != "time" or layout.kind not in _CLOCKS}
        reader = TableReader(self._study, {**self._table, "columns": columns}, self._general.schema)
        rows: list[Any] = list(layout.rows)
        sheet = Sheet(name, list(layout.header), layout.header_line, rows, [], layout.separator, list(layout.units))
        joined = Joined(sheet)
        fields: dict[str, tuple[int | None, Field]] = {}
        stamps: list[int] = []
        for column in reader.present(joined):
            headings = reader.headings(column, joined)
            positions = [sheet.find(heading) or 0 for heading in headings]
            if column.kind == "time":
                both = headings == ["date", "time"] and rows and not is_clock(rows[0][positions[1]])
                stamps = positions[1:] if both else positions
            elif len(positions) > 1:
                raise InputError(f"study.yaml: {column.name} is a number, and cannot come from several columns.")
            else:
                fields[column.name] = (positions[0] if positions else None, reader.field(column, joined))
        clock = []
        if layout.kind in _CLOCKS:
            clock = [layout.header.index(key) for key in _CLOCKS[layout.kind][1] if key in layout.header]
            stamps = [layout.header.index(key) for key in ("Date", "Time") if key in layout.header]
            stamps = stamps if layout.kind == "ghg" else []
        self._plans[layout] = _Plan(reader, fields, clock, stamps)
        return self._plans[layout]

    def _times(self, plan: _Plan, layout: Layout, block: dict[int, Any], name: str) -> IntArray:
        reader = plan.reader
        if not plan.clock:
            parts = [block[i] for i in plan.stamps]
            return from_text(reader, compute.binary_join_element_wise(*parts, " ") if parts[1:] else parts[0], name)
        times = since(_CLOCKS[layout.kind][0], *(block[i] for i in plan.clock))
        if layout.kind != "ghg":
            shift = shift_us(reader, name)
        elif reader.site_offset_h is not None and reader.table.utc_offset_h is None:
            shift = round(reader.site_offset_h * 3.6e9)  # its seconds are UTC
        else:
            shown = from_text(reader, compute.binary_join_element_wise(*(block[i][:9] for i in plan.stamps), " "), name)
            shift = round(np.median(shown.astype(float) - times[:9]) / 6e7) * 60_000_000
        return np.where(times == NO_TIME, NO_TIME, times + shift)

    def _values(self, plan: _Plan, block: dict[int, Any], count: int, name: str) -> Records:
        """A column in the wrong unit, or a dead sensor, costs that column of this block."""
        records = Records(np.zeros(0, np.int64), {})
        for column, (position, own) in plan.fields.items():
            constant = plan.reader.sources[column].value
            values = np.full(count, pd.to_numeric(constant, "coerce"), float) if position is None else block[position]
            least, most = np.fmin.reduce(values, initial=np.inf), np.fmax.reduce(values, initial=-np.inf)
            if marks := [mark for mark in plan.reader.missing.numbers if least <= mark <= most]:
                values = np.where(np.isin(values, marks), np.nan, values)
            try:
                replace(own, place=name).in_own_unit(values[:: max(count // 200, 1)])
            except InputError as error:
                records.problems += [f"{problem} These values count as missing." for problem in error.problems]
                records.values[column] = np.full(count, np.nan)
                continue
            if own.unit:
                scale, offset, _ = conversion(own.unit, own.column.unit or "1")
                values = values * scale + offset
            low, high = own.column.valid
            outside = (values < low) | (values > high)
            records.values[column] = np.where(outside, np.nan, values) if outside.any() else values
        return records

    def _whole(self, name: str, stream: IO[bytes]) -> Records:
        """Workbooks, and tables with `where` or `join`, go through the general reader."""
        if len(stream.read(MAX_WHOLE_BYTES)) == MAX_WHOLE_BYTES:
            raise too_large(name, MAX_WHOLE_BYTES)
        rows = self._general.read([name]).drop(columns=["file", "origin"])
        if "time" in rows:
            times = rows.pop("time").to_numpy("datetime64[us]").astype(np.int64)
        else:
            times = from_name(self._general, name, len(rows), self._rate)
        return Records(times, {column: rows[column].to_numpy(float) for column in rows})

    def _blocks(self, name: str, only_time: bool) -> Iterator[Records]:
        table = self._general.table
        with opened(self._general.folder / name, name) as (stream, head, metadata):
            if is_workbook(head) or table.where or table.join:
                yield self._whole(name, stream)
                return
            layout = self._layout(head, metadata, name)
            plan = self._plan(layout, name)
            timed = bool(plan.clock or plan.stamps)
            if only_time and timed:
                plan = replace(plan, fields={})
            numbers = sorted({*plan.clock, *(i for i, _ in plan.fields.values() if i is not None)})
            untimed = []
            for block, bad in blocks(stream, head, name, layout, numbers, plan.stamps, plan.reader.missing):
                count = len(next(iter(block.values())))
                records = self._values(plan, block, count, name)
                records.bad_rows, records.stamps_close = bad, layout.kind in ("campbell", "tob1")
                records.time_us = np.zeros(count, np.int64)
                if not timed:
                    untimed.append(records)
                    continue
                if count:
                    records.time_us = self._times(plan, layout, block, name)
                yield records
            counts = [len(records.time_us) for records in untimed]
            if untimed:
                times = np.split(from_name(plan.reader, name, sum(counts), self._rate), np.cumsum(counts)[:-1])
                yield from (replace(records, time_us=own) for records, own in zip(untimed, times, strict=True))

    def read(self, name: str, only_time: bool = False) -> Iterator[Records]:
        """One file's rows that have a time, in the file's order."""
        found = 0
        for records in self._blocks(name, only_time):
            if not (timed := records.time_us != NO_TIME).all():
                records.bad_rows += int((~timed).sum())
                records.time_us = records.time_us[timed]
                records.values = {column: values[timed] for column, values in records.values.items()}
            found += len(records.time_us)
            yield records
        if not found:
            raise InputError(
                f"{name} has no row with a readable time and all its cells. Expected times such as "
                "2011-05-31 14:30:00.1, or a format for time under columns."
            )
