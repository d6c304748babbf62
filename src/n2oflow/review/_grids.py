"""Adding rows to a user's table, and taking rows out, with all else in the file left as it is."""

import csv
import io
import re
import zipfile
from collections.abc import Collection, Iterable, Mapping, Sequence

import openpyxl

from n2oflow.common._errors import InputError, inert
from n2oflow.common._files import decode, unicode_form
from n2oflow.common._names import key_of
from n2oflow.readers._sheets import Sheet, read_sheet
from n2oflow.readers._workbooks import is_workbook
from n2oflow.study._table import Table

Row = Mapping[str, str | float]  # by heading
# Parts of a workbook that openpyxl would lose.
_FRAGILE = re.compile(r"drawings/drawing|pivot|vbaProject|threadedComments|externalLink|slicer")


def _sheet(data: bytes, name: str, table: Table, known: Collection[str]) -> Sheet:
    keys = set(map(key_of, known))
    return read_sheet(data, name, table.sheet, table.encoding, lambda cells: len(keys & set(map(key_of, cells))))


def _laid_out(header: Sequence[str], rows: Sequence[Row]) -> tuple[list[str], list[list[str | float]]]:
    """The headings that the table lacks, and each row's cells under the old and the new ones."""
    keys = list(map(key_of, header))
    new = list(dict.fromkeys(name for row in rows for name in row if key_of(name) not in keys))
    keys += map(key_of, new)
    by_key = [{key_of(name): value for name, value in row.items()} for row in rows]
    return new, [[row.get(key, "") for key in keys] for row in by_key]


def _cell_text(value: str | float, decimal: str) -> str:
    if isinstance(value, str):
        return inert(value)
    # Three decimals could be read as thousands.
    return f"{value:.4f}".removesuffix(".0000").replace(".", decimal)


def _line(cells: Iterable[str], separator: str, end: str) -> str:
    stream = io.StringIO()
    csv.writer(stream, delimiter=separator, lineterminator="\r\n").writerow(cells)
    return stream.getvalue().removesuffix("\r\n") + end


def _record(lines: Sequence[str], first: int, separator: str) -> tuple[list[str], range]:
    """The cells of the row that begins at a line, counted from 1, and the positions of all its lines."""
    reader = csv.reader((line.rstrip("\r\n") + "\n" for line in lines[first - 1 :]), delimiter=separator)
    return next(reader), range(first - 1, first - 1 + reader.line_num)


def _encoded(text: str, before: bytes, stated: str | None) -> bytes:
    """In the file's encoding. Where that has no such letters, or is plain ASCII, in the UTF-8 that Excel knows."""
    encoding = unicode_form(before)
    if encoding is None and not before.isascii():
        is_utf8 = before.decode("utf-8", "ignore").encode() == before
        encoding = "utf-8" if is_utf8 else stated or "cp1252"
    try:
        return text.encode(encoding or "ascii")
    except UnicodeEncodeError:
        return text.encode("utf-8-sig")


def _text_changed(data: bytes, sheet: Sheet, table: Table, added: Sequence[Row], removed: Collection[int]) -> bytes:
    text = decode(data, sheet.place, table.encoding)
    lines = re.findall(r"[^\r\n]*(?:\r*\n|\r)|[^\r\n]+", text)
    end = "\r\n" if "\r\n" in text else "\n"
    separator = sheet.separator or ","
    has_decimal_commas = separator != "," and re.search(r"\d,\d", text)
    decimal = table.decimal or ("," if has_decimal_commas else ".")
    if not lines[-1].endswith(("\r", "\n")):
        lines[-1] += end
    header, header_lines = _record(lines, sheet.header_line, separator)
    new, rows = _laid_out(header, added)
    if new:
        last = header_lines[-1]
        lines[last] = lines[last].rstrip("\r\n") + separator + _line(new, separator, end)
    gone = {position for first in removed for position in _record(lines, first, separator)[1]}
    lines = [line for position, line in enumerate(lines) if position not in gone]
    lines += [_line([_cell_text(value, decimal) for value in row], separator, end) for row in rows]
    return _encoded("".join(lines), data, table.encoding)


def _workbook_changed(data: bytes, name: str, sheet: Sheet, added: Sequence[Row], removed: Collection[int]) -> bytes:
    parts = zipfile.ZipFile(io.BytesIO(data)).namelist() if zipfile.is_zipfile(io.BytesIO(data)) else []
    is_plain = "xl/workbook.xml" in parts and not any(map(_FRAGILE.search, parts))
    book = openpyxl.load_workbook(io.BytesIO(data), rich_text=True) if is_plain else None
    if book is None or any(cell.data_type == "f" for own in book for row in own for cell in row):
        raise InputError(
            f"{name} has formulas, charts or an older format, which writing to it could spoil. "
            "Save the overrides as a CSV file or a workbook of their own, and name that in study.yaml."
        )
    cells = book[sheet.title]
    header = [str(cell.value or "") for cell in cells[sheet.header_line]]
    new, rows = _laid_out(header, added)
    filled = [row[0].row for row in cells if any(cell.value is not None for cell in row)]
    places = [(sheet.header_line, len(header) + 1, new)]
    places += [(number, 1, row) for number, row in enumerate(rows, max(filled) + 1)]  # type: ignore[misc]
    for number, first, values in places:
        for column, value in enumerate(values, first):
            cell = cells.cell(number, column, None if value == "" else value)
            cell.data_type = "s" if isinstance(cell.value, str) else cell.data_type  # also where it begins with =
    for number in sorted(removed, reverse=True):
        cells.delete_rows(number)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def changed(
    data: bytes, name: str, table: Table, known: Collection[str], added: Sequence[Row], removed: Collection[int]
) -> bytes:
    """A table's file with rows added at its foot, and without others. It gets the columns that it lacks.

    Parameters
    ----------
    known
        Headings by which its header is found.
    removed
        Rows, numbered as messages and spreadsheets number them.
    """
    sheet = _sheet(data, name, table, known)
    if is_workbook(data):
        return _workbook_changed(data, name, sheet, added, removed)
    return _text_changed(data, sheet, table, added, removed)
