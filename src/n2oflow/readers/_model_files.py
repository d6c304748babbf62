"""What the readers of crop models' files share: text, numbers, days, and choosing among the runs in a file."""

from collections.abc import Iterator, Sequence

import pandas as pd

from n2oflow.common._arrays import FloatArray, TimeArray
from n2oflow.common._errors import InputError, listed, refuse
from n2oflow.common._files import decode, find_files, read_bytes
from n2oflow.common._findings import notice
from n2oflow.common._names import key_of
from n2oflow.readers._folder import StudyFolder
from n2oflow.readers._numbers import Missing
from n2oflow.readers._schema import Column, required, with_gaps
from n2oflow.readers._times import parse_times
from n2oflow.readers._values import Field, read_numbers
from n2oflow.study._soil import LayersTable, WaterTable
from n2oflow.study._table import Table

_MISSING = ["-99", "-99.", "-99.0"]
DAILY_WEATHER = {
    "RAIN": Column.of("rain_mm").optional,
    "TMIN": Column.of("air_temp_min_c").optional,
    "TMAX": Column.of("air_temp_max_c").optional,
}
WATER, TEMPERATURE = with_gaps("water_m3_m3", "temp_c")
BOTTOM, BULK_DENSITY = required("bottom_cm", "bulk_density_g_cm3")


def file_texts(study: StudyFolder, table: Table) -> Iterator[tuple[str, str]]:
    """The name and text of each file. A model fixes its own layout, so settings for a layout are refused."""
    of_layout = {
        "sheet": table.sheet,
        "join": table.join or None,
        "stamp": table.stamp,
        "period_min": table.period_min,
        "utc_offset_h": table.utc_offset_h,
    }
    unused = [key for key, value in of_layout.items() if value is not None]
    unused += [f"columns.{name}" for name, given in table.columns.items() if name != "plot" or not given.value]
    if unused:
        raise InputError(f"study.yaml: {listed(unused)} does not apply to {listed(table.path)}, a model's own file.")
    for name in find_files(study.folder, table.path):
        data = read_bytes(study.folder / name, name)
        yield name, decode(data, name, table.encoding)


def numbers(column: Column, heading: str, cells: Sequence[str], origins: Sequence[str], table: Table) -> FloatArray:
    """Checked numbers. These models write −99 for a missing value, and stars for one that did not fit."""
    cells = [cell if cell.strip("*") else "" for cell in cells]
    field = Field(column, origins[0], heading, None)
    return read_numbers(field, cells, origins, None, Missing([*table.missing, *_MISSING]), ".")


def days(cells: Sequence[str], origins: Sequence[str], pattern: str | None = None) -> TimeArray:
    """Days from texts such as "2011 151", or in `pattern`."""
    values, faults = parse_times([cell or "?" for cell in cells], None, pattern, None, None)
    refuse(f'{origins[i]}: the date is "{cells[i]}", which is not a day of the calendar.' for i in faults)
    return values


def days_of_year(years: Sequence[str], numbers_in_year: Sequence[str], origins: Sequence[str]) -> TimeArray:
    return days([f"{year} {day}" for year, day in zip(years, numbers_in_year, strict=True)], origins)


def chosen(rows: pd.DataFrame, table: Table, key: str) -> pd.DataFrame:
    """The rows whose ``id`` is asked for by ``where: {key: ...}``."""
    for name, wanted in table.where.items():
        if key_of(name) != key_of(key):
            raise InputError(f'study.yaml: where has "{name}". For {listed(table.path)}, expected "{key}".')
        present = set(rows["id"])
        absent = [value for value in wanted if value not in present]
        if absent:
            raise InputError(f"{listed(table.path)} has no {key} {listed(absent)}. It has {listed(rows['id'])}.")
        rows = rows[rows["id"].isin(wanted)]
    return rows


def with_plots(rows: pd.DataFrame, table: LayersTable | WaterTable, key: str) -> pd.DataFrame:
    """Turn ``id`` into ``plot``. A lone run or soil stands for every plot, and several name their plots."""
    rows = chosen(rows, table, key)
    if "plot" in table.columns:
        return rows.assign(plot=table.columns["plot"].value)
    several = rows["id"].nunique() > 1
    if several and not table.plots:
        notice(
            "runs_taken_as_plots",
            listed(table.path),
            f"{key} {listed(rows['id'])} are taken as plots.",
            "If not, set where or plots.",
        )
    return rows.assign(plot=rows["id"] if several or table.plots else "")


def soils_in_use(soils: pd.DataFrame, table: LayersTable) -> pd.DataFrame:
    """Only these must be complete."""
    return soils[soils["id"].isin(table.plots)] if table.plots else soils


def layers_from_bottoms(rows: pd.DataFrame) -> pd.DataFrame:
    """Each layer starts where the one before it in its soil ends."""
    bottom_above = rows.groupby(["file", "id"])["bottom_cm"].shift()
    return rows.assign(top_cm=bottom_above.fillna(0.0))
