"""From a text file or a workbook to a header and rows of cells. Nothing here knows what a cell means."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from itertools import islice

from n2oflow.common._errors import InputError, listed, refuse, suggestion
from n2oflow.common._files import decode
from n2oflow.common._findings import notice
from n2oflow.common._names import key_of
from n2oflow.readers._workbooks import MAX_CELLS, Cell, Row, clean, is_workbook, workbook_rows

# How well a row does as the header: the count of wanted names in it.
Score = Callable[[list[str]], int]

HEADER_WITHIN = 300


_SEPARATORS = ("\t", ";", ",", "|", " ")


def text_of(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def n_filled(cells: list[Cell]) -> int:
    return len(cells) - cells.count("")


@dataclass
class Sheet:
    place: str
    header: list[str]
    header_line: int
    rows: list[list[Cell]]
    lines: list[int]
    separator: str | None = None  # None in a workbook
    units: list[Cell] = field(default_factory=list)
    title: str = ""  # of a workbook's sheet
    above: list[str] = field(default_factory=list)  # the lines over the header

    def find(self, name: str) -> int | None:
        """The position of a column. Its exact spelling wins over a match that ignores case."""
        exact = [i for i, own in enumerate(self.header) if own == name.strip()]
        found = exact or [i for i, own in enumerate(self.header) if key_of(own) == key_of(name)]
        if not found:
            return None
        first, *others = found
        if any(row[i] != row[first] for i in others for row in self.rows):
            raise InputError(
                f'{self.place}, row {self.header_line}: "{name}" heads {len(found)} columns. Expected one.'
            )
        return first

    def lacks(self, name: str, advice: str = "") -> str:
        """The message for a column that is not there."""
        return (
            f'{self.place}, row {self.header_line}: there is no column "{name}".{suggestion(name, self.header, 0.7)} '
            f"The columns are {listed(filter(None, self.header), 30)}.{advice}"
        )

    def only(self, kept: Iterable[int]) -> "Sheet":
        rows = list(kept)
        return replace(self, rows=[self.rows[i] for i in rows], lines=[self.lines[i] for i in rows])

    def at(self, row: int) -> str:
        return f"{self.place}, row {self.lines[row]}"


def _has_swallowed_rows(row: list[str], separator: str) -> bool:
    """Whether a stray quotation mark, or a ditto mark, has made one cell of several rows. A note may span lines."""
    in_a_row = len(row) - 1
    for cell in row:
        line_ends = cell.rstrip("\n").count("\n")
        separators = cell.count(separator)
        if not line_ends or not separators:
            continue
        after_a_ditto = cell.startswith((separator, "\n")) and separators >= in_a_row
        holds_whole_rows = in_a_row > 1 and separators == line_ends * in_a_row and re.search(r"\d", cell)
        holds_many = line_ends > 1 and separators > 2 * len(row) + 2
        if after_a_ditto or holds_many or (holds_whole_rows and separator != " "):
            return True
    return False


def text_rows(text: str, separator: str, name: str) -> Iterator[Row]:
    stream = io.StringIO(re.sub("\r+\n", "\n", text), newline=None)
    lines = (line.strip() for line in stream) if separator == " " else stream
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for row in reader:
            if reader.line_num > line and _has_swallowed_rows(row, separator):
                raise csv.Error
            yield line, [clean(cell) for cell in row]
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(f"{name}, row {line}: a quotation mark is not closed, or this is not a text table.") from None


def _best_header(rows: list[Row], score: Score) -> tuple[int, int]:
    """The score and position of the likeliest header. With no wanted name anywhere, the first widest row."""
    ranks = []
    for position, (_, cells) in enumerate(rows[:HEADER_WITHIN]):
        found = score([text_of(cell) for cell in cells])
        width = 0 if found else n_filled(cells)
        ranks.append((found, width, -position))
    found, _, earliness = max(ranks, default=(0, 0, 0))
    return found, -earliness


def _is_comment(cells: list[Cell], width: int) -> bool:
    is_short = len(cells) < width or not any(cells[1:])
    return is_short and text_of(cells[0]).startswith(("#", "```"))


def _sheet(place: str, rows: list[Row], score: Score, separator: str | None) -> Sheet:
    rows = [(line, cells) for line, cells in rows if n_filled(cells)]
    if not rows:
        raise InputError(f"{place} is empty. Expected a row of column names, and data below it.")
    found, start = _best_header(rows, score)
    header_line, header_cells = rows[start]
    header = [text_of(cell) for cell in header_cells]
    keys = [key_of(name) for name in header]
    with_names = [i for i, name in enumerate(header) if name]
    first, named = with_names[0], with_names[-1] + 1
    width = named if separator else len(header)
    if width * len(rows) > MAX_CELLS:
        raise InputError(f"{place} has {len(rows)} rows of {width} columns, past the limit of {MAX_CELLS:,} cells.")

    sheet = Sheet(place, header[:width], header_line, [], [], separator)
    sheet.above = [" ".join(filter(None, map(text_of, cells))) for _, cells in rows[:start]]
    sheet.above += [text_of(cell) for _, cells in rows[:start] if n_filled(cells) > 1 for cell in cells if cell != ""]
    # The title above the header comes again with it, where files were pasted together.
    titles = [cells for _, cells in rows[:start] if n_filled(cells) == 1]
    problems = []
    for line, cells in rows[start + 1 :]:
        if cells in titles or _is_comment(cells, width):
            continue
        starts_like_header = first < len(cells) and key_of(text_of(cells[first])) in keys
        if starts_like_header:
            texts = [text_of(cell) for cell in cells]
            if list(map(key_of, texts[:named])) == keys[:named]:
                continue
            if found > 1 and score(texts) >= found:
                problems.append(f"{place}, row {line}: a second header has other columns. Split the file there.")
        if found and n_filled(cells[len(header) :]):
            problems.append(
                f"{place}, row {line}: {len(cells)} cells under {width} column names. "
                f'A value that holds "{separator}" must be in quotation marks.'
            )
        padding = [""] * (width - len(cells))
        sheet.rows.append([*cells[:width], *padding])
        sheet.lines.append(line)
    refuse(problems)
    return sheet


def _under(header: Sequence[str], rows: list[Row]) -> list[Row]:
    """The rows of a file that has no header of its own, under the one that the study gives."""
    return [(0, list(header)), *rows] if header else rows


def text_sheet(text: str, name: str, score: Score, header: Sequence[str] = ()) -> Sheet:
    """Read delimited text, with the separator under which the header shows the most wanted names."""
    if "\x00" in text[:2000]:
        raise InputError(f"{name} is not a table. Expected CSV, TSV, xlsx or xls, gzipped or not.")

    def rank(separator: str) -> tuple[bool, int, bool, int]:
        rows = []
        try:
            for row in islice(text_rows(text[:500_000], separator, name), HEADER_WITHIN):
                rows.append(row)
        except InputError:
            pass  # reported below, if this separator wins
        found, position = _best_header(rows, score)
        cells = rows[position][1] if rows else []
        # Headings with spaces in them fall apart at those, and a piece may be one of our names.
        n_others = len(re.findall(r'[\w)\]"][,;\t]["\[]?[^\W\d]', " ".join(map(text_of, cells))))
        is_wider = any(len(below) < len(cells) for _, below in rows[position + 1 : position + 2])
        splits_headings = separator == " " and (n_others > 1 or (n_others == 1 and is_wider))
        return not splits_headings, found, separator != " ", len(cells)

    separator = max(_SEPARATORS, key=rank)
    return _sheet(name, _under(header, list(text_rows(text, separator, name))), score, separator)


def _best_sheets(sheets: dict[str, list[Row]], name: str, score: Score) -> list[str]:
    scores = {title: _best_header(rows, score)[0] for title, rows in sheets.items() if rows}
    best = max(scores.values(), default=0)
    found = [title for title, value in scores.items() if value == best]
    if len(found) > 1 and best:
        raise InputError(
            f"{name}: sheets {listed(found)} all have the table's columns. "
            "Choose one with sheet, or take them all with sheet: '*'."
        )
    return found or list(sheets)


def _titles(sheets: dict[str, list[Row]], name: str, title: str | None, score: Score) -> list[str]:
    if title is None:
        return _best_sheets(sheets, name, score)[:1]
    if title in sheets:
        return [title]
    if "*" not in title:  # Excel allows none in a title
        return [own for own in sheets if key_of(own) == key_of(title)][:1]
    fitting = [own for own, rows in sheets.items() if rows and fnmatchcase(key_of(own), key_of(title))]
    scores = {own: _best_header(sheets[own], score)[0] for own in fitting}
    # One with most of the columns is a table with a fault, which must be told. One with few is something else.
    taken = [own for own in fitting if scores[own] > max(scores.values()) / 2 or not any(scores.values())]
    others = [own for own in fitting if own not in taken]
    if others:
        notice("sheets_passed_over", name, f"sheet {listed(others)} lacks the table's columns.", count=len(others))
    return taken


def read_sheets(
    data: bytes, name: str, title: str | None, encoding: str | None, score: Score, header: Sequence[str] = ()
) -> list[Sheet]:
    """Read a table of any kind, told from its content. With no `title`, a workbook's best sheet is taken."""
    if not is_workbook(data):
        return [text_sheet(decode(data, name, encoding), name, score, header)]
    sheets = workbook_rows(data, name)
    found = _titles(sheets, name, title, score)
    if not found:
        raise InputError(f'{name}: there is no sheet "{title}". The sheets are {listed(sheets)}.')
    read = [_sheet(f'{name}, sheet "{own}"', _under(header, sheets[own]), score, None) for own in found]
    return [replace(sheet, title=own) for sheet, own in zip(read, found, strict=True)]


def read_sheet(data: bytes, name: str, title: str | None, encoding: str | None, score: Score) -> Sheet:
    """Read a table of any kind, told from its content. With no `title`, a workbook's best sheet is taken."""
    return read_sheets(data, name, title, encoding, score)[0]
