"""What all parts of study.yaml share."""

import re
from collections.abc import Container, Sequence
from datetime import date
from itertools import pairwise
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator


def choices(annotation: Any) -> list[str]:
    """The words that a setting can be, if it is a choice."""
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    return [choice for inner in get_args(annotation) for choice in choices(inner)]


class Section(BaseModel):
    """A mapping in study.yaml. A key that is left empty takes its default."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _prepare(cls, given: Any) -> Any:
        given = cls._expand(given)
        if not isinstance(given, dict):
            return given
        words_of = {field.alias or name: choices(field.annotation) for name, field in cls.model_fields.items()}
        prepared = {}
        for key, value in given.items():
            if value is None and key in words_of:
                continue
            is_choice = isinstance(value, str) and value.lower() in words_of.get(key, ())
            prepared[key] = value.lower() if is_choice else value
        return prepared

    @classmethod
    def _expand(cls, given: Any) -> Any:
        """Turn a section's short form into its mapping."""
        return given


def asked_for(given: Any, sections: Container[str]) -> Any:
    """A section's name with nothing under it asks for the section; it must not pass as absent."""
    if not isinstance(given, dict):
        return given
    return {key: {} if key in sections and value is None else value for key, value in given.items()}


def increasing(values: Sequence[float]) -> bool:
    return all(earlier < later for earlier, later in pairwise(values))


def as_list(given: Any) -> Any:
    return given if isinstance(given, list) else [given]


def _iso_day(given: Any) -> Any:
    if isinstance(given, date):
        return given
    parts = re.fullmatch(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)", str(given))
    if not parts:
        raise ValueError(f'is "{given}". Expected a date written as year-month-day, such as 2011-05-01')
    try:
        return date(*map(int, parts.groups()))
    except ValueError:
        raise ValueError(f'is "{given}", which is not a day of the calendar') from None


Day = Annotated[date, BeforeValidator(_iso_day)]
Months = Annotated[
    list[Annotated[int, Field(ge=1, le=12)]], BeforeValidator(as_list, json_schema_input_type=int | list[int])
]
Names = Annotated[list[str], BeforeValidator(as_list, json_schema_input_type=str | list[str])]
