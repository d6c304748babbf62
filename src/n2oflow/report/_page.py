"""report.html: one file, with its figures inside it and no request to any server."""

import base64
import struct
from functools import partial
from pathlib import Path
from typing import Any

import jinja2
import yaml

from n2oflow.common._findings import finding_kinds
from n2oflow.common._version import __version__
from n2oflow.report._compared import sources_compared, weightiest_choices
from n2oflow.report._content import Content, Part, as_written, parts_of
from n2oflow.report._findings import as_seen, stake_in_words
from n2oflow.report._tables import by_day, page_table, treatments_tables
from n2oflow.report._trail import packed_trail
from n2oflow.report._wording import as_markup

_MOST_TOTALS = 3000


def _embedded(png: Path) -> dict[str, object]:
    """With its size, so that the page does not move while it is decoded."""
    picture = png.read_bytes()
    width, height = struct.unpack(">II", picture[16:24])
    return {"src": "data:image/png;base64," + base64.b64encode(picture).decode(), "width": width, "height": height}


def _in_use(settings: Any) -> Any:
    """Settings without those that are empty."""
    if isinstance(settings, dict):
        inner = {key: _in_use(value) for key, value in settings.items()}
        return {key: value for key, value in inner.items() if value not in (None, "", [], {})}
    return list(map(_in_use, settings)) if isinstance(settings, list) else settings


def templates() -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def _take_main_figure(parts: dict[str, Part], stages: list[str]) -> Any:
    """Without totals, it is the first figure of the last stage that has one."""
    for name in ["lead", *reversed(stages)]:
        if parts[name].figures:
            return parts[name].figures.pop(0)
    return None


def page(content: Content) -> str:
    table, unit, answer = content.table, content.unit, content.answer
    environment = templates()
    environment.filters |= {"table": partial(page_table, unit=unit), "treatments_tables": treatments_tables}
    environment.filters |= {"embedded": _embedded, "said": as_markup}
    environment.globals |= {"kinds": finding_kinds(), "stake_in_words": stake_in_words, "as_seen": as_seen}
    environment.globals["content"] = content

    parts = parts_of(content)
    main_figure = _take_main_figure(parts, content.study.stages)
    totals = next((page_table(by_day(own.rows), unit, _MOST_TOTALS) for own in parts["totals"].tables), None)
    source = answer.source if answer else ""
    choices = weightiest_choices(table("budget/sensitivity"))
    findings = list(content.findings.itertuples())
    warned = [row for row in findings if row.severity == "warning"]
    # Those that bear on the answer come before those of another source's totals.
    warned.sort(key=lambda row: bool(row.n_totals and source and row.source != source))
    in_use = _in_use(as_written(content.study))
    return environment.get_template("page.html").render(
        parts=parts,
        main_figure=main_figure,
        totals=totals,
        trail=packed_trail(table, unit) if totals else "",
        choice=choices.pop(source, ""),
        compared=[*sources_compared(table("budget/common_dates")), *choices.values()],
        warned=warned,
        notes=[row for row in findings if row.severity == "note"],
        settings=yaml.safe_dump(in_use, sort_keys=False, allow_unicode=True, default_flow_style=None),
        version=__version__,
    )
