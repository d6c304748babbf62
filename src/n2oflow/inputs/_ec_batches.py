"""A batch on disk: for each period, numbers and curves from which all later choices can be made."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from n2oflow._atomic import replacing
from n2oflow._provenance import attributes, note_input
from n2oflow.ec._period import Periods, stacked


def write_batch(path: Path, periods: Periods, log: dict[str, Any]) -> None:
    variables = {
        name: xr.Variable(
            ["period", *(f"{name}_axis{i}" for i in range(1, values.ndim))],
            values,
            {"long_name": name.replace("_", " ")},
            {"dtype": "float32"} if values.ndim > 1 and name not in ("wind", "stress") else {},
        )
        for name, values in periods.items()
    }
    attrs = attributes("Working file of the eddy-covariance stage", []) | {"n2oflow_log": json.dumps(log)}
    with replacing(path) as temporary:
        xr.Dataset(variables, attrs=attrs).to_netcdf(temporary, engine="netcdf4")


def read_batches(paths: Sequence[Path]) -> tuple[Periods, list[dict[str, Any]]]:
    """All periods in order of time, and each batch's log."""
    parts, logs = [], []
    for path in paths:
        note_input(path)
        with xr.open_dataset(path, engine="netcdf4", decode_cf=False) as stored:
            parts.append({str(name): np.asarray(variable.values) for name, variable in stored.variables.items()})
            logs.append(json.loads(stored.attrs["n2oflow_log"]))
    return stacked([part for part in parts if part]), logs
