"""Shimadzu LabSolutions: the ASCII export and the summary table."""

from collections import defaultdict

from n2oflow.readers._numbers import readings
from n2oflow.readers._peaks import Export, Peak, Row, cell, find, keys, stem, text

_LABELS = ("data_filename", "sample_name", "sample_id", "sample_type", "level#", "vial#", "tray", "date_acquired", "")


def _injection(rows: list[Row]) -> tuple[Peak, dict[str, Peak]]:
    """An injection with no peak, and its named peaks."""
    facts: dict[str, str] = {}
    peaks: dict[str, Peak] = {}
    header: list[str] = []
    section = last = ""
    for line, cells in rows:
        lead = text(cells, 0)
        if lead.startswith("["):
            section, header = lead, []
        elif not section.startswith("[Peak Table"):
            if last == "Data File Name" and not text(cells, 1):
                facts[last] += lead  # a long path is broken over two lines
            else:
                facts.setdefault(last := lead, text(cells, 1))
        elif lead == "Peak#":
            header = keys(cells)
        elif header and (gas := text(cells, find(header, "name"))):
            peak = Peak(line, "", gas, cell(cells, find(header, "area")))
            if gas in peaks:
                largest = max(peaks[gas], peak, key=lambda own: min(readings(own.area).values(), default=0))
                peak = largest._replace(several=True)
            peaks[gas] = peak
    path = facts.get("Data File Name", "")
    return Peak(rows[0][0], facts.get("Sample Name") or stem(path), "", "", "", facts.get("Vial#", ""), path), peaks


def ascii_export(rows: list[Row], place: str) -> Export | None:
    """Sections in brackets, repeated for each injection. Without a sample name, the vial is the data file's name."""
    starts = [i for i, (_, cells) in enumerate(rows) if text(cells, 0) == "[Header]"]
    if not starts or not any(text(cells, 0) == "Peak#" for _, cells in rows):
        return None
    injections = [_injection(rows[a:b]) for a, b in zip(starts, [*starts[1:], len(rows)], strict=True)]
    gases = dict.fromkeys(gas for _, peaks in injections for gas in peaks)
    return Export(
        [
            peaks.get(gas, empty)._replace(gas=gas, vial=empty.vial, position=empty.position, identity=empty.identity)
            for empty, peaks in injections
            for gas in gases
        ],
        lone=len(injections) == 1,
    )


def summary(rows: list[Row], place: str) -> Export | None:
    """Blocks with a row for each injection and a column of areas for each compound; "-----" is no peak.

    A sample's ID is added to its name where the name alone stands for several.
    """
    header: list[str] = []
    found: dict[Peak, tuple[int, str]] = {}
    for line, cells in rows:
        if {"data_filename", "sample_name"} <= set(keys(cells)):
            header, titles = keys(cells), cells
        elif header and (path := text(cells, find(header, "data_filename"))) and text(cells, 1):
            columns = list(range(len(header)))
            again = [i for i in columns if header[i] and header[i] in header[:i]]
            if again and (readings(cell(cells, again[0])) or text(cells, again[0]) in ("", "-----")):
                # Two detectors' tables were pasted side by side, and the second lost its labels but not their heads.
                columns = [i for i in columns if i not in again]
            name, number = (text(cells, find(header, key)) for key in ("sample_name", "sample_id"))
            for at, column in enumerate(columns):
                if header[column] not in _LABELS:
                    peak = Peak(0, name or stem(path), text(titles, column), cell(cells, at), identity=path)
                    found.setdefault(peak, (line, number))  # a later block may repeat a column
    if not header:
        return None
    numbers = defaultdict(set)
    for peak, (_, number) in found.items():
        numbers[peak.vial].add(number)
    return Export(
        [
            peak._replace(line=line, vial=f"{peak.vial}_{number}" if len(numbers[peak.vial]) > 1 else peak.vial)
            for peak, (line, number) in found.items()
        ]
    )
