"""A user's tables as they are found: their headers, their columns, and the files that are alike."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

from n2oflow.common._errors import InputError
from n2oflow.common._files import read_bytes
from n2oflow.common._names import key_of
from n2oflow.readers._layouts import is_date
from n2oflow.readers._numbers import Missing
from n2oflow.readers._sheets import Sheet, read_sheets, text_of
from n2oflow.readers._stray_rows import without_sums
from n2oflow.readers._unit_rows import without_unit_rows
from n2oflow.readers._workbooks import Cell, is_workbook, workbook_rows
from n2oflow.survey._columns import Found, content_of, examine

_MOST_ROWS = 20_000  # are looked at


@dataclass
class Looked:
    """The sheets, of one file or several, that have the same headings."""

    files: list[str]
    sheets: list[Sheet]
    columns: list[Found]
    has_header: bool = True

    @property
    def title(self) -> str:
        if len(self.sheets) == 1:
            return self.sheets[0].place
        return f"{self.sheets[0].place} and {len(self.sheets) - 1} more like it"

    @property
    def n_rows(self) -> int:
        return len(self.columns[0].cells)

    def all(self, *meanings: str) -> list[Found]:
        """The likeliest first."""
        found = [column for meaning in meanings for column in self.columns if column.meaning == meaning]
        return sorted(found, key=lambda column: not column.is_exact)

    def one(self, *meanings: str) -> Found | None:
        return next(iter(self.all(*meanings)), None)

    def of_rows(self, value: Callable[[str, Sheet], str]) -> list[str]:
        """For each row, something of its file or sheet."""
        pairs = zip(self.files, self.sheets, strict=True)
        return [value(file, sheet) for file, sheet in pairs for _ in sheet.rows][: self.n_rows]


def _header_score(header: list[str]) -> int:
    """Known words count, and so do dates. A row with measurements in it is data."""
    texts = [cell for cell in header if cell]
    if any(re.fullmatch(r"-?\d+[.,]\d+", cell) for cell in texts):
        return 0
    n_dates = sum(map(is_date, texts))
    known = sum(map(_is_known, texts))
    return known + (n_dates if n_dates > 1 and known else 0)


@lru_cache(10_000)
def _is_known(cell: str) -> int:
    """2 for a usual heading, 1 for words that hold one, and otherwise 0."""
    if len(cell) > 60 or not re.search(r"[^\W\d]", cell) or re.search(r"\d[-/.:]\d", cell):
        return 0
    over_numbers, over_dates = examine(cell, ["1"]), examine(cell, ["2020-01-01"])
    return 2 if over_numbers.is_exact or over_dates.is_exact else int(bool(over_numbers.meaning))


def _without_units(sheet: Sheet) -> Sheet:
    kinds = []
    for position in range(len(sheet.header)):
        content = content_of([text_of(row[position]) for row in sheet.rows[3:60]])
        if content in ("number", "date"):
            kinds.append((position, "number" if content == "number" else "time"))
    return without_sums(without_unit_rows(sheet, kinds, Missing()))


def sheets_in(folder: Path, name: str) -> list[Sheet]:
    """Every sheet that has rows. One whose first row is data gets numbered headings, in a line 0."""
    data = read_bytes(folder / name, name)
    titles = [title for title, rows in workbook_rows(data, name).items() if rows] if is_workbook(data) else [None]
    sheets = []
    for title in titles:
        try:
            (sheet,) = read_sheets(data, name, title, None, _header_score)
        except InputError:
            if title is None:
                raise
            continue
        if not _header_score(sheet.header) and sheet.header_line == 1:
            first: list[Cell] = list(sheet.header)
            header = [f"column {number}" for number in range(1, len(first) + 1)]
            sheet = replace(sheet, header=header, header_line=0, rows=[first, *sheet.rows], lines=[1, *sheet.lines])
        if sheet.rows:
            sheets.append(_without_units(sheet))
    return sheets


def _tell_areas_apart(table: Looked) -> None:
    """An area with no unit is a chamber's beside its volume, and else a peak's beside a vial."""
    bare = [own for own in table.all("area", "area_m2") if not own.unit and len(own.words.split()) == 1]
    for column in bare if len(table.all("area", "area_m2")) == 1 else ():
        if table.one("volume_l") and not re.search("peak|pic", column.words):
            column.meaning = "area_m2"
        elif table.one("vial", "standard"):
            column.meaning = "area"


def _looked(found: list[tuple[str, Sheet]]) -> Looked:
    files, sheets = (list(part) for part in zip(*found, strict=True))
    first = sheets[0]
    columns = []
    for position, heading in enumerate(first.header):
        if heading and heading not in first.header[:position]:
            places = [list(map(key_of, sheet.header)).index(key_of(heading)) for sheet in sheets]
            cells = [row[place] for sheet, place in zip(sheets, places, strict=True) for row in sheet.rows]
            columns.append(examine(heading, cells[:_MOST_ROWS], text_of(first.units[position]) if first.units else ""))
    table = Looked(files, sheets, columns, has_header=first.header_line > 0)
    _tell_areas_apart(table)
    return table


def tables_of(sheets: Iterable[tuple[str, Sheet]]) -> list[Looked]:
    """Sheets are alike if they have the same known headings, in any order. Remarks may come and go."""
    alike = defaultdict(list)
    for name, sheet in sheets:
        known = [heading for heading in sheet.header if _is_known(heading)]
        alike[frozenset(map(key_of, known if len(known) > 2 else sheet.header))].append((name, sheet))
    tables = []
    for found in alike.values():
        shared = set.intersection(*(set(map(key_of, sheet.header)) for _, sheet in found))
        name, first = found[0]
        found[0] = name, replace(first, header=[own if key_of(own) in shared else "" for own in first.header])
        tables.append(_looked(found))
    return [table for table in tables if table.columns]
