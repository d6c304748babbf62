"""The commented study.yaml, its JSON schema and the page of settings, made from the models; and the page of columns.

Run ``make generated`` after changing a model or the table of quantities; a test fails while they differ.
"""

import json
import typing
from collections.abc import Iterator
from typing import Any

import yaml
from pydantic import BaseModel
from pydantic.fields import FieldInfo

from n2oflow.common._home import HOME
from n2oflow.study._automatic import Analyser, Automatic, Schedule
from n2oflow.study._base import choices
from n2oflow.study._columns_page import columns_page
from n2oflow.study._design import TrialSite
from n2oflow.study._ec_set_up import Change
from n2oflow.study._kinds_page import kinds_page
from n2oflow.study._landscape import Assumption, MapFile
from n2oflow.study._load import model_in
from n2oflow.study._seen import Seen
from n2oflow.study._soil import LayersTable, WaterTable
from n2oflow.study._study import Study
from n2oflow.study._table import ColumnSource, Join, Table
from n2oflow.study._weather import WeatherTable

# Optional, but on in the template, as a section needs them or another in their place.
_USUAL = {
    ("Soil", "layers"),
    ("Soil", "water"),
    ("Gc", "standards"),
    ("Chamber", "samples"),
    ("Ec", "raw"),
    ("Ec", "sample_rate_hz"),
    ("Landscape", "points"),
    ("Region", "areas"),
}
_TEMPLATE_HEAD = """\
# An n2oflow study. Paths are relative to this file, and times are the site's standard time.
# Every section is optional. To turn one on, remove the "# " at the start of its lines.
# Lines with two marks are optional settings, shown with their default or, if they have none, an example.
#
# In place of a file's name, a table can say how to read the file as it is:
#   samples:
#     path: sheets/*.xlsx
#     sheet: Chambers
#     columns:
#       closure: Chamber ID                    # another name
#       elapsed_min: {from: time, unit: h}     # another unit
#       pressure_kpa: {value: 101.3}           # a constant
#       plot: {from: [Field, Replicate]}       # several columns joined
#     where: {Gas: N2O}                        # only these rows
#     join: [{sheet: Sizes, by: Chamber ID}]   # columns from another sheet or file
"""


def _section(field: FieldInfo) -> type[BaseModel] | None:
    model = model_in(field.annotation)
    is_plain = (
        model is None or issubclass(model, Table | MapFile) or typing.get_origin(field.annotation) in (dict, list)
    )
    return None if is_plain else model


def _flow(value: Any) -> str:
    return yaml.safe_dump([value], default_flow_style=True, width=1000, sort_keys=False).strip()[1:-1]


def _first_line(model: type[BaseModel]) -> str:
    return (model.__doc__ or "").strip().splitlines()[0]


def _template_lines(model: type[BaseModel], depth: int) -> Iterator[str]:
    for name, field in model.model_fields.items():
        if depth == 0:
            yield ""
        indent = "  " * depth
        section = _section(field)
        if section:
            lines = [
                f"# {indent}{name}:".ljust(40) + f"  # {_first_line(section)}",
                *_template_lines(section, depth + 1),
            ]
            # A part that a section can do without stays off when the section is turned on.
            optional = depth > 0 and field.default is None
            yield from (f"# {indent}# {line[2 + len(indent) :]}" if optional else line for line in lines)
            continue
        shown = field.examples[0] if field.examples else field.default
        value = "" if shown is None else _flow(shown)
        optional = not field.is_required() and depth > 0 and (model.__name__, name) not in _USUAL
        line = f"# {indent}{'# ' * optional}{name}: {value}"
        yield f"{line:40}  # {field.description}"


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    if field.default in (None, [], {}, ""):
        return ""
    return f"`{_flow(field.default)}`"


def _reference(model: type[BaseModel], title: str, skip: typing.Container[str] = ()) -> Iterator[str]:
    yield f"\n## {title}\n\n{_first_line(model)}\n\n| Key | Default | Meaning |\n|---|---|---|"
    fields = {field.alias or name: field for name, field in model.model_fields.items() if name not in skip}
    for name, field in fields.items():
        if not _section(field):
            default = _default(field)
            words = ", ".join(f"`{choice}`" for choice in choices(field.annotation))
            yield f"| `{name}` | {default} | {field.description}{f' Choices: {words}.' if words else ''} |"
    for name, field in fields.items():
        section = _section(field)
        if section:
            yield from _reference(section, f"`{name}`" if model is Study else f"{title[:-1]}.{name}`")


def generated_files() -> dict[str, str]:
    reference = [
        "# Settings\n\nEvery key of `study.yaml`. "
        "`make generated` writes this page from the models in `src/n2oflow/study`.",
        *_reference(Study, "Top level"),
        *_reference(Table, "A table"),
        *_reference(ColumnSource, "An entry of `columns`"),
        *_reference(Join, "An entry of `join`"),
        *_reference(WaterTable, "A table of soil water", Table.model_fields),
        *_reference(LayersTable, "A table of soil layers", Table.model_fields),
        *_reference(WeatherTable, "A table of weather", Table.model_fields),
        *_reference(MapFile, "A raster or polygons"),
        *_reference(Assumption, "An entry of `assume`"),
        *_reference(TrialSite, "An entry of `sites`"),
        *_reference(Automatic, "An entry of `chamber.automatic`"),
        *_reference(Schedule, "An entry of its `schedule`"),
        *_reference(Analyser, "An entry of its `in_line`"),
        *_reference(Change, "An entry of `ec.changes`", ("anemometer", "ibrom")),
        *_reference(Seen, "An entry of `seen`"),
    ]
    schema = Study.model_json_schema(by_alias=True)
    for name, definition in schema["$defs"].items():
        if name.endswith("Table") or name in ("ColumnSource", "MapFile"):  # their short forms
            schema["$defs"][name] = {"anyOf": [{"type": "string"}, {"type": "array"}, definition]}
    return {
        "config/study.yaml": _TEMPLATE_HEAD + "\n".join(_template_lines(Study, 0)) + "\n",
        "config/study.schema.json": json.dumps(schema, indent=1, ensure_ascii=False) + "\n",
        "docs/settings.md": "\n".join(reference) + "\n",
        "docs/columns.md": columns_page(),
        "docs/finding-kinds.md": kinds_page(),
    }


if __name__ == "__main__":
    for path, text in generated_files().items():
        (HOME / path).write_text(text, encoding="utf-8", newline="\n")
