"""A sheet with others joined to it. Each cell still knows the row that it came from."""

from collections import defaultdict
from collections.abc import Sequence

from n2oflow.common._errors import InputError, listed
from n2oflow.common._findings import notice
from n2oflow.readers._numbers import readings
from n2oflow.readers._sheets import Sheet, text_of
from n2oflow.readers._workbooks import Cell


def _same(cell: Cell, wanted: str) -> bool:
    text = text_of(cell)
    if text.casefold() == wanted.strip().casefold():
        return True
    # 1.0 and 1,0 are the number 1, but 007 is a name.
    is_decimal = any(mark in text + wanted for mark in ".,")
    return is_decimal and readings(wanted).get(".") in readings(cell).values()


class Joined:
    def __init__(self, main: Sheet) -> None:
        self.main = main
        self.sheets = [main]
        # For each of our rows, its position in each sheet; None where a join found no partner.
        self.rows: list[tuple[int | None, ...]] = [(i,) for i in range(len(main.rows))]

    def locate(self, name: str) -> tuple[int, int] | None:
        """The first sheet that has a column, and its position there. "sizes.csv: area" names the sheet too."""
        for part, sheet in enumerate(self.sheets):
            position = sheet.find(name)
            if position is not None:
                return part, position
        owner, _, heading = name.partition(": ")
        for part, sheet in enumerate(self.sheets):
            position = sheet.find(heading) if heading and owner == (sheet.title or sheet.place) else None
            if position is not None:
                return part, position
        return None

    def twin_of(self, name: str) -> str:
        """A sentence on another sheet that has other values under the same heading, or nothing."""
        places = [(part, sheet.find(name)) for part, sheet in enumerate(self.sheets)]
        found = [(part, position) for part, position in places if position is not None]
        for part, position in found[1:]:
            pairs = zip(self.cells_at(*found[0]), self.cells_at(part, position), strict=True)
            if any(other != "" and not _same(own, text_of(other)) for own, other in pairs):
                other = self.sheets[part]
                return (
                    f'{other.place} has a column "{name}" too, with other values. The first is taken. '
                    f'For the second, write it as "{other.title or other.place}: {name}".'
                )
        return ""

    def part_with(self, name: str) -> int:
        """The number of the first sheet that has a column."""
        part, _ = self.locate(name) or (0, 0)
        return part

    def cells(self, name: str) -> list[Cell]:
        found = self.locate(name)
        if found is None:
            raise InputError(self.main.lacks(name))
        return self.cells_at(*found)

    def cells_at(self, part: int, position: int) -> list[Cell]:
        rows = self.sheets[part].rows
        partners = [row[part] for row in self.rows]
        return ["" if i is None else rows[i][position] for i in partners]

    def texts(self, name: str) -> list[str]:
        return [text_of(cell) for cell in self.cells(name)]

    def origins(self, part: int = 0) -> list[str]:
        sheet = self.sheets[part]
        pairs = [(row[0] or 0, row[part]) for row in self.rows]
        return [self.main.at(own) if partner is None else sheet.at(partner) for own, partner in pairs]

    def keep(self, name: str, values: Sequence[str]) -> None:
        cells = self.cells(name)
        kept = {cell for cell in set(cells) if any(_same(cell, value) for value in values)}
        self.rows = [row for row, cell in zip(self.rows, cells, strict=True) if cell in kept]

    def keys(self, by: Sequence[str]) -> list[str]:
        columns = [self.texts(name) for name in by]
        return [" / ".join(texts) for texts in zip(*columns, strict=True)]

    def join(self, other: Sheet, by: Sequence[str], to: Sequence[str] = ()) -> dict[str, bool]:
        """Add another sheet's columns. Returns each of its keys, and whether any row here has it."""
        label = " / ".join(by)
        theirs = Joined(other).keys(to or by)
        partners: dict[str, list[int]] = defaultdict(list)
        for i, key in enumerate(theirs):
            same_key = partners[key.casefold()]
            is_repeat = any(other.rows[i] == other.rows[j] for j in same_key)
            if key.strip(" /") and not is_repeat:
                same_key.append(i)

        ours = self.keys(by)
        folded = [key.casefold() for key in ours]
        used = set(folded)
        doubled = [partners[key] for key in folded if len(partners[key]) > 1]
        if doubled and len(used) < len(folded):
            first, second = doubled[0][:2]
            raise InputError(
                f'{other.at(second)}: {label} "{theirs[second]}" is also in row '
                f"{other.lines[first]}, with other values. Expected one row to join to; add a column to by."
            )
        lost = [key for key in ours if not partners[key.casefold()]]
        if lost:
            notice(
                "join_unmatched",
                self.main.place,
                f"{label} {listed(lost)} not found in {other.place}.",
                count=len(lost),
            )

        rows: list[tuple[int | None, ...]] = []
        for row, key in zip(self.rows, folded, strict=True):
            rows += [(*row, i) for i in partners[key]] if partners[key] else [(*row, None)]
        self.rows = rows
        self.sheets.append(other)
        return {key: key.casefold() in used for key in theirs if key.strip(" /")}
