"""What each stage's `check` function works with."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from n2oflow._errors import InputError


@dataclass
class Checking:
    """One pass over a study's inputs, stage by stage, that gathers problems and does not stop at them."""

    study: dict[str, Any]
    value: Callable[[str], Any]  # a setting by its dotted name; None if its section is absent
    problems: list[str] = field(default_factory=list)
    tables: dict[str, Any] = field(default_factory=dict)  # what has been read, by setting

    def read(self, key: str, reader: Callable[..., Any], *more: Any) -> Any:
        """Call ``reader(study, setting, *more)``. None if the setting is absent or its files have problems."""
        try:
            self.tables[key] = None if self.value(key) is None else reader(self.study, self.value(key), *more)
        except InputError as error:
            self.problems += error.problems
        return self.tables.get(key)
