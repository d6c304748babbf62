"""The rows under a header that give units or descriptions."""

import re
from dataclasses import replace

from n2oflow.common._errors import listed
from n2oflow.common._findings import notice
from n2oflow.readers._numbers import Missing
from n2oflow.readers._sheets import Sheet, text_of
from n2oflow.readers._units import is_unit
from n2oflow.readers._workbooks import Cell

_MOST_ROWS = 3
_DASHES = {"", "-", "–", "—", "--", "---", "[-]", "(-)"}
_LOOKS_LIKE_DATA = {
    "time": r".*\d",
    "number": r"[-+−.,']*\d(?!/[a-z])|(?i:about|approx|ca|[<>≤≥~≈])[. ]*\d",
}


def _words(row: list[Cell], kinds: list[tuple[int, str]], missing: Missing) -> list[str]:
    return [text_of(row[i]) for i, _ in kinds if row[i] not in missing]


def _describes(row: list[Cell], kinds: list[tuple[int, str]], missing: Missing) -> bool:
    for position, kind in kinds:
        if re.match(_LOOKS_LIKE_DATA[kind], text_of(row[position])):
            return False
    # Table B.5 of the dissertation, like many, writes a dash for "no unit".
    only_dashes = set(map(text_of, row)) <= _DASHES
    return only_dashes or bool(_words(row, kinds, missing))


def without_unit_rows(sheet: Sheet, kinds: list[tuple[int, str]], missing: Missing) -> Sheet:
    """The sheet with these rows taken out wherever they are repeated, and the first of them as its `units`.

    Parameters
    ----------
    kinds
        The position and kind of each column of numbers or times.
    """
    described: list[list[Cell]] = []
    for number, row in enumerate(sheet.rows[:_MOST_ROWS]):
        if not _describes(row, kinds, missing):
            break
        described.append(row)
        # A first row of data with a word for its number looks the same, and must not vanish unseen.
        words = _words(row, kinds, missing)
        if words and not any(map(is_unit, words)):
            notice(
                "row_read_as_heading",
                sheet.place,
                f"{sheet.at(number)} has {listed(words)} and no number, so it is read as a heading, not as data.",
            )
    if not described:
        return sheet
    kept = [i for i, row in enumerate(sheet.rows) if row not in described]
    rows = [sheet.rows[i] for i in kept]
    lines = [sheet.lines[i] for i in kept]
    return replace(sheet, rows=rows, lines=lines, units=described[0])
