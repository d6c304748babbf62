"""From the flat table of a result to arrays on labelled axes. No row is lost or averaged on the way."""

import datetime as dt
import math
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from n2oflow.api._axes import AXES, DESCRIBING
from n2oflow.common._arrays import IntArray
from n2oflow.common._days import day_of
from n2oflow.common._errors import InputError, listed, suggestion
from n2oflow.common._quantities import Quantity, described, quantity
from n2oflow.store._netcdf import kind_of, variable_attributes

# Full axes are far larger than their table if they pass both of these.
_MOST_VALUES = 10_000_000
_MOST_CELLS_PER_ROW = 10
_MOST_CLOSURES_OF_A_VISIT = 6  # on one plot. More on a day are an automatic chamber's
_TIME_COLUMNS = ("time", "time_end", "date")
_EMPTY = {"number": np.nan, "text": "", "time": np.datetime64("NaT", "us"), "truth": False}


class _Axis(NamedTuple):
    """Each row's label, and what the labels are."""

    labels: pd.Series
    quantity: Quantity


def _quantity_of(column: pd.Series, result: str) -> Quantity:
    return described(column.name, kind_of(column), where=result)


def _axis(table: pd.DataFrame, name: str, result: str) -> _Axis | None:
    """None if this study's table has no such column."""
    if name == "depth" and "top_cm" in table:
        middles = (table["top_cm"] + table["bottom_cm"]) / 2
        return _Axis(middles, replace(quantity("depth_cm"), long_name="depth of the layer's middle"))
    headings = {"time": _TIME_COLUMNS, "depth": ("depth_cm",)}.get(name, (name,))
    for heading in headings:
        if heading in table:
            return _Axis(table[heading], _quantity_of(table[heading], result))
    return None


def _declared(table: pd.DataFrame, result: str) -> tuple[dict[str, _Axis], list[str]]:
    """The axes that the table has, and the names of those that are used only where needed."""
    names = AXES.get(result, "").split()
    if result == "chamber/fluxes" and table["date"].isna().all():
        names = ["closure"]
    found = {name.removesuffix("?"): _axis(table, name.removesuffix("?"), result) for name in names}
    axes = {name: axis for name, axis in found.items() if axis is not None}
    return axes, [name for name in axes if f"{name}?" in names]


def _period(time: object) -> tuple[pd.Timestamp, pd.Timestamp]:
    """The first and last moment of a time. As in pandas, "2011-06" is all of June."""
    if isinstance(time, int | np.integer):
        time = str(time)  # a year
    if isinstance(time, str) and re.match(r"\d\d?\D", time):
        raise InputError(f'"{time}" may have the day or the month first. Write the year first, as in 2011-06-30.')
    if isinstance(time, str):
        period = pd.Period(time)
        return period.start_time, period.end_time
    if isinstance(time, dt.date) and not isinstance(time, dt.datetime):
        return _period(time.isoformat())
    return pd.Timestamp(time), pd.Timestamp(time)


def _is_between(labels: pd.Series, first: object, last: object) -> pd.Series:
    is_time = kind_of(labels) == "time"
    within = labels.notna()
    if first is not None:
        within &= labels >= (_period(first)[0] if is_time else first)
    if last is not None:
        within &= labels <= (_period(last)[1] if is_time else last)
    return within


def _is_selected(labels: pd.Series, name: str, wanted: Any, result: str) -> pd.Series:
    if isinstance(wanted, slice):
        if kind_of(labels) == "text":
            raise InputError(f"{result}: {name} is a name, and names have no order. Expected a list, not a slice.")
        if wanted.step is not None:
            raise InputError(f"{result}: the slice of {name} has a step. Expected only its two ends.")
        return _is_between(labels, wanted.start, wanted.stop)
    if isinstance(wanted, xr.DataArray):
        wanted = list(np.atleast_1d(wanted.to_numpy()))
    selected = pd.Series(False, labels.index)
    for value in wanted if pd.api.types.is_list_like(wanted) else [wanted]:
        if kind_of(labels) == "time":
            matches = _is_between(labels, value, value)
        else:
            matches = labels == (str(value) if kind_of(labels) == "text" else value)
        if not matches.any():
            raise InputError(f'{result} has no {name} "{value}". It has {listed(labels.unique())}.')
        selected |= matches
    return selected


def _selected(table: pd.DataFrame, result: str, selection: Mapping[str, object]) -> pd.DataFrame:
    axes, _ = _declared(table, result)
    choices = dict(table.items()) | {name: axis.labels for name, axis in axes.items()}
    kept = pd.Series(True, table.index)
    for name, wanted in selection.items():
        if name not in choices:
            advice = suggestion(name, choices) or f" Expected one of {listed([*axes, *table], 30)}."
            raise InputError(f'{result} has no axis or column "{name}".{advice}')
        try:
            kept &= _is_selected(choices[name], name, wanted, result)
        except (TypeError, ValueError):
            raise InputError(f"{result}: {name} cannot be compared with {wanted!r}.") from None
    if selection and not kept.any():
        raise InputError(f"{result} has no row that fits all of this selection.")
    return table[kept].reset_index(drop=True)


def _repeats(axes: Mapping[str, _Axis]) -> pd.Series:
    """For each row, how many before it have the same labels."""
    labels = pd.DataFrame({name: axis.labels for name, axis in axes.items()})
    return labels.groupby(list(axes), dropna=False).cumcount()


def _by_day(table: pd.DataFrame, axes: dict[str, _Axis], result: str) -> dict[str, _Axis]:
    """Plots that were sampled by hand minutes apart share their day on the time axis."""
    if result not in ("chamber/fluxes", "budget/filled") or "time" not in axes:
        return axes
    times, known = axes["time"]
    of_chambers = table["source"] == "chamber" if result == "budget/filled" else times.notna()
    by_day = axes | {"time": _Axis(times.mask(of_chambers, day_of(times)), known)}
    is_one_visit = _repeats(by_day).max() < _MOST_CLOSURES_OF_A_VISIT
    return by_day if is_one_visit else axes


def _axes(table: pd.DataFrame, result: str) -> dict[str, _Axis]:
    """Axes on which each row has a cell of its own."""
    axes, optional_names = _declared(table, result)
    if not axes:
        return {"row": _Axis(table.index.to_series(), quantity("row"))}
    axes = _by_day(table, axes, result)
    for name in optional_names:
        without = {other: axis for other, axis in axes.items() if other != name}
        if without and _repeats(without).sum() == _repeats(axes).sum():
            axes = without
    repeats = _repeats(axes)
    if repeats.any():
        axes["repeat"] = _Axis(repeats + 1, quantity("repeat"))
    return axes


def _refuse_sparse(table: pd.DataFrame, result: str, sizes: Mapping[str, int]) -> None:
    cells = math.prod(sizes.values())
    if cells * len(table.columns) > _MOST_VALUES and cells > _MOST_CELLS_PER_ROW * len(table):
        shape = " × ".join(f"{size:,} {name}" for name, size in sizes.items())
        first = next(name for name, size in sizes.items() if size > 1)
        raise InputError(
            f"{result} has {len(table):,} rows, but its full axes ({shape}) would have {cells:,} cells, most of them "
            f'empty. Take a selection, as in .dataset("{result}", {first}=...), or use .table("{result}").'
        )


def _spread(column: pd.Series, places: tuple[IntArray, ...], shape: tuple[int, ...]) -> NDArray[Any]:
    """A column's values at their places in an array."""
    kind = kind_of(column)
    values = column.to_numpy(object if kind == "text" else None)
    if kind == "number" and len(values) < math.prod(shape):
        values = values.astype(float)  # counts too, so that a cell can be empty
    array = np.empty(shape, values.dtype)
    if values.dtype.kind != "i":
        array[...] = _EMPTY[kind]
    array[places] = values
    return array


def _axis_described(column: pd.Series, places: Mapping[str, IntArray]) -> str | None:
    """The axis that a column describes, if it has one value for each of its labels."""
    for name, place in places.items():
        if column.name in DESCRIBING.get(name, ()) and column.groupby(place).nunique(dropna=False).le(1).all():
            return name
    return None


def labelled(table: pd.DataFrame, result: str, selection: Mapping[str, object]) -> xr.Dataset:
    """The selected rows of the table of a `result`, such as ``budget/filled``, on the axes that ``_axes.py`` gives."""
    table = _selected(table, result, selection)
    axes = _axes(table, result)
    places, coordinates = {}, {}
    for name, axis in axes.items():
        is_text = axis.quantity.kind == "text"  # names keep the table's order
        places[name], labels = axis.labels.factorize(sort=not is_text, use_na_sentinel=False)
        values = labels.to_numpy(object if is_text else None)
        coordinates[name] = xr.Variable(name, values, variable_attributes(axis.quantity))
    sizes = {name: coordinate.size for name, coordinate in coordinates.items()}
    _refuse_sparse(table, result, sizes)

    if "time" in table and "time" in axes and not table["time"].equals(axes["time"].labels):
        table = table.rename(columns={"time": "exact_time"})
    variables = {}
    for heading, column in table.items():
        if heading in axes:
            continue
        attributes = variable_attributes(_quantity_of(column, result))
        along = _axis_described(column, places)
        if along:
            values = _spread(column, (places[along],), (sizes[along],))
            coordinates[heading] = xr.Variable(along, values, attributes)
        else:
            values = _spread(column, tuple(places.values()), tuple(sizes.values()))
            variables[heading] = xr.Variable(list(axes), values, attributes)
    return xr.Dataset(variables, coordinates)
