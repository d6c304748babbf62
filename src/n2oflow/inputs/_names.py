"""Recognising vials by their names."""

import re
from collections.abc import Container, Iterable, Mapping

import pandas as pd


def _part_as_regex(part: str, seen: Container[str]) -> str:
    if part == "*":
        return ".*?"
    if part.isspace():
        return r"\s*"
    if not re.fullmatch(r"\{[^\W\d]\w*\}", part):
        return re.escape(part)
    name = part[1:-1]
    if part in seen:
        return f"(?P={name})"
    form = r"\d+(?:\.\d+)?" if name == "elapsed_min" else ".+?"
    return rf"\s*(?P<{name}>{form})\s*"


def name_pattern(pattern: str) -> re.Pattern[str]:
    """In a pattern, {field} and * stand for any text, and {elapsed_min} for a number. Case and spaces are ignored.

    >>> name_pattern("COLBY_{closure}_T{elapsed_min}62218").fullmatch("COLBY_302B_T4562218").groupdict()
    {'closure': '302B', 'elapsed_min': '45'}
    """
    parts = re.split(r"(\{[^\W\d]\w*\}|\*|\s+)", pattern)
    regex = "".join(_part_as_regex(part, parts[:i]) for i, part in enumerate(parts))
    return re.compile(regex, re.IGNORECASE)


def renamed(names: pd.Series, rename: Mapping[str, str]) -> pd.Series:
    """Each name as the first pattern that fits it rewrites it."""
    forms = [(name_pattern(pattern), new) for pattern, new in rename.items()]

    def rewrite(name: str) -> str:
        for form, new in forms:
            found = form.fullmatch(name)
            if found:
                texts_and_fields = re.split(r"\{(\w+)\}", new)
                return "".join(found[part] if i % 2 else part for i, part in enumerate(texts_and_fields))
        return name

    return names.map({name: rewrite(name) for name in names.unique()})


def held_in(vials: pd.Series, names: Iterable[str], whole: bool = False, numbered: bool = False) -> pd.Series:
    """Which of `names` each vial holds as a word, or "". The longest name that fits is taken.

    A name that ends in a digit may have a replicate's letter after it (STD07A). With `numbered`, one that ends in a
    letter may have a number (CHK12); so may a short one (QC3), if no vial has that name alone.

    >>> held_in(pd.Series(["x_Std1_01", "Std10", "STD1B"]), ["Std1"]).tolist()
    ['Std1', '', 'Std1']
    """
    found = dict.fromkeys(vials.unique(), "")
    for name in sorted(names, key=len):
        form = re.escape(name)
        # A short or numeric name would be found inside samples' names, so it must match whole.
        if not whole and len(name) > 2 and re.search(r"[^\W\d]", name):
            if name[-1].isdigit():
                form += "[a-z]?"
            elif numbered:
                form += r"\d*"
            form = rf"(?:.*[\W_])?{form}(?:[\W_].*)?"
        elif numbered and name.isalpha() and name.casefold() not in map(str.casefold, found):
            form += r"[\W_]?\d+"
        fits = re.compile(form, re.IGNORECASE).fullmatch
        found |= {vial: name for vial in found if fits(vial)}
    return vials.map(found).astype("str")
