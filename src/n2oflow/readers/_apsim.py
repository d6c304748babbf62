"""APSIM 7's report files (.out): lines of "name = value", a row of names, a row of units, and the data."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from n2oflow._errors import InputError, refuse
from n2oflow.readers._model_files import days, numbers, texts, with_plots
from n2oflow.readers._schema import TEMPERATURE, WATER

_LAYERED = re.compile(r"(sw|st|soil_temp|ave_soil_temp)\((\d+)\)", re.IGNORECASE)
_DATE_PARTS = {"dd": "%d", "mmm": "%b", "mm": "%m", "yyyy": "%Y"}


def _file(name: str, text: str, table: Mapping[str, Any]) -> Iterator[pd.DataFrame]:
    lines = [(number, line) for number, line in enumerate(text.splitlines(), 1) if line.strip()]
    rows = [(number, re.split(r"\s*,\s*|\s+", line.strip())) for number, line in lines if "=" not in line]
    header = [heading.casefold() for heading in rows[0][1]] if len(rows) > 2 else []
    if "sw(1)" not in header:
        raise InputError(f"{name} has no rows under a column sw(1). Expected an APSIM report with sw().")
    refuse(
        f"{name}, row {number}: there are {len(row)} values. Expected {len(header)}, as there are names."
        for number, row in rows
        if len(row) != len(header)
    )
    units = dict(zip(header, (unit.strip("()").casefold() for unit in rows[1][1]), strict=True))
    if not all(unit.startswith("(") for unit in rows[1][1]):
        raise InputError(f"{name}, row {rows[1][0]}: expected APSIM's row of units, such as (mm/mm).")
    origins = [f"{name}, row {number}" for number, _ in rows[2:]]
    cells = dict(zip(header, zip(*(row for _, row in rows[2:]), strict=True), strict=True))
    if dated := next((heading for heading in header if re.fullmatch(r"([dmy]+\W){2}[dmy]+", units[heading])), None):
        pattern = re.sub("|".join(_DATE_PARTS), lambda part: _DATE_PARTS[part[0]], units[dated])
        time = days(cells[dated], origins, pattern)
    elif {"year", "day"} <= cells.keys():
        time = days([f"{year} {day}" for year, day in zip(cells["year"], cells["day"], strict=True)], origins)
    else:
        raise InputError(f"{name} has no date with a unit such as (dd/mm/yyyy), and no columns year and day.")
    title = next((found[1].strip() for _, line in lines if (found := re.match(r"\s*Title\s*=(.*)", line))), name)
    borders = [0.0, *table["layer_bottoms_cm"]]
    for heading in header:
        if found := _LAYERED.fullmatch(heading):
            column, layer = WATER if found[1] == "sw" else TEMPERATURE, int(found[2])
            if not 0 < layer < len(borders):
                raise InputError(
                    f"{name} does not say how deep {heading} is. Set layer_bottoms_cm, with a depth for each layer. "
                    "The run's summary file gives them in mm."
                )
            if column is WATER and units[heading] not in ("mm/mm", "0-1", "cc/cc", "m3/m3", ""):
                raise InputError(f'{name}: {heading} is in "{units[heading]}". Expected mm/mm.')
            values = cells[heading]
            place = {"top_cm": borders[layer - 1], "bottom_cm": borders[layer], "time": time, "origin": origins}
            yield pd.DataFrame({"id": title, **place, column.name: numbers(column, heading, values, origins, table)})


def read_apsim(study: Mapping[str, Any], table: Mapping[str, Any]) -> pd.DataFrame:
    """Water, and temperature if it was reported, by day and layer. Each file is one simulation, named by its title."""
    frames = [frame for name, text in texts(study, table) for frame in _file(name, text, table)]
    return with_plots(pd.concat(frames, ignore_index=True), table, "Title")
