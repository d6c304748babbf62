"""What the readers of crop models' files share: text, numbers, days, and choosing among the runs in a file."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from n2oflow._arrays import FloatArray, TimeArray
from n2oflow._errors import InputError, listed, refuse, warn
from n2oflow.readers._files import decode, find_files, read_bytes
from n2oflow.readers._numbers import Missing
from n2oflow.readers._schema import Column
from n2oflow.readers._sheets import key_of
from n2oflow.readers._times import parse_times
from n2oflow.readers._values import Field, read_numbers


def texts(study: Mapping[str, Any], table: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """The name and text of each file. A model fixes its own layout, so settings for a layout are refused."""
    unused = [key for key in ("sheet", "join", "stamp", "period_min", "utc_offset_h") if table[key] not in (None, [])]
    unused += [f"columns.{name}" for name, given in table["columns"].items() if name != "plot" or not given["value"]]
    if unused:
        raise InputError(f"study.yaml: {listed(unused)} does not apply to {listed(table['path'])}, a model's own file.")
    folder = Path(study["folder"])
    for name in find_files(folder, table["path"]):
        yield name, decode(read_bytes(folder / name, name), name, table["encoding"])


def numbers(
    column: Column, heading: str, cells: Sequence[str], origins: Sequence[str], table: Mapping[str, Any]
) -> FloatArray:
    """Checked numbers. These models write −99 for a missing value, and stars for one that did not fit."""
    cells = [cell if cell.strip("*") else "" for cell in cells]
    field = Field(column, origins[0], heading, None)
    return read_numbers(field, cells, origins, None, Missing([*table["missing"], "-99", "-99.", "-99.0"]), ".")


def days(cells: Sequence[str], origins: Sequence[str], pattern: str | None = None) -> TimeArray:
    """Days from texts such as "2011 151", or in `pattern`."""
    values, faults = parse_times([cell or "?" for cell in cells], None, pattern, None, None)
    refuse(f'{origins[i]}: the date is "{cells[i]}", which is not a day of the calendar.' for i in faults)
    return values


def chosen(rows: pd.DataFrame, table: Mapping[str, Any], key: str) -> pd.DataFrame:
    """The rows whose ``id`` is asked for by ``where: {key: ...}``."""
    for name, wanted in table["where"].items():
        if key_of(name) != key_of(key):
            raise InputError(f'study.yaml: where has "{name}". For {listed(table["path"])}, expected "{key}".')
        if absent := [value for value in wanted if value not in set(rows["id"])]:
            raise InputError(f"{listed(table['path'])} has no {key} {listed(absent)}. It has {listed(rows['id'])}.")
        rows = rows[rows["id"].isin(wanted)]
    return rows


def with_plots(rows: pd.DataFrame, table: Mapping[str, Any], key: str) -> pd.DataFrame:
    """Turn ``id`` into ``plot``. A lone run or soil stands for every plot, and several name their plots."""
    rows = chosen(rows, table, key)
    if stated := table["columns"].get("plot"):
        return rows.assign(plot=stated["value"])
    several = rows["id"].nunique() > 1
    if several and not table["plots"]:
        warn(f"{listed(table['path'])}: {key} {listed(rows['id'])} are taken as plots. If not, set where or plots.")
    return rows.assign(plot=rows["id"] if several or table["plots"] else "")


def layers_from_bottoms(rows: pd.DataFrame) -> pd.DataFrame:
    """Each layer starts where the one before it in its soil ends."""
    return rows.assign(top_cm=rows.groupby(["file", "id"])["bottom_cm"].shift().fillna(0.0))
