"""What each stage's `check` function works with."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Concatenate, ParamSpec, TypeVar

from n2oflow.common._errors import InputError
from n2oflow.readers._folder import StudyFolder
from n2oflow.study._study import Study

_Setting = TypeVar("_Setting")
_Read = TypeVar("_Read")
_More = ParamSpec("_More")


@dataclass
class Checking:
    """One pass over a study's inputs, stage by stage, that gathers problems and does not stop at them."""

    settings: Study
    study: StudyFolder
    problems: list[str] = field(default_factory=list)
    tables: dict[str, Any] = field(default_factory=dict)  # what has been read, for the stages that follow

    def read(
        self,
        name: str,
        reader: Callable[Concatenate[StudyFolder, _Setting, _More], _Read],
        setting: _Setting | None,
        *more: _More.args,
        **named: _More.kwargs,
    ) -> _Read | None:
        """Call ``reader(study, setting, *more)``. None if the setting is absent or its files have problems."""
        try:
            self.tables[name] = None if setting is None else reader(self.study, setting, *more, **named)
        except InputError as error:
            self.problems += error.problems
        return self.tables.get(name)
