"""Layouts that are no plain table: values that stand in headings, titles or names, and parts of cells."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from pathlib import PurePosixPath
from typing import cast

from n2oflow.common._errors import InputError, refuse
from n2oflow.common._names import key_of
from n2oflow.readers._numbers import readings
from n2oflow.readers._sheets import Sheet, text_of
from n2oflow.readers._times import parse_times
from n2oflow.readers._workbooks import Cell
from n2oflow.study._table import ColumnSource

_DATES = "@dates"
_TITLE = "@title"
_LINE_END = "\n"


def is_date(text: str) -> bool:
    """In any order of day and month. A bare number is none."""
    orders = ("day_first", "month_first")
    return bool(text) and not readings(text) and any(not parse_times([text], one, None, 0, 0)[1] for one in orders)


def _fits(heading: str, pattern: str) -> bool:
    if pattern == _DATES:
        return is_date(heading)
    return key_of(heading) == key_of(pattern) or ("*" in pattern and fnmatchcase(key_of(heading), key_of(pattern)))


def stacked_across(sheet: Sheet, across: Sequence[str], wanted: Collection[str]) -> Sheet:
    """A row for each filled cell under the headings that fit `across`. Those that are `wanted` as they are stay."""
    free = [i for i, heading in enumerate(sheet.header) if heading and key_of(heading) not in wanted]
    for pattern in across:
        if not any(_fits(sheet.header[i], pattern) for i in free):
            raise InputError(sheet.lacks(pattern, " It is named in across."))
    taken = [i for i in free if any(_fits(sheet.header[i], pattern) for pattern in across)]
    kept = [i for i in range(len(sheet.header)) if i not in taken]
    rows, lines = [], []
    for row, line in zip(sheet.rows, sheet.lines, strict=True):
        for i in taken:
            if row[i] != "":
                rows.append([*(row[k] for k in kept), sheet.header[i], row[i]])
                lines.append(line)
    header = [*(sheet.header[k] for k in kept), "@heading", "@value"]
    units = [*(sheet.units[k] for k in kept), "", sheet.units[taken[0]]] if sheet.units else []
    return replace(sheet, header=header, rows=rows, lines=lines, units=units)


def with_names_as_columns(sheet: Sheet, file: str, wanted: Collection[str]) -> Sheet:
    """Add those of ``@file``, ``@folder``, ``@sheet`` and ``@title`` that are wanted."""
    path = PurePosixPath(file.removesuffix(".gz"))
    known = {"@file": path.stem, "@folder": path.parent.name, "@sheet": sheet.title}
    known[_TITLE] = _LINE_END.join(sheet.above)
    added = {name: value for name, value in known.items() if name in wanted}
    if not added:
        return sheet
    rows = [[*row, *added.values()] for row in sheet.rows]
    units = [*sheet.units, *[""] * len(added)] if sheet.units else []
    return replace(sheet, header=[*sheet.header, *added], rows=rows, units=units)


def part_of(text: str, pattern: str) -> str | None:
    """What stands at the pattern's {}. * is any text, and case and spaces do not count. Of lines, the last that fits.

    >>> part_of("t 20", "T{}"), part_of("gas_2023-06-07", "*_{}"), part_of("x", "T{}")
    ('20', '2023-06-07', None)
    """
    forms = {"*": ".*?", "{}": r"\s*(.+?)\s*"}
    parts = re.split(r"(\*|\{\}|\s+)", pattern)
    regex = "".join(forms.get(part, r"\s*" if part.isspace() else re.escape(part)) for part in parts)
    matches = [re.fullmatch(regex, line, re.IGNORECASE) for line in text.split(_LINE_END)]
    return next((match[1] for match in reversed(matches) if match), None)


def rewritten(cells: list[Cell], source: ColumnSource, origins: Sequence[str]) -> list[Cell]:
    """The cells after a column's ``replace`` and ``pattern``."""
    if not (source.replace or source.pattern):
        return cells
    meanings = {key_of(old): new for old, new in source.replace.items()}
    new: dict[Cell, Cell | None] = {}
    for cell in set(cells):
        text = text_of(cell)
        new[cell] = meanings.get(key_of(text), part_of(text, source.pattern) if source.pattern and text else cell)
    unfit = {cell: origin for cell, origin in reversed(list(zip(cells, origins, strict=True))) if new[cell] is None}
    refuse(
        f'{origin}: "{text_of(cell).replace(_LINE_END, " / ")}" does not fit the pattern "{source.pattern}".'
        for cell, origin in reversed(unfit.items())
    )
    return cast("list[Cell]", [new[cell] for cell in cells])
