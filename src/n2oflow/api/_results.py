"""`n2oflow.open_results`: what a run has written, as tables and as labelled arrays."""

import json
import os
import textwrap
from pathlib import Path

import pandas as pd
import xarray as xr

from n2oflow.api._dataset import labelled
from n2oflow.common._errors import InputError, suggestion
from n2oflow.common._findings import notice
from n2oflow.common._home import RESULTS
from n2oflow.common._quantities import find_quantity
from n2oflow.store._netcdf import read_attributes, read_column_attributes, read_netcdf
from n2oflow.store._provenance import SIMULATED
from n2oflow.store._stale import stale_note

_EMPTY_TYPES = {"number": "float64", "text": "str", "time": "datetime64[us]", "truth": "bool"}


def study_folder(given: str | os.PathLike[str]) -> Path:
    """A study may also be named by its study.yaml."""
    path = Path(given).expanduser()
    return path.parent if path.name == "study.yaml" else path


def _with_true_types(table: pd.DataFrame, name: str) -> pd.DataFrame:
    """A table with no rows is stored without its types, and counts are stored in 32 bits."""
    types = dict.fromkeys(table.select_dtypes("integer"), "int64")
    if table.empty:
        for heading in table:
            known = find_quantity(heading, where=name)
            if known and heading not in types:
                types[heading] = _EMPTY_TYPES[known.kind]
    return table.astype(types)


class StudyResults:
    """The results of one study. Print it to see their names. Each call reads its file anew."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def _paths(self) -> dict[str, Path]:
        files = sorted(self._folder.glob("[!.]*/[!.]*.nc"))
        paths = {f"{file.parent.name}/{file.stem}": file for file in files}
        return paths | {file.stem: file for file in self._folder.glob("findings.nc")}

    def _find(self, name: str) -> tuple[str, Path]:
        paths = self._paths()
        name = name.removesuffix(".csv").removesuffix(".nc")
        if name not in paths:
            advice = suggestion(name, paths) or " Print the results to see their names."
            raise InputError(f'{self._folder} has no result "{name}".{advice}')
        return name, paths[name]

    def table(self, name: str) -> pd.DataFrame:
        """A result such as ``"budget/totals"``, with the rows and columns of its CSV file.

        Names stay text, times are times, and ``accepted`` is true or false. Rejected rows are there too.
        """
        name, path = self._find(name)
        table = _with_true_types(read_netcdf(path), name)
        is_simulated = read_attributes(path)["source"] == SIMULATED
        return table.assign(evidence="simulated") if is_simulated else table

    def dataset(self, name: str, **selection: object) -> xr.Dataset:
        """A result such as ``"budget/filled"`` on labelled axes, with units. A cell that has no row is empty.

        Rejected rows are there too: ``dataset.where(dataset.accepted)`` hides them.

        Parameters
        ----------
        selection
            The rows to take, by any axis or column: a value, a list of values, or a slice that includes both its
            ends. For example ``source="chamber", plot=["U1", "U2"], time=slice("2011-06-01", "2011-06-30")``.

        Raises
        ------
        InputError
            If the full axes would be far larger than the table. It says what to select.
        """
        name, path = self._find(name)
        table = _with_true_types(read_netcdf(path), name)
        dataset = labelled(table, name, selection).assign_attrs(read_attributes(path))
        for heading, attributes in read_column_attributes(path).items():
            if heading in dataset.variables:
                dataset[heading].attrs.update(attributes)
        return dataset

    def __repr__(self) -> str:
        names_by_stage: dict[str, list[str]] = {}
        notes: set[str] = set()
        is_simulated = False
        for name, path in self._paths().items():
            names_by_stage.setdefault(path.parent.name, []).append(name)
            attributes = read_attributes(path)
            notes.update(json.loads(attributes["n2oflow_notes"]))
            is_simulated |= attributes["source"] == SIMULATED
        lines = [f"Results in {self._folder}"]
        if is_simulated:
            lines.append("SIMULATED DATA: these are not measurements.")
        for names in names_by_stage.values():
            lines += textwrap.wrap(", ".join(names), 100, initial_indent="  ", subsequent_indent="    ")
        if "findings" in self._paths():
            n_warnings = (self.table("findings")["severity"] == "warning").sum()
            lines += [f'Warnings: {n_warnings}, listed in .table("findings").'] if n_warnings else []
        elif notes:
            lines.append(f"Warnings: {len(notes)}, listed in report.html.")
        lines.append("Open one with .table(name) or .dataset(name).")
        return "\n".join(lines)


def open_results(folder: str | os.PathLike[str]) -> StudyResults:
    """Open what the last runs of a study wrote, and run nothing.

    Parameters
    ----------
    folder
        The study's folder, or a copy of its ``results`` folder.

    Raises
    ------
    InputError
        If there are no results.
    """
    study = study_folder(folder).absolute()
    if not study.is_dir():
        raise InputError(f"{folder}: there is no such folder.")
    is_study = (study / RESULTS).is_dir() or (study / "study.yaml").is_file()
    results = StudyResults(study / RESULTS if is_study else study)
    if not results._paths():
        raise InputError(f"{folder} has no results. Run the study first, with n2oflow.run.")
    if is_study and stale_note(study):
        notice(
            "unfinished_run",
            str(folder),
            f"the last run of {folder} has not finished, so some of its results are from an earlier run.",
        )
    return results
