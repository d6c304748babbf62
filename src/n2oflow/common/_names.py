"""Matching names that people have spelt in different ways."""

import re
import unicodedata
from collections.abc import Iterable

from n2oflow.common._errors import listed, refuse, suggestion


def key_of(name: str) -> str:
    """A name as it is compared: without its case, stray spaces and look-alike characters.

    >>> key_of("  Chamber  ID") == key_of("chamber_id")
    True
    """
    folded = unicodedata.normalize("NFKC", name).casefold()
    bare = folded.lstrip("#").strip()
    return re.sub(r"[\s_]+", "_", bare)


def class_key(name: str) -> str:
    """The key of a class of land, in which a hyphen is a space too. In a plot's name it may be a minus sign.

    >>> class_key("Low-catchment  Footslope"), class_key("Cropped / sandy")
    ('low_catchment_footslope', 'cropped/sandy')
    """
    words = re.sub(r"[_-]+", "_", key_of(name))
    return re.sub(r"_?/_?", "/", words)


def first_spellings(names: Iterable[str]) -> list[str]:
    """Each name, spelt as the first one that has its key.

    >>> first_spellings(["No till", "tilled", "no_Till"])
    ['No till', 'tilled', 'No till']
    """
    first: dict[str, str] = {}
    return [first.setdefault(key_of(name), name) for name in names]


def named_columns(setting: str, names: Iterable[str], columns: Iterable[str]) -> list[str]:
    """The columns that a setting names, as the table spells them. Stops at a name that is none of them."""
    spelt = {key_of(column): column for column in columns}
    expected = f" Expected one of {listed(spelt.values(), 30)}."
    refuse(
        f'study.yaml: {setting} has "{name}", which is not a column of the table.'
        + (suggestion(name, spelt.values()) or expected)
        for name in names
        if key_of(name) not in spelt
    )
    return [spelt[key_of(name)] for name in names]
