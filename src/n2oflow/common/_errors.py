"""The two ways of telling a user that something is wrong with their data."""

import difflib
import re
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeVar

_Item = TypeVar("_Item")

_Result = TypeVar("_Result")


class InputError(Exception):
    """An input cannot be used. Each of ``problems`` names a place, a cause and what was expected."""

    def __init__(self, *problems: str) -> None:
        self.problems = list(dict.fromkeys(problems))
        super().__init__("\n".join(self.problems))


class DataWarning(UserWarning):
    """The work goes on, but the user should know. The workflow copies these into the report."""


def warn(message: str) -> None:
    warnings.warn(message, DataWarning, stacklevel=2)


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Gather the text of each distinct `DataWarning`; other warnings are shown as usual."""
    notes: list[str] = []
    with warnings.catch_warnings():
        warnings.simplefilter("always", DataWarning)
        show = warnings.showwarning

        def keep(message: Warning | str, category: type[Warning], *rest: Any, **named: Any) -> None:
            if not issubclass(category, DataWarning):
                show(message, category, *rest, **named)
            elif str(message) not in notes:
                notes.append(str(message))

        warnings.showwarning = keep
        yield notes


def gather(*tasks: Callable[[], object]) -> list[Any]:
    """Run every task, then raise all their input problems at once."""
    results, problems = [], []
    for task in tasks:
        try:
            results.append(task())
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    return results


def gather_each(task: Callable[[_Item], _Result], items: Iterable[_Item]) -> list[_Result]:
    """Run a task on every item, such as a file, then raise all their input problems at once."""
    return gather(*(partial(task, item) for item in items))


def refuse(problems: Iterable[str], most: int = 10) -> None:
    """Raise the first few of many problems of one kind, if there are any."""
    found = list(dict.fromkeys(problems))
    if len(found) > most:
        found[most:] = [f"... and {len(found) - most} more like these."]
    if found:
        raise InputError(*found)


def listed(names: Iterable[object], most: int = 12) -> str:
    """Quote distinct names for a message.

    >>> listed(["a", "b", "a", "c"], most=2)
    '"a", "b" and 1 more'
    """
    unique = list(dict.fromkeys(names))
    more = f" and {len(unique) - most} more" if len(unique) > most else ""
    return ", ".join(f'"{name}"' for name in unique[:most]) + more


def suggestion(word: str, known: Iterable[str], cutoff: float = 0.6) -> str:
    """A sentence offering the nearest known word, or nothing."""
    spelt = {name.casefold(): name for name in known}
    near = difflib.get_close_matches(word.casefold(), spelt, n=1, cutoff=cutoff)
    return f' Did you mean "{spelt[near[0]]}"?' if near else ""


def for_terminal(text: str) -> str:
    """Blank out control characters, so that a name from a user's file cannot steer their terminal."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", text)
