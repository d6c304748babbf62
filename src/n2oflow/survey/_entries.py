"""From the columns that were found to their entries under ``columns``. A unit that is not stated is asked for."""

import os
import posixpath
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

import numpy as np

from n2oflow.common._arrays import FloatArray
from n2oflow.common._errors import InputError
from n2oflow.common._files import find_files
from n2oflow.common._names import key_of
from n2oflow.common._quantities import quantity
from n2oflow.readers._layouts import part_of
from n2oflow.readers._sheets import Sheet
from n2oflow.readers._times import parse_times
from n2oflow.readers._units import UnitError, conversion
from n2oflow.survey._columns import Found
from n2oflow.survey._questions import Question
from n2oflow.survey._tables import Looked

_FLUX_UNITS = ["ug N/m2/h", "g N/ha/d", "mg N/m2/h", "mg N/m2/d", "nmol/m2/s", "ug N2O/m2/h", "g N2O/ha/d"]
_TEMPERATURES = ["degC", "degF", "K"]
_LENGTHS = ["cm", "m", "mm", "inch"]
_UNITS = {
    "flux_ugN_m2_h": _FLUX_UNITS,
    "n2o_ppm": ["ppm", "ppb"],
    "co2_ppm": ["ppm", "percent"],
    "ch4_ppm": ["ppm", "ppb"],
    "co2_flux_mgC_m2_h": ["mg C/m2/h", "kg C/ha/d", "umol/m2/s", "mg CO2/m2/h", "g CO2/m2/d"],
    "ch4_flux_ugC_m2_h": ["ug C/m2/h", "g C/ha/d", "nmol/m2/s", "ug CH4/m2/h", "mg CH4/m2/h", "mg CH4/m2/d"],
    "elapsed_min": ["min", "h", "s"],
    "length_s": ["s", "min"],
    "volume_l": ["L", "m3", "cm3"],
    "area_m2": ["m2", "cm2"],
    "pressure_kpa": ["kPa", "hPa", "Pa"],
    "rain_mm": ["mm", "inch"],
    "n_rate_kgN_ha": ["kg N/ha", "g N/m2", "lb N/acre"],
    "water_m3_m3": ["m3/m3", "percent"],
    "bulk_density_g_cm3": ["g/cm3", "kg/m3"],
}
MASSES = ["mg N/m3", "ug N/m3", "mg N2O/m3"]
_DATE_IN_TEXT = re.compile(r"\d{4}[-_.]\d\d?[-_.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{2,4}|(?<!\d)(19|20)\d{6}(?!\d)")


def _usual_units(name: str) -> list[str]:
    return _UNITS.get(name, _TEMPERATURES if name.endswith("_c") else _LENGTHS)


def unit_of(name: str, heading: str, stated: str, words: str, more: Sequence[str] = ()) -> str | Question:
    """The unit that is stated, or the question that it leaves. `more` are further choices."""
    if not stated:
        return Question(f'In what unit is "{heading}"?', [*_usual_units(name), *more])
    mass, per, rest = stated.partition("/")
    if " N" in quantity(name).unit.text and mass.endswith("g"):
        if name == "n_rate_kgN_ha" and "n" in words.split():
            return f"{mass} N{per}{rest}"
        other = "the fertiliser" if name == "n_rate_kgN_ha" else "N2O"
        choices = [f"{mass} N{per}{rest}", *([f"{mass} N2O{per}{rest}"] if other == "N2O" else [])]
        return Question(f'Is "{heading}" a mass of nitrogen, or of {other}?', choices)
    if " C/" in quantity(name).unit.text and mass.endswith("g"):
        gas = name[:3].upper()
        choices = [f"{mass} C{per}{rest}", f"{mass} {gas}{per}{rest}"]
        return Question(f'Is "{heading}" a mass of carbon, or of {gas}?', choices)
    if name == "n2o_ppm" and re.search(r"\bn2o n\b|\bn n2o\b", words):
        return Question(f'Is "{heading}" a mole fraction of N2O, or that times 28/44?', [stated, f"{stated} x 28/44"])
    return stated


def entry(name: str, column: Found, more: Sequence[str] = ()) -> Any:
    """For a column of numbers. The unit is written out also where it is our own, so that the reader sees it."""
    if key_of(column.heading) == key_of(name) and column.unit == quantity(name).unit.text:
        return column.heading
    return {"from": column.heading, "unit": unit_of(name, column.heading, column.unit, column.words, more)}


def _agree(name: str, first: Found, other: Found) -> bool:
    def values(column: Found) -> FloatArray:
        if not column.unit:
            return column.numbers()
        try:
            scale, offset, _ = conversion(column.unit, quantity(name).unit.text)
        except UnitError:  # a mass that may be of carbon or of its gas
            return column.numbers()
        return column.numbers() * scale + offset

    if len(first.cells) != len(other.cells):
        return False
    return bool(np.allclose(values(first), values(other), rtol=1e-3, equal_nan=True))


def chosen(name: str, columns: Sequence[Found], more: Sequence[str] = ()) -> Any:
    """The entry for one of several columns that may be the quantity. If they disagree, the user is asked."""
    ours = [column for column in columns if key_of(column.heading) == key_of(name)]
    distinct: list[Found] = []
    for column in ours or sorted(columns, key=lambda column: not column.unit):
        if not any(_agree(name, known, column) for known in distinct):
            distinct.append(column)
    if len(distinct) == 1:
        return entry(name, distinct[0], more)
    choices = []
    for column in distinct:
        unit = unit_of(name, column.heading, column.unit, column.words, more)
        units = unit.choices if isinstance(unit, Question) else [unit]
        choices += [{"from": column.heading, "unit": own} for own in units]
    return Question(f"Which column is the {quantity(name).long_name}, and in what unit?", choices)


def of_carbon(tables: Sequence[Looked], names: Sequence[str], beside_n2o: bool) -> dict[str, Any]:
    """The entries of CO2 and CH4. Beside N2O, a column is taken only if it states its unit."""
    found = {}
    for name in names:
        columns = next((table.all(name) for table in tables if table.one(name)), [])
        columns = [own for own in columns if own.unit or not beside_n2o]
        if columns:
            found[name] = chosen(name, columns)
    return found


def headings_of(columns: Sequence[Found]) -> str | list[str]:
    return columns[0].heading if len(columns) == 1 else [column.heading for column in columns]


class Dated(NamedTuple):
    entry: Any
    cells: list[str]  # of each row


def _date_in_texts(source: str, texts: list[str]) -> Dated | None:
    """A date in the name of each file, folder or sheet, or in a line above each header."""
    found = [_DATE_IN_TEXT.search(text) for text in texts]
    first = found[0]
    if first is None or not all(found):
        return None
    cells = [match[0] for match in found if match]
    patterns = [f"{first.string[: first.start()]}{{}}{first.string[first.end() :]}", "*_{}", "{}_*", "* {}", "{} *"]
    for pattern in patterns:
        if all(part_of(text, pattern) == cell for text, cell in set(zip(texts, cells, strict=True))):
            own = {"from": source} | ({} if pattern == "{}" else {"pattern": pattern})
            return Dated(own | ({"format": "%Y_%m_%d"} if "_" in cells[0] else {}), cells)
    return None


def _line_with_date(sheet: Sheet) -> str:
    """Only one that calls it the date: others say who typed the sheet, and when."""
    named = [line for line in sheet.above if re.search(r"\b(date|datum|fecha|data)\b\W*\d", line, re.IGNORECASE)]
    return min(named, key=len, default="")


def date_of(table: Looked, with_clock: Found | None = None) -> Dated | None:
    column = table.one("date")
    if column:
        has_clock = any(re.search(r"\d:\d\d", cell) and "00:00:00" not in cell for cell in column.cells)
        parts = [column, with_clock] if with_clock and not has_clock else [column]
        return Dated(headings_of(parts), column.cells)
    for meanings in (("year", "month", "day"), ("year", "doy")):
        parts = [part for part in map(table.one, meanings) if part]
        if len(parts) == len(meanings):
            return Dated(
                headings_of(parts), [" ".join(row) for row in zip(*(part.cells for part in parts), strict=True)]
            )
    places: dict[str, Callable[[str, Sheet], str]] = {
        "@title": lambda _, sheet: _line_with_date(sheet),
        "@sheet": lambda _, sheet: sheet.title,
        "@file": lambda file, _: PurePosixPath(file).stem,
        "@folder": lambda file, _: PurePosixPath(file).parent.name,
    }
    return next(filter(None, (_date_in_texts(source, table.of_rows(text)) for source, text in places.items())), None)


def date_order_of(cells: Sequence[str]) -> dict[str, Question]:
    """The setting, if nothing tells day from month."""
    distinct = list(dict.fromkeys(cells))
    _, faults = parse_times(distinct, None, None, 0, 0)
    doubtful = [distinct[row] for row, why in faults.items() if "date_order" in why]
    if not doubtful:
        return {}
    return {"date_order": Question(f'Which comes first in "{doubtful[0]}"?', ["day_first", "month_first"])}


def path_of(folder: Path, files: Sequence[str]) -> str | list[str]:
    """A pattern, so that later files are taken too, if one fits these files and no others."""
    names = list(dict.fromkeys(files))
    if len(names) == 1:
        return names[0]
    paths = [PurePosixPath(name) for name in names]
    start = re.sub(r"[\d_ .-]+$", "", os.path.commonprefix([path.name for path in paths]))  # noqa: RUF071 (of names)
    same_folder = len({path.parent for path in paths}) == 1
    parent = paths[0].parent if same_folder else PurePosixPath(posixpath.commonpath(names), "**")
    ending = paths[0].suffix
    for name in [f"{start}*{ending}", *([f"{start}*"] if start or str(parent) != "." else [])]:
        with suppress(InputError):
            if set(find_files(folder, [str(parent / name)])) == set(names):
                return str(parent / name)
    return names


def place_of(folder: Path, table: Looked) -> dict[str, Any]:
    """``path``, and ``sheet`` where a workbook's is not known by its columns alone."""
    titles = list(dict.fromkeys(sheet.title for sheet in table.sheets))
    place: dict[str, Any] = {"path": path_of(folder, table.files)}
    if len(table.sheets) > len(set(table.files)):
        place["sheet"] = "*"
    elif len(titles) == 1 and titles[0]:
        place["sheet"] = titles[0]
    return place
