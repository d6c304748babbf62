"""CompassCDS and Galaxie summaries: a row for each .DATA file, with columns such as Area/N2O and Quantity/N2O."""

import re

from n2oflow.readers._peaks import Export, Peak, Row, cell, text


def summary(rows: list[Row], place: str) -> Export | None:
    peaks = []
    columns: dict[tuple[str, str], int] = {}
    for line, cells in rows:
        texts = [text(cells, i) for i in range(len(cells))]
        heads = [re.fullmatch(r"(?i)(area|quantity) ?/ ?(.+)", own) for own in texts]
        # Only a data file's name tells one injection from another; a typed name may stand for several.
        path = next((own for own in texts if own.upper().endswith(".DATA")), "")
        if any(heads):
            columns = {(head[1].casefold(), head[2]): i for i, head in enumerate(heads) if head}
        elif columns and (named := path or (texts[0] if 0 not in columns.values() else "")):
            name = re.sub(r"(?i)^.*\\|\.DATA$", "", named)
            peaks += [
                Peak(line, name, gas, cell(cells, i), cell(cells, columns.get(("quantity", gas))), identity=path)
                for (kind, gas), i in columns.items()
                if kind == "area"
            ]
    return Export(peaks) if peaks else None
