"""How a study points at a table."""

import codecs
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from n2oflow.study._base import Names, Section


class ColumnSource(Section):
    """Where one column comes from. A plain name stands for `from`."""

    source: Names = Field(
        [], alias="from", description="Its heading, or `@file`, `@sheet` and the like. Several are joined."
    )
    unit: str | None = Field(None, description="Its unit in the file, if that is not the one in the column's name.")
    value: str | None = Field(None, description="A constant for every row, in place of `from`.")
    format: str | None = Field(None, description="For dates that are not recognised: a pattern like `%Y %j %H%M`.")

    pattern: str | None = Field(None, description="The part of each cell to take, as `{}`: `T{}` reads T20 as 20.")
    replace: dict[str, str] = Field({}, description="What some cells stand for, such as `{T1: 20, T2: 40}`.")

    @field_validator("pattern")
    @classmethod
    def _takes_one_part(cls, pattern: str) -> str:
        if pattern.count("{}") != 1:
            raise ValueError(f'is "{pattern}". Expected one {{}} in it, for the part to take')
        return pattern

    @classmethod
    def of(cls, *headings: str, unit: str = "") -> Self:
        """An entry for a column that a vendor's format defines."""
        return cls.model_validate({"from": list(headings), "unit": unit or None})

    @classmethod
    def _expand(cls, given: Any) -> Any:
        return {"from": given} if isinstance(given, str | list) else given

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.source and self.value is not None:
            raise ValueError("has both from and value. Expected one of them")
        return self


class Join(Section):
    """Columns from another sheet or file."""

    path: str | None = Field(None, description="The other file. By default, the table's own.")
    sheet: str | None = Field(None, description="The other sheet.")
    by: Names = Field(description="The column or columns that both have.", min_length=1)

    to: Names = Field([], description="The other table's headings for `by`, if they differ.")

    @model_validator(mode="after")
    def _somewhere_else(self) -> Self:
        if self.to and len(self.to) != len(self.by):
            raise ValueError("needs as many headings in to as in by")
        if self.path is None and self.sheet is None:
            raise ValueError("needs a path or a sheet")
        return self


class Table(Section):
    """Wherever a table is named, this mapping may stand in place of its path."""

    path: Names = Field([], description="A file, a pattern such as `sheets/*.xlsx`, or a list of them.")
    sheet: str | None = Field(
        None, description="Needed only if several sheets have the table's columns. `*` takes all."
    )
    header: Names = Field([], description="The headings of a file that has none.")
    across: Names = Field(
        [], description="Headings that are plots, dates or times. They become `@heading`, and their cells `@value`."
    )
    columns: dict[str, ColumnSource] = Field({}, description="Columns with another name or unit, and constants.")
    where: dict[str, Names] = Field({}, description="Keep only the rows with one of these values in each column.")
    join: list[Join] = Field([], description="Columns from other sheets or files.")
    missing: Names = Field([], description="More marks for a missing value.")
    decimal: Literal[".", ","] | None = Field(None, description="The decimal mark, where the file leaves it open.")
    encoding: str | None = Field(None, description="The code page of a file that is not Unicode, such as `cp1250`.")
    date_order: Literal["day_first", "month_first", "year_first"] | None = Field(
        None, description="How to read a date such as 05/06/11, where the file leaves it open."
    )
    stamp: Literal["start", "middle", "end"] | None = Field(
        None, description="For rows that stand for periods: the point of the period that the time marks."
    )
    period_min: float | None = Field(
        None, gt=0, description="The length of those periods. By default, the usual step between rows."
    )
    utc_offset_h: float | None = Field(
        None,
        ge=-12,
        le=14,
        description="The clock of this table, if it is not the site's standard time. UTC is 0.",
    )

    def with_columns(self, columns: dict[str, ColumnSource]) -> Self:
        return self.model_copy(update={"columns": columns})

    @classmethod
    def _expand(cls, given: Any) -> Any:
        if isinstance(given, dict) and isinstance(given.get("join"), dict):
            return given | {"join": [given["join"]]}
        return {"path": given} if isinstance(given, str | list) else given

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str) -> str:
        try:
            b"a".decode(codecs.lookup(name).name, "ignore")
        except LookupError:
            raise ValueError(f'is "{name}". Expected a code page such as cp1252') from None
        return name

    @model_validator(mode="after")
    def _has_rows(self) -> Self:
        constants = [column.value is not None for column in self.columns.values()]
        if not self.path and not (constants and all(constants)):
            raise ValueError("needs a path, unless every column is a constant")
        return self
