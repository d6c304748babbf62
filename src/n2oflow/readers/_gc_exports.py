"""Reading any GC export. Its format is told from its content."""

from collections.abc import Iterator
from pathlib import PurePosixPath

import numpy as np
import pandas as pd

from n2oflow.common._arrays import IntArray
from n2oflow.common._errors import InputError, gather_each, listed, refuse, rows_in
from n2oflow.common._files import decode, find_files, read_bytes
from n2oflow.common._findings import notice
from n2oflow.common._names import key_of
from n2oflow.readers import _agilent, _compass, _kbs, _peaksimple, _shimadzu
from n2oflow.readers._folder import StudyFolder
from n2oflow.readers._numbers import Missing, marks_shown, parse_numbers, readings
from n2oflow.readers._peaks import GASES, Export, Reader, is_gas, texts
from n2oflow.readers._rows import with_columns
from n2oflow.readers._schema import Schema, optional, with_gaps
from n2oflow.readers._sheets import HEADER_WITHIN, n_filled, text_of, text_rows
from n2oflow.readers._table import TableReader
from n2oflow.readers._times import parse_times
from n2oflow.readers._workbooks import Row, is_workbook, workbook_rows
from n2oflow.study._table import Table

_WIDE = {f"{gas.lower()}_area": gas for gas in GASES}
PLAIN = Schema(
    "gc.exports",
    with_gaps("vial") + optional("gas", "area", *_WIDE, "export_ppm", "position", "column", "run"),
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
_TEXTS = ["run", "vial", "gas", "position", "column", "identity", "origin"]
_NUMBERS = ["area", "export_ppm", "stated_ppm"]


def _grids(reader: TableReader, name: str) -> Iterator[tuple[str, str | None, list[Row]]]:
    """Each way to see the file as rows: its sheets, or its text under each separator, the likeliest first."""
    data = read_bytes(reader.folder / name, name)
    if is_workbook(data):
        for title, rows in workbook_rows(data, name).items():
            if key_of(reader.table.sheet or title) == key_of(title):
                yield f'{name}, sheet "{title}"', None, rows
        return
    text = decode(data, name, reader.table.encoding)
    separators = [mark for mark in "\t;" if text.count(mark) >= text.count("\n") / 4]
    for separator in [*separators, ","]:
        try:
            yield name, separator, list(text_rows(text, separator, name))
        except InputError:
            continue  # the reader of plain tables says what is wrong


def _as_table(export: Export, place: str, separator: str | None, reader: TableReader) -> pd.DataFrame:
    if not export.peaks:
        raise InputError(f"{place}: the export lists no peaks.")
    table = pd.DataFrame(export.peaks, dtype=object)
    table["origin"] = [f"{place}, row {line}" for line in table.pop("line")]
    marks = marks_shown(table["area"])
    if not marks and separator not in (";", "\t"):
        marks = {"."}
    for name in _NUMBERS:
        cells = table[name].tolist()
        table[name], faults = parse_numbers(cells, reader.missing, reader.table.decimal, lambda: marks)
        refuse(
            f'{table["origin"][i]}: the {name} of {table["gas"][i]} is "{text_of(cells[i])}". '
            + (why or "Expected a number. If this marks no peak, add it to gc.exports.missing.")
            for i, why in faults.items()
            if is_gas(table["gas"][i])
        )
    return table


def _first_that_fits(rows: list[Row], place: str) -> Export | None:
    for read in _READERS:
        export = read(rows, place)
        if export:
            return export
    return None


def _count_unread(export: Export, rows: list[Row], place: str) -> None:
    """Rows among the injections that hold numbers, and gave no peak."""
    lines = {peak.line for peak in export.peaks} | set(export.repeats)
    if not (export.by_row and lines):
        return
    first = min(lines)
    unread = [line for line, cells in rows if line > first and line not in lines and any(map(readings, cells))]
    if unread:
        where = rows_in(f"{place}, row {line}" for line in unread)
        notice("export_rows_unread", where, "these have numbers, but not the name of an injection.", count=len(unread))


def _vendor(reader: TableReader, name: str) -> pd.DataFrame | None:
    found: dict[str, tuple[Export, str | None]] = {}
    grids = {}
    for place, separator, rows in _grids(reader, name):
        rows = [(line, cells) for line, cells in rows if n_filled(cells)]
        export = _first_that_fits(rows, place) if rows and place not in found else None
        if export:
            found[place] = export, separator
            grids[place] = rows
    # A lab's own working sheet often stands beside the instrument's, and borrows its headings.
    instruments = [place for place, (export, _) in found.items() if all(peak.identity for peak in export.peaks)]
    places = instruments or list(found)
    if not places:
        return None
    if len(places) > 1:
        raise InputError(f"{listed(places)} each hold an export. Choose one with gc.exports.sheet.")
    export, separator = found[places[0]]
    _count_unread(export, grids[places[0]], places[0])
    run = str(PurePosixPath(name).parent) if export.lone else name
    return _as_table(export, places[0], separator, reader).assign(run=run)


def _plain(reader: TableReader, name: str) -> pd.DataFrame:
    unknown = f"{name} is no export of {_FORMATS}, and no plain table of areas."
    table = with_columns(reader.read_as_last_resort(name, unknown), run="")
    table["run"] = table["run"].where(table["run"] != "", name)
    wide = [column for column in _WIDE if column in table]
    if wide:
        others = [column for column in table if column not in (*wide, "area", "gas", "export_ppm")]
        table = table.melt(others, wide, "gas", "area")
        table["gas"] = table["gas"].map(_WIDE)
    return with_columns(table, gas="N2O")


def _order_of_injection(run: pd.DataFrame, date_order: str | None) -> IntArray:
    """The positions of a run's peaks by when they were acquired; or as they are, if not all of them say.

    Only the order matters, so it need not be known whether the day or the month comes first, unless that changes it.
    """
    stamps = with_columns(run, acquired="")["acquired"].fillna("").tolist()
    orders = []
    for way in [date_order] if date_order else ["day_first", "month_first", "year_first"]:
        times, faults = parse_times(stamps, way, None, 0, 0)
        if not faults and all(stamps):
            orders.append(np.argsort(times, kind="stable"))
    if any((order != orders[0]).any() for order in orders):
        raise InputError(
            f'{run["origin"].iloc[0]}: the order of injection depends on how dates such as "{stamps[0]}" are read. '
            "Set gc.exports.date_order to day_first or month_first."
        )
    return orders[0] if orders else np.arange(len(run))


def _as_injected(peaks: pd.DataFrame, date_order: str | None) -> pd.DataFrame:
    """Each run's peaks in the order of injection, in the rows that the run has."""
    rows = np.arange(len(peaks))
    for own in peaks.groupby("run").indices.values():
        rows[own] = own[_order_of_injection(peaks.iloc[own], date_order)]
    return peaks.iloc[rows].reset_index(drop=True)


def read_exports(study: StudyFolder, table: Table) -> pd.DataFrame:
    """A row for each peak, in the order of injection. With ``columns``, ``where`` or ``join``, a table is plain."""
    reader = TableReader(study, table, PLAIN)
    reader.missing = Missing([*table.missing, *_NO_PEAK])
    plain = table.columns or table.where or table.join

    def read(name: str) -> pd.DataFrame:
        found = None if plain else _vendor(reader, name)
        return _plain(reader, name) if found is None else found

    names = find_files(study.folder, table.path)
    if not names:
        raise InputError("study.yaml: gc.exports needs a path.")
    peaks = pd.concat(gather_each(read, names), ignore_index=True)
    if "acquired" in peaks and peaks["acquired"].any():
        peaks = _as_injected(peaks, table.date_order)
    peaks = with_columns(peaks, several=False, **dict.fromkeys(_TEXTS, ""), **dict.fromkeys(_NUMBERS, np.nan))
    words = peaks[_TEXTS].fillna("").astype("str")
    numbers = peaks[_NUMBERS].astype(float)
    return pd.concat([words, numbers, peaks["several"].eq(True)], axis=1)


def is_export(study: StudyFolder, table: Table, name: str) -> bool:
    """Whether a file is in a GC vendor's own layout."""
    for place, _, rows in _grids(TableReader(study, table, PLAIN), name):
        rows = [(line, cells) for line, cells in rows if n_filled(cells)]
        headers = [texts(cells) for _, cells in rows[:HEADER_WITHIN]]
        if rows and (_first_that_fits(rows, place) or any(map(_agilent.excel_report, headers))):
            return True
    return False
