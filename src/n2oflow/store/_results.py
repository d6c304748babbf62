"""The results of earlier jobs."""

from pathlib import Path

import pandas as pd

from n2oflow.common._findings import Finding
from n2oflow.common._home import RESULTS
from n2oflow.common._reads import note_input
from n2oflow.store._netcdf import read_findings, read_netcdf


def result_name(path: Path) -> str:
    """
    >>> result_name(Path("results/chamber/fluxes.nc"))
    'chamber/fluxes'
    """
    return path.relative_to(RESULTS).with_suffix("").as_posix()


class Results:
    """Earlier results that a rule declared as its input, by names such as ``chamber/fluxes``."""

    def __init__(self, paths: list[Path]) -> None:
        self.paths = {result_name(path): path for path in paths}

    def __contains__(self, name: str) -> bool:
        return name in self.paths

    def __getitem__(self, name: str) -> pd.DataFrame:
        return read_netcdf(self.path(name))

    def get(self, name: str) -> pd.DataFrame | None:
        """A result, or None if the study does not have its stage."""
        return self[name] if name in self.paths else None

    def path(self, name: str) -> Path:
        """Where a result is, for one that is about to be read."""
        note_input(self.paths[name])
        return self.paths[name]

    def findings(self, name: str) -> list[Finding]:
        return read_findings(self.paths[name])
