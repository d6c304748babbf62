"""Rows that are no data, and names that are written only once for a block of rows."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from n2oflow.common._errors import listed, rows_in
from n2oflow.common._findings import notice
from n2oflow.readers._numbers import readings
from n2oflow.readers._sheets import Sheet, n_filled, text_of
from n2oflow.readers._workbooks import Cell

_SUMS = "total totals sum subtotal mean means average averages avg summe gesamt mittel mittelwert durchschnitt"
_SUMS += " somme moyenne suma promedio media média soma"
_SPREADS = "sd se sem std stdev stddev cv n min max median count stabw écart-type"  # any of these may be a plot
_LEAST_BLANK = 0.4  # of a column, before its empty cells mean "as above"


def _is_one_of(text: str, words: str) -> bool:
    """Also as in "Total:", "Grand total" or "Mean (n = 4)"."""
    bare = re.sub(r"\(.*\)|[:.=]|\b(grand|overall|of all|all|general|geral)\b", "", text.casefold())
    return bare.strip() in words.split()


def _label(row: list[Cell], words: str) -> bool:
    """Whether a row's first words are one of these."""
    return _is_one_of(next((cell for cell in row if isinstance(cell, str) and cell and not readings(cell)), ""), words)


def _where(sheet: Sheet, rows: Iterable[int]) -> str:
    return rows_in(map(sheet.at, rows))


def without_sums(sheet: Sheet) -> Sheet:
    """Set aside the sums and means at the sheet's foot, and those between its rows that leave other cells empty."""
    texts = (cell for cell in set().union(*sheet.rows) if isinstance(cell, str) and not cell[:1].isdigit())
    labels = {text for text in texts if _is_one_of(text, _SUMS)}
    labelled = {i for i, row in enumerate(sheet.rows) if not labels.isdisjoint(row) and _label(row, _SUMS)}
    if not labelled or len(labelled) == len(sheet.rows):
        return sheet
    foot = len(sheet.rows)
    while foot - 1 in labelled or _label(sheet.rows[foot - 1], _SPREADS):
        foot -= 1
    usual = np.median([n_filled(row) for i, row in enumerate(sheet.rows) if i not in labelled])
    sums = {i for i in labelled if n_filled(sheet.rows[i]) < usual}
    # A label that heads whole rows further up too is a name, such as that of a plot "Media".
    if not any(i < foot for i in labelled - sums) and max(labelled) >= foot:
        first = min(i for i in labelled if i >= foot)
        alike = len({text_of(sheet.rows[i][0]) for i in range(first, len(sheet.rows))}) < len(sheet.rows) - first
        sums |= set() if alike and labelled - sums else set(range(first, len(sheet.rows)))
    if sums:
        notice("sum_set_aside", _where(sheet, sorted(sums)), "a sum or a mean is not read as data.", count=len(sums))
    return sheet.only(i for i in range(len(sheet.rows)) if i not in sums)


def without_rows_ahead(sheet: Sheet, measured: Sequence[int], names: Sequence[int]) -> Sheet:
    """Set aside the last rows that have no measurement and lack a name or date: they were filled in ahead of a visit.

    Parameters
    ----------
    measured, names
        The positions of those columns.
    """
    end = len(sheet.rows)
    while measured and end > 1:
        row = sheet.rows[end - 1]
        if any(row[i] != "" for i in measured) or all(row[i] != "" for i in names):
            break
        end -= 1
    ahead = range(end, len(sheet.rows))
    if ahead:
        notice("rows_ahead", _where(sheet, ahead), "nothing has been entered here yet.", count=len(ahead))
    return sheet.only(range(end))


def filled_down(sheet: Sheet, positions: Iterable[int]) -> Sheet:
    """Give empty cells the value above, in each column that never repeats a value downwards, as merged cells are saved.

    Elsewhere an empty cell is an omission, and is not guessed at.
    """
    rows = [list(row) for row in sheet.rows]
    headings = []
    for position in dict.fromkeys(positions):
        cells = [row[position] for row in rows]
        repeats = any(above == below != "" for above, below in pairwise(cells))
        if not cells or cells[0] == "" or repeats or cells.count("") < _LEAST_BLANK * len(cells):
            continue
        headings.append(sheet.header[position])
        for above, row in pairwise(rows):
            row[position] = above[position] if row[position] == "" else row[position]
    if headings:
        notice("names_filled_down", sheet.place, f"an empty cell of {listed(headings)} is read as the one above it.")
    return replace(sheet, rows=rows)
