"""APSIM 7's report files (.out): lines of "name = value", a row of names, a row of units, and the data."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import pandas as pd

from n2oflow.common._arrays import TimeArray
from n2oflow.common._errors import InputError, refuse
from n2oflow.readers._folder import StudyFolder
from n2oflow.readers._model_files import TEMPERATURE, WATER, days, days_of_year, file_texts, numbers, with_plots
from n2oflow.study._soil import WaterTable

_LAYERED = re.compile(r"(sw|st|soil_temp|ave_soil_temp)\((\d+)\)", re.IGNORECASE)
_DATE_PARTS = {"dd": "%d", "mmm": "%b", "mm": "%m", "yyyy": "%Y"}
_WATER_UNITS = ("mm/mm", "0-1", "cc/cc", "m3/m3", "")


class _Report(NamedTuple):
    units: dict[str, str]  # by heading, in lower case
    cells: dict[str, Sequence[str]]
    origins: list[str]


def _report(name: str, text: str) -> _Report:
    rows = {}
    for number, line in enumerate(text.splitlines(), 1):
        if line.strip() and "=" not in line:
            rows[f"{name}, row {number}"] = re.split(r"\s*,\s*|\s+", line.strip())
    origins = list(rows)
    header = [heading.casefold() for heading in rows[origins[0]]] if len(rows) > 2 else []
    if "sw(1)" not in header:
        raise InputError(f"{name} has no rows under a column sw(1). Expected an APSIM report with sw().")
    refuse(
        f"{origin}: there are {len(row)} values. Expected {len(header)}, as there are names."
        for origin, row in rows.items()
        if len(row) != len(header)
    )
    _, units, *data = rows.values()
    if not all(unit.startswith("(") for unit in units):
        raise InputError(f"{origins[1]}: expected APSIM's row of units, such as (mm/mm).")
    units = [unit.strip("()").casefold() for unit in units]
    columns = zip(*data, strict=True)
    return _Report(dict(zip(header, units, strict=True)), dict(zip(header, columns, strict=True)), origins[2:])


def _times(name: str, report: _Report) -> TimeArray:
    for heading, unit in report.units.items():
        if re.fullmatch(r"([dmy]+\W){2}[dmy]+", unit):
            pattern = re.sub("|".join(_DATE_PARTS), lambda part: _DATE_PARTS[part[0]], unit)
            return days(report.cells[heading], report.origins, pattern)
    if {"year", "day"} <= report.cells.keys():
        return days_of_year(report.cells["year"], report.cells["day"], report.origins)
    raise InputError(f"{name} has no date with a unit such as (dd/mm/yyyy), and no columns year and day.")


def _title(name: str, text: str) -> str:
    for line in text.splitlines():
        title = re.match(r"\s*Title\s*=(.*)", line)
        if title:
            return title[1].strip()
    return name


def _file(name: str, text: str, table: WaterTable) -> Iterator[pd.DataFrame]:
    report = _report(name, text)
    shared = pd.DataFrame({"id": _title(name, text), "time": _times(name, report), "origin": report.origins})
    borders = [0.0, *table.layer_bottoms_cm]
    for heading, unit in report.units.items():
        found = _LAYERED.fullmatch(heading)
        if not found:
            continue
        column = WATER if found[1] == "sw" else TEMPERATURE
        layer = int(found[2])
        if not 0 < layer < len(borders):
            raise InputError(
                f"{name} does not say how deep {heading} is. Set layer_bottoms_cm, with a depth for each layer. "
                "The run's summary file gives them in mm."
            )
        if column is WATER and unit not in _WATER_UNITS:
            raise InputError(f'{name}: {heading} is in "{unit}". Expected mm/mm.')
        values = {column.name: numbers(column, heading, report.cells[heading], report.origins, table)}
        yield shared.assign(top_cm=borders[layer - 1], bottom_cm=borders[layer], **values)


def read_apsim(study: StudyFolder, table: WaterTable) -> pd.DataFrame:
    """Water, and temperature if it was reported, by day and layer. Each file is one simulation, named by its title."""
    frames = [frame for name, text in file_texts(study, table) for frame in _file(name, text, table)]
    return with_plots(pd.concat(frames, ignore_index=True), table, "Title")
