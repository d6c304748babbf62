"""SRI PeakSimple .RES files: one injection, with the chromatogram's file on line 17 and the sample on line 18."""

from n2oflow.readers._peaks import Export, Peak, Row, cell, stem, text


def results(rows: list[Row], place: str) -> Export | None:
    at = next((n for n, cells in rows[:25] if text(cells, 0).upper().endswith(".CHR") and not text(cells, 1)), None)
    if at is None:
        return None
    lines = dict(rows)
    below = at + (2 if at == 33 else 1)  # an editor turns each of its line ends, CR CR LF, into two
    name = ",".join(filter(None, map(str, lines.get(below, [])))) or stem(text(lines[at], 0))
    # A peak is: name, retention time, area, height, amount. The amount has no unit.
    peaks = [Peak(n, name, text(cells, 0), cell(cells, 2)) for n, cells in rows if n > below and text(cells, 3)]
    return Export(peaks or [Peak(at, name, "N2O", "")], lone=True)
