"""Agilent ChemStation: the Excel report, the sequence summary and the wide summary."""

import re
from itertools import product

from n2oflow.common._errors import InputError
from n2oflow.common._names import key_of
from n2oflow.readers._numbers import readings
from n2oflow.readers._peaks import Export, Peak, cell, find, is_gas, keys, text, texts
from n2oflow.readers._workbooks import Cell, Row

# Its "Vial" is a tray position, which wraps.
_COLUMNS = {"vial": ["Sample Name"], "gas": ["Compound Name"], "area": ["Area"]}


def excel_report(header: list[str]) -> dict[str, list[str]]:
    """A block of rows for each compound, each under the same header: a plain table with other names."""
    found = set(map(key_of, header))
    if not all(key_of(names[0]) in found for names in _COLUMNS.values()):
        return {}
    optional = {"position": "Vial", "export_ppm": "Amount"}
    return _COLUMNS | {ours: [theirs] for ours, theirs in optional.items() if key_of(theirs) in found}


def _header_position(rows: list[Row], names: set[str]) -> int | None:
    for position, (_, cells) in enumerate(rows[:20]):
        if names <= set(keys(cells)):
            return position
    return None


def _area_and_amount(cells: list[Cell], at: int, origin: str) -> tuple[Cell, Cell]:
    """Of the block whose compound is named in cell `at`. The amount is the block's last number."""
    area_at = at + 2
    last = area_at
    while readings(cell(cells, last + 1)):
        last += 1
    if last == area_at and last >= len(cells) - 1:
        raise InputError(f"{origin}: the row ends inside the block of {text(cells, at)}.")
    area = cell(cells, area_at)
    amount = cell(cells, last)
    # With no calibration in the method, the amount repeats the area.
    return area, "" if amount == area else amount


def sequence_summary(rows: list[Row], place: str) -> Export | None:
    """A row for each injection, with a block for each compound: name, retention time, area, [height,] amount.

    The header does not line up with the rows, so each block is found by its compound's name.
    """
    start = _header_position(rows, {"acquired_date", "compound", "sample_name"})
    if start is None:
        return None
    header = keys(rows[start][1])
    acquired = header.index("acquired_date")
    peaks = []
    for line, cells in rows[start + 1 :]:
        if "acquired_date" in keys(cells) or len(cells) == 1:
            continue
        # A spreadsheet splits "10-Jan-14, 16:42:47" at its comma.
        split = bool(re.fullmatch(r"\d\d?:\d\d:\d\d( [AP]M)?", text(cells, acquired + 1)))
        named = header.index("sample_name") + split
        position = text(cells, find(header, "vial"))
        stamp = [text(cells, acquired + i) for i in range(1 + split)]
        identity = " ".join([position, *stamp])
        blocks = [i for i, name in enumerate(texts(cells)) if i > named and is_gas(name)]
        if not blocks:
            raise InputError(f"{place}, row {line}: there is no compound such as N2O. Is the row cut short?")
        for at in blocks:
            area, amount = _area_and_amount(cells, at, f"{place}, row {line}")
            peaks.append(Peak(line, text(cells, named), text(cells, at), area, amount, position, identity))
    return Export(peaks)


def _gas_columns(header: list[Cell]) -> dict[tuple[str, str], int]:
    """The position of each gas and kind of value."""
    columns = {}
    for position, heading in enumerate(texts(header)):
        if heading.count("|") == 1:
            gas, kind = heading.split("|")
            columns[gas.strip(), kind.strip().casefold()] = position
    return columns


def wide_summary(rows: list[Row], place: str) -> Export | None:
    """A row for each injection, with columns such as "Nitrous oxide |Area"."""
    for start, (_, header) in enumerate(rows[:20]):
        columns = _gas_columns(header)
        gases = [gas for gas, kind in columns if kind == "area"]
        named = find(keys(header), "sample")
        if not gases or named is None:
            continue
        peaks = []
        for (line, cells), gas in product(rows[start + 1 :], gases):
            vial = text(cells, named)
            area = cell(cells, columns[gas, "area"])
            amount = cell(cells, columns.get((gas, "amount")))
            if cells != header and (vial or area):
                peaks.append(Peak(line, vial, gas, area, amount))
        return Export(peaks)
    return None
