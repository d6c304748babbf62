"""What a stage expects of a table."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Self

from n2oflow.common._quantities import ANY_VALUE, Kind, Range, quantity

# Given a header, a vendor's reader returns the file's name for each of our columns, or nothing.
Dialect = Callable[[list[str]], Mapping[str, list[str]]]


@dataclass(frozen=True)
class Column:
    """A quantity, as one table has it. `required` and `optional` make these from the table of quantities."""

    name: str
    kind: Kind = "number"
    unit: str = ""
    required: bool = True  # the column must be there
    blank_ok: bool = False  # its cells may be empty
    valid: Range = ANY_VALUE  # a value outside is set aside
    typical: Range = ANY_VALUE  # a median outside suggests a wrong unit
    likely_unit: str = ""  # the usual mistakes, separated by ;
    alias: str | None = None
    headings: tuple[str, ...] = ()  # offered in the message for a column that is not there

    @classmethod
    def of(cls, name: str, where: str = "") -> Self:
        row = quantity(name, where)
        return cls(
            name=name,
            kind=row.kind,
            unit=row.unit.text,
            valid=row.valid,
            typical=row.typical,
            likely_unit=row.likely_unit,
            alias=row.alias,
            headings=row.headings,
        )

    @property
    def names(self) -> list[str]:
        """The headings that are read as this column."""
        return [self.name, self.alias] if self.alias else [self.name]

    @property
    def optional(self) -> Self:
        return replace(self, required=False, blank_ok=True)

    def named(self, name: str) -> Self:
        return replace(self, name=name)


def required(*names: str, where: str = "") -> tuple[Column, ...]:
    """Columns that must be there, with a value in every row."""
    return tuple(Column.of(name, where) for name in names)


def with_gaps(*names: str, where: str = "") -> tuple[Column, ...]:
    """Columns that must be there, and may have empty cells."""
    return tuple(replace(column, blank_ok=True) for column in required(*names, where=where))


def optional(*names: str, where: str = "") -> tuple[Column, ...]:
    """Columns that may be absent, and may have empty cells."""
    return tuple(column.optional for column in required(*names, where=where))


@dataclass(frozen=True)
class Schema:
    setting: str  # where study.yaml names the table
    columns: tuple[Column, ...]
    one_of: tuple[tuple[str, ...], ...] = ()  # of each group, at least one column must be there
    dialects: tuple[Dialect, ...] = ()
    measured: tuple[str, ...] = ()  # for a sheet that is kept by hand: the columns that a visit fills in
    keeps_others: bool = False  # further columns are read as text, and `columns` may name new ones
