"""From a workbook to the rows of each of its sheets."""

import datetime as dt
import io
import re
import unicodedata
import zipfile
import zlib
from typing import Any

from n2oflow.common._errors import InputError
from n2oflow.common._files import MAX_TABLE_BYTES

# A float is a workbook's own number, in which the decimal mark is not in doubt.
Cell = str | float
Row = tuple[int, list[Cell]]  # a line's number, and its cells

MAX_CELLS = 50_000_000
_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Z]{1,9})(\d{1,12})["'][^<>]*(?<!/)>""")


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def clean(text: str) -> str:
    text = text.strip()
    if not text.isascii():
        visible = text.replace("\u200b", "").replace("\xa0", " ")
        text = unicodedata.normalize("NFC", visible).strip()
    # ="007" is how spreadsheets are told to keep leading zeros.
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text


def _cell(value: object) -> Cell:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return float(value)
    if isinstance(value, dt.datetime):
        rounded = value + dt.timedelta(microseconds=500)
        return rounded.isoformat(" ", "milliseconds").removesuffix(".000")
    return clean(str(value))


def _column_number(letters: bytes) -> int:
    """
    >>> _column_number(b"AB")
    28
    """
    number = 0
    for code in letters:
        number = 26 * number + code - ord("A") + 1
    return number


def _check_extent(archive: zipfile.ZipFile, name: str) -> None:
    """A sheet is read as a full rectangle, so one stray cell far from the data would fill the memory."""
    if sum(part.file_size for part in archive.filelist) > MAX_TABLE_BYTES:
        raise InputError(f"{name} unpacks to more than {MAX_TABLE_BYTES // 2**20} MB. Split it into several files.")
    for part in archive.namelist():
        cells = _FILLED_CELL.findall(archive.read(part)) if "worksheets/" in part else []
        column = max({letters for letters, _ in cells}, key=_column_number, default=b"")
        row = max((int(number) for _, number in cells), default=0)
        if _column_number(column) * row > MAX_CELLS:
            raise InputError(
                f"{name} has a sheet that reaches to column {column.decode()} and row {row}, past the limit of "
                f"{MAX_CELLS:,} cells. Delete the stray cells beyond the data."
            )


def _rows(sheet: Any) -> list[Row]:
    """A cell that is merged over several rows counts for each."""
    rows = [list(map(_cell, row)) for row in sheet.to_python(skip_empty_area=False)]
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or []:
        for row in rows[top + 1 : bottom + 1]:
            if left < len(row):
                row[left] = rows[top][left]
    return list(enumerate(rows, start=1))


def workbook_rows(data: bytes, name: str) -> dict[str, list[Row]]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if data.startswith(b"PK"):
            _check_extent(zipfile.ZipFile(io.BytesIO(data)), name)
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
        return {title: _rows(workbook.get_sheet_by_name(title)) for title in workbook.sheet_names}
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise InputError(f"{name} cannot be opened as a workbook ({error}). Save it again as xlsx or CSV.") from None
