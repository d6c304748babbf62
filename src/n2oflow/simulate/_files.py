"""The example's design, and writing its files."""

from pathlib import Path
from typing import Any

import pandas as pd

Design = dict[str, Any]
LABEL = "SIMULATED by n2oflow: not measurements"


def write_table(path: Path, table: pd.DataFrame) -> None:
    """A CSV file whose every row says that it is simulated."""
    path.parent.mkdir(parents=True, exist_ok=True)
    table.assign(evidence="simulated").to_csv(path, index=False, float_format="%.6g", lineterminator="\n")
