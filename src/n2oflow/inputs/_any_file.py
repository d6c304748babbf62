"""One file of any format that a reader knows, told from its content."""

import codecs
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar, cast

import pandas as pd
from pydantic import BaseModel

from n2oflow.common._errors import InputError, place_and_cause
from n2oflow.common._findings import notice
from n2oflow.inputs._ec import read_eddypro_file
from n2oflow.inputs._ec_raw import ANY_INSTRUMENT
from n2oflow.readers._analysers import is_analyser_record, read_analyser
from n2oflow.readers._apsim import read_apsim
from n2oflow.readers._canada import read_environment_canada
from n2oflow.readers._dssat import read_dssat_output, read_dssat_soil, read_dssat_weather
from n2oflow.readers._folder import StudyFolder
from n2oflow.readers._gc_exports import is_export, read_exports
from n2oflow.readers._plain import NoTable, read_plain
from n2oflow.readers._polygons import read_features
from n2oflow.readers._rasters import is_raster, read_bands
from n2oflow.readers._raw import RawReader
from n2oflow.readers._raw_formats import opened
from n2oflow.readers._salus import read_salus
from n2oflow.readers._salus_xml import read_salus_soil, read_salus_weather
from n2oflow.readers._workbooks import is_workbook
from n2oflow.study._landscape import MapFile
from n2oflow.study._load import load_options
from n2oflow.study._soil import LayersTable, WaterTable
from n2oflow.study._table import Table

# Columns that serve the stages' messages and bookkeeping.
_WORKING_COLUMNS = ["file", "origin", "line", "identity", "id", "of"]
_NETCDF = b"\x89HDF"
_POLYGON_ENDINGS = (".shp", ".gpkg")
_KNOWN = (
    "an analyser's record, a GC's export, a logger's fast record, EddyPro's output, a file of SALUS, DSSAT, APSIM or "
    "Environment Canada, a map, or a table with a row of column names and some numbers"
)
_Model = TypeVar("_Model", bound=BaseModel)


@dataclass(frozen=True)
class _File:
    study: StudyFolder
    name: str
    options: Mapping[str, object]

    def setting(self, model: type[_Model]) -> _Model:
        """As study.yaml would name the file."""
        return load_options(model, {**self.options, "path": self.name}, self.name)


def _as_stage_reads(reader: Callable[[StudyFolder, _Model], pd.DataFrame], model: type[_Model]) -> "_Reader":
    def read(file: _File) -> pd.DataFrame:
        return reader(file.study, file.setting(model))

    return read


def _eddypro(file: _File) -> pd.DataFrame:
    rows = read_eddypro_file(file.study, file.setting(Table), file.name)
    return rows.rename(columns={"time": "time_end"})


def _fast_record(file: _File) -> pd.DataFrame:
    options = dict(file.options)
    sample_rate_hz = cast("float | None", options.pop("sample_rate_hz", None))
    table = replace(file, options=options).setting(Table)
    blocks = list(RawReader(file.study, table, ANY_INSTRUMENT, sample_rate_hz).read(file.name))
    for problem in dict.fromkeys(problem for block in blocks for problem in block.problems):
        notice("raw_file_faulty", *place_and_cause(problem))
    bad_rows = sum(block.bad_rows for block in blocks)
    if bad_rows:
        notice(
            "raw_rows_garbled",
            file.name,
            f"{bad_rows} rows are cut off, garbled or have no readable time.",
            count=bad_rows,
        )
    frames = [pd.DataFrame({"time": block.time_us.astype("datetime64[us]"), **block.values}) for block in blocks]
    return pd.concat(frames, ignore_index=True)


def _raster(file: _File) -> pd.DataFrame:
    """A row for each cell, in the file's own coordinates."""

    grid = read_bands(file.study, file.setting(MapFile))
    if len(grid.values) == 1:
        return grid.as_table(value=grid.values[0])
    return grid.as_table(**{f"band_{number}": band for number, band in enumerate(grid.values, 1)})


def _polygons(file: _File) -> pd.DataFrame:

    return read_features(file.study, file.setting(MapFile))


_Reader = Callable[[_File], pd.DataFrame]


class _Format(NamedTuple):
    name: str
    read: _Reader


# A mark near the start of a file, and its format. The first that fits is taken.
_MARKS: dict[str, _Format] = {
    r'\A\s*\{[\s\S]*"Feature(Collection)?"': _Format("map", _polygons),
    r"\A\s*<[\s\S]*<Stations\b": _Format("salus weather", _as_stage_reads(read_salus_weather, Table)),
    r"\A\s*<[\s\S]*<Soil\b": _Format("salus soil", _as_stage_reads(read_salus_soil, LayersTable)),
    r"^@\s*YEAR\s+DOY\b": _Format("dssat water", _as_stage_reads(read_dssat_output, WaterTable)),
    r"^@\s*SLB\b": _Format("dssat soil", _as_stage_reads(read_dssat_soil, LayersTable)),
    r"^@\s*DATE\b": _Format("dssat weather", _as_stage_reads(read_dssat_weather, Table)),
    r"^\s*ApsimVersion\s*=": _Format("apsim water", _as_stage_reads(read_apsim, WaterTable)),
    r"\bExp ?ID\b.*\bDOY\b.*\bSW[\W_]*1\b": _Format("salus water", _as_stage_reads(read_salus, WaterTable)),
    r"Total Precip \(mm\)": _Format("environment_canada weather", _as_stage_reads(read_environment_canada, Table)),
    r"\bTIMESTAMP_END\b.*\bFC_SSITC_TEST\b|\bfilename\b.*\bu\*": _Format("eddypro", _eddypro),
}
_OF_A_FAST_RECORD = r'\A"?TOB\d\b|\A.*SPEC:|^DATAH\t|(?i:\bT_SONIC\b|\bUx\b.*\bUz\b|\[N2O\w*\]d?_)'


def _plain_table(file: _File) -> pd.DataFrame:
    """Columns under our names are checked as a study's are. Others are numbers if all their cells are, or else text."""
    try:
        return read_plain(file.study, file.setting(Table))
    except NoTable:
        raise InputError(f"{file.name} is in no format that n2oflow knows. Expected {_KNOWN}.") from None


def _slow_record(file: _File) -> pd.DataFrame:
    """A Campbell logger's table of anything but the wind."""
    columns = {"time": "TIMESTAMP"} | cast("dict[str, object]", file.options.get("columns", {}))
    return _plain_table(replace(file, options={**file.options, "columns": columns}))


def _format_of(file: _File) -> _Format:
    path = file.study.folder / file.name
    if path.suffix.lower() in _POLYGON_ENDINGS:
        return _Format("map", _polygons)
    if is_raster(path):
        return _Format("map", _raster)
    with opened(path, file.name) as (_, first_bytes, metadata):
        head = "" if is_workbook(first_bytes) else first_bytes.removeprefix(codecs.BOM_UTF8).decode("latin-1")
    if first_bytes.startswith(_NETCDF):
        raise InputError(f"{file.name} is NetCDF. Open the results of a study with n2oflow.open_results.")
    for mark, found in _MARKS.items():
        if re.search(mark, head.replace("\r", "\n"), re.MULTILINE):
            return found
    if is_analyser_record(head) and not metadata:
        return _Format("analyser", _as_stage_reads(read_analyser, Table))
    if re.search(_OF_A_FAST_RECORD, head, re.MULTILINE):
        return _Format("tower", _fast_record)
    if re.match('"?TOA5', head):
        return _Format("table", _slow_record)
    if "columns" not in file.options and is_export(file.study, file.setting(Table), file.name):
        return _Format("gc", _as_stage_reads(read_exports, Table))
    return _Format("table", _plain_table)


def format_of(study: StudyFolder, name: str) -> str:
    """Such as ``analyser``, ``gc`` or ``dssat weather``; and ``table`` for a file of no vendor."""
    return _format_of(_File(study, name, {})).name


def read_any(study: StudyFolder, name: str, options: Mapping[str, object]) -> pd.DataFrame:
    """`options` are the keys of a table or a map in study.yaml, but for its path."""
    file = _File(study, name, options)
    # Times with a zone are put on the clock that the options name.
    if "utc_offset_h" in options:
        clock = load_options(Table, {"path": name, "utc_offset_h": options["utc_offset_h"]}, name)
        file = replace(file, study=replace(study, utc_offset_h=clock.utc_offset_h))
    reader = _format_of(file).read
    rows = reader(file)
    if reader in (_plain_table, _slow_record, _polygons):  # their columns are the user's own
        return rows
    rows = rows.drop(columns=_WORKING_COLUMNS, errors="ignore").reset_index(drop=True)
    leading = [column for column in ("plot", "time", "top_cm", "bottom_cm") if column in rows]
    return rows[[*leading, *rows.columns.drop(leading)]]
