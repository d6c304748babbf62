"""What the report and the summary say, gathered from the results.

``stages/<stage>.yaml`` has a stage's title and method, the tables whose flags are counted (``screened``), the tables
that are printed (``shown``), and the meaning of its flags.
"""

import json
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from n2oflow._home import RESULTS
from n2oflow._job import Results

_STAGES = Path(__file__).parent / "stages"


@dataclass(frozen=True)
class Screening:
    """What the filters did to one table. A row counts under each of its flags."""

    table: str
    rows: str
    total: int
    rejected: int
    rejected_by: dict[str, int]
    kept_with: dict[str, int]


@dataclass(frozen=True)
class Section:
    stage: str
    title: str
    method: str
    figures: list[tuple[Path, str]]
    tables: dict[str, pd.DataFrame]


@dataclass(frozen=True)
class Content:
    name: str
    simulated: bool
    totals: pd.DataFrame
    notes: list[str]
    screenings: list[Screening]
    sections: list[Section]
    meanings: dict[str, str]


def _texts() -> dict[str, Any]:
    return {path.stem: yaml.safe_load(path.read_text(encoding="utf-8")) for path in sorted(_STAGES.glob("*.yaml"))}


def flag_meanings() -> dict[str, str]:
    return {name: meaning for text in _texts().values() for name, meaning in text.get("flags", {}).items()}


def _count(flags: pd.Series) -> dict[str, int]:
    return dict(Counter(name for text in flags for name in text.split(";") if name).most_common())


def _screening(name: str, rows: str, table: pd.DataFrame) -> Screening:
    accepted = table["accepted"].astype(bool)
    return Screening(
        name,
        rows,
        len(table),
        int((~accepted).sum()),
        _count(table["rejected_by"]),
        _count(table["flags"][accepted]),
    )


def collect(results: Results, stages: list[str], name: str, simulated: bool) -> Content:
    texts, sections, screenings = _texts(), [], []
    for stage in stages:
        text, folder = texts[stage], RESULTS / "figures" / stage
        captions = json.loads((folder / "captions.json").read_text(encoding="utf-8"))
        figures = [(folder / f"{figure}.png", caption) for figure, caption in captions.items()]
        shown = {table: results[table][columns] for table, columns in text.get("shown", {}).items() if table in results}
        sections.append(Section(stage, text["title"], text["method"], figures, shown))
        screenings += [
            _screening(table, rows, results[table])
            for table, rows in text.get("screened", {}).items()
            if table in results
        ]
    totals = results["budget/totals"] if "budget/totals" in results else pd.DataFrame()
    notes = list(dict.fromkeys(note for table in results.paths for note in results.notes(table)))
    return Content(name, simulated, totals, notes, screenings, sections, flag_meanings())
