"""Fast records of any format, as blocks of times and values in our names and units."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import IO, Any

import numpy as np
import pandas as pd
from pyarrow import compute

from n2oflow.common._arrays import FloatArray, IntArray
from n2oflow.common._errors import InputError
from n2oflow.common._names import key_of
from n2oflow.readers._folder import StudyFolder
from n2oflow.readers._ghg import Scaling, ghg_scalings, has_low_w
from n2oflow.readers._join import Joined
from n2oflow.readers._numbers import Missing
from n2oflow.readers._raw_formats import MAX_WHOLE_BYTES, blocks, opened, too_large, zipped_tables
from n2oflow.readers._raw_layouts import Layout, find_layout
from n2oflow.readers._raw_times import NO_TIME, from_name, from_text, shift_us, since
from n2oflow.readers._raw_vendors import known_names, vendor_columns
from n2oflow.readers._schema import Column, Schema
from n2oflow.readers._sheets import Sheet
from n2oflow.readers._table import TableReader
from n2oflow.readers._times import is_clock
from n2oflow.readers._units import conversion
from n2oflow.readers._values import Field
from n2oflow.readers._workbooks import is_workbook
from n2oflow.study._table import ColumnSource, Table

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
    scalings: dict[int, Scaling]  # of analog channels, by position
    w_reads_low: int  # as `has_low_w` gives it


def _quantity(column: str) -> str:
    """Of the columns for one quantity, a file needs only one."""
    if column in ("sonic_temp_c", "sound_speed_m_s"):
        return "sonic_temp"
    if column in ("sonic_flag", "csat3_diagnostic", "gill_diagnostic"):
        return "sonic_flag"
    return column if "cell_" in column else column.split("_")[0]


def _without_needless(schema: Schema, named: set[str], is_described: bool) -> Schema:
    """Less the columns that nobody would miss, so that a heading like theirs raises no finding.

    If metadata describe the file, they have said which headings are of no use.
    """
    present = [column for column in schema.columns if named.intersection(map(key_of, column.names))]
    supplied = {_quantity(column.name) for column in present}

    def is_needed(column: Column) -> bool:
        is_needless = is_described or _quantity(column.name) in supplied or "cell_" in column.name
        return column in present or column.required or column.kind == "time" or not is_needless

    return replace(schema, columns=tuple(filter(is_needed, schema.columns)))


class RawReader:
    """Reads the files of one table. Files with the same first lines share the work of finding their columns."""

    def __init__(self, study: StudyFolder, table: Table, schema: Schema, sample_rate_hz: float | None) -> None:
        self._study = study
        self._table = table
        self._rate = sample_rate_hz
        self._general = TableReader(study, table, schema)
        self._last: tuple[bytes, Layout] | None = None
        self._plans: dict[Layout, _Plan] = {}

    def _score(self, header: list[str]) -> int:
        return self._general.score(header) + len(known_names(header))

    def _layout(self, head: bytes, metadata: str, name: str) -> Layout:
        last = self._last  # another thread may replace it
        if last:
            first_lines, layout = last
            if head.startswith(first_lines) and layout.metadata == metadata:
                return layout
        layout = find_layout(head, metadata, name, self._score, self._table.decimal)
        self._last = (head[: layout.start], layout) if layout.rows or layout.kind != "text" else None
        return layout

    def _columns(self, layout: Layout) -> dict[str, ColumnSource]:
        """The study's entries, and the vendor's for each quantity that neither the study nor our own name settles."""
        ours = {column.name for column in self._general.schema.columns}
        named = map(key_of, [*self._table.columns, *layout.header])
        settled = {_quantity(key) for key in named if key in ours}
        columns = {}
        for column, source in vendor_columns(layout).items():
            if column in ours and _quantity(column) not in settled:
                columns[column] = source
        for column, source in self._table.columns.items():
            if key_of(column) != "time" or layout.kind not in _CLOCKS:
                columns[column] = source
        return columns

    def _plan(self, layout: Layout, name: str) -> _Plan:
        if layout in self._plans:
            return self._plans[layout]
        columns = self._columns(layout)
        schema = _without_needless(
            self._general.schema, set(map(key_of, [*columns, *layout.header])), bool(layout.metadata)
        )
        reader = TableReader(self._study, self._table.with_columns(columns), schema)
        rows: list[Any] = list(layout.rows)
        sheet = Sheet(name, list(layout.header), layout.header_line, rows, [], layout.separator, list(layout.units))
        joined = Joined(sheet)
        fields: dict[str, tuple[int | None, Field]] = {}
        stamps: list[int] = []
        for column in reader.present(joined):
            headings = reader.headings(column, joined)
            positions = [sheet.find(heading) or 0 for heading in headings]
            if column.kind == "time":
                time_has_date = headings == ["date", "time"] and rows and not is_clock(rows[0][positions[1]])
                stamps = positions[1:] if time_has_date else positions
            elif len(positions) > 1:
                raise InputError(f"study.yaml: {column.name} is a number, and cannot come from several columns.")
            else:
                fields[column.name] = (positions[0] if positions else None, reader.field(column, joined))
        clock = []
        if layout.kind in _CLOCKS:
            _, counters = _CLOCKS[layout.kind]
            clock = layout.positions(*counters)
            stamps = layout.positions("Date", "Time") if layout.kind == "ghg" else []
        scalings = ghg_scalings(layout, name, [position for position, _ in fields.values() if position is not None])
        for quantity, (position, own) in fields.items():
            if position in scalings and own.unit is None:
                fields[quantity] = position, replace(own, unit=scalings[position].unit)
        self._plans[layout] = _Plan(reader, fields, clock, stamps, scalings, has_low_w(layout))
        return self._plans[layout]

    def _times(self, plan: _Plan, layout: Layout, block: dict[int, Any], name: str) -> IntArray:
        reader = plan.reader
        stamps = [block[i] for i in plan.stamps]
        if not plan.clock and isinstance(stamps[0], np.ndarray):
            return stamps[0] + shift_us(reader, name)
        if not plan.clock:
            return from_text(reader, _side_by_side(stamps), name)
        epoch, _ = _CLOCKS[layout.kind]
        times = since(epoch, *(block[i] for i in plan.clock))
        if layout.kind != "ghg":
            shift = shift_us(reader, name)
        elif reader.site_offset_h is not None and reader.table.utc_offset_h is None:
            shift = round(reader.site_offset_h * 3.6e9)  # its seconds are UTC
        else:
            # The first rows show by how many whole minutes the logger's clock is ahead of its seconds.
            shown = from_text(reader, _side_by_side([part[:9] for part in stamps]), name)
            ahead_us = np.median(shown.astype(float) - times[:9])
            shift = round(ahead_us / 6e7) * 60_000_000
        return np.where(times == NO_TIME, NO_TIME, times + shift)

    def _values(self, plan: _Plan, block: dict[int, Any], count: int, name: str) -> Records:
        """A column in the wrong unit, or a dead sensor, costs that column of this block."""
        records = Records(np.zeros(0, np.int64), {})
        for column, (position, own) in plan.fields.items():
            constant = plan.reader.sources[column].value
            values = np.full(count, pd.to_numeric(constant, "coerce"), float) if position is None else block[position]
            if position in plan.scalings:
                gain, offset, _ = plan.scalings[position]
                values = np.where(np.isin(values, list(plan.reader.missing.numbers)), np.nan, gain * values + offset)
            try:
                records.values[column] = _cleaned(values, replace(own, place=name), plan.reader.missing)
            except InputError as error:
                records.problems += [f"{problem} These values count as missing." for problem in error.problems]
                records.values[column] = np.full(count, np.nan)
        if plan.w_reads_low and "w_m_s" in records.values:
            records.values["w_reads_low"] = np.full(count, float(plan.w_reads_low))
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

    def _blocks(self, file: str, member: str | None, only_time: bool) -> Iterator[Records]:
        table = self._general.table
        name = f"{file}/{member}" if member else file
        with opened(self._general.folder / file, name, member) as (stream, head, metadata):
            if is_workbook(head) or table.where or table.join:
                if member:
                    raise InputError(f"{file} is a zip archive. For a workbook, where or join, unpack it first.")
                yield self._whole(name, stream)
                return
            layout = self._layout(head, metadata, name)
            plan = self._plan(layout, name)
            timed = bool(plan.clock or plan.stamps)
            if only_time and timed:
                plan = replace(plan, fields={})
            numbers = sorted({*plan.clock, *(i for i, _ in plan.fields.values() if i is not None)})
            untimed = []
            reader = plan.reader
            has_format = bool(plan.stamps and reader.sources["time"].format)
            for block, bad in blocks(stream, head, name, layout, numbers, plan.stamps, reader.missing, has_format):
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
        members: list[str | None] = [*zipped_tables(self._general.folder / name, name)]
        for records in chain.from_iterable(self._blocks(name, member, only_time) for member in members or [None]):
            timed = records.time_us != NO_TIME
            if not timed.all():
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


def _side_by_side(texts: list[Any]) -> Any:
    return compute.binary_join_element_wise(*texts, " ") if len(texts) > 1 else texts[0]


def _cleaned(values: FloatArray, field: Field, missing: Missing) -> FloatArray:
    """In the column's own unit, with NaN for marks and impossible values. The unit is checked on a sample."""
    least = np.fmin.reduce(values, initial=np.inf)
    most = np.fmax.reduce(values, initial=-np.inf)
    marks = [mark for mark in missing.numbers if least <= mark <= most]
    if marks:
        values = np.where(np.isin(values, marks), np.nan, values)
    is_usual = all(low <= least and most <= high for low, high in (field.column.valid, field.column.typical))
    field.in_own_unit(values[:0] if is_usual and not field.unit else values[:: max(len(values) // 200, 1)])
    if field.unit:
        scale, offset, _ = conversion(field.unit, field.column.unit or "1")
        values, least, most = (x * scale + offset for x in (values, least, most))
    low, high = field.column.valid
    return values if low <= least and most <= high else np.where((values < low) | (values > high), np.nan, values)
