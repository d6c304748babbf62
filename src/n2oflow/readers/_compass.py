"""CompassCDS and Galaxie summaries: a row for each .DATA file, with columns such as Area/N2O and Quantity/N2O."""

import re

from n2oflow.readers._peaks import Export, Peak, Row, cell, text


def summary(rows: list[Row], place: str) -> Export | None:
    peaks = []
    columns: dict[tuple[str, str], int] = {}
    for line, cells in rows:
        heads = [(text(cells, i).partition("/"), i) for i in range(1, len(cells)) if text(cells, i)]
        if any(kind == "Area" for (kind, _, _), _ in heads) and all(gas for (_, _, gas), _ in heads):
            columns = {(kind, gas): i for (kind, _, gas), i in heads}
        elif columns and text(cells, 0):
            name = re.sub(r"(?i)^.*\\|\.DATA$", "", text(cells, 0))
            peaks += [
                Peak(line, name, gas, cell(cells, i), cell(cells, columns.get(("Quantity", gas))), "", text(cells, 0))
                for (kind, gas), i in columns.items()
                if kind == "Area"
            ]
    # Only a data file's name tells one injection from another; a typed name may stand for several.
    peaks = [peak if peak.identity.upper().endswith(".DATA") else peak._replace(identity="") for peak in peaks]
    return Export(peaks) if peaks else None
