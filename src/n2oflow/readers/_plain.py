"""A table of which nothing is known beforehand: every column is kept, under our name if it has one."""

import re
from collections import Counter
from dataclasses import replace
from typing import Any

import pandas as pd

from n2oflow.common._errors import InputError, listed, suggestion
from n2oflow.common._files import read_bytes
from n2oflow.common._names import key_of
from n2oflow.common._quantities import all_quantities, quantity
from n2oflow.readers._folder import StudyFolder
from n2oflow.readers._further import holds_numbers, without_marks
from n2oflow.readers._join import Joined
from n2oflow.readers._numbers import readings
from n2oflow.readers._schema import Column, Schema, optional
from n2oflow.readers._sheets import Sheet, n_filled, read_sheet, text_of
from n2oflow.readers._table import TableReader
from n2oflow.readers._times import is_clock
from n2oflow.readers._values import Field, read_numbers
from n2oflow.readers._workbooks import is_workbook, workbook_rows
from n2oflow.study._table import Table

# Headings by which a header is known, besides our names that end in a unit.
_USUAL_HEADINGS = {"plot", "date", "time", "timestamp", "closure", "treatment", "vial"}
_OWN = "own "  # keeps the user's columns apart from the reader's `file` and `origin`
_SAMPLED_ROWS = 50


class NoTable(InputError):
    """Nothing in the file looks like a header over data."""


class _EveryColumn(TableReader):
    """Goes by position, so that a heading that is blank or repeated loses no column."""

    def __init__(self, study: StudyFolder, table: Table, schema: Schema, header: list[str]) -> None:
        super().__init__(study, table, schema)
        self._header = header

    def score(self, header: list[str]) -> int:
        is_the_header = header[: len(self._header)] == self._header
        return super().score(header) + is_the_header

    def _kinds(self, sheet: Sheet) -> list[tuple[int, str]]:
        kinds = dict(super()._kinds(sheet))
        for position in range(len(sheet.header)):
            cells = [row[position] for row in sheet.rows[2:_SAMPLED_ROWS] if row[position] not in self.missing]
            if cells and all(map(readings, cells)):
                kinds.setdefault(position, "number")
        return list(kinds.items())

    def _typed(self, joined: Joined, part: int, position: int, name: str) -> object:
        sheet = joined.sheets[part]
        cells = joined.cells_at(part, position)
        texts = [text_of(cell) for cell in cells]
        origins = joined.origins(part)
        if not holds_numbers(name, texts, origins, self.missing):
            return without_marks(texts, self.missing)
        own = Field(Column(name).optional, sheet.place, name, None)
        return read_numbers(own, cells, origins, sheet, self.missing, self.table.decimal)

    def _others(self, joined: Joined) -> dict[str, Any]:
        used = {joined.locate(heading) for column in self.schema.columns for heading in self.headings(column, joined)}
        for part, join in enumerate(self.table.join, 1):
            used |= {(part, joined.sheets[part].find(key) or 0) for key in join.by}
        counts = Counter(key_of(column.name) for column in self.schema.columns)
        found = {}
        for part, sheet in enumerate(joined.sheets):
            for position, heading in enumerate(sheet.header):
                is_empty = not heading and all(row[position] == "" for row in sheet.rows)
                if (part, position) in used or is_empty:
                    continue
                name = key_of(heading) or f"column_{position + 1}"
                counts[name] += 1
                name = f"{name}_{counts[name]}" if counts[name] > 1 else name
                found[_OWN + name] = self._typed(joined, part, position, name)
        return found

    def _warn_of_unused(self, column: Column, sheet: Sheet) -> None:
        """No column is unused."""


def _our_names() -> dict[str, str]:
    return {key_of(name): name for name, where in all_quantities() if not where}


def _is_ours(name: str, cells: list[str], with_date: bool) -> bool:
    """Whether a column that has one of our names is surely that quantity. ``time`` and ``area`` may be anything."""
    known = quantity(name)
    if known.kind == "number":
        return bool(known.unit.text)
    if known.kind == "time" and name != "date":
        are_clocks = any(map(is_clock, cells))
        are_numbers = all(readings(cell) for cell in cells if cell)
        return with_date if are_clocks else not are_numbers
    return name in _USUAL_HEADINGS


def _mapped(table: Table, file: str) -> list[str]:
    """Our names that `columns` gives."""
    ours = _our_names()
    with_units = [name for name in ours.values() if quantity(name).unit.text]
    names = []
    for given, source in table.columns.items():
        name = ours.get(key_of(given))
        if name is None or (source.unit and name not in with_units):
            advice = suggestion(given, with_units) or " Expected a name such as n2o_ppm or air_temp_c."
            cause = "has no unit to convert to" if name else "is none of n2oflow's"
            raise InputError(f'{file}: columns has "{given}", which {cause}.{advice}')
        names.append(name)
    return names


def _is_data(cell: str) -> bool:
    """A heading may be a year or a depth, but hardly a fraction or a date."""
    return bool(re.fullmatch(r"[-+]?\d*[.,]\d+|\d{4}-\d\d-\d\d.*", cell))


def _sheet(study: StudyFolder, table: Table, file: str) -> Sheet:
    named = {key_of(heading) for source in table.columns.values() for heading in source.source}
    sure = named | {key for key, name in _our_names().items() if quantity(name).unit.ending}
    likely = sure | _USUAL_HEADINGS
    data = read_bytes(study.folder / file, file)
    if table.sheet is None and is_workbook(data):
        titles = [title for title, rows in workbook_rows(data, file).items() if any(n_filled(row) for _, row in rows)]
        if len(titles) > 1:
            raise InputError(f"{file} has the sheets {listed(titles)}. Choose one with sheet.")

    def score(header: list[str]) -> int:
        return len(likely.intersection(map(key_of, header)))

    sheet = read_sheet(data, file, table.sheet, table.encoding, score)
    keys = set(map(key_of, sheet.header))
    if sheet.separator == " " and sheet.header_line > 1 and keys.isdisjoint(sure):
        raise NoTable  # any line of prose would do as such a header
    if keys.isdisjoint(likely):
        headings = [heading for heading in sheet.header if heading]
        if all(map(readings, headings)) or any(map(_is_data, headings)):
            raise InputError(
                f"{sheet.place}, row {sheet.header_line}: there are values where the column names should be."
            )
        if not any(readings(cell) for row in sheet.rows for cell in row):
            raise NoTable
    return sheet


def read_plain(study: StudyFolder, table: Table) -> pd.DataFrame:
    """Columns under our names are checked as a study's are. Others are numbers if all their cells are, or else text."""
    (file,) = table.path
    mapped = _mapped(table, file)
    sheet = _sheet(study, table, file)
    ours = _our_names()
    named = {key_of(heading) for source in table.columns.values() for heading in source.source}
    keys = [key_of(heading) for heading in sheet.header]
    names = list(mapped)
    for position, key in enumerate(keys):
        cells = [text_of(row[position]) for row in sheet.rows]
        if key in ours and key not in named and _is_ours(ours[key], cells, with_date="date" in keys):
            names.append(ours[key])
    if "time" in names and "date" in names and "date" not in mapped:
        names.remove("date")  # the two are read as one
    columns = optional(*dict.fromkeys(names))
    if "time" not in names:
        columns = tuple(replace(column, alias=None) for column in columns)
    rows = _EveryColumn(study, table, Schema(file, columns, keeps_others=True), sheet.header).read()
    return rows.drop(columns=["file", "origin"]).rename(columns=lambda name: name.removeprefix(_OWN))
