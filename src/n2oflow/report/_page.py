"""report.html: one file, with its figures inside it and no request to any server."""

import base64
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd
import yaml

from n2oflow._version import __version__
from n2oflow.report._content import Content
from n2oflow.report._format import as_text, heading

_MOST_ROWS = 500
_TOTALS = ["season", "source", "plot", "treatment", "n_rate_kgN_ha", "total_kgN_ha", "low_kgN_ha", "high_kgN_ha"]
_TOTALS += ["start", "end", "longest_gap_days", "flags"]


def _table(table: pd.DataFrame) -> dict[str, Any]:
    text = as_text(table.head(_MOST_ROWS))
    styles = [
        "total"
        if name == "total_kgN_ha"
        else "number"
        if table[name].dtype.kind in "if"
        else "when"
        if table[name].dtype.kind == "M"
        else ""
        for name in text
    ]
    rejected = ~table["accepted"] if "accepted" in table else [False] * len(text)
    return {
        "columns": list(zip(map(heading, text), styles, strict=True)),
        "rows": [
            (list(zip(row, styles, strict=True)), grey) for row, grey in zip(text.to_numpy(), rejected, strict=False)
        ],
        "left_out": max(len(table) - _MOST_ROWS, 0),
    }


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
    environment.filters["embedded"] = lambda path: (
        "data:image/png;base64," + base64.b64encode(path.read_bytes()).decode()
    )
    totals = None if content.totals is None else content.totals.filter(_TOTALS)
    settings = yaml.safe_dump(_in_use(content.study), sort_keys=False, allow_unicode=True, default_flow_style=None)
    return environment.get_template("page.html").render(
        content=content, totals=totals, settings=settings, version=__version__
    )
