"""A sheet with others joined to it. Each cell still knows the row that it came from."""

from collections import defaultdict
from collections.abc import Sequence

from n2oflow._errors import InputError, listed, warn
from n2oflow.readers._numbers import readings
from n2oflow.readers._sheets import Cell, Sheet, text_of


def _same(cell: Cell, wanted: str) -> bool:
    text = text_of(cell)
    if text.casefold() == wanted.strip().casefold():
        return True
    # 1.0 and 1,0 are the number 1, but 007 is a name.
    is_decimal = any(mark in text + wanted for mark in ".,")
    return is_decimal and readings(wanted).get(".") in readings(cell).values()


class Joined:
    def __init__(self, main: Sheet) -> None:
        self.sheets = [main]
        # For each of our rows, its position in each sheet; None where a join found no partner.
        self.rows: list[tuple[int | None, ...]] = [(i,) for i in range(len(main.rows))]

    def locate(self, name: str) -> tuple[int, int] | None:
        """The first sheet that has a column, and the column's position in it."""
        for part, sheet in enumerate(self.sheets):
            if (position := sheet.find(name)) is not None:
                return part, position
        return None

    def cells(self, name: str) -> list[Cell]:
        found = self.locate(name)
        if found is None:
            raise InputError(self.sheets[0].lacks(name))
        part, position = found
        rows = self.sheets[part].rows
        return ["" if (i := row[part]) is None else rows[i][position] for row in self.rows]

    def origins(self, part: int = 0) -> list[str]:
        return [
            self.sheets[0].at(row[0] or 0) if (i := row[part]) is None else self.sheets[part].at(i) for row in self.rows
        ]

    def keep(self, name: str, values: Sequence[str]) -> None:
        cells = self.cells(name)
        kept = {cell for cell in set(cells) if any(_same(cell, value) for value in values)}
        self.rows = [row for row, cell in zip(self.rows, cells, strict=True) if cell in kept]

    def keys(self, by: Sequence[str]) -> list[str]:
        return [" / ".join(map(text_of, cells)) for cells in zip(*map(self.cells, by), strict=True)]

    def join(self, other: Sheet, by: Sequence[str]) -> dict[str, bool]:
        """Add another sheet's columns. Returns each of its keys, and whether any row here has it."""
        theirs = Joined(other).keys(by)
        partners: dict[str, list[int]] = defaultdict(list)
        for i, key in enumerate(theirs):
            if key.strip(" /") and all(other.rows[i] != other.rows[j] for j in partners[key.casefold()]):
                partners[key.casefold()].append(i)
        ours = self.keys(by)
        folded = [key.casefold() for key in ours]
        if len(set(folded)) < len(folded):
            for key in folded:
                if len(twins := partners[key]) > 1:
                    raise InputError(
                        f'{other.at(twins[1])}: {" / ".join(by)} "{theirs[twins[1]]}" is also in row '
                        f"{other.lines[twins[0]]}, with other values. Expected one row to join to; add a column to by."
                    )
        if lost := [key for key in ours if not partners[key.casefold()]]:
            warn(f"{self.sheets[0].place}: {' / '.join(by)} {listed(lost)} not found in {other.place}.")
        self.sheets.append(other)
        self.rows = [(*row, i) for row, key in zip(self.rows, folded, strict=True) for i in partners[key] or [None]]  # type: ignore[list-item]
        used = set(folded)
        return {key: key.casefold() in used for key in theirs if key.strip(" /")}
