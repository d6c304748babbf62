"""The results of the dissertation's chapters, from real data or simulated, and what the page shows of them."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from n2oflow.common._home import CHAPTERS_RUN, RESULTS
from n2oflow.common._reads import note_input
from n2oflow.figures._plates import Plate
from n2oflow.store._results import Results


@dataclass(frozen=True)
class Chapter:
    number: int
    folder: Path
    results: Results
    truth: pd.DataFrame | None  # of a simulation

    @property
    def evidence(self) -> str:
        return "recomputed" if self.truth is None else "simulated"

    def planted(self, quantity: str) -> pd.Series:
        """The true values by their names. Real data have none."""
        if self.truth is None:
            return pd.Series(index=pd.Index([], dtype="str"), dtype=float)
        return self.truth[self.truth["quantity"] == quantity].set_index("name")["truth"]

    def if_simulated(self, words: str) -> str:
        return "" if self.truth is None else f" {words}"


class Table(NamedTuple):
    """The counterpart of a table, or of tests that the text reports."""

    name: str  # such as Table B.2
    rows: pd.DataFrame
    caption: str


Exhibit = Plate | Table  # a plate's name is its figure's number


def finished_chapters() -> list[Chapter]:
    """Those that `n2oflow reproduce` has run inside this study."""
    if not CHAPTERS_RUN.is_file():
        return []
    chapters = []
    for folder in map(Path, json.loads(CHAPTERS_RUN.read_text(encoding="utf-8"))):
        results = Results([])
        results.paths = {f"{path.parent.name}/{path.stem}": path for path in (folder / RESULTS).glob("*/*.nc")}
        if not results.paths:
            continue
        truth = None
        if folder.parent.name == "simulated":
            note_input(folder / "truth/truth.csv")
            truth = pd.read_csv(folder / "truth/truth.csv")
        chapters.append(Chapter(int(folder.name[-1]), folder, results, truth))
    return chapters
