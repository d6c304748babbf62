"""What the first lines of a fast record say: delimited text, Campbell TOB1, LI-COR .ghg or Aerodyne .str."""

import csv
import itertools
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import chain, product

from n2oflow.common._errors import InputError
from n2oflow.readers._numbers import marks_shown
from n2oflow.readers._sheets import Score

DATUM = re.compile(r"[-+−]?[\d.,]*\d([eE][-+]?\d+)?|.*\d:\d\d.*")  # a number or a time
TOB1_TYPES = {
    **dict.fromkeys(["IEEE4", "IEEE4L"], "<f4"),
    **dict.fromkeys(["IEEE8", "IEEE8L"], "<f8"),
    **dict.fromkeys(["FP2", "UINT2"], ">u2"),
    **dict.fromkeys(["BOOL", "BOOL8"], "u1"),
    **dict.fromkeys(["SECNANO", "NSEC"], "V8"),
    **{"IEEE4B": ">f4", "IEEE8B": ">f8", "ULONG": "<u4", "LONG": "<i4", "UINT4": ">u4", "INT4": ">i4", "INT2": ">i2"},
    **{"USHORT": "<u2", "SHORT": "<i2", "BOOL2": "<u2", "BOOL4": "<u4"},
}
_LINE = re.compile(rb"[^\r\n]*(?:\r+\n|\r|\n|$)")


@dataclass(frozen=True)
class Layout:
    kind: str  # text, campbell, tob1, ghg or aerodyne
    header: tuple[str, ...]
    units: tuple[str, ...] = ()
    separator: str = ","
    decimal: str = "."
    types: tuple[str, ...] = ()
    width: int = 0  # cells in a row, where that is not the header's count
    metadata: str = ""
    header_line: int = field(default=1, compare=False)
    start: int = field(default=0, compare=False)  # bytes before the data
    rows: Sequence[list[str]] = field(default=(), compare=False)

    def positions(self, *headings: str) -> list[int]:
        return [self.header.index(heading) for heading in headings if heading in self.header]


def cells_of(line: str, separator: str) -> list[str]:
    if separator == " ":
        line = line.strip()
    try:
        row = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except (csv.Error, StopIteration):
        return []
    return [cell.strip() for cell in row]


def line_as_text(line: bytes) -> str:
    try:
        return line.decode("utf-8-sig").rstrip("\r\n")
    except UnicodeDecodeError:
        return line.decode("cp1252", "replace").rstrip("\r\n")


def holds_data(cells: list[str]) -> bool:
    return any(map(DATUM.fullmatch, cells))


def _tob1(lines: list[str], start: int, name: str) -> Layout:
    names, units, _, types = (tuple(cells_of(line, ",")) for line in lines[1:5])
    known = (kind.upper() in TOB1_TYPES or re.match(r"ASCII\(\d+\)", kind) for kind in types)
    if not all(known) or not len(names) == len(units) == len(types):
        raise InputError(f"{name}, row 5: the types of the TOB1 fields are not known. Convert it to TOA5.")
    return Layout("tob1", names, units, types=types, header_line=2, start=start)


def _aerodyne(first_line: str, start: int) -> Layout:
    """A gas that is listed again gets a number."""
    header = ["time"]
    seen: Counter[str] = Counter()
    species = first_line.split("SPEC:")[1].split(",")
    for gas in filter(None, map(str.strip, species)):
        seen[gas] += 1
        header.append(gas if seen[gas] == 1 else f"{gas}_{seen[gas]}")
    return Layout("aerodyne", tuple(header), separator=" ", start=start)


def _likeliest_header(lines: list[str], score: Score) -> tuple[int, str] | None:
    """Its position and separator: with the most wanted names, then not parted by spaces, the widest, the first."""
    ranks = {}
    for (position, line), separator in product(enumerate(lines), "\t;,| "):
        cells = cells_of(line, separator) if separator in line else None
        if cells is not None and not holds_data(cells):
            ranks[position, separator] = score(cells), separator != " ", len(cells), -position
    return max(ranks, key=ranks.__getitem__) if ranks else None


def _delimited(lines: list[str], starts: list[int], at: int, separator: str, decimal: str | None) -> Layout:
    header = cells_of(lines[at], separator)
    below = [cells_of(line, separator) for line in lines[at + 1 :]]
    n_skipped = next((i for i, row in enumerate(below) if holds_data(row)), len(below))
    described = [row for row in below[:n_skipped] if any(row) and len(row) == len(header)]
    rows = [row for row in below[n_skipped:] if any(row)]
    widths = [len(row) for row in rows if not any(row[len(header) :])] or [len(header)]
    usual_width = max(sorted(set(widths), reverse=True), key=widths.count)
    n_named = max((i for i, cell in enumerate(header) if cell), default=0) + 1
    only_commas = marks_shown(chain.from_iterable(rows)) == {","}
    return Layout(
        kind="campbell" if lines[0].lstrip('"').startswith("TOA5") else "text",
        header=tuple(header[:n_named]),
        units=tuple(described[0]) if described else (),
        separator=separator,
        decimal=decimal or ("," if only_commas else "."),
        width=max(usual_width, n_named),
        header_line=at + 1,
        start=starts[at + 1 + n_skipped],
        rows=[row for row in rows if len(row) >= n_named],
    )


def find_layout(head: bytes, metadata: str, name: str, score: Score, decimal: str | None) -> Layout:
    if not head.strip():
        raise InputError(f"{name} is empty.")
    raw = _LINE.findall(head)[:60]
    starts = [0, *itertools.accumulate(map(len, raw))]  # of each line, in bytes
    lines = [line_as_text(line) for line in raw]
    if re.match('"TOB[23]"', lines[0]):
        raise InputError(f"{name} is a card file ({lines[0][1:5]}). Convert it to TOB1 or TOA5 with CardConvert.")
    if lines[0].startswith('"TOB1"') and len(lines) > 4:
        return _tob1(lines, starts[5], name)
    if "SPEC:" in lines[0]:
        return _aerodyne(lines[0], starts[1])
    for number, line in enumerate(lines, start=1):
        if line.startswith("DATAH\t"):
            header = tuple(cells_of(line, "\t"))
            return Layout("ghg", header, separator="\t", metadata=metadata, header_line=number, start=starts[number])
    found = _likeliest_header(lines, score)
    if found is None or b"\x00" in head[: starts[2]]:
        raise InputError(f"{name} has no row of column names. It is damaged, or not a table.")
    return _delimited(lines, starts, *found, decimal)
