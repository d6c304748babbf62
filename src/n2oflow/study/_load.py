"""Reading study.yaml, with messages that name the line and the key."""

import re
import typing
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, TypeVar

import yaml
from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from n2oflow.common._errors import InputError, listed, refuse, suggestion
from n2oflow.common._files import decode, read_bytes
from n2oflow.study._study import Study

Place = tuple[str | int, ...]
_Model = TypeVar("_Model", bound=BaseModel)
OPEN = "FILL_IN"  # in the place of an answer
_MAX_BYTES = 2**20
_MAX_NODES = 100_000
_MAX_DEPTH = 20


class _Document:
    """YAML with every scalar kept as text, so that 007, 1.10 and NO reach the models as they were typed."""

    def __init__(self, name: str, text: str) -> None:
        self.name = name
        self.lines: dict[Place, int] = {}
        self._nodes = 0
        try:
            root = yaml.compose(text, Loader=yaml.BaseLoader)
        except yaml.MarkedYAMLError as error:
            line = error.problem_mark.line + 1 if error.problem_mark else 1
            raise InputError(
                f"{name}, line {line}: {error.problem}. Expected YAML: indent with spaces, close each bracket, "
                "and quote text that starts with *, % or { or that holds a colon."
            ) from None
        except (yaml.YAMLError, RecursionError):
            raise InputError(f"{name} is not a YAML text file, or is nested too deeply.") from None
        self.content = {} if root is None else self._plain(root, ()) or {}

    def _plain(self, node: yaml.Node, place: Place) -> Any:
        self._nodes += 1
        if self._nodes > _MAX_NODES or len(place) > _MAX_DEPTH:
            raise InputError(f"{self.name} expands to more than {_MAX_NODES} values or {_MAX_DEPTH} levels.")
        self.lines.setdefault(place, node.start_mark.line + 1)
        if isinstance(node, yaml.ScalarNode):
            return None if not node.style and node.value in ("", "~", "null") else node.value
        if isinstance(node, yaml.SequenceNode):
            return [self._plain(item, (*place, i)) for i, item in enumerate(node.value)]
        merged: dict[str, Any] = {}
        own: dict[str, Any] = {}
        for key, value in node.value:
            name, line = str(key.value), key.start_mark.line + 1
            if name == "<<" and isinstance(value, yaml.MappingNode):
                merged |= self._plain(value, place)
                continue
            if not isinstance(key, yaml.ScalarNode):
                raise InputError(f"{self.name}, line {line}: expected a name before the colon.")
            if name in own:
                raise InputError(f'{self.name}, line {line}: "{name}" is there twice. Expected each key once.')
            self.lines[(*place, name)] = line
            own[name] = self._plain(value, (*place, name))
        return merged | own

    def explain(self, error: ErrorDetails, model: type[BaseModel]) -> str:
        # A single table is validated as a list of one, which the file does not show.
        place: Place = ()
        for part in error["loc"]:
            if isinstance(part, str) or (*place, part) in self.lines:
                place += (part,)
        key = ".".join(str(part) for part in place)
        shown = place
        while shown and shown not in self.lines:
            shown = shown[:-1]
        start = f"{self.name}, line {self.lines[shown]}: " if shown else f"{self.name}: "
        if error["type"] == "extra_forbidden":
            known = _keys_at(model, error["loc"][:-1])
            return f"{start}{key} is not a setting." + (
                suggestion(str(place[-1]), known) or f" Expected one of {listed(known, 30)}."
            )
        if error["type"] == "missing":
            return f"{start}{key} is missing."
        if error["type"] == "value_error":
            return start + f"{key} {error['ctx']['error']}.".lstrip()
        if error["type"] in ("model_type", "dict_type"):
            return f'{start}{key or "the file"} must hold keys and values, such as "name: value".'
        expected = error["msg"].split(", unable")[0].replace("Input should be", "Expected")
        return f'{start}{key} is "{error["input"]}". {expected}.'


def model_in(annotation: Any) -> type[BaseModel] | None:
    """The model inside a type such as ``list[Table] | None``."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(model_in, typing.get_args(annotation))), None)


def _keys_at(model: type[BaseModel], place: Place) -> list[str]:
    parts = iter(place)
    for part in parts:
        field = model.model_fields.get(str(part))
        if field:
            model = model_in(field.annotation) or model
            if typing.get_origin(field.annotation) is dict:
                next(parts, None)
    return [field.alias or name for name, field in model.model_fields.items()]


def _validated(model: type[_Model], content: object, document: _Document) -> _Model:
    try:
        return model.model_validate(content)
    except ValidationError as error:
        raise InputError(*(document.explain(problem, model) for problem in error.errors())) from None


def _open_questions(name: str, text: str) -> Iterator[str]:
    """The lines that ``n2oflow init --from`` has left to the user, each with the question in its comment."""
    for number, line in enumerate(text.splitlines(), 1):
        marked = re.fullmatch(rf"\s*[^#\s].*?: {OPEN}\b[^#]*#?(.*)", line)
        if marked:
            yield f"{name}, line {number}: replace {OPEN} with your answer.{marked[1]}"


def load_study(path: Path) -> Study:
    if not path.is_file():
        raise InputError(f'{path} does not exist. "n2oflow init" writes one to start from.')
    text = decode(read_bytes(path, path.name, _MAX_BYTES), path.name)
    # Text that is pasted from a web page or Word has no-break spaces for its indents.
    text = re.sub(r"(?m)(?:^|(?<=[:,-]))[ \xa0]+", lambda found: " " * len(found[0]), text)
    refuse(_open_questions(path.name, text), most=30)
    document = _Document(path.name, text)
    return _validated(Study, document.content, document)


def load_options(model: type[_Model], options: Mapping[str, object], name: str) -> _Model:
    """Settings that a program gives in place of a part of study.yaml. Messages call them `name`."""
    return _validated(model, options, _Document(name, ""))
