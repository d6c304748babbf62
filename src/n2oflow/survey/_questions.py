"""What the files do not say, and the study.yaml that has a place for each answer."""

import json
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import yaml

from n2oflow.study._load import OPEN

_COMMENT_AT = 64


@dataclass
class Question:
    text: str
    choices: list[Any] = field(default_factory=list)  # any other answer is taken too
    only_for_ppm: bool = False  # it falls away if the N2O turns out to be a mass
    answer: Any = None


def flow(value: Any) -> str:
    """A value on one line, with a mark in the place of an open question."""
    if isinstance(value, Question):
        return OPEN if value.answer is None else flow(value.answer)
    if isinstance(value, dict):
        return "{" + ", ".join(f"{flow(key)}: {flow(own)}" for key, own in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(flow, value)) + "]"
    is_plain = re.fullmatch(r"\w[\w ./()%°+-]*(?<! )", str(value)) and value not in ("null", OPEN)
    return str(value) if is_plain else json.dumps(str(value), ensure_ascii=False)


def questions_in(value: Any) -> list[Question]:
    """In the order of the file. One that stands in several places is there once."""
    if isinstance(value, Question):
        return [value]
    parts = value.values() if isinstance(value, dict) else value if isinstance(value, list) else []
    return list({id(question): question for part in parts for question in questions_in(part)}.values())


def _without(value: Any, gone: Question) -> Any:
    """The settings without the entry that holds a question."""
    if not isinstance(value, dict):
        return value

    def holds(own: Any) -> bool:
        return own is gone or (isinstance(own, dict) and any(own.get(key) is gone for key in ("value", "unit")))

    kept = {key: _without(own, gone) for key, own in value.items() if not holds(own)}
    return {key: own for key, own in kept.items() if own != {} or value[key] == {}}


def answered(settings: dict[str, Any], ask: Callable[[str, list[str]], str]) -> dict[str, Any]:
    """`ask` is given a question and its choices, and returns an answer as study.yaml would have it, or nothing."""
    is_mass = False
    for question in questions_in(settings):
        if question.only_for_ppm and is_mass:
            settings = _without(settings, question)
            continue
        text = ask(question.text, [flow(choice) for choice in question.choices])
        with suppress(yaml.YAMLError):
            question.answer = yaml.load(text, yaml.BaseLoader) or None
        is_mass |= bool(re.search(r"g N(2O)?/m3", text))
    return settings


def _comment(question: Question) -> str:
    choices = f" One of: {' | '.join(map(flow, question.choices))}" if question.choices else ""
    unless = " Delete this line if the N2O is a mass." if question.only_for_ppm else ""
    return f"{question.text}{unless}{choices}"


def _lines(settings: Mapping[str, Any], notes: Mapping[str, str], place: str = "") -> Iterator[str]:
    indent = "  " * place.count("/")
    for key, value in settings.items():
        own = f"{place}{key}"
        is_entry = place.endswith("columns/") and len(questions_in(value)) < 2
        is_block = isinstance(value, dict) and value and not is_entry
        line = f"{indent}{flow(key)}:" if is_block else f"{indent}{flow(key)}: {flow(value)}"
        still_open = [] if is_block else [question for question in questions_in(value) if question.answer is None]
        comment = _comment(still_open[0]) if still_open else notes.get(own, "")
        if not place:
            yield ""
        yield f"{line:{_COMMENT_AT}}  # {' '.join(comment.split())}" if comment else line
        if is_block:
            yield from _lines(value, notes, f"{own}/")


def study_text(settings: Mapping[str, Any], notes: Mapping[str, str]) -> str:
    """`notes` are the comments, by places such as ``chamber/samples``."""
    head = [
        "# Drafted by n2oflow init from your files. A run goes by this file alone, so correct whatever is wrong.",
        "# Paths are relative to it. `n2oflow init` on an empty folder shows every other setting.",
    ]
    return "\n".join([*head, *_lines(settings, notes)]) + "\n"
