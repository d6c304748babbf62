"""Numbers as people type them."""

import math
import re
from collections.abc import Callable, Collection, Iterable, Sequence

from n2oflow.readers._workbooks import Cell

_DASHES = {"", ".", "-", "--", "---", "-----", "–", "—", "?"}
_WORDS = {"na", "n/a", "n.a.", "nan", "nd", "n.d.", "null", "none", "missing", "inf", "-inf", "\\n"}
_SPREADSHEET_ERRORS = {"#n/a", "#nv", "#div/0!", "#value!", "#ref!", "#num!"}
MISSING_WORDS = frozenset(_DASHES | _WORDS | _SPREADSHEET_ERRORS)
MISSING_NUMBERS = frozenset([-999.0, -999.9, -6999.0, -7999.0, -9999.0, -9999.9, -99999.0])

_NUMBER = {
    mark: re.compile(
        rf"[+-]?(?:(?:[1-9]\d{{0,2}}(?:[{group} '’\u202f]\d{{3}})+|\d+)(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?"
    )
    for mark, group in (".,", ",.")
}
_AS_PYTHON = {mark: str.maketrans({mark: ".", **dict.fromkeys(f"{group} '’\u202f")}) for mark, group in (".,", ",.")}


_AS_ASCII = str.maketrans("−－．，０１２３４５６７８９", "--.,0123456789")  # as East Asian keyboards type them


class Missing:
    """The marks for a missing value: the usual ones, and a table's own."""

    def __init__(self, extra: Collection[str] = ()) -> None:
        self.words = MISSING_WORDS | {mark.casefold() for mark in extra}
        as_numbers = [readings(mark) for mark in extra]
        self.numbers = MISSING_NUMBERS | {found["."] for found in as_numbers if "." in found}

    def __contains__(self, cell: Cell) -> bool:
        if isinstance(cell, str):
            if cell.casefold() in self.words:
                return True
            if not cell.startswith("-"):
                return False
        return not self.numbers.isdisjoint(readings(cell).values())


def readings(cell: Cell) -> dict[str, float]:
    """What a cell means under each decimal mark that it can be read with.

    >>> readings("1,234"), readings("0,234"), readings("3o")
    ({'.': 1234.0, ',': 1.234}, {',': 0.234}, {})
    """
    if not isinstance(cell, str):
        return {".": cell, ",": cell}
    cell = (cell if cell.isascii() else cell.translate(_AS_ASCII)).removeprefix("'")
    found = {}
    for mark, form in _NUMBER.items():
        if form.fullmatch(cell):
            found[mark] = float(cell.translate(_AS_PYTHON[mark]))
    return found


def _sole_marks(read: Iterable[dict[str, float]]) -> set[str]:
    return {mark for found in read if len(found) == 1 for mark in found}


def marks_shown(cells: Iterable[Cell]) -> set[str]:
    """The decimal marks of those cells that can be read in only one way."""
    return _sole_marks(map(readings, set(cells)))


def parse_numbers(
    cells: Sequence[Cell], missing: Missing, decimal: str | None, file_marks: Callable[[], set[str]]
) -> tuple[list[float], dict[int, str]]:
    """Values, and what was expected of each cell that cannot be read.

    A cell like 1,234 follows `decimal`, else the rest of its column, else the rest of the file.
    """
    read = {cell: readings(cell) for cell in set(cells)}
    marks = {decimal} if decimal else _sole_marks(read.values())
    meanings = (set(found.values()) for found in read.values())
    if not marks and any(len(options) > 1 for options in meanings):
        marks = file_marks()
    values: dict[Cell, float] = {}
    faults: dict[Cell, str] = {}
    for cell, found in read.items():
        options = set(found.values())
        settled_by_others = len(options) > 1 and len(marks) == 1
        if decimal or settled_by_others:
            options = {found[mark] for mark in marks & found.keys()}
        value = options.pop() if len(options) == 1 else math.nan
        values[cell] = math.nan if value in missing.numbers or math.isinf(value) else value
        if math.isnan(value) and len(options) > 1:
            faults[cell] = f'That can be {found["."]:g} or {found[","]:g}. Set decimal to "." or "," for this table.'
        elif math.isnan(value) and cell not in missing:
            faults[cell] = ""
    faults_by_row = {row: faults[cell] for row, cell in enumerate(cells) if cell in faults}
    return [values[cell] for cell in cells], faults_by_row
