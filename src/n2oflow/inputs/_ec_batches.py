"""A batch on disk: for each period, numbers and curves from which all later choices can be made."""

import json
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import xarray as xr

from n2oflow.common._home import RESULTS
from n2oflow.common._reads import note_input
from n2oflow.ec._period import Periods, stacked
from n2oflow.inputs._ec_raw import FileLog, Index
from n2oflow.store._netcdf import opened_dataset, save_dataset
from n2oflow.store._provenance import Provenance

INDEX = "ec/index.json"
_IN_FULL = ("wind", "stress")  # other arrays are stored with half the digits


def read_index() -> Index:
    return json.loads((RESULTS / INDEX).read_text(encoding="utf-8"))


def write_batch(path: Path, periods: Periods, log: FileLog, provenance: Provenance) -> None:
    variables = {}
    for name, values in periods.items():
        axes = [f"{name}_axis{i}" for i in range(1, values.ndim)]
        encoding = {"dtype": "float32"} if axes and name not in _IN_FULL else {}
        variables[name] = xr.Variable(["period", *axes], values, {"long_name": name.replace("_", " ")}, encoding)
    attributes = provenance.attributes("Working file of the eddy-covariance stage")
    attributes["n2oflow_log"] = json.dumps(vars(log))
    save_dataset(path, xr.Dataset(variables, attrs=attributes))


def read_batches(paths: Sequence[Path]) -> tuple[Periods, list[FileLog]]:
    """All periods in order of time, and each batch's log."""
    parts, logs = [], []
    for path in paths:
        note_input(path)
        with opened_dataset(path) as stored:
            parts.append({name: variable[:] for name, variable in stored.variables.items()})
            log = json.loads(stored.n2oflow_log)
            logs.append(FileLog(Counter(log["bad_rows"]), log["problems"]))
    return stacked([part for part in parts if part]), logs
