"""Shimadzu LabSolutions: the ASCII export and the summary table."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise, product

from n2oflow.readers._numbers import readings
from n2oflow.readers._peaks import Export, Peak, cell, find, keys, stem, text
from n2oflow.readers._workbooks import Cell, Row

_LABELS = ("data_filename", "sample_name", "sample_id", "sample_type", "level#", "vial#", "tray", "date_acquired", "")


def _size(peak: Peak) -> float:
    return min(readings(peak.area).values(), default=0)


def _injection(rows: list[Row]) -> tuple[Peak, dict[str, Peak]]:
    """An injection with no peak, and its named peaks."""
    facts: dict[str, str] = {}
    peaks: dict[str, Peak] = {}
    header: list[str] = []
    section = last_fact = ""
    for line, cells in rows:
        lead = text(cells, 0)
        gas = text(cells, find(header, "name"))
        if lead.startswith("["):
            section, header = lead, []
        elif not section.startswith("[Peak Table"):
            if last_fact == "Data File Name" and not text(cells, 1):
                facts[last_fact] += lead  # a long path is broken over two lines
            else:
                last_fact = lead
                facts.setdefault(lead, text(cells, 1))
        elif lead == "Peak#":
            header = keys(cells)
        elif gas:
            peak = Peak(line, "", gas, cell(cells, find(header, "area")))
            if gas in peaks:
                peak = max(peaks[gas], peak, key=_size)._replace(several=True)
            peaks[gas] = peak
    path = facts.get("Data File Name", "")
    vial = facts.get("Sample Name") or stem(path)
    empty = Peak(rows[0][0], vial, gas="", area="", position=facts.get("Vial#", ""), identity=path)
    return empty._replace(acquired=facts.get("Acquired", "")), peaks


def ascii_export(rows: list[Row], place: str) -> Export | None:
    """Sections in brackets, repeated for each injection. Without a sample name, the vial is the data file's name."""
    leads = [text(cells, 0) for _, cells in rows]
    starts = [i for i, lead in enumerate(leads) if lead == "[Header]"]
    if not starts or "Peak#" not in leads:
        return None
    injections = [_injection(rows[start:end]) for start, end in pairwise([*starts, len(rows)])]
    gases = dict.fromkeys(gas for _, named in injections for gas in named)
    peaks = []
    for (empty, named), gas in product(injections, gases):
        peak = named.get(gas, empty)
        peaks.append(empty._replace(line=peak.line, gas=gas, area=peak.area, several=peak.several))
    return Export(peaks, lone=len(injections) == 1, by_row=False)


def _columns_of(cells: list[Cell], header: list[str]) -> list[int]:
    """For each cell of a row, the position of its heading."""
    columns = list(range(len(header)))
    again = [i for i, name in enumerate(header) if name and name in header[:i]]
    if not again:
        return columns
    under_label = cell(cells, again[0])
    if readings(under_label) or under_label in ("", "-----"):
        # Two detectors' tables were pasted side by side, and the second lost its labels but not their heads.
        return [i for i in columns if i not in again]
    return columns


def _side_by_side(header: list[str], rows: list[Row]) -> list[slice]:
    """The columns of each table in a block. Tables that were pasted side by side each start with their labels."""
    starts = [i for i, name in enumerate(header) if name == "data_filename"]
    for start in starts[1:]:
        under = [cell(cells, start) for _, cells in rows]
        if not any(own not in ("", "-----") and not readings(own) for own in under):
            return [slice(None)]
    return [slice(start, end) for start, end in pairwise([0, *starts[1:], None])]


def _blocks(rows: list[Row]) -> Iterator[tuple[list[Cell], list[Row]]]:
    """The headings and rows of each table, whether it stands under or beside another."""
    starts = [i for i, (_, cells) in enumerate(rows) if {"data_filename", "sample_name"} <= set(keys(cells))]
    for start, end in pairwise([*starts, len(rows)]):
        _, titles = rows[start]
        body = rows[start + 1 : end]
        for columns in _side_by_side(keys(titles), body):
            yield titles[columns], [(line, cells[columns]) for line, cells in body]


def summary(rows: list[Row], place: str) -> Export | None:
    """Blocks with a row for each injection and a column of areas for each compound; "-----" is no peak.

    A sample's ID is added to its name where the name alone stands for several.
    """
    blocks = list(_blocks(rows))
    if not blocks:
        return None
    found: dict[Peak, tuple[int, str]] = {}  # each peak's line and sample ID
    lines = []
    for titles, body in blocks:
        header = keys(titles)
        for line, cells in body:
            path = text(cells, find(header, "data_filename"))
            if not (path and text(cells, 1)):
                continue
            vial = text(cells, find(header, "sample_name")) or stem(path)
            sample_id = text(cells, find(header, "sample_id"))
            acquired = text(cells, find(header, "date_acquired"))
            for at, column in enumerate(_columns_of(cells, header)):
                if header[column] not in _LABELS:
                    peak = Peak(0, vial, text(titles, column), cell(cells, at), identity=path, acquired=acquired)
                    found.setdefault(peak, (line, sample_id))  # a later block may repeat a column
            lines.append(line)
    ids_of = defaultdict(set)
    for peak, (_, sample_id) in found.items():
        ids_of[peak.vial].add(sample_id)
    peaks = []
    for peak, (line, sample_id) in found.items():
        vial = f"{peak.vial}_{sample_id}" if len(ids_of[peak.vial]) > 1 else peak.vial
        peaks.append(peak._replace(line=line, vial=vial))
    return Export(peaks, repeats=tuple(lines))
