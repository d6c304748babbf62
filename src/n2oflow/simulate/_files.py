"""The example's design, and writing its files."""

from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

Design = dict[str, Any]  # as in resources/example/*.yaml
Plot = dict[str, Any]  # its name, with the design of its experiment and treatment
KG_HA_PER_UG_M2_H_DAY = 24e-5  # what a flux of 1 µg/m²/h emits in a day


class Truth(NamedTuple):
    """A value that a forward model was given, or that follows from those."""

    quantity: str
    name: str
    truth: float


LABEL = "SIMULATED by n2oflow: not measurements"


def write_table(path: Path, table: pd.DataFrame) -> None:
    """A CSV file whose every row says that it is simulated."""
    path.parent.mkdir(parents=True, exist_ok=True)
    table.assign(evidence="simulated").to_csv(path, index=False, float_format="%.6g", lineterminator="\n")
