"""CompassCDS and Galaxie summaries: a row for each .DATA file, with columns such as Area/N2O and Quantity/N2O."""

import re

from n2oflow.readers._peaks import Export, Peak, cell, text, texts
from n2oflow.readers._workbooks import Cell, Row


def _gas_columns(cells: list[Cell]) -> dict[tuple[str, str], int]:
    """The position of each kind of value and gas, if this row is a header."""
    heads = [re.fullmatch(r"(?i)(area|quantity) ?/ ?(.+)", own) for own in texts(cells)]
    return {(head[1].casefold(), head[2]): i for i, head in enumerate(heads) if head}


def summary(rows: list[Row], place: str) -> Export | None:
    peaks = []
    columns: dict[tuple[str, str], int] = {}
    for line, cells in rows:
        header = _gas_columns(cells)
        if header:
            columns = header
            continue
        # Only a data file's name tells one injection from another; a typed name may stand for several.
        paths = [own for own in texts(cells) if own.upper().endswith(".DATA")]
        path = paths[0] if paths else ""
        typed = "" if 0 in columns.values() else text(cells, 0)
        vial = re.sub(r"(?i)^.*\\|\.DATA$", "", path or typed)
        for (kind, gas), position in columns.items():
            if kind == "area" and (path or typed):
                amount = cell(cells, columns.get(("quantity", gas)))
                peaks.append(Peak(line, vial, gas, cell(cells, position), amount, identity=path))
    return Export(peaks) if peaks else None
