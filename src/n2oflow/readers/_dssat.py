"""DSSAT's files: SoilWat.OUT, SoilTemp.OUT, soils (.SOL) and weather (.WTH).

Each is a series of blocks. A line with * names a section, ! is a comment, and @ heads columns of fixed width.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from n2oflow.common._errors import InputError, counted, listed
from n2oflow.common._findings import notice
from n2oflow.readers._dssat_weather_rows import weather_row
from n2oflow.readers._folder import StudyFolder
from n2oflow.readers._model_files import (
    BOTTOM,
    BULK_DENSITY,
    DAILY_WEATHER,
    TEMPERATURE,
    WATER,
    chosen,
    days,
    days_of_year,
    file_texts,
    layers_from_bottoms,
    numbers,
    soils_in_use,
    with_plots,
)
from n2oflow.study._soil import LayersTable, WaterTable
from n2oflow.study._table import Table


@dataclass
class _Block:
    file: str
    above: list[str]  # the lines between the last block and this one's header
    header: str
    lines: list[str] = field(default_factory=list)
    origins: list[str] = field(default_factory=list)

    def has(self, *headings: str) -> bool:
        """Whether there are rows under all of these."""
        return bool(self.lines) and set(headings) <= set(self.headings)

    @property
    def headings(self) -> list[str]:
        return re.findall(r"\w+", self.header.upper())

    def _by_position(self, line: str, origin: str, ends: list[int]) -> list[str]:
        row = [line[start:end].strip() for start, end in pairwise(ends)]
        straddles = any(re.search(r"\s", cell) for cell in row)
        if straddles or len(line.rstrip()) not in ends:
            raise InputError(f"{origin}: the values do not line up with the headings. Is the row cut off?")
        return row

    def cells(self) -> dict[str, list[str]]:
        """A value ends under the end of its heading. That decides where a row has blank or touching values."""
        names = list(re.finditer(r"[^@\s]+", self.header))
        ends = [0, *(name.end() for name in names)]
        rows = []
        for line, origin in zip(self.lines, self.origins, strict=True):
            row = re.sub(r"(?<=\d)-(?=\d)", " -", line).split()
            rows.append(row if len(row) == len(names) else self._by_position(line, origin, ends))
        return {name[0].upper(): [row[i] for row in rows] for i, name in enumerate(names)}

    def frame(self, **columns: Any) -> pd.DataFrame:
        return pd.DataFrame({"file": self.file, "origin": self.origins, **columns})


def _blocks(name: str, text: str) -> list[_Block]:
    above: list[str] = []
    blocks: list[_Block] = []
    is_open = False
    for number, line in enumerate(text.splitlines(), 1):
        mark = line.lstrip()[:1]
        if mark == "@":
            blocks.append(_Block(name, above, line))
            above, is_open = [], True
        elif mark in ("*", "$", "!") or (mark and not is_open):
            above.append(line.strip())
            is_open &= mark == "!"
        elif mark:
            blocks[-1].lines.append(line.split("!")[0])
            blocks[-1].origins.append(f"{name}, row {number}")
    return blocks


def _last(pattern: str, lines: list[str], default: str) -> str:
    for line in reversed(lines):
        found = re.match(pattern, line)
        if found:
            return found[1]
    return default


def _stated_spans(block: _Block) -> list[tuple[float, float]]:
    """The layers' depths, from the comment above the block that lists the most."""
    comments = [line for line in block.above if re.fullmatch(r"![\s\dA-Za-z-]+", line)]
    stated = [re.findall(r"(\d+)-\s*(\d+)", line) for line in comments]
    return [(float(top), float(bottom)) for top, bottom in max(stated, key=len, default=[])]


def _layers_of_output(block: _Block, table: WaterTable) -> Iterator[pd.DataFrame]:
    cells = block.cells()
    spans = list(pairwise([0.0, *table.layer_bottoms_cm])) or _stated_spans(block)
    time = days_of_year(cells["YEAR"], cells["DOY"], block.origins)
    for heading, values in cells.items():
        # TS0D is the surface, and the tenth layer has no room for its D.
        found = re.fullmatch(r"(SW|TS)([1-9]\d?)D?", heading)
        if not found:
            continue
        column = WATER if found[1] == "SW" else TEMPERATURE
        layer = int(found[2])
        if layer > len(spans):
            raise InputError(f"{block.file}: no line with ! gives the depths of {heading}. Set layer_bottoms_cm.")
        top, bottom = spans[layer - 1]
        read = {column.name: numbers(column, heading, values, block.origins, table)}
        yield block.frame(time=time, top_cm=top, bottom_cm=bottom, **read)


def read_dssat_output(study: StudyFolder, table: WaterTable) -> pd.DataFrame:
    """Water or temperature by day and layer. The runs of one treatment, such as a rotation's crops, are one record."""
    frames = []
    for name, text in file_texts(study, table):
        experiment, treatment = "", "1"
        of_file = []
        for block in _blocks(name, text):
            experiment = _last(r"EXPERIMENT\s*:\s*(\S+)", block.above, experiment)
            treatment = _last(r"TREATMENT\s*(\d+)", block.above, treatment)
            if block.has("YEAR", "DOY"):
                of_file += [rows.assign(id=treatment, of=experiment) for rows in _layers_of_output(block, table)]
        if not of_file:
            raise InputError(
                f"{name} has no column SW1D or TS1D under @YEAR DOY. Expected SoilWat.OUT or SoilTemp.OUT."
            )
        frames += of_file
    rows = pd.concat(frames, ignore_index=True)
    if rows["of"].nunique() > 1:
        rows["id"] = rows["of"] + "_" + rows["id"]
    return with_plots(rows, table, "TREATMENT")


def read_dssat_soil(study: StudyFolder, table: LayersTable) -> pd.DataFrame:
    """Bulk density (SBDM) by layer (SLB, the bottom in cm)."""
    blocks = []
    for name, text in file_texts(study, table):
        soil_id = ""
        of_file = []
        for block in _blocks(name, text):
            soil_id = _last(r"\*(\S{1,10})", block.above, soil_id)
            if block.has("SLB", "SBDM"):
                of_file.append((soil_id, block))
        if not of_file:
            raise InputError(f"{name} has no columns SLB and SBDM. Expected a DSSAT soil file (.SOL).")
        blocks += of_file
    soils = with_plots(pd.DataFrame(blocks, columns=["id", "block"]), table, "SoilID")
    layers = []
    for soil in soils_in_use(soils, table).itertuples():
        cells = soil.block.cells()
        bottom = numbers(BOTTOM, "SLB", cells["SLB"], soil.block.origins, table)
        density = numbers(BULK_DENSITY, "SBDM", cells["SBDM"], soil.block.origins, table)
        layers.append(soil.block.frame(id=soil.id, plot=soil.plot, bottom_cm=bottom, bulk_density_g_cm3=density))
    if not layers:
        raise InputError(f"{listed(table.path)} has no soil {listed(table.plots)}. It has {listed(soils['id'])}.")
    return layers_from_bottoms(pd.concat(layers, ignore_index=True))


def _year_and_day(date: str) -> str:
    """YYDDD or YYYYDDD. Two-digit years up to 35 are in this century."""
    if not re.fullmatch(r"\d{1,5}", date):
        return date
    year, day = divmod(int(date), 1000)
    return f"{year + (2000 if year <= 35 else 1900)} {day}"


def _cells_of_weather(block: _Block) -> tuple[_Block, dict[str, list[str]]]:
    """The block without the rows that cannot be read, and its cells as far as the last column that is needed."""
    headings = list(re.finditer(r"[^@\s]+", block.header.split("!")[0]))
    names = [heading[0].upper() for heading in headings]
    ends = [0, *(heading.end() for heading in headings)]
    n_needed = 1 + max(i for i, name in enumerate(names) if name in DAILY_WEATHER)
    lines, origins, rows, odd = [], [], [], []
    for line, origin in zip(block.lines, block.origins, strict=True):
        line = line.replace("\x1a", "")  # the end of a file under DOS
        row = weather_row(line, ends, n_needed) if line.strip() else []
        if row and row[0]:
            lines.append(line)
            origins.append(origin)
            rows.append(row)
        elif line.strip():
            odd.append(origin)
    if len(odd) > len(rows) or not rows:
        raise InputError(f"{[*odd, block.file][0]}: the values do not line up with the headings. Is the row cut off?")
    if odd:
        seen = f"the values do not line up with the headings, in {counted(len(odd), 'row')}. Those days are left out."
        notice("weather_rows_unread", odd[0], seen, count=len(odd))
    cells = {name: [row[i] for row in rows] for i, name in enumerate(names[:n_needed])}
    return replace(block, lines=lines, origins=origins), cells


def _days_of_weather(block: _Block, station: str, table: Table) -> pd.DataFrame:
    block, cells = _cells_of_weather(block)
    dates = [_year_and_day(date) for date in cells["DATE"]]
    rows = block.frame(id=station, time=days(dates, block.origins))
    marked = np.zeros(len(rows), bool)
    for heading in sorted(DAILY_WEATHER.keys() & cells.keys()):
        column = DAILY_WEATHER[heading]
        plain = [re.sub(r"(?<=[\d.])[A-Za-z*]$", "", cell) for cell in cells[heading]]
        rows[column.name] = numbers(column, heading, plain, block.origins, table)
        marked |= np.array(plain) != np.array(cells[heading])
    if marked.any():
        notice(
            "weather_filled_in",
            rows["origin"][marked].iloc[0],
            f"{marked.sum()} days have values marked as filled in.",
            count=marked.sum(),
        )
    return rows


def read_dssat_weather(study: StudyFolder, table: Table) -> pd.DataFrame:
    """Daily rain and extremes of temperature."""
    frames = []
    for name, text in file_texts(study, table):
        station = ""
        of_file = []
        for block in _blocks(name, text):
            first_heading = block.headings[:1]
            if first_heading == ["INSI"] and block.lines:
                station = block.lines[0].split()[0]
            elif first_heading == ["DATE"] and any(map(block.has, DAILY_WEATHER)):
                of_file.append(_days_of_weather(block, station, table))
        if not of_file:
            raise InputError(f"{name} has no RAIN, TMAX or TMIN under @DATE. Expected a DSSAT weather file (.WTH).")
        frames += of_file
    return chosen(pd.concat(frames, ignore_index=True), table, "INSI")
