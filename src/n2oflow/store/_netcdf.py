"""Result tables as CF-1.8 NetCDF, which later stages read. A table has one dimension, ``row``."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import pandas as pd
import xarray as xr

from n2oflow.common._errors import InputError
from n2oflow.common._findings import Finding
from n2oflow.common._quantities import Kind, Quantity, described
from n2oflow.store._provenance import FORMAT_VERSION

_EPOCH = np.datetime64("1970-01-01", "us")
_TIME_UNITS = "seconds since 1970-01-01 00:00:00"
_ON_THE_GLOBE = {"latitude": "degrees_north", "longitude": "degrees_east"}
_ON_A_MAP = ("x", "y")  # their unit is the map's. Without one, it is not known
_TRUTH_MEANINGS = "false true"
_DIGITS_AS_LETTERS = str.maketrans("0123456789", "ABCDEFGHIJ")


def kind_of(column: pd.Series) -> Kind:
    if pd.api.types.is_datetime64_any_dtype(column):
        return "time"
    if pd.api.types.is_bool_dtype(column):
        return "truth"
    return "number" if pd.api.types.is_numeric_dtype(column) else "text"


def variable_attributes(quantity: Quantity) -> dict[str, Any]:
    """What CF says of a quantity, however it is encoded."""
    attributes = {"long_name": quantity.long_name}
    if quantity.unit.is_of_nitrogen:
        attributes["long_name"] += ", as mass of nitrogen"
    if quantity.standard_name:
        attributes["standard_name"] = quantity.standard_name
    if quantity.kind == "number" and quantity.name not in _ON_A_MAP:
        attributes["units"] = _ON_THE_GLOBE.get(quantity.name, quantity.unit.cf)
    if quantity.kind == "time":
        attributes["comment"] = "The site's standard time, not UTC. Where it is known, utc_offset_h is its hours ahead."
    return attributes


def _variable(column: pd.Series, quantity: Quantity) -> xr.Variable:
    attributes = variable_attributes(quantity)
    if quantity.kind == "time":
        since_epoch = column.to_numpy("datetime64[us]") - _EPOCH
        attributes |= {"units": _TIME_UNITS, "calendar": "standard"}
        return xr.Variable("row", since_epoch / np.timedelta64(1, "s"), attributes)
    if quantity.kind == "truth":
        attributes |= {"flag_values": np.array([0, 1], np.int8), "flag_meanings": _TRUTH_MEANINGS}
        return xr.Variable("row", column.to_numpy(np.int8), attributes)
    if quantity.kind == "number":
        stored_as = np.int32 if pd.api.types.is_integer_dtype(column) else np.float64
        return xr.Variable("row", column.to_numpy(stored_as), attributes)
    # xarray takes digits in this name for the width, and would give site_1 and site_2 one dimension.
    width = quantity.name.translate(_DIGITS_AS_LETTERS) + "_chars"
    encoding = {"dtype": "S1", "zlib": True, "char_dim_name": width}
    return xr.Variable("row", column.fillna("").to_numpy(dtype=str), attributes, encoding)


def save_dataset(path: Path, dataset: xr.Dataset) -> None:
    """On Windows, NetCDF cannot follow a path with letters outside ASCII, such as that of a user José.

    Our paths start at the study's folder and have none. `to_netcdf` would make them absolute.
    """
    with netCDF4.Dataset(path, "w") as file:
        dataset.dump_to_store(xr.backends.NetCDF4DataStore(file))


@contextmanager
def opened_dataset(path: Path) -> Iterator[Any]:
    """The file, with its values as they are stored. xarray would ask each variable for its filters, which is slow.

    One whose path has letters outside ASCII is read by Python, and given to NetCDF from memory.
    """
    content = None if str(path).isascii() else path.read_bytes()
    with netCDF4.Dataset(path if content is None else "in memory", memory=content) as file:
        file.set_auto_maskandscale(False)
        file.set_auto_chartostring(False)
        yield file


def _attributes(stored: Any) -> dict[str, Any]:
    """Of a file or a variable."""
    return {name: stored.getncattr(name) for name in stored.ncattrs()}


def write_netcdf(path: Path, table: pd.DataFrame, name: str, attributes: Mapping[str, object]) -> None:
    """Write the result `name`, such as ``chamber/fluxes``, with the `attributes` of its provenance.

    A table with x and y may have their CF attributes in its own ``attrs``, as `Grid.locate` puts them.
    """
    variables = {}
    for heading, column in table.items():
        quantity = described(heading, kind_of(column), where=name)
        variable = variables[heading] = _variable(column, quantity)
        # Not in the units, from which xarray would turn the times into UTC.
        if quantity.kind == "time" and "utc_offset_h" in attributes:
            variable.attrs["utc_offset_h"] = attributes["utc_offset_h"]
        if heading in _ON_A_MAP:
            variable.attrs |= table.attrs.get("coordinates", {})
    save_dataset(path, xr.Dataset(variables, attrs=dict(attributes)))


def read_column_attributes(path: Path) -> dict[str, dict[str, Any]]:
    """What only the file knows of its columns: the clock of a time, and the unit and system of x and y."""
    own = ("utc_offset_h", "crs_wkt")
    found = {}
    with opened_dataset(path) as stored:
        for name, variable in stored.variables.items():
            attributes = _attributes(variable)
            keys = (*own, "units") if "crs_wkt" in attributes else own
            found[name] = {key: attributes[key] for key in keys if key in attributes}
    return found


def _column(variable: Any) -> Any:
    values = variable[:]
    attributes = _attributes(variable)
    if attributes.get("units") == _TIME_UNITS:
        milliseconds = np.round(values * 1e3)
        return pd.to_datetime(milliseconds, unit="ms").as_unit("us")
    if attributes.get("flag_meanings") == _TRUTH_MEANINGS:
        return values.astype(bool)
    if values.dtype.kind == "S":  # row × byte
        width = values.shape[1]
        texts = np.ascontiguousarray(values).view(f"S{width}").ravel() if values.size else [b""] * len(values)
        return pd.array([text.decode() for text in texts], dtype="str")
    return pd.array(values, dtype="str") if values.dtype.kind == "O" else values


def read_netcdf(path: Path) -> pd.DataFrame:
    with opened_dataset(path) as stored:
        if _attributes(stored).get("n2oflow_format", 0) > FORMAT_VERSION:
            raise InputError(f"{path} was written by the newer n2oflow {stored.n2oflow_version}. Upgrade.")
        return pd.DataFrame({name: _column(variable) for name, variable in stored.variables.items()})


def read_attributes(path: Path) -> dict[str, Any]:
    with opened_dataset(path) as stored:
        return _attributes(stored)


def read_findings(path: Path) -> list[Finding]:
    """What was found while a result was made."""
    stored = json.loads(read_attributes(path).get("n2oflow_findings", "[]"))
    return [Finding.from_dict(entry) for entry in stored]
