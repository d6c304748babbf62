"""The older GC spreadsheets of the Kellogg Biological Station's laboratory."""

from n2oflow.readers._numbers import readings
from n2oflow.readers._peaks import SPELLINGS, Export, Peak, Row, cell, keys, text
from n2oflow.readers._sheets import Cell

_AREA_AND_PPM = {"N2O": (2, 11), "CO2": (4, 12), "CH4": (6, 13)}


def _side_table(rows: list[Row]) -> dict[tuple[str, Cell], Cell]:
    """The ppm of each standard's area, where pairs of columns such as "N2O area", "N2O ppm" stand at the right."""
    for start, (_, cells) in enumerate(rows):
        if "n2o_area" in (header := keys(cells)):
            columns = {gas: header.index(key) for gas in _AREA_AND_PPM if (key := f"{gas.lower()}_area") in header}
            return {
                (gas, cell(row, i)): cell(row, i + 1)
                for _, row in rows[start + 1 : start + 13]
                for gas, i in columns.items()
                if readings(cell(row, i)) and readings(cell(row, i + 1))
            }
    return {}


def areas(rows: list[Row], place: str) -> Export | None:
    """No header: "standard" or "sample", vial, area and height of N2O, CO2 and CH4, three dilutions, three ppm.

    Standards are named by their place in their set. A set with no ppm repeats the first, unless a side table has them.
    """
    typed = [cells for _, cells in rows if text(cells, 0).casefold() in ("standard", "sample")]
    if len(typed) < len(rows) / 2 or not all(readings(cell(cells, 2)) for cells in (rows[0][1], typed[0])):
        return None
    if len(typed[0]) < 14:
        return None
    side, peaks, count = _side_table(rows), [], 0
    stated: dict[tuple[str, int], Cell] = {}
    for line, cells in rows:
        count = count + 1 if text(cells, 0).casefold() == "standard" else 0
        for gas, (area, ppm) in _AREA_AND_PPM.items():
            if count:
                own = side.get((gas, cell(cells, area)), "") if side else cell(cells, ppm)
                if own != "" and not side:
                    stated[gas, count] = own
                known = stated.get((gas, count), own)
                peaks.append(Peak(line, f"standard_{count}", gas, cell(cells, area), stated_ppm=known))
            elif text(cells, 1):
                peaks.append(Peak(line, text(cells, 1), gas, cell(cells, area), cell(cells, ppm)))
    return Export(peaks)


def concentrations(rows: list[Row], place: str) -> Export | None:
    """A note that all values are in ppm, a row of gases, and a row for each vial."""
    if not any("all_values_in_ppm" in keys(cells) for _, cells in rows[:10]):
        return None
    for start, (_, cells) in enumerate(rows[:10]):
        if gases := {i: text(cells, i) for i in range(len(cells)) if text(cells, i).casefold() in SPELLINGS}:
            body = [(line, row) for line, row in rows[start + 1 :] if text(row, 0)]
            return Export([Peak(n, text(row, 0), gas, "", cell(row, i)) for n, row in body for i, gas in gases.items()])
    return None
