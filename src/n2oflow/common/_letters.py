"""The letters that tables put beside groups: two groups share one unless they differ."""

from collections.abc import Iterable, Sequence
from string import ascii_letters


def letters(groups: Sequence[str], differing: Iterable[tuple[str, str]]) -> list[str]:
    """Piepho's (2004) insert-and-absorb. The first of `groups` gets "a".

    Parameters
    ----------
    groups
        The names, in the order of the table.
    differing
        The pairs that differ.

    Examples
    --------
    >>> letters(["high", "middle", "low"], [("high", "low")])
    ['a', 'ab', 'b']
    """
    sharing = {frozenset(groups)}  # each set of groups gets one letter
    for pair in differing:
        sharing = _absorbed(_split(sharing, pair))
    if len(sharing) > len(ascii_letters):
        return [""] * len(groups)
    ordered = sorted(sharing, key=lambda members: [name not in members for name in groups])
    lettered = list(zip(ascii_letters, ordered, strict=False))
    return ["".join(letter for letter, members in lettered if name in members) for name in groups]


def _split(sharing: set[frozenset[str]], pair: tuple[str, str]) -> set[frozenset[str]]:
    """Each set that holds both of a pair becomes two sets, each without one of them."""
    split = set()
    for members in sharing:
        if members.issuperset(pair):
            split |= {members - {name} for name in pair}
        else:
            split.add(members)
    return split


def _absorbed(sharing: set[frozenset[str]]) -> set[frozenset[str]]:
    return {members for members in sharing if not any(members < other for other in sharing)}
