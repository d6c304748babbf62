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
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd
import yaml

from n2oflow.common._home import RESULTS
from n2oflow.report._findings import findings_table
from n2oflow.store._results import Results
from n2oflow.study._study import Study

_STAGES = Path(__file__).parent / "stages"


@dataclass(frozen=True)
class StageText:
    """One file of ``stages/``."""

    title: str
    method: str
    references: dict[str, str] = field(default_factory=dict)
    screened: dict[str, str] = field(default_factory=dict)
    headlines: dict[str, dict[str, Any]] = field(default_factory=dict)
    shown: dict[str, list[str]] = field(default_factory=dict)
    flags: dict[str, str] = field(default_factory=dict)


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
    findings: pd.DataFrame
    screenings: list[Screening]
    sections: list[Section]
    meanings: dict[str, str]
    study: Study


@cache
def _texts() -> dict[str, StageText]:
    texts = {}
    for path in sorted(_STAGES.glob("*.yaml")):
        entries = yaml.safe_load(path.read_text(encoding="utf-8"))
        texts[path.stem] = StageText(**entries)
    return texts


def flag_meanings() -> dict[str, str]:
    return {name: meaning for text in _texts().values() for name, meaning in text.flags.items()}


def _count(flags: pd.Series) -> dict[str, int]:
    names = (name for text in flags for name in text.split(";") if name)
    return dict(Counter(names).most_common())


def _screening(name: str, rows: str, table: pd.DataFrame) -> Screening:
    accepted = table["accepted"].astype(bool)
    return Screening(
        table=name,
        rows=rows,
        total=len(table),
        rejected=int((~accepted).sum()),
        rejected_by=_count(table["rejected_by"]),
        kept_with=_count(table.loc[accepted, "flags"]),
    )


def as_written(study: Study) -> dict[str, object]:
    """The settings under their keys in study.yaml, for a template or for print."""
    return study.model_dump(mode="json", by_alias=True)


def method_of(stage: str, study: Study) -> tuple[str, list[str]]:
    """A stage's method under these settings, and the references that it cites."""
    text = _texts()[stage]
    template = jinja2.Template(text.method, undefined=jinja2.StrictUndefined)
    method = " ".join(template.render(as_written(study)).split())
    without_brackets = re.sub(r"[(),]", "", method)
    return method, [full for short, full in text.references.items() if short in without_brackets]


def _shown(table: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    """A name that ends in ? is of a column that only some studies have. Any other must be there."""
    absent = {name for name in columns if name.endswith("?") and name[:-1] not in table}
    return table[[name.removesuffix("?") for name in columns if name not in absent]]


def _headlines(results: Results, text: StageText) -> Iterator[tuple[str, str, pd.DataFrame]]:
    """The accepted rows of each table, unless they are more than its ``at_most``."""
    for name, place in text.headlines.items():
        if name not in results:
            continue
        rows = results[name]
        if "accepted" in rows:
            rows = rows[rows["accepted"]]
        if 0 < len(rows) <= place.get("at_most", len(rows)):
            yield name, place["title"], rows[place["columns"]]


def _section(results: Results, stage: str, study: Study) -> Section:
    text = _texts()[stage]
    folder = RESULTS / "figures" / stage
    captions = json.loads((folder / "captions.json").read_text(encoding="utf-8"))
    figures = [(folder / f"{figure}.png", caption) for figure, caption in captions.items()]
    tables = {name: _shown(results[name], columns) for name, columns in text.shown.items() if name in results}
    method, references = method_of(stage, study)
    return Section(stage, text.title, method, references, figures, tables)


def collect(results: Results, study: Study) -> Content:
    screenings = []
    headlines: list[tuple[str, str, pd.DataFrame]] = []
    for stage in study.stages:
        text = _texts()[stage]
        screenings += [_screening(name, rows, results[name]) for name, rows in text.screened.items() if name in results]
        headlines += _headlines(results, text)

    return Content(
        name=study.site.name,
        simulated=study.simulated,
        totals=results.get("budget/totals"),
        headlines=headlines,
        findings=findings_table(results, study.seen),
        screenings=screenings,
        sections=[_section(results, stage, study) for stage in study.stages],
        meanings=flag_meanings(),
        study=study,
    )
