"""What stops the work, and the wording that messages share. What does not stop it is in ``_findings.py``."""

import difflib
import re
from collections.abc import Callable, Iterable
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
    """The work goes on, but the user should know. The workflow lists these in ``findings.csv``."""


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


def place_and_cause(problem: str) -> tuple[str, str]:
    """The two parts of a message that begins with its place.

    >>> place_and_cause("a.csv, row 4: the date is empty."), place_and_cause("It is gone. Try: this.")
    (('a.csv, row 4', 'the date is empty.'), ('', 'It is gone. Try: this.'))
    """
    place, colon, cause = problem.partition(": ")
    return (place, cause) if colon and ". " not in place else ("", problem)


def counted(number: int, noun: str) -> str:
    """
    >>> counted(1, "note"), counted(2, "note")
    ('1 note', '2 notes')
    """
    return f"{number} {noun}" if number == 1 else f"{number} {noun}s"


def inert(text: str) -> str:
    """Keep a spreadsheet from running text as a formula."""
    text = re.sub("\r\n?", "\n", text)  # a lone carriage return would not be quoted, and would end the row
    is_signed_number = re.fullmatch(r"[+-]\d*\.?\d*", text)
    if text.startswith(("=", "+", "-", "@", "\t", "\n")) and not is_signed_number:
        return f"'{text}"
    return text


def rows_in(origins: Iterable[str], most: int = 6) -> str:
    """Some rows of the user's files as one place.

    >>> rows_in(["a.csv, row 4", "a.csv, row 2", "a.csv, row 3", "a.csv, row 9", "b.json"])
    'a.csv, rows 2-4, 9; b.json'
    """
    numbers: dict[str, set[int]] = {}
    for origin in dict.fromkeys(origins):
        file, _, row = origin.rpartition(", row ")
        if row.isdigit():
            numbers.setdefault(file, set()).add(int(row))
        else:
            numbers.setdefault(origin, set())
    places = []
    for file, own in numbers.items():
        firsts = sorted(number for number in own if number - 1 not in own)
        lasts = sorted(number for number in own if number + 1 not in own)
        spans = [f"{first}-{last}" if last > first else str(first) for first, last in zip(firsts, lasts, strict=True)]
        shown = ", ".join(spans[:most]) + (" and more" if len(spans) > most else "")
        places.append(f"{file}, {'rows' if len(own) > 1 else 'row'} {shown}" if own else file)
    return "; ".join(places[:3]) + (f" and {len(places) - 3} more files" if len(places) > 3 else "")
