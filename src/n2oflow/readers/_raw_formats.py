"""The containers of fast records: delimited text, Campbell TOB1, LI-COR .ghg and Aerodyne .str.

Files are read in blocks, so that memory does not grow with their length.
"""

import csv
import io
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from gzip import BadGzipFile
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv as arrow_csv

from n2oflow._arrays import FloatArray
from n2oflow._errors import InputError
from n2oflow.readers._files import MAX_BYTES, decode, open_bytes
from n2oflow.readers._numbers import Missing, marks_shown, readings
from n2oflow.readers._sheets import Score

MAX_WHOLE_BYTES = 2**25  # for the forms that cannot be read in blocks
_BLOCK_BYTES = 2**23
_HEAD_BYTES = 2**16
_LINE = re.compile(rb"[^\r\n]*(?:\r+\n|\r|\n|$)")
_DATUM = re.compile(r"[-+−]?[\d.,]*\d([eE][-+]?\d+)?|.*\d:\d\d.*")
_TOB1_TYPES = {
    **dict.fromkeys(["IEEE4", "IEEE4L"], "<f4"),
    **dict.fromkeys(["IEEE8", "IEEE8L"], "<f8"),
    **dict.fromkeys(["FP2", "UINT2"], ">u2"),
    **dict.fromkeys(["BOOL", "BOOL8"], "u1"),
    **dict.fromkeys(["SECNANO", "NSEC"], "V8"),
    **{"IEEE4B": ">f4", "IEEE8B": ">f8", "ULONG": "<u4", "LONG": "<i4", "UINT4": ">u4", "INT4": ">i4", "INT2": ">i2"},
    **{"USHORT": "<u2", "SHORT": "<i2", "BOOL2": "<u2", "BOOL4": "<u4"},
}

# Some columns by position, and the count of rows or cells that could not be read.
Block = tuple[dict[int, Any], int]


@dataclass(frozen=True)
class Layout:
    """What a file's first lines say."""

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


def too_large(name: str, limit: int = MAX_BYTES) -> InputError:
    return InputError(f"{name} holds more than {limit // 2**20} MB. Split it into several files.")


@contextmanager
def opened(path: Path, name: str) -> Iterator[tuple[IO[bytes], bytes, str]]:
    """A file's stream, its first bytes (already read), and the metadata of a .ghg file."""
    try:
        with ExitStack() as stack:
            if path.stat().st_size > MAX_BYTES:
                raise too_large(name)
            stream, metadata = stack.enter_context(open_bytes(path)), ""
            head = stream.read(_HEAD_BYTES)
            if head.startswith(b"PK\x03\x04"):
                stream.seek(0)
                archive = stack.enter_context(zipfile.ZipFile(stream))
                if sum(part.file_size for part in archive.filelist) > MAX_BYTES:
                    raise too_large(name)
                parts = [part for part in archive.namelist() if not re.search("biomet|status|/", part)]
                if data := [part for part in parts if part.endswith(".data")]:
                    for part in (part for part in parts if part.endswith(".metadata")):
                        with archive.open(part) as text:
                            metadata = text.read(2**20).decode("utf-8", "replace")
                    stream = stack.enter_context(archive.open(data[0]))
                    head = stream.read(_HEAD_BYTES)
            elif head.startswith((b"\xff\xfe", b"\xfe\xff")) or 90 < head[:200].count(0) < 160:
                whole = head + stream.read(MAX_WHOLE_BYTES)
                if len(whole) > MAX_WHOLE_BYTES:
                    raise InputError(f"{name} is not UTF-8, and too long to convert. Save it as UTF-8.")
                stream = io.BytesIO(decode(whole, name).encode())
                head = stream.read(_HEAD_BYTES)
            yield stream, head, metadata
    except (EOFError, zlib.error, BadGzipFile, zipfile.BadZipFile, NotImplementedError):
        raise InputError(f"{name} is a damaged or unfinished archive. Copy it again from its source.") from None
    except OSError as error:
        raise InputError(f"{name} cannot be opened: {error.strerror}.") from None


def _cells(line: str, separator: str) -> list[str]:
    try:
        row = next(csv.reader([line.strip() if separator == " " else line], delimiter=separator, skipinitialspace=True))
    except (csv.Error, StopIteration):
        return []
    return [cell.strip() for cell in row]


def _text(line: bytes) -> str:
    try:
        return line.decode("utf-8-sig").rstrip("\r\n")
    except UnicodeDecodeError:
        return line.decode("cp1252", "replace").rstrip("\r\n")


def find_layout(head: bytes, metadata: str, name: str, score: Score, decimal: str | None) -> Layout:
    raw = _LINE.findall(head)[:60]
    lines = [_text(line) for line in raw]
    if not head.strip():
        raise InputError(f"{name} is empty.")
    if re.match('"TOB[23]"', lines[0]):
        raise InputError(f"{name} is a card file ({lines[0][1:5]}). Convert it to TOB1 or TOA5 with CardConvert.")
    if lines[0].startswith('"TOB1"') and len(lines) > 4:
        names, units, _, types = (tuple(_cells(line, ",")) for line in lines[1:5])
        unknown = [kind for kind in types if kind.upper() not in _TOB1_TYPES and not re.match(r"ASCII\(\d+\)", kind)]
        if unknown or not len(names) == len(units) == len(types):
            raise InputError(f"{name}, row 5: the types of the TOB1 fields are not known. Convert it to TOA5.")
        return Layout("tob1", names, units, types=types, header_line=2, start=sum(map(len, raw[:5])))
    if "SPEC:" in lines[0]:
        gases = [gas.strip() for gas in lines[0].split("SPEC:")[1].split(",") if gas.strip()]
        gases = [gas if gas not in gases[:i] else f"{gas}_{gases[:i].count(gas) + 1}" for i, gas in enumerate(gases)]
        return Layout("aerodyne", ("time", *gases), separator=" ", start=len(raw[0]))
    for i, line in enumerate(lines):
        if line.startswith("DATAH\t"):
            header = tuple(_cells(line, "\t"))
            start = sum(map(len, raw[: i + 1]))
            return Layout("ghg", header, separator="\t", metadata=metadata, header_line=i + 1, start=start)
    options = [(i, mark, _cells(line, mark)) for i, line in enumerate(lines) for mark in "\t;,| " if mark in line]
    options = [option for option in options if not any(map(_DATUM.fullmatch, option[2]))]
    if not options or b"\x00" in b"".join(raw[:2]):
        raise InputError(f"{name} has no row of column names. It is damaged, or not a table.")
    at, separator, cells = max(options, key=lambda o: (score(o[2]), o[1] != " ", len(o[2]), -o[0]))
    below = [_cells(line, separator) for line in lines[at + 1 :]]
    skipped = next((i for i, row in enumerate(below) if any(map(_DATUM.fullmatch, row))), len(below))
    described = [row for row in below[:skipped] if any(row) and len(row) == len(cells)]
    rows = [row for row in below[skipped:] if any(row)]
    widths = [len(row) for row in rows if not any(row[len(cells) :])] or [len(cells)]
    width = max(sorted(set(widths), reverse=True), key=widths.count)
    named = max((i for i, cell in enumerate(cells) if cell), default=0) + 1
    marks = marks_shown(cell for row in rows for cell in row)
    return Layout(
        "campbell" if lines[0].lstrip('"').startswith("TOA5") else "text",
        tuple(cells[:named]),
        tuple(described[0]) if described else (),
        separator,
        decimal or ("," if marks == {","} else "."),
        width=max(width, named),
        header_line=at + 1,
        start=sum(map(len, raw[: at + 1 + skipped])),
        rows=[row for row in rows if len(row) >= named],
    )


def _pieces(stream: IO[bytes], first: bytes, name: str, record_bytes: int | None) -> Iterator[bytes | memoryview]:
    """Whole lines or records. The last piece has whatever is left."""
    total, data = 0, first
    while True:
        more = stream.read(_BLOCK_BYTES)
        data, count = data + more, len(more)
        del more
        if (total := total + count) > MAX_BYTES:
            raise too_large(name)
        if count < _BLOCK_BYTES:
            yield data
            return
        cut = len(data) // record_bytes * record_bytes if record_bytes else (data.rfind(b"\n") + 1)
        if not (cut := cut or data.rfind(b"\r") + 1):
            raise InputError(f"{name} has a line of more than {_BLOCK_BYTES // 2**20} MB. It is damaged.")
        yield memoryview(data)[:cut]
        data = data[cut:]


def _fp2(words: Any) -> FloatArray:
    """Campbell's two-byte numbers: a sign, two bits for the decimal places, and 13 for the digits."""
    digits = words & 0x1FFF
    return np.where(digits > 7999, np.nan, np.where(words >> 15, -1.0, 1.0) * digits / 10.0 ** ((words >> 13) & 3))


def _binary_blocks(stream: IO[bytes], first: bytes, name: str, layout: Layout, numbers: list[int]) -> Iterator[Block]:
    record = np.dtype([("", _TOB1_TYPES.get(kind.upper()) or f"V{kind[6:-1]}") for kind in layout.types])
    if text := [layout.header[i] for i in numbers if record[i].kind == "V"]:
        raise InputError(f'{name}: column "{text[0]}" does not hold numbers.')
    for piece in _pieces(stream, first, name, record.itemsize):
        rows = np.frombuffer(piece, record, len(piece) // record.itemsize)
        with np.errstate(invalid="ignore"):
            columns = {i: _fp2(rows[f"f{i}"]) if layout.types[i] == "FP2" else rows[f"f{i}"] + 0.0 for i in numbers}
            yield {i: x.astype(float) for i, x in columns.items()}, int(len(piece) % record.itemsize > 0)


def _parse_quickly(
    piece: bytes | memoryview, layout: Layout, numbers: list[int], texts: list[int], missing: Missing
) -> Block | None:
    skipped: list[str] = []

    def skip(row: Any) -> str:
        skipped.append(row.text)
        return "skip" if len(skipped) < 1000 else "error"

    types = {str(i): pa.float64() for i in numbers} | {str(i): pa.string() for i in texts}
    names = list(map(str, range(layout.width or len(layout.header))))
    convert = arrow_csv.ConvertOptions(
        include_columns=list(types),
        column_types=types,
        null_values=[form for word in missing.words for form in (word, word.upper())],
        decimal_point=layout.decimal,
    )

    def parse(handler: Callable[[Any], str] | None) -> pa.Table:
        return arrow_csv.read_csv(
            pa.BufferReader(pa.py_buffer(piece)),
            arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=2 * _BLOCK_BYTES),
            arrow_csv.ParseOptions(delimiter=layout.separator, invalid_row_handler=handler),
            convert,
        )

    try:
        try:
            table = parse(None)
        except pa.ArrowInvalid:
            if not bytes(piece).isascii():
                return None
            table = parse(skip)
    except pa.ArrowInvalid:
        return None
    if any("\n" in text for text in skipped):  # a stray quotation mark has swallowed rows
        return None
    columns = {i: table[str(i)].to_numpy() for i in numbers} | {i: table[str(i)].combine_chunks() for i in texts}
    return columns, sum(bool(text.strip(" \x00\x1a,;\t")) for text in skipped)


def _parse_by_line(
    piece: bytes | memoryview, layout: Layout, numbers: list[int], texts: list[int], missing: Missing
) -> Block:
    """For a block with damage in it: a bad line or cell costs only itself."""
    lines = (_text(line.replace(b"\x00", b"")) for line in bytes(piece).splitlines() if line.strip(b" \x00\x1a"))
    found = [row for line in lines if any(row := _cells(line, layout.separator))]
    count = len(layout.header)
    rows = [row for row in found if len(row) >= count and not any(row[count:]) and any(map(_DATUM.fullmatch, row))]
    columns: dict[int, Any] = {i: pa.array([row[i] for row in rows], pa.string()) for i in texts}
    bad = np.zeros(len(rows), bool)
    for i in numbers:
        cells = [row[i] for row in rows]
        plain = cells if layout.decimal == "." else [cell.replace(".", "?").replace(",", ".") for cell in cells]
        values = np.array(pd.to_numeric(pd.Series(plain, dtype=object), errors="coerce"), float)
        for at in np.flatnonzero(np.isnan(values)):
            if cells[at] not in missing:
                values[at] = readings(cells[at]).get(layout.decimal, np.nan)
                bad[at] |= np.isnan(values[at])
        columns[i] = values
    return columns, len(found) - len(rows) + int(bad.sum())


def blocks(
    stream: IO[bytes], head: bytes, name: str, layout: Layout, numbers: list[int], texts: list[int], missing: Missing
) -> Iterator[Block]:
    """The columns at the positions `numbers` as floats, and those at `texts` as Arrow strings."""
    first = head[layout.start :]
    if layout.kind == "tob1":
        yield from _binary_blocks(stream, first, name, layout, numbers)
        return
    for piece in _pieces(stream, first, name, None):
        if layout.separator == " ":
            piece = b"\n".join(b" ".join(line.split()) for line in bytes(piece).splitlines())
        if not len(piece):
            continue
        yield _parse_quickly(piece, layout, numbers, texts, missing) or _parse_by_line(
            piece, layout, numbers, texts, missing
        )
