"""Fast records. The table reader finds the layout from a file's first lines, and Arrow parses the rest."""

import re

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv

from n2oflow._errors import InputError
from n2oflow.readers._files import read_bytes
from n2oflow.readers._join import Joined
from n2oflow.readers._schema import Column
from n2oflow.readers._sheets import is_workbook, text_sheet
from n2oflow.readers._table import TableReader

_HEAD_LINES = 40
_LINE = re.compile(rb"[^\r\n]*(?:\r\n|\r|\n)")


def _head(data: bytes) -> list[bytes]:
    return _LINE.findall(data[:20_000])[:_HEAD_LINES]


def _quick(reader: TableReader, name: str, data: bytes, columns: list[Column]) -> pd.DataFrame | None:
    """Parse a regular file; None if it needs the general reader."""
    table, head = reader.table, _head(data)
    if is_workbook(data) or table.where or table.join or table.decimal == "," or b"\x00" in data[:100]:
        return None
    text = b"".join(head).decode("utf-8-sig", "replace")
    sheet = reader.set_units_aside(text_sheet(text, name, reader.score))
    joined = Joined(sheet)
    present = [column for column in reader.present(joined) if column in columns]
    headings = {column: reader.headings(column, joined) for column in present}
    if not sheet.rows or sheet.separator not in (",", "\t") or any(len(h) != 1 for h in headings.values()):
        return None
    positions = {column: f"f{sheet.find(h[0])}" for column, h in headings.items()}
    parsed = csv.read_csv(
        pa.BufferReader(pa.py_buffer(data)[sum(map(len, head[: sheet.lines[0] - 1])) :]),
        csv.ReadOptions(autogenerate_column_names=True, use_threads=False, block_size=2**22),
        csv.ParseOptions(delimiter=sheet.separator),
        csv.ConvertOptions(
            include_columns=list(dict.fromkeys(positions.values())),
            column_types={f: pa.string() if c.kind == "time" else pa.float64() for c, f in positions.items()},
            null_values=[form for word in reader.missing.words for form in (word, word.upper())],
        ),
    )
    result = {}
    for column, position in positions.items():
        if column.kind == "time":
            result[column.name] = _times(reader, column, parsed[position], name, sheet.lines[0])
            continue
        values = parsed[position].to_numpy()
        values = np.where(np.isin(values, list(reader.missing.numbers)), np.nan, values)
        values = reader.field(column, joined).in_own_unit(values)
        result[column.name] = np.where((values < column.valid[0]) | (values > column.valid[1]), np.nan, values)
    return pd.DataFrame(result)


def _times(reader: TableReader, column: Column, cells: pa.ChunkedArray, name: str, first_line: int) -> np.ndarray:
    if reader.table.utc_offset_h is None and reader.sources[column.name].format is None:
        try:
            return cells.cast(pa.timestamp("ns")).to_numpy().astype("datetime64[us]")
        except pa.ArrowInvalid:
            pass
    origins = [f"{name}, row {first_line + i}" for i in range(len(cells))]
    return reader.times(column, [cell.strip() for cell in cells.to_pylist()], origins)


def read_raw(reader: TableReader, name: str, only_time: bool = False) -> pd.DataFrame:
    """One file's rows, in the file's order. Values that are missing or impossible are NaN."""
    columns = [column for column in reader.schema.columns if column.kind == "time" or not only_time]
    try:
        rows = _quick(reader, name, read_bytes(reader.folder / name, name), columns)
    except (pa.ArrowException, InputError):
        rows = None  # the general reader copes, or names the row
    if rows is None:
        rows = reader.read([name]).drop(columns=["file", "origin"])
    return rows[rows["time"].notna()]
