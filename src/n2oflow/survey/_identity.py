"""Which columns tell a table's closures and plots apart, and which join it to another."""

from collections.abc import Collection, Sequence
from itertools import combinations
from typing import Any

from n2oflow.common._names import key_of
from n2oflow.survey._columns import NAMES, Found
from n2oflow.survey._entries import headings_of
from n2oflow.survey._tables import Looked

_DISTINCT = 0.95  # of the rows. Real sheets repeat a few
_MATCHED = 0.6  # of a table's keys that must be in the one that is joined to it
_FACTORS = ("site", "experiment", "treatment", "block", "position")


def _filled_down(cells: list[str]) -> list[str]:
    filled: list[str] = []
    for cell in cells:
        filled.append(cell or (filled[-1] if filled else ""))
    return filled


def _share_distinct(parts: Sequence[list[str]]) -> float:
    rows = list(zip(*map(_filled_down, parts), strict=True))
    return len(set(rows)) / len(rows) if rows else 0


def _may_name(column: Found) -> bool:
    """A column of unknown meaning whose few values fill it, as those of a factor do."""
    is_whole = column.content != "number" or all(cell.isdigit() for cell in column.filled)
    few = 1 < len(set(column.cells)) <= len(column.cells) / 2
    return (
        not column.meaning and column.content in ("label", "text", "number") and is_whole and few and all(column.cells)
    )


def naming_columns(table: Looked, within: Sequence[list[str]], skipped: Collection[str] = ()) -> list[Found]:
    """The plot and the chamber, and the fewest further columns with which the rows differ.

    Parameters
    ----------
    within
        The cells by which the rows of one chamber differ: dates, and times since closing.
    """
    named = [column for column in (table.one("plot"), table.one("closure")) if column]
    known = table.all(*_FACTORS)
    others = [column for column in table.columns if _may_name(column) and column.heading not in skipped]
    others.sort(key=lambda column: column.content == "number")
    if not named:
        named = [column for column in known if len(set(column.cells)) > 1]
    elif named[0].meaning == "plot":
        # Sites are seldom sampled on one day, so their rows differ also where their plots have the same names.
        places = [
            own
            for own in table.all("site", "experiment")
            if _share_distinct([own.cells, named[0].cells]) > _share_distinct([named[0].cells])
        ]
        named = [*places, *named]
    candidates = [column for column in known + others if column not in named][:10]

    def share(more: Sequence[Found]) -> float:
        return _share_distinct([*within, *(column.cells for column in (*named, *more))])

    most = share(candidates)
    for count in range(3):
        best = max(combinations(candidates, count), key=share, default=())
        if share(best) >= _DISTINCT * most:
            return [*named, *best]
    return named


def plot_columns(table: Looked, naming: Sequence[Found]) -> list[Found]:
    """Those of the `naming` columns that make a plot. Its number may start again in each site, treatment or block."""
    plot = table.one("plot")
    factors = [column for column in naming if column.meaning in ("site", "experiment", "treatment", "block")]
    if plot:
        return [*factors, plot]
    block = table.one("block")
    if block and table.one("treatment") and table.one("closure") in naming:
        return [*table.all("site")[:1], *table.all("treatment")[:1], block]
    return list(naming)


def _keys(column: Found) -> set[str]:
    return {key_of(cell) for cell in column.filled}


def join_of(main: Looked, other: Looked) -> dict[str, Any] | None:
    """``by`` and ``to``, if some columns of the `other` table have one row for each of the main one's."""
    pairs = []
    for theirs in other.all(*NAMES, "date"):
        alike = [own for own in main.columns if own.meaning == theirs.meaning or own.heading == theirs.heading]
        if theirs.meaning in ("plot", "closure"):
            alike += main.all("plot", "closure")
        if theirs.meaning == "vial":  # its many names are known by themselves, under any heading
            alike += [own for own in main.columns if len(_keys(own)) > _MATCHED * main.n_rows]
        fitting = [own for own in alike if own.filled and len(_keys(own) & _keys(theirs)) >= _MATCHED * len(_keys(own))]
        pairs += [(own, theirs) for own in fitting[:1]]
    pairs.sort(key=lambda pair: pair[1].meaning not in ("plot", "closure", "vial"))
    for count in (1, 2, 3):
        for keys in combinations(pairs, count):
            if _share_distinct([theirs.cells for _, theirs in keys]) == 1:
                by, to = (headings_of([pair[side] for pair in keys]) for side in (0, 1))
                return {"by": by} if by == to else {"by": by, "to": to}
    return None
