"""The letters that tables put beside groups: two groups share one unless they differ."""

from collections.abc import Iterable, Sequence
from string import ascii_letters


def letters(groups: Sequence[str], differing: Iterable[tuple[str, str]]) -> list[str]:
    """Piepho's (2004) insert-and-absorb. The first of `groups` gets "a".

    >>> letters(["high", "middle", "low"], [("high", "low")])
    ['a', 'ab', 'b']
    """
    sets = {frozenset(groups)}
    for pair in differing:
        split = {part for own in sets for part in ([own - {name} for name in pair] if own >= {*pair} else [own])}
        sets = {own for own in split if not any(own < other for other in split)}
    if len(sets) > len(ascii_letters):
        return [""] * len(groups)
    ordered = sorted(sets, key=lambda own: [name not in own for name in groups])
    return ["".join(ascii_letters[i] for i, own in enumerate(ordered) if name in own) for name in groups]
