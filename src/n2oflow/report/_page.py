"""report.html: one file, with its figures inside it and no request to any server."""

import base64
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd
import yaml

from n2oflow.common._findings import finding_kinds
from n2oflow.common._version import __version__
from n2oflow.report._content import Content, as_written
from n2oflow.report._findings import as_seen, stake_in_words
from n2oflow.report._format import as_text, heading
from n2oflow.store._netcdf import kind_of

_MOST_ROWS = 500
_TOTALS = ["season", "source", "plot", "treatment", "n_rate_kgN_ha", "total_kgN_ha", "low_kgN_ha", "high_kgN_ha"]
_TOTALS += ["start", "end", "longest_gap_days", "flags"]


def _style(column: pd.Series) -> str:
    if column.name == "total_kgN_ha":
        return "total"
    return {"number": "number", "time": "when"}.get(kind_of(column), "")


def _table(table: pd.DataFrame) -> dict[str, object]:
    """What the template's table is made from."""
    text = as_text(table.head(_MOST_ROWS))
    styles = [_style(table[name]) for name in text]
    cells = [list(zip(row, styles, strict=True)) for row in text.to_numpy()]
    in_grey = ~table["accepted"] if "accepted" in table else [False] * len(text)
    return {
        "columns": list(zip(map(heading, text), styles, strict=True)),
        "rows": list(zip(cells, in_grey, strict=False)),
        "left_out": max(len(table) - _MOST_ROWS, 0),
    }


def _embedded(png: Path) -> str:
    return "data:image/png;base64," + base64.b64encode(png.read_bytes()).decode()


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


def page(content: Content) -> str:
    environment = templates()
    environment.filters["table"] = _table
    environment.filters["embedded"] = _embedded
    totals = None if content.totals is None else content.totals.filter(_TOTALS)
    in_use = _in_use(as_written(content.study))
    settings = yaml.safe_dump(in_use, sort_keys=False, allow_unicode=True, default_flow_style=None)
    environment.globals |= {"kinds": finding_kinds(), "stake_in_words": stake_in_words, "as_seen": as_seen}
    findings = list(content.findings.itertuples())
    template = environment.get_template("page.html")
    return template.render(
        content=content,
        totals=totals,
        warned=[row for row in findings if row.severity == "warning"],
        notes=[row for row in findings if row.severity == "note"],
        settings=settings,
        version=__version__,
    )
