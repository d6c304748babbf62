"""From a laboratory's files to a study.yaml, and an account of what was understood."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from n2oflow.common._errors import InputError, listed
from n2oflow.common._findings import collected_findings
from n2oflow.common._quantities import find_quantity
from n2oflow.readers._numbers import Missing, parse_numbers
from n2oflow.readers._stamps import joined_stamp
from n2oflow.readers._times import parse_times
from n2oflow.readers._units import CLOCK_UNITS, UnitError, conversion
from n2oflow.study._base import as_list
from n2oflow.survey._chambers import draft_chambers
from n2oflow.survey._draft import Draft, look_at
from n2oflow.survey._questions import Question, answered, flow, questions_in, study_text
from n2oflow.survey._sections import draft_fluxes, draft_plots, draft_site, draft_tower
from n2oflow.survey._tables import Looked

_ORDER = ["chamber", "gc", "budget", "profile", "ec", "plots", "management", "weather", "soil", "site", "response"]
_WHAT = {
    "chamber/samples": "samples from chambers",
    "chamber/analyser": "an analyser's record",
    "chamber/closures": "the closures on the analyser",
    "gc/exports": "a GC's peak areas",
    "gc/standards": "the GC's standards",
    "budget/fluxes": "ready-made fluxes",
    "profile/samples": "samples of soil air",
    "ec/raw": "a tower's fast records",
    "ec/eddypro": "EddyPro's fluxes",
    "plots": "the plots and their treatments",
    "management": "dates of fertilising and other events",
    "weather": "the weather",
    "soil/layers": "the soil's layers",
    "soil/water": "soil water",
}
_NOTES = {
    "gc/rename": "Turns the GC's names into those of the sheet",
    "gc/checks": "Taken for check standards, which correct the drift",
    "response": "Emission factors, as there are N rates and a control",
}


class Survey(NamedTuple):
    text: str  # of study.yaml
    account: list[str]  # lines for the terminal
    n_questions: int
    n_open: int


def _settled(value: Any) -> Any:
    return value.answer if isinstance(value, Question) else value


def _examples(name: str, source: Any, tables: list[Looked], date_order: Any) -> str:
    """A few cells, beside what they become."""
    source = source if isinstance(source, dict) else {"from": source}
    headings = as_list(source.get("from", []))
    columns = [
        next((own for table in tables for own in table.columns if own.heading == heading), None) for heading in headings
    ]
    if headings == ["@value"] and isinstance(source.get("unit"), str):
        return f"the cells under those headings, in {source['unit']}"
    if not columns or not all(columns) or "pattern" in source or "replace" in source:
        return ""
    rows = zip(*(column.cells for column in columns if column), strict=False)
    cells = list(dict.fromkeys(row for row in rows if all(row)))[:3]
    known = find_quantity(name)
    unit = _settled(source.get("unit"))
    if known and known.kind == "time":
        every = [joined_stamp(list(row), False) for row in cells] + (columns[0].cells if columns[0] else [])
        times, _ = parse_times(every, _settled(date_order), source.get("format"), None, 0)
        shown = [
            (cell, f"{pd.Timestamp(time):%d %b %Y}")
            for cell, time in zip(every[: len(cells)], times, strict=False)
            if pd.notna(time)
        ]
        return ", ".join(f"{cell} = {day}" for cell, day in shown[:2])
    if known and isinstance(unit, str) and unit not in CLOCK_UNITS and len(headings) == 1:
        with suppress(UnitError):
            scale, offset, _ = conversion(unit, known.unit.text)
            values, _ = parse_numbers([row[0] for row in cells], Missing(), None, lambda: {"."})
            pairs = [f"{row[0]} = {value * scale + offset:.4g}" for row, value in zip(cells, values, strict=True)]
            return f"{', '.join(pairs)} {known.unit.text}"
    return ", ".join("_".join(row) for row in cells)


def _account_of(place: str, setting: Any, tables: list[Looked]) -> Iterator[str]:
    setting = setting if isinstance(setting, dict) else {"path": setting}
    joined = "".join(f", joined to {table.title}" for table in tables[1:])
    yield f"{tables[0].title if tables else flow(setting['path'])}{joined}: {_WHAT[place]}"
    for name, source in setting.get("columns", {}).items():
        source = _settled(source)
        is_open = source is None or any(question.answer is None for question in questions_in(source))
        examples = "to be filled in" if is_open else _examples(name, source, tables, setting.get("date_order"))
        shown = source.get("from", source) if isinstance(source, dict) else source or "?"
        yield f"  {name:<15} {flow(shown):<28} {examples}".rstrip()


def _setting_at(settings: dict[str, Any], place: str) -> Any:
    section, _, key = place.partition("/")
    return settings.get(section, {}).get(key) if key else settings.get(section)


def _unused(draft: Draft) -> dict[str, str]:
    used = [table for tables in draft.used.values() for table in tables]
    unused = dict(draft.unused)
    for role, tables in draft.tables.items():
        for table in tables:
            headings = listed((own.heading for own in table.columns), 6)
            why = (
                "another table has its role, or none that it joins to"
                if role
                else f"its headings ({headings}) fit no table"
            )
            unused |= {} if any(table is own for own in used) else {table.title: why}
    return unused | {file: "another file has its role" for files in draft.vendors.values() for file in files}


def survey(folder: Path, given: Iterable[Path], ask: Callable[[str, list[str]], str] | None = None) -> Survey:
    """With no `ask`, each question stays as a marked line. Nothing is written."""
    with collected_findings():  # the check that follows has them
        draft = look_at(folder, given)
        for step in (draft_chambers, draft_fluxes, draft_tower, draft_site, draft_plots):
            step(draft)
    unused = [f"Not used: {name}, as {why}." for name, why in _unused(draft).items()]
    if not draft.settings:
        raise InputError("None of these files is a table that n2oflow knows. No study.yaml was written.", *unused)
    settings = {key: draft.settings[key] for key in _ORDER if key in draft.settings}
    if ask:
        settings = answered(settings, ask)
    account: list[str] = []
    for place in _WHAT:
        setting = _setting_at(settings, place)
        if setting and not isinstance(setting, Question):
            account += _account_of(place, setting, draft.used.get(place, []))
    questions = questions_in(settings)
    notes = {place: what[0].upper() + what[1:] for place, what in _WHAT.items()} | _NOTES
    n_open = sum(question.answer is None for question in questions)
    return Survey(study_text(settings, notes), account + unused, len(questions), n_open)
