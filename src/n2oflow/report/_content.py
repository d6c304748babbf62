"""What the report and the summary say, gathered from the results.

``stages/<stage>.yaml`` has a stage's title and method, the tables whose flags are counted (``screened``), the tables
that lead the report and the summary (``headlines``), those that are printed further down (``shown``), and the meaning
of its flags. The method is a Jinja template of the study's settings, so that it says what was done. Of ``references``,
those that the method cites are listed.
"""

import json
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import jinja2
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
    references: list[str]
    figures: list[tuple[Path, str]]
    tables: dict[str, pd.DataFrame]


@dataclass(frozen=True)
class Content:
    name: str
    simulated: bool
    totals: pd.DataFrame | None  # None if the study has no budget
    headlines: list[tuple[str, str, pd.DataFrame]]  # each with its table's name and its title
    notes: list[str]
    screenings: list[Screening]
    sections: list[Section]
    meanings: dict[str, str]
    study: dict[str, Any]


@cache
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


def method_of(stage: str, study: dict[str, Any]) -> tuple[str, list[str]]:
    """A stage's method under these settings, and the references that it cites."""
    text = _texts()[stage]
    method = " ".join(jinja2.Template(text["method"], undefined=jinja2.StrictUndefined).render(study).split())
    plain = re.sub(r"[(),]", "", method)
    return method, [full for short, full in text.get("references", {}).items() if short in plain]


def _shown(table: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    """A name that ends in ? is of a column that only some studies have. Any other must be there."""
    return table[[own for name in columns if (own := name.removesuffix("?")) == name or own in table]]


def _headlines(results: Results, places: dict[str, Any]) -> Iterator[tuple[str, str, pd.DataFrame]]:
    """The accepted rows of each table, unless they are more than its ``at_most``."""
    for name, place in places.items():
        if (rows := results.get(name)) is not None:
            rows = rows[rows["accepted"]] if "accepted" in rows else rows
            if 0 < len(rows) <= place.get("at_most", len(rows)):
                yield name, place["title"], rows[place["columns"]]


def collect(results: Results, stages: list[str], study: dict[str, Any]) -> Content:
    texts, sections, screenings = _texts(), [], []
    for stage in stages:
        text, folder = texts[stage], RESULTS / "figures" / stage
        captions = json.loads((folder / "captions.json").read_text(encoding="utf-8"))
        figures = [(folder / f"{figure}.png", caption) for figure, caption in captions.items()]
        shown = {
            table: _shown(results[table], columns)
            for table, columns in text.get("shown", {}).items()
            if table in results
        }
        sections.append(Section(stage, text["title"], *method_of(stage, study), figures, shown))
        screenings += [
            _screening(table, rows, results[table])
            for table, rows in text.get("screened", {}).items()
            if table in results
        ]
    headlines = [found for stage in stages for found in _headlines(results, texts[stage].get("headlines", {}))]
    totals = results.get("budget/totals")
    notes = list(dict.fromkeys(note for table in results.paths for note in results.notes(table)))
    return Content(
        study["site"]["name"],
        study["simulated"],
        totals,
        headlines,
        notes,
        screenings,
        sections,
        flag_meanings(),
        study,
    )
