"""Reading any GC export. Its format is told from its content."""

from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import PurePosixPath
from typing import Any

import numpy as np
import pandas as pd

from n2oflow._errors import InputError, gather, listed, refuse
from n2oflow.readers import _agilent, _compass, _kbs, _peaksimple, _shimadzu
from n2oflow.readers._files import decode, find_files, read_bytes
from n2oflow.readers._numbers import Missing, marks_shown, parse_numbers
from n2oflow.readers._peaks import GASES, SPELLINGS, Export, Reader, Row
from n2oflow.readers._schema import GAS, RUN, VIAL, Column, Schema
from n2oflow.readers._sheets import _split, _workbook_rows, is_workbook, key_of, text_of
from n2oflow.readers._table import TableReader, with_columns

_WIDE = {f"{gas.lower()}_area": gas for gas in GASES}
PLAIN = Schema(
    "gc.exports",
    (
        VIAL.needed,
        GAS.optional,
        Column("area").optional,
        *(Column(name).optional for name in _WIDE),
        Column("export_ppm", unit="ppm").optional,
        Column("position", "text").optional,
        Column("column", "text").optional,
        RUN,
    ),
    one_of=(("area", *_WIDE, "export_ppm"),),
    dialects=(_agilent.excel_report,),
)
# The more particular a format's marks, the earlier it is tried.
_READERS: tuple[Reader, ...] = (
    _agilent.sequence_summary,
    _agilent.wide_summary,
    _shimadzu.ascii_export,
    _shimadzu.summary,
    _peaksimple.results,
    _kbs.areas,
    _kbs.concentrations,
    _compass.summary,
)
_NO_PEAK = ["no peak", "nopeak", "not found", "n.f.", "bdl", "<lod", "----", "------"]
_FORMATS = "Agilent ChemStation, Shimadzu LabSolutions, CompassCDS or SRI PeakSimple"


def _grids(reader: TableReader, name: str) -> Iterator[tuple[str, str | None, list[Row]]]:
    """Each way to see the file as rows: its sheets, or its text under each separator, the likeliest first."""
    data = read_bytes(reader.folder / name, name)
    if is_workbook(data):
        for title, rows in _workbook_rows(data, name).items():
            if key_of(reader.table.sheet or title) == key_of(title):
                yield f'{name}, sheet "{title}"', None, rows
        return
    text = decode(data, name, reader.table.encoding)
    separators = [mark for mark in "\t;" if text.count(mark) >= text.count("\n") / 4]
    for separator in [*separators, ","]:
        try:
            yield name, separator, list(_split(text, separator, name))
        except InputError:
            continue  # the reader of plain tables says what is wrong


def _as_table(export: Export, place: str, separator: str | None, reader: TableReader) -> pd.DataFrame:
    if not export.peaks:
        raise InputError(f"{place}: the export lists no peaks.")
    table = pd.DataFrame(export.peaks, dtype=object)
    table["origin"] = [f"{place}, row {line}" for line in table.pop("line")]
    marks = marks_shown(table["area"]) or (set() if separator in (";", "\t") else {"."})
    for name in ("area", "export_ppm", "stated_ppm"):
        cells = table[name].tolist()
        table[name], faults = parse_numbers(cells, reader.missing, reader.table.decimal, lambda: marks)
        refuse(
            f'{table["origin"][i]}: the {name} of {table["gas"][i]} is "{text_of(cells[i])}". '
            + (why or "Expected a number. If this marks no peak, add it to gc.exports.missing.")
            for i, why in faults.items()
            if table["gas"][i].casefold() in SPELLINGS
        )
    return table


def _vendor(reader: TableReader, name: str) -> pd.DataFrame | None:
    found = {}
    for place, separator, rows in _grids(reader, name):
        rows = [(line, cells) for line, cells in rows if any(cell != "" for cell in cells)]
        if place not in found and rows and (export := next(filter(None, (r(rows, place) for r in _READERS)), None)):
            found[place] = export, separator
    # A lab's own working sheet often stands beside the instrument's, and borrows its headings.
    own = {place: pair for place, pair in found.items() if all(peak.identity for peak in pair[0].peaks)}
    if len(found := own or found) > 1:
        raise InputError(f"{listed(found)} each hold an export. Choose one with gc.exports.sheet.")
    for place, (export, separator) in found.items():
        run = str(PurePosixPath(name).parent) if export.lone else name
        return _as_table(export, place, separator, reader).assign(run=run)
    return None


def _plain(reader: TableReader, name: str) -> pd.DataFrame:
    try:
        table = with_columns(reader.read([name]), run="")
    except InputError as error:
        if reader.table.columns or not any("there is no column" in problem for problem in error.problems):
            raise
        raise InputError(f"{name} is no export of {_FORMATS}, and no plain table of areas.", *error.problems) from None
    table["run"] = table["run"].where(table["run"] != "", name)
    if wide := [column for column in _WIDE if column in table]:
        others = [column for column in table if column not in (*wide, "area", "gas", "export_ppm")]
        table = table.melt(others, wide, "gas", "area")
        table["gas"] = table["gas"].map(_WIDE)
    return with_columns(table, gas="N2O")


def read_exports(study: Mapping[str, Any], table: Any) -> pd.DataFrame:
    """A row for each peak, in the files' order. A table with ``columns``, ``where`` or ``join`` is a plain one."""
    reader = TableReader(study, table, PLAIN)
    reader.missing = Missing([*reader.table.missing, *_NO_PEAK])
    plain = reader.table.columns or reader.table.where or reader.table.join

    def read(name: str) -> pd.DataFrame:
        found = None if plain else _vendor(reader, name)
        return _plain(reader, name) if found is None else found

    names = find_files(reader.folder, reader.table.path)
    if not names:
        raise InputError("study.yaml: gc.exports needs a path.")
    peaks = pd.concat(gather(*(partial(read, name) for name in names)), ignore_index=True)
    texts = ["run", "vial", "gas", "position", "column", "identity", "origin"]
    numbers = ["area", "export_ppm", "stated_ppm"]
    peaks = with_columns(peaks, **dict.fromkeys(texts, ""), **dict.fromkeys(numbers, np.nan))
    several = with_columns(peaks, several=False)["several"].eq(True)
    return pd.concat([peaks[texts].fillna("").astype("str"), peaks[numbers].astype(float), several], axis=1)
