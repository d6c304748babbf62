"""The older GC spreadsheets of the Kellogg Biological Station's laboratory."""

from itertools import product

from n2oflow.readers._numbers import readings
from n2oflow.readers._peaks import Export, Peak, cell, find, is_gas, keys, text, texts
from n2oflow.readers._workbooks import Cell, Row

_AREA_AND_PPM = {"N2O": (2, 11), "CO2": (4, 12), "CH4": (6, 13)}


def _side_table(rows: list[Row]) -> dict[tuple[str, Cell], Cell]:
    """The ppm of each standard's area, where pairs of columns such as "N2O area", "N2O ppm" stand at the right."""
    headers = [position for position, (_, cells) in enumerate(rows) if "n2o_area" in keys(cells)]
    if not headers:
        return {}
    start = headers[0]
    header = keys(rows[start][1])
    stated = {}
    for (_, cells), gas in product(rows[start + 1 : start + 13], _AREA_AND_PPM):
        at = find(header, f"{gas.lower()}_area")
        if at is not None:
            area, ppm = cell(cells, at), cell(cells, at + 1)
            if readings(area) and readings(ppm):
                stated[gas, area] = ppm
    return stated


def _is_sheet_of_areas(rows: list[Row]) -> bool:
    typed = [cells for _, cells in rows if text(cells, 0).casefold() in ("standard", "sample")]
    if len(typed) < len(rows) / 2 or len(typed[0]) < 14:
        return False
    _, first = rows[0]
    return all(readings(cell(cells, 2)) for cells in (first, typed[0]))


def areas(rows: list[Row], place: str) -> Export | None:
    """No header: "standard" or "sample", vial, area and height of N2O, CO2 and CH4, three dilutions, three ppm.

    Standards are named by their place in their set. A set with no ppm repeats the first, unless a side table has them.
    """
    if not _is_sheet_of_areas(rows):
        return None
    side = _side_table(rows)
    peaks = []
    stated: dict[tuple[str, int], Cell] = {}
    number = 0  # of a standard in its set
    for line, cells in rows:
        number = number + 1 if text(cells, 0).casefold() == "standard" else 0
        vial = text(cells, 1)
        for gas, (area_at, ppm_at) in _AREA_AND_PPM.items():
            area, ppm = cell(cells, area_at), cell(cells, ppm_at)
            if number:
                if ppm != "":
                    stated[gas, number] = ppm
                known = side.get((gas, area), "") if side else stated.get((gas, number), "")
                peaks.append(Peak(line, f"standard_{number}", gas, area, stated_ppm=known))
            elif vial:
                peaks.append(Peak(line, vial, gas, area, ppm))
    return Export(peaks)


def concentrations(rows: list[Row], place: str) -> Export | None:
    """A note that all values are in ppm, a row of gases, and a row for each vial."""
    if not any("all_values_in_ppm" in keys(cells) for _, cells in rows[:10]):
        return None
    for start, (_, header) in enumerate(rows[:10]):
        gases = {position: name for position, name in enumerate(texts(header)) if is_gas(name)}
        if not gases:
            continue
        peaks = []
        for line, cells in rows[start + 1 :]:
            vial = text(cells, 0)
            if vial:
                peaks += [Peak(line, vial, gas, "", cell(cells, position)) for position, gas in gases.items()]
        return Export(peaks)
    return None
