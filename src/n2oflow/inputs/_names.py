"""Recognising vials by their names."""

import re
from collections.abc import Iterable, Mapping

import pandas as pd


def name_pattern(pattern: str) -> re.Pattern[str]:
    """In a pattern, {field} and * stand for any text, and {elapsed_min} for a number. Case and spaces are ignored.

    >>> name_pattern("COLBY_{closure}_T{elapsed_min}62218").fullmatch("COLBY_302B_T4562218").groupdict()
    {'closure': '302B', 'elapsed_min': '45'}
    """
    parts, seen = [], set()
    for part in re.split(r"(\{[^\W\d]\w*\}|\*|\s+)", pattern):
        if field := re.fullmatch(r"\{([^\W\d]\w*)\}", part):
            form = r"\d+(?:\.\d+)?" if field[1] == "elapsed_min" else ".+?"
            parts.append(f"(?P={field[1]})" if field[1] in seen else rf"\s*(?P<{field[1]}>{form})\s*")
            seen.add(field[1])
        else:
            parts.append(".*?" if part == "*" else r"\s*" if part.isspace() else re.escape(part))
    return re.compile("".join(parts), re.IGNORECASE)


def renamed(names: pd.Series, rename: Mapping[str, str]) -> pd.Series:
    """Each name as the first pattern that fits it rewrites it."""
    forms = [(name_pattern(pattern), new) for pattern, new in rename.items()]

    def rewrite(name: str) -> str:
        for form, new in forms:
            if found := form.fullmatch(name):
                parts = re.split(r"\{(\w+)\}", new)
                return "".join(found[part] if i % 2 else part for i, part in enumerate(parts))
        return name

    return names.map({name: rewrite(name) for name in names.unique()})


def held_in(vials: pd.Series, names: Iterable[str], whole: bool = False, numbered: bool = False) -> pd.Series:
    """Which of `names` each vial holds as a word, or "". The longest name that fits is taken.

    A name that ends in a digit may have a replicate's letter after it (STD07A). With `numbered`, one that ends in a
    letter may have a number (CHK12).

    >>> held_in(pd.Series(["x_Std1_01", "Std10", "STD1B"]), ["Std1"]).tolist()
    ['Std1', '', 'Std1']
    """
    found = dict.fromkeys(vials.unique(), "")
    for name in sorted(names, key=len):
        form = re.escape(name)
        # A short or numeric name would be found inside samples' names, so it must match whole.
        if not whole and len(name) > 2 and re.search(r"[^\W\d]", name):
            replicate = "[a-z]?" if name[-1].isdigit() else r"\d*" if numbered else ""
            form = rf"(?:.*[\W_])?{form}{replicate}(?:[\W_].*)?"
        fits = re.compile(form, re.IGNORECASE).fullmatch
        found |= {vial: name for vial in found if fits(vial)}
    return vials.map(found).astype("str")
