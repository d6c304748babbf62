"""From a text file or a workbook to a header and rows of cells. Nothing here knows what a cell means."""

import csv
import datetime as dt
import io
import re
import unicodedata
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import islice

from n2oflow._errors import InputError, listed, refuse, suggestion
from n2oflow.readers._files import MAX_TABLE_BYTES, decode

# A float is a workbook's own number, in which the decimal mark is not in doubt.
Cell = str | float
# How well a row does as the header: the count of wanted names in it.
Score = Callable[[list[str]], int]

HEADER_WITHIN = 300
MAX_CELLS = 50_000_000
_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Z]{1,9})(\d{1,12})["'][^<>]*(?<!/)>""")
_SEPARATORS = ("\t", ";", ",", "|", " ")


def text_of(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def key_of(name: str) -> str:
    """A name without its case, stray spaces and look-alike characters.

    >>> key_of("  Chamber  ID") == key_of("chamber_id")
    True
    """
    return re.sub(r"[\s_]+", "_", unicodedata.normalize("NFKC", name).casefold().lstrip("#").strip())


@dataclass
class Sheet:
    place: str
    header: list[str]
    header_line: int
    rows: list[list[Cell]]
    lines: list[int]
    separator: str | None = None  # None in a workbook
    units: list[Cell] = field(default_factory=list)

    def find(self, name: str) -> int | None:
        """The position of a column. Its exact spelling wins over a match that ignores case."""
        found = [i for i, own in enumerate(self.header) if own == name.strip()] or [
            i for i, own in enumerate(self.header) if key_of(own) == key_of(name)
        ]
        if any(row[i] != row[found[0]] for i in found[1:] for row in self.rows):
            raise InputError(
                f'{self.place}, row {self.header_line}: "{name}" heads {len(found)} columns. Expected one.'
            )
        return found[0] if found else None

    def lacks(self, name: str, advice: str = "") -> str:
        """The message for a column that is not there."""
        return (
            f'{self.place}, row {self.header_line}: there is no column "{name}".{suggestion(name, self.header, 0.7)} '
            f"The columns are {listed(filter(None, self.header), 30)}.{advice}"
        )

    def at(self, row: int) -> str:
        return f"{self.place}, row {self.lines[row]}"


def _clean(text: str) -> str:
    text = text.strip()
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.replace("\u200b", "").replace("\xa0", " ")).strip()
    # ="007" is how spreadsheets are told to keep leading zeros.
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text


def _split(text: str, separator: str, name: str) -> Iterator[tuple[int, list[Cell]]]:
    stream = io.StringIO(re.sub("\r+\n", "\n", text), newline=None)
    lines = (line.strip() for line in stream) if separator == " " else stream
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for row in reader:
            if reader.line_num > line + 1 and sum(cell.count(separator) for cell in row) > 2 * len(row) + 2:
                # Several rows' worth of cells inside one: a stray quotation mark has swallowed them.
                raise csv.Error
            yield line, [_clean(cell) for cell in row]
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(f"{name}, row {line}: a quotation mark is not closed, or this is not a text table.") from None


def _best_header(rows: list[tuple[int, list[Cell]]], score: Score) -> tuple[int, int]:
    """The score and position of the likeliest header. With no wanted name anywhere, the first widest row."""
    ranks = [
        (found := score([text_of(cell) for cell in cells]), 0 if found else sum(c != "" for c in cells), -i)
        for i, (_, cells) in enumerate(rows[:HEADER_WITHIN])
    ]
    found, _, position = max(ranks, default=(0, 0, 0))
    return found, -position


def _sheet(place: str, rows: list[tuple[int, list[Cell]]], score: Score, separator: str | None) -> Sheet:
    rows = [(line, cells) for line, cells in rows if any(cell != "" for cell in cells)]
    if not rows:
        raise InputError(f"{place} is empty. Expected a row of column names, and data below it.")
    found, start = _best_header(rows, score)
    header = [text_of(cell) for cell in rows[start][1]]
    keys = [key_of(name) for name in header]
    named = max((i for i, name in enumerate(header) if name), default=0) + 1
    width = named if separator else len(header)
    if width * len(rows) > MAX_CELLS:
        raise InputError(f"{place} has {len(rows)} rows of {width} columns, past the limit of {MAX_CELLS:,} cells.")
    sheet = Sheet(place, header[:width], rows[start][0], [], [], separator)
    # The title above the header comes again with it, where files were pasted together.
    titles = [cells for _, cells in rows[:start] if sum(cell != "" for cell in cells) == 1]
    first = next(i for i, name in enumerate(header) if name)
    problems = []
    for line, cells in rows[start + 1 :]:
        lead = text_of(cells[0])
        if cells in titles or (lead.startswith("#") and (len(cells) < width or not any(cells[1:]))):
            continue
        if first < len(cells) and key_of(text_of(cells[first])) in keys:
            again = [key_of(text_of(cell)) for cell in cells[:width]]
            if again[:named] == keys[:named]:
                continue
            if found > 1 and score([text_of(cell) for cell in cells]) >= found:
                problems.append(f"{place}, row {line}: a second header has other columns. Split the file there.")
        if found and any(cell != "" for cell in cells[len(header) :]):
            problems.append(
                f"{place}, row {line}: {len(cells)} cells under {width} column names. "
                f'A value that holds "{separator}" must be in quotation marks.'
            )
        sheet.rows.append(cells[:width] + [""] * (width - len(cells)))
        sheet.lines.append(line)
    refuse(problems)
    return sheet


def text_sheet(text: str, name: str, score: Score) -> Sheet:
    """Read delimited text, with the separator under which the header shows the most wanted names."""
    if "\x00" in text[:2000]:
        raise InputError(f"{name} is not a table. Expected CSV, TSV, xlsx or xls, gzipped or not.")

    def rank(separator: str) -> tuple[int, bool, int]:
        rows = []
        try:
            for row in islice(_split(text[:500_000], separator, name), HEADER_WITHIN):
                rows.append(row)
        except InputError:
            pass  # reported below, if this separator wins
        found, position = _best_header(rows, score)
        return found, separator != " ", len(rows[position][1]) if rows else 0

    separator = max(_SEPARATORS, key=rank)
    return _sheet(name, list(_split(text, separator, name)), score, separator)


def _workbook_cell(value: object) -> Cell:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return float(value)
    if isinstance(value, dt.datetime):
        return (value + dt.timedelta(microseconds=500)).isoformat(" ", "milliseconds").removesuffix(".000")
    return _clean(str(value))


def _check_extent(archive: zipfile.ZipFile, name: str) -> None:
    """A sheet is read as a full rectangle, so one stray cell far from the data would fill the memory."""
    if sum(part.file_size for part in archive.filelist) > MAX_TABLE_BYTES:
        raise InputError(f"{name} unpacks to more than {MAX_TABLE_BYTES // 2**20} MB. Split it into several files.")
    for part in archive.namelist():
        if "worksheets/" in part and (cells := _FILLED_CELL.findall(archive.read(part))):
            column = max({letters for letters, _ in cells}, key=lambda letters: (len(letters), letters))
            width, row = sum((code - 64) * 26**i for i, code in enumerate(column[::-1])), max(int(n) for _, n in cells)
            if width * row > MAX_CELLS:
                raise InputError(
                    f"{name} has a sheet that reaches to column {column.decode()} and row {row}, past the limit of "
                    f"{MAX_CELLS:,} cells. Delete the stray cells beyond the data."
                )


def _workbook_rows(data: bytes, name: str) -> dict[str, list[tuple[int, list[Cell]]]]:
    from python_calamine import CalamineError, CalamineWorkbook

    sheets = {}
    try:
        if data.startswith(b"PK"):
            _check_extent(zipfile.ZipFile(io.BytesIO(data)), name)
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
        for title in workbook.sheet_names:
            sheet = workbook.get_sheet_by_name(title)
            rows = [[_workbook_cell(value) for value in row] for row in sheet.to_python(skip_empty_area=False)]
            for (top, left), (bottom, _) in sheet.merged_cell_ranges or []:
                for row in rows[top + 1 : bottom + 1]:
                    if left < len(row):
                        row[left] = rows[top][left]
            sheets[title] = list(enumerate(rows, start=1))
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise InputError(f"{name} cannot be opened as a workbook ({error}). Save it again as xlsx or CSV.") from None
    return sheets


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read_sheet(data: bytes, name: str, title: str | None, encoding: str | None, score: Score) -> Sheet:
    """Read a table of any kind, told from its content. With no `title`, a workbook's best sheet is taken."""
    if not is_workbook(data):
        return text_sheet(decode(data, name, encoding), name, score)
    sheets = _workbook_rows(data, name)
    if title is None:
        scores = {own: _best_header(rows, score)[0] for own, rows in sheets.items() if rows}
        found = [own for own, value in scores.items() if value == max(scores.values())] or list(sheets)[:1]
        if len(found) > 1 and scores[found[0]]:
            raise InputError(f"{name}: sheets {listed(found)} all have the table's columns. Choose one with sheet.")
    else:
        found = [own for own in sheets if own == title] or [own for own in sheets if key_of(own) == key_of(title)]
    if not found:
        raise InputError(f'{name}: there is no sheet "{title}". The sheets are {listed(sheets)}.')
    return _sheet(f'{name}, sheet "{found[0]}"', sheets[found[0]], score, None)
