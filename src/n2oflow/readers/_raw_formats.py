"""Opening fast records, and reading them in blocks so that memory does not grow with their length."""

import io
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from gzip import BadGzipFile
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv as arrow_csv

from n2oflow.common._arrays import BoolArray, FloatArray
from n2oflow.common._errors import InputError
from n2oflow.common._files import MAX_BYTES, decode, open_bytes
from n2oflow.readers._numbers import Missing, readings
from n2oflow.readers._raw_layouts import TOB1_TYPES, Layout, cells_of, holds_data, line_as_text

MAX_WHOLE_BYTES = 2**25  # for the forms that cannot be read in blocks
_BLOCK_BYTES = 2**23
_HEAD_BYTES = 2**16
_WORTH_COMPILED_BYTES = 2**16  # a smaller block does not pay for loading numba


# Some columns by position, and the count of rows or cells that could not be read.
Block = tuple[dict[int, Any], int]


def too_large(name: str, limit: int = MAX_BYTES) -> InputError:
    return InputError(f"{name} holds more than {limit // 2**20} MB. Split it into several files.")


def _tables_in(archive: zipfile.ZipFile, name: str) -> list[str]:
    """The files of a plain zip archive. A workbook and a .ghg file have none."""
    parts = [part.filename for part in archive.filelist if not part.is_dir()]
    is_ghg = sum(part.endswith(".data") and "biomet" not in part and "status" not in part for part in parts) == 1
    if is_ghg or {"[Content_Types].xml", "mimetype", "xl/workbook.xml"} & set(parts):
        return []
    if any(part.lower().endswith((".ghg", ".zip", ".gz", ".xlsx", ".data")) for part in parts):
        raise InputError(f"{name} is a zip archive of other archives or .ghg records. Unpack it first.")
    if any(part.flag_bits & 1 for part in archive.filelist):
        raise InputError(f"{name} is a zip archive with a password. Unpack it first.")
    return sorted(part for part in parts if not re.search(r"(^|/)(__MACOSX/|\.|(?i:readme))", part))


def zipped_tables(path: Path, name: str) -> list[str]:
    """The names of the tables in a zip archive; none for any other file, or for one that cannot be opened."""
    try:
        with path.open("rb") as stream:
            if stream.read(4) != b"PK\x03\x04":
                return []
            with zipfile.ZipFile(stream) as archive:
                return _tables_in(archive, name)
    except (OSError, zipfile.BadZipFile, NotImplementedError):
        return []  # `opened` tells why


def _from_archive(archive: zipfile.ZipFile, name: str) -> tuple[str | None, str]:
    """The name of the fast record in a .ghg file, and its metadata. A workbook has neither."""
    if sum(part.file_size for part in archive.filelist) > MAX_BYTES:
        raise too_large(name)
    parts = [part for part in archive.namelist() if not re.search("biomet|status|/", part)]
    data = [part for part in parts if part.endswith(".data")]
    described = [part for part in parts if part.endswith(".metadata")]
    if not data or not described:
        return next(iter(data), None), ""
    with archive.open(described[-1]) as text:
        return data[0], text.read(2**20).decode("utf-8", "replace")


@contextmanager
def opened(path: Path, name: str, member: str | None = None) -> Iterator[tuple[IO[bytes], bytes, str]]:
    """A file's stream, its first bytes (already read), and the metadata of a .ghg file.

    With `member`, it is that table of a zip archive.
    """
    try:
        with ExitStack() as stack:
            if path.stat().st_size > MAX_BYTES:
                raise too_large(name)
            stream = stack.enter_context(open_bytes(path))
            head = stream.read(_HEAD_BYTES)
            metadata = ""
            if head.startswith(b"PK\x03\x04"):
                stream.seek(0)
                archive = stack.enter_context(zipfile.ZipFile(stream))
                record, metadata = _from_archive(archive, name)
                record = member or record
                if record:
                    stream = stack.enter_context(archive.open(record))
                    head = stream.read(_HEAD_BYTES)
            is_utf16 = head.startswith((b"\xff\xfe", b"\xfe\xff")) or 90 < head[:200].count(0) < 160
            if is_utf16 and not head.startswith(b"PK\x03\x04"):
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


def _pieces(stream: IO[bytes], first: bytes, name: str, record_bytes: int | None) -> Iterator[bytes | memoryview]:
    """Whole lines or records. The last piece has whatever is left."""
    total = 0
    data = first
    while True:
        more = stream.read(_BLOCK_BYTES)
        count = len(more)
        data += more
        del more
        total += count
        if total > MAX_BYTES:
            raise too_large(name)
        if count < _BLOCK_BYTES:
            yield data
            return
        cut = len(data) // record_bytes * record_bytes if record_bytes else data.rfind(b"\n") + 1
        cut = cut or data.rfind(b"\r") + 1
        if not cut:
            raise InputError(f"{name} has a line of more than {_BLOCK_BYTES // 2**20} MB. It is damaged.")
        yield memoryview(data)[:cut]
        data = data[cut:]


def _fp2(words: Any) -> FloatArray:
    """Campbell's two-byte numbers: a sign, two bits for the decimal places, and 13 for the digits."""
    sign = np.where(words >> 15, -1.0, 1.0)
    places = (words >> 13) & 3
    digits = words & 0x1FFF
    return np.where(digits > 7999, np.nan, sign * digits / 10.0**places)


def _binary_blocks(stream: IO[bytes], first: bytes, name: str, layout: Layout, numbers: list[int]) -> Iterator[Block]:
    # What is not in the table is ASCII(n): n bytes of text.
    formats = [TOB1_TYPES.get(kind.upper()) or f"V{kind[6:-1]}" for kind in layout.types]
    record = np.dtype([("", one) for one in formats])
    texts = [layout.header[i] for i in numbers if record[i].kind == "V"]
    if texts:
        raise InputError(f'{name}: column "{texts[0]}" does not hold numbers.')
    for piece in _pieces(stream, first, name, record.itemsize):
        n_rows, bytes_left = divmod(len(piece), record.itemsize)
        rows = np.frombuffer(piece, record, n_rows)
        columns = {}
        with np.errstate(invalid="ignore"):
            for i in numbers:
                stored = rows[f"f{i}"]
                values = _fp2(stored) if layout.types[i] == "FP2" else stored + 0.0
                columns[i] = values.astype(float)
        yield columns, int(bytes_left > 0)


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
    columns = {i: table[str(i)].to_numpy() for i in numbers}
    columns |= {i: table[str(i)].combine_chunks() for i in texts}
    return columns, sum(bool(text.strip(" \x00\x1a,;\t")) for text in skipped)


def _as_numbers(cells: list[str], decimal: str, missing: Missing) -> tuple[FloatArray, BoolArray]:
    """The values, and which cells are neither a number nor a mark."""
    plain = cells if decimal == "." else [cell.replace(".", "?").replace(",", ".") for cell in cells]
    values = np.array(pd.to_numeric(pd.Series(plain, dtype=object), errors="coerce"), float)
    garbled = np.zeros(len(cells), bool)
    for at in np.flatnonzero(np.isnan(values)):
        if cells[at] not in missing:
            values[at] = readings(cells[at]).get(decimal, np.nan)
            garbled[at] = np.isnan(values[at])
    return values, garbled


def _parse_by_line(
    piece: bytes | memoryview, layout: Layout, numbers: list[int], texts: list[int], missing: Missing
) -> Block:
    """For a block with damage in it: a bad line or cell costs only itself."""
    width = len(layout.header)
    rows = []
    n_broken = 0
    for line in bytes(piece).splitlines():
        row = cells_of(line_as_text(line.replace(b"\x00", b"")), layout.separator)
        if not line.strip(b" \x00\x1a") or not any(row):
            continue
        if len(row) >= width and not any(row[width:]) and holds_data(row):
            rows.append(row)
        else:
            n_broken += 1
    columns: dict[int, Any] = {i: pa.array([row[i] for row in rows], pa.string()) for i in texts}
    any_garbled = np.zeros(len(rows), bool)
    for i in numbers:
        columns[i], garbled = _as_numbers([row[i] for row in rows], layout.decimal, missing)
        any_garbled |= garbled
    return columns, n_broken + int(any_garbled.sum())


def _parse_plainly(piece: bytes | memoryview, layout: Layout, numbers: list[int], texts: list[int]) -> Block | None:
    if len(piece) < _WORTH_COMPILED_BYTES or layout.decimal != "." or len(texts) > 1:
        return None
    from n2oflow.readers._raw_plain import read_plain_rows

    width = layout.width or len(layout.header)
    columns = read_plain_rows(piece, layout.separator, width, numbers, next(iter(texts), None))
    return None if columns is None else (columns, 0)


def blocks(
    stream: IO[bytes],
    head: bytes,
    name: str,
    layout: Layout,
    numbers: list[int],
    texts: list[int],
    missing: Missing,
    has_own_format: bool,
) -> Iterator[Block]:
    """The columns at the positions `numbers` as floats, and the stamps at `texts` as Arrow strings.

    Plain stamps come as microseconds since 1970 instead, unless the study states a format for them.
    """
    first = head[layout.start :]
    if layout.kind == "tob1":
        yield from _binary_blocks(stream, first, name, layout, numbers)
        return
    for piece in _pieces(stream, first, name, None):
        if layout.separator == " ":
            piece = b"\n".join(b" ".join(line.split()) for line in bytes(piece).splitlines())
        if not len(piece):
            continue
        block = None if has_own_format else _parse_plainly(piece, layout, numbers, texts)
        block = block or _parse_quickly(piece, layout, numbers, texts, missing)
        yield block or _parse_by_line(piece, layout, numbers, texts, missing)
