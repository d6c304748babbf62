"""Agilent ChemStation: the Excel report, the sequence summary and the wide summary."""

import re

from n2oflow._errors import InputError
from n2oflow.readers._numbers import readings
from n2oflow.readers._peaks import SPELLINGS, Export, Peak, Row, cell, find, keys, text
from n2oflow.readers._sheets import key_of

# Its "Vial" is a tray position, which wraps.
_COLUMNS = {"vial": ["Sample Name"], "gas": ["Compound Name"], "area": ["Area"]}


def excel_report(header: list[str]) -> dict[str, list[str]]:
    """A block of rows for each compound, each under the same header: a plain table with other names."""
    found = set(map(key_of, header))
    if not all(key_of(names[0]) in found for names in _COLUMNS.values()):
        return {}
    optional = {"position": "Vial", "export_ppm": "Amount"}
    return _COLUMNS | {ours: [theirs] for ours, theirs in optional.items() if key_of(theirs) in found}


def sequence_summary(rows: list[Row], place: str) -> Export | None:
    """A row for each injection, with a block for each compound: name, retention time, area, [height,] amount.

    The header does not line up with the rows, so each block is found by its compound's name.
    """
    start = next((i for i, (_, row) in enumerate(rows[:20]) if {"acquired_date", "compound"} <= set(keys(row))), None)
    if start is None or "sample_name" not in (header := keys(rows[start][1])):
        return None
    peaks = []
    acquired, named = header.index("acquired_date"), header.index("sample_name")
    for line, cells in rows[start + 1 :]:
        if "acquired_date" in keys(cells) or len(cells) == 1:
            continue
        # A spreadsheet splits "10-Jan-14, 16:42:47" at its comma.
        split = bool(re.fullmatch(r"\d\d?:\d\d:\d\d( [AP]M)?", text(cells, acquired + 1)))
        position = text(cells, find(header, "vial"))
        identity = " ".join([position, *(text(cells, acquired + i) for i in range(1 + split))])
        blocks = [i for i in range(named + split + 1, len(cells)) if text(cells, i).casefold() in SPELLINGS]
        if not blocks:
            raise InputError(f"{place}, row {line}: there is no compound such as N2O. Is the row cut short?")
        for at in blocks:
            last = at + 2
            while readings(cell(cells, last + 1)):
                last += 1
            if last == at + 2 and last >= len(cells) - 1:
                raise InputError(f"{place}, row {line}: the row ends inside the block of {text(cells, at)}.")
            area, amount = cell(cells, at + 2), cell(cells, last)
            # With no calibration in the method, the amount repeats the area.
            amount = "" if amount == area else amount
            peaks.append(Peak(line, text(cells, named + split), text(cells, at), area, amount, position, identity))
    return Export(peaks)


def wide_summary(rows: list[Row], place: str) -> Export | None:
    """A row for each injection, with columns such as "Nitrous oxide |Area"."""
    for start, (_, cells) in enumerate(rows[:20]):
        parts = [[part.strip() for part in text(cells, i).split("|")] for i in range(len(cells))]
        columns = {(part[0], part[1].casefold()): i for i, part in enumerate(parts) if len(part) == 2}
        gases = [gas for gas, kind in columns if kind == "area"]
        if gases and (named := find(keys(cells), "sample")) is not None:
            return Export(
                [
                    Peak(line, text(row, named), gas, cell(row, columns[gas, "area"]), cell(row, amount))
                    for line, row in rows[start + 1 :]
                    for gas in gases
                    for amount in [columns.get((gas, "amount"))]
                    if row != cells and (text(row, named) or cell(row, columns[gas, "area"]))
                ]
            )
    return None
