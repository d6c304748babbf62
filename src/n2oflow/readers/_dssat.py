"""DSSAT's files: SoilWat.OUT, SoilTemp.OUT, soils (.SOL) and weather (.WTH).

Each is a series of blocks. A line with * names a section, ! is a comment, and @ heads columns of fixed width.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import pandas as pd

from n2oflow._errors import InputError, listed, warn
from n2oflow.readers._model_files import chosen, days, layers_from_bottoms, numbers, texts, with_plots
from n2oflow.readers._schema import AIR_TEMPERATURE, BULK_DENSITY, DEPTH, RAIN, TEMPERATURE, WATER, Column


@dataclass
class _Block:
    file: str
    above: list[str]  # the lines between the last block and this one's header
    header: str
    lines: list[str] = field(default_factory=list)
    origins: list[str] = field(default_factory=list)

    def cells(self) -> dict[str, list[str]]:
        """A value ends under the end of its heading. That decides where a row has blank or touching values."""
        found = list(re.finditer(r"[^@\s]+", self.header))
        rows = []
        for line, origin in zip(self.lines, self.origins, strict=True):
            row = re.sub(r"(?<=\d)-(?=\d)", " -", line).split()
            if len(row) != len(found):
                ends = [0, *(name.end() for name in found)]
                # A weather value may be followed by a letter that gives its source.
                plain = re.sub(r"(?<=\d)[A-Z](?=[\s-]|$)", " ", line) if "SRAD" in self.header else line
                row = [plain[start:end].strip() for start, end in pairwise(ends)]
                if any(re.search(r"\s", cell) for cell in row) or len(plain.rstrip()) not in ends:
                    raise InputError(f"{origin}: the values do not line up with the headings. Is the row cut off?")
            rows.append(row)
        return {name[0].upper(): [row[i] for row in rows] for i, name in enumerate(found)}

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
    return next((found[1] for line in reversed(lines) if (found := re.match(pattern, line))), default)


def _layers_of_output(block: _Block, table: Mapping[str, Any]) -> Iterator[pd.DataFrame]:
    cells = block.cells()
    stated = [re.findall(r"(\d+)-\s*(\d+)", line) for line in block.above if re.fullmatch(r"![\s\dA-Za-z-]+", line)]
    spans = [(float(top), float(bottom)) for top, bottom in max(stated, key=len, default=[])]
    if bottoms := table["layer_bottoms_cm"]:
        spans = list(zip([0.0, *bottoms], bottoms, strict=False))
    time = days([f"{year} {day}" for year, day in zip(cells["YEAR"], cells["DOY"], strict=True)], block.origins)
    for heading, values in cells.items():
        # TS0D is the surface, and the tenth layer has no room for its D.
        if found := re.fullmatch(r"(SW|TS)([1-9]\d?)D?", heading):
            column, layer = WATER if found[1] == "SW" else TEMPERATURE, int(found[2])
            if layer > len(spans):
                raise InputError(f"{block.file}: no line with ! gives the depths of {heading}. Set layer_bottoms_cm.")
            top, bottom = spans[layer - 1]
            read = {column.name: numbers(column, heading, values, block.origins, table)}
            yield block.frame(time=time, top_cm=top, bottom_cm=bottom, **read)


def read_dssat_output(study: Mapping[str, Any], table: Mapping[str, Any]) -> pd.DataFrame:
    """Water or temperature by day and layer. The runs of one treatment, such as a rotation's crops, are one record."""
    frames: list[pd.DataFrame] = []
    for name, text in texts(study, table):
        experiment, treatment, before = "", "1", len(frames)
        for block in _blocks(name, text):
            experiment = _last(r"EXPERIMENT\s*:\s*(\S+)", block.above, experiment)
            treatment = _last(r"TREATMENT\s*(\d+)", block.above, treatment)
            if block.lines and {"YEAR", "DOY"} <= set(re.findall(r"\w+", block.header.upper())):
                frames += [rows.assign(id=treatment, of=experiment) for rows in _layers_of_output(block, table)]
        if len(frames) == before:
            raise InputError(
                f"{name} has no column SW1D or TS1D under @YEAR DOY. Expected SoilWat.OUT or SoilTemp.OUT."
            )
    rows = pd.concat(frames, ignore_index=True)
    if rows["of"].nunique() > 1:
        rows["id"] = rows["of"] + "_" + rows["id"]
    return with_plots(rows, table, "TREATMENT")


def read_dssat_soil(study: Mapping[str, Any], table: Mapping[str, Any]) -> pd.DataFrame:
    """Bulk density (SBDM) by layer (SLB, the bottom in cm)."""
    frames: list[tuple[str, _Block]] = []
    for name, text in texts(study, table):
        soil, before = "", len(frames)
        for block in _blocks(name, text):
            soil = _last(r"\*(\S{1,10})", block.above, soil)
            if block.lines and {"SLB", "SBDM"} <= set(re.findall(r"\w+", block.header.upper())):
                frames.append((soil, block))
        if len(frames) == before:
            raise InputError(f"{name} has no columns SLB and SBDM. Expected a DSSAT soil file (.SOL).")
    # Only the soils that are used must be complete.
    soils = with_plots(pd.DataFrame(frames, columns=["id", "block"]), table, "SoilID")
    layers = []
    for soil in (soils[soils["id"].isin(table["plots"])] if table["plots"] else soils).itertuples():
        cells, origins = soil.block.cells(), soil.block.origins
        layers.append(
            soil.block.frame(
                id=soil.id,
                plot=soil.plot,
                bottom_cm=numbers(DEPTH.named("bottom_cm"), "SLB", cells["SLB"], origins, table),
                bulk_density_g_cm3=numbers(BULK_DENSITY, "SBDM", cells["SBDM"], origins, table),
            )
        )
    if not layers:
        raise InputError(f"{listed(table['path'])} has no soil {listed(table['plots'])}. It has {listed(soils['id'])}.")
    return layers_from_bottoms(pd.concat(layers, ignore_index=True))


_WEATHER: dict[str, Column] = {
    "RAIN": RAIN,
    "TMIN": AIR_TEMPERATURE.named("air_temp_min_c"),
    "TMAX": AIR_TEMPERATURE.named("air_temp_max_c"),
}


def _year_and_day(date: str) -> str:
    """YYDDD or YYYYDDD. Two-digit years up to 35 are in this century."""
    if not re.fullmatch(r"\d{1,5}", date):
        return date
    year, day = divmod(int(date), 1000)
    return f"{year + (2000 if year <= 35 else 1900)} {day}"


def read_dssat_weather(study: Mapping[str, Any], table: Mapping[str, Any]) -> pd.DataFrame:
    """Daily rain and extremes of temperature."""
    frames: list[pd.DataFrame] = []
    for name, text in texts(study, table):
        station, before = "", len(frames)
        for block in _blocks(name, text):
            headings = re.findall(r"\w+", block.header.upper())
            if block.lines and headings[:1] == ["INSI"]:
                station = block.lines[0].split()[0]
            elif block.lines and headings[:1] == ["DATE"] and _WEATHER.keys() & set(headings):
                cells = block.cells()
                rows = block.frame(id=station, time=days(list(map(_year_and_day, cells["DATE"])), block.origins))
                marked = pd.Series(False, rows.index)
                for heading in sorted(_WEATHER.keys() & cells.keys()):
                    plain = [re.sub(r"(?<=[\d.])[A-Z]$", "", cell) for cell in cells[heading]]
                    rows[_WEATHER[heading].name] = numbers(_WEATHER[heading], heading, plain, block.origins, table)
                    marked |= pd.Series(plain) != pd.Series(cells[heading])
                if marked.any():
                    warn(f"{rows['origin'][marked].iloc[0]}: {marked.sum()} days have values marked as filled in.")
                frames.append(rows)
        if len(frames) == before:
            raise InputError(f"{name} has no RAIN, TMAX or TMIN under @DATE. Expected a DSSAT weather file (.WTH).")
    return chosen(pd.concat(frames, ignore_index=True), table, "INSI")
