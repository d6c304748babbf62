"""What one step of the workflow is told of the study.

Each step has a model of its own: the keys of its section, and those that it borrows from others. It is run again only
when one of these changes.
"""

from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Self

from pydantic import BaseModel

from n2oflow.study._base import Section


@dataclass(frozen=True)
class From:
    """Marks a setting that a step borrows, with its place in study.yaml."""

    key: str


def setting_at(study: BaseModel, key: str) -> Any:
    """A setting such as ``ec.lag``; None if its section is not in the study."""
    found: Any = study
    for part in key.split("."):
        found = None if found is None else getattr(found, part)
    return found


class Step(Section):
    """What every step is told."""

    section: ClassVar[str] = ""  # where the settings are that have no `From`. With none, the rule gives them

    simulated: Annotated[bool, From("simulated")] = False
    utc_offset_h: Annotated[float | None, From("site.utc_offset_h")] = None

    @classmethod
    def places(cls) -> dict[str, str]:
        """The key in study.yaml of each setting."""
        places = {}
        for name, definition in cls.model_fields.items():
            borrowed = [mark.key for mark in definition.metadata if isinstance(mark, From)]
            if borrowed:
                places[name] = borrowed[0]
            elif cls.section:
                places[name] = f"{cls.section}.{name}"
        return places

    @classmethod
    def of(cls, study: BaseModel, /, **from_rule: object) -> Self:
        values = {name: setting_at(study, key) for name, key in cls.places().items()}
        return cls.model_validate(values | from_rule)
