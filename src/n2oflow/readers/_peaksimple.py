"""SRI PeakSimple .RES files: one injection, with the chromatogram's file on line 17 and the sample on line 18."""

from n2oflow.readers._peaks import Export, Peak, cell, stem, text
from n2oflow.readers._workbooks import Cell, Row


def _names_chromatogram(cells: list[Cell]) -> bool:
    return text(cells, 0).upper().endswith(".CHR") and not text(cells, 1)


def results(rows: list[Row], place: str) -> Export | None:
    file_lines = [line for line, cells in rows[:25] if _names_chromatogram(cells)]
    if not file_lines:
        return None
    file_line = file_lines[0]
    name_line = file_line + (2 if file_line == 33 else 1)  # an editor turns each line end, CR CR LF, into two
    lines = dict(rows)
    name_parts = [str(part) for part in lines.get(name_line, []) if part != ""]
    vial = ",".join(name_parts) or stem(text(lines[file_line], 0))
    # A peak is: name, retention time, area, height, amount. The amount has no unit.
    peaks = []
    for line, cells in rows:
        if line > name_line and text(cells, 3):
            peaks.append(Peak(line, vial, text(cells, 0), cell(cells, 2)))
    return Export(peaks or [Peak(file_line, vial, "N2O", "")], lone=True, by_row=False)
