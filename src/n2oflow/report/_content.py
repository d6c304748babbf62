"""What the report and the summary say, gathered from the results.

``stages/<stage>.yaml`` has a stage's title and method, the tables whose flags are counted (``screened``), the tables
that lead the report and the summary (``headlines``), those that are printed further down (``shown``), and the meaning
of its flags. The method is a Jinja template of the study's settings, so that it says what was done. Of ``references``,
those that the method cites are listed.

A leading table of over ``at_most`` rows is left out of the summary, and ``without`` leaves out rows. ``titles`` has
the titles of shown tables. ``placed`` moves tables and figures, by patterns of their names, to one of `_PARTS`. Figures
that the page would show twice are ``only_as_files``.
"""

import json
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
import pandas as pd
import yaml

from n2oflow.common._home import RESULTS
from n2oflow.common._shown_units import SHOWN_UNITS, ShownUnit
from n2oflow.report._answer import Analysis, Answer, Tables, analyses, answer, measured
from n2oflow.report._findings import findings_table
from n2oflow.store._results import Results
from n2oflow.study._study import Study

_STAGES = Path(__file__).parent / "stages"
_PARTS = ("lead", "treatments", "trials", "results", "compared", "totals")  # of the page, beside the stages' own
_MOST_PAGES = 4  # of one figure. Later ones are only named
_MOST_UNFOLDED = 24  # rows of a leading table


@dataclass(frozen=True)
class StageText:
    """One file of ``stages/``."""

    title: str
    method: str
    references: dict[str, str] = field(default_factory=dict)
    screened: dict[str, str] = field(default_factory=dict)
    headlines: dict[str, dict[str, Any]] = field(default_factory=dict)
    shown: dict[str, list[str]] = field(default_factory=dict)
    titles: dict[str, str] = field(default_factory=dict)
    placed: dict[str, list[str]] = field(default_factory=dict)
    only_as_files: list[str] = field(default_factory=list)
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


class Picture(NamedTuple):
    path: Path
    file: str  # from results/
    caption: str


class Listing(NamedTuple):
    name: str
    title: str
    rows: pd.DataFrame
    leads: bool = False
    is_open: bool = False


@dataclass
class Part:
    """What one part of the page shows."""

    figures: list[Picture] = field(default_factory=list)
    files: list[str] = field(default_factory=list)  # figures that it only names
    tables: list[Listing] = field(default_factory=list)
    screenings: list[Screening] = field(default_factory=list)

    @property
    def has_any(self) -> bool:
        return bool(self.figures or self.tables or self.screenings)


@dataclass(frozen=True)
class Content:
    name: str
    simulated: bool
    unit: ShownUnit
    measured: list[str]
    answer: Answer | None
    analyses: list[Analysis]
    totals: pd.DataFrame | None  # None if the study has no budget
    headlines: list[tuple[str, str, pd.DataFrame]]  # each with its table's name and its title
    findings: pd.DataFrame
    screenings: list[Screening]
    sections: list[Section]
    meanings: dict[str, str]
    study: Study
    table: Tables


@cache
def _texts() -> dict[str, StageText]:
    texts = {}
    for path in sorted(_STAGES.glob("*.yaml")):
        entries = yaml.load(path.read_bytes(), getattr(yaml, "CSafeLoader", yaml.SafeLoader))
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


def _headlines(table: Tables, text: StageText) -> Iterator[tuple[str, dict[str, Any], pd.DataFrame]]:
    """The accepted rows of each leading table that has any, with its name and its entry."""
    for name, place in text.headlines.items():
        rows = table(name)
        if rows is not None and "accepted" in rows:
            rows = rows[rows["accepted"]]
        for column, value in place.get("without", {}).items() if rows is not None else ():
            rows = rows[rows[column] != value]
        if rows is not None and len(rows):
            yield name, place, _shown(rows, place["columns"])


def _part_for(name: str, text: StageText, otherwise: str) -> str:
    fitting = (part for part, patterns in text.placed.items() if any(fnmatchcase(name, own) for own in patterns))
    return next(fitting, otherwise)


def _place_figures(stage: str, text: StageText, parts: dict[str, Part]) -> None:
    folder = RESULTS / "figures" / stage
    captions = json.loads((folder / "captions.json").read_text(encoding="utf-8"))
    for name, caption in captions.items():
        part = parts[_part_for(name, text, stage)]
        first, _, page = name.rpartition("_")
        is_late_page = first in captions and page.isdigit() and int(page) > _MOST_PAGES
        if is_late_page or any(fnmatchcase(name, own) for own in text.only_as_files):
            part.files.append(f"{stage}/{name}.png")
        else:
            part.figures.append(Picture(folder / f"{name}.png", f"figures/{stage}/{name}.png", caption))


def _place_tables(stage: str, text: StageText, table: Tables, parts: dict[str, Part]) -> None:
    """A table that leads is not shown again further down. The treatments' means have a table of their own kind."""
    leading = {"budget/means"}
    for name, place, rows in _headlines(table, text):
        if name not in leading:
            is_short = len(rows) <= _MOST_UNFOLDED
            parts[_part_for(name, text, "results")].tables.append(Listing(name, place["title"], rows, True, is_short))
        leading.add(name)
    for name, columns in text.shown.items():
        if name not in leading and table(name) is not None and len(table(name)):
            title = text.titles.get(name, name.partition("/")[2].replace("_", " ").capitalize())
            parts[_part_for(name, text, stage)].tables.append(Listing(name, title, _shown(table(name), columns)))


def parts_of(content: Content) -> dict[str, Part]:
    """What each part of the page shows. A stage has all of its own that is placed nowhere else."""
    parts = {name: Part() for name in (*_PARTS, *content.study.stages)}
    for stage in content.study.stages:
        text = _texts()[stage]
        _place_figures(stage, text, parts)
        _place_tables(stage, text, content.table, parts)
        own = [screening for screening in content.screenings if screening.table in text.screened]
        parts[stage].screenings += [screening for screening in own if screening.rejected or screening.kept_with]
    return parts


def collect(results: Results, study: Study) -> Content:
    table: Tables = cache(results.get)
    screenings = []
    headlines = []
    for stage in study.stages:
        text = _texts()[stage]
        screenings += [_screening(name, rows, table(name)) for name, rows in text.screened.items() if name in results]
        leading = [own for own in _headlines(table, text) if len(own[2]) <= own[1].get("at_most", len(own[2]))]
        headlines += [(name, place["title"], rows) for name, place, rows in leading]

    unit = SHOWN_UNITS[study.report.flux_unit]
    analysed = analyses(table)
    return Content(
        name=study.site.name,
        simulated=study.simulated,
        unit=unit,
        measured=measured(table),
        answer=answer(table, analysed, unit),
        analyses=analysed,
        totals=table("budget/totals"),
        headlines=headlines,
        findings=findings_table(results, study.seen),
        screenings=screenings,
        sections=[Section(stage, _texts()[stage].title, *method_of(stage, study)) for stage in study.stages],
        meanings=flag_meanings(),
        study=study,
        table=table,
    )
