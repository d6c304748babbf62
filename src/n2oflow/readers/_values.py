"""From one file's cells to a column of numbers in the column's own unit."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from n2oflow.common._arrays import FloatArray
from n2oflow.common._errors import InputError, listed, place_and_cause, refuse
from n2oflow.common._findings import notice
from n2oflow.common._names import key_of
from n2oflow.readers._heading_units import split_heading
from n2oflow.readers._numbers import Missing, marks_shown, parse_numbers
from n2oflow.readers._schema import Column
from n2oflow.readers._sheets import Sheet, text_of
from n2oflow.readers._times import is_clock
from n2oflow.readers._units import CLOCK_UNITS, UnitError, as_minutes, conversion
from n2oflow.readers._workbooks import Cell


@dataclass(frozen=True)
class Field:
    """One of our columns, as one file has it."""

    column: Column
    place: str
    heading: str  # the file's name for it
    unit: str | None  # as the study states it
    file_unit: str = ""  # from the file's row of units

    @property
    def label(self) -> str:
        name = self.column.name
        return name if self.heading.casefold() == name.casefold() else f'{name} (column "{self.heading}")'

    def _mapping(self, unit: str) -> str:
        return f'columns: {{{self.column.name}: {{from: "{self.heading}", unit: "{unit}"}}}}'

    def in_own_unit(self, values: FloatArray) -> FloatArray:
        """Convert, and stop if the file's row of units or the size of the numbers says that the unit is wrong."""
        own = self.column.unit or "1"
        try:
            scale, offset, assumed = conversion(self.unit or own, own)
        except UnitError as error:
            raise InputError(f'study.yaml: the unit "{self.unit}" of {self.column.name} {error}.') from None
        if assumed:
            notice(
                "nitrogen_assumed",
                "study.yaml",
                f'the unit "{self.unit}" of {self.column.name} is read as a mass of nitrogen (N2O-N).',
                'Write it like "g N/ha/d" to confirm that, or like "g N2O/ha/d" for a mass of N2O.',
            )
        if self.file_unit and self.column.unit and self.unit is None:
            self._check_row_of_units(own)
        elif self.column.unit and self.unit is None:
            self._check_heading(own)
        self._check_size(values[np.isfinite(values)], scale, offset)
        return values * scale + offset

    def _check_row_of_units(self, own: str) -> None:
        try:
            scale, offset, _ = conversion(self.file_unit, own)
        except UnitError:
            return
        if not math.isclose(scale, 1) or abs(offset) > 1e-9:
            raise InputError(
                f'{self.place}: the row of units gives {self.label} in "{self.file_unit}". Expected {own}. '
                f"To convert it, set {self._mapping(self.file_unit)}."
            )

    def _check_heading(self, own: str) -> None:
        _, unit, is_sure = split_heading(self.heading)
        if not unit or key_of(self.heading) == key_of(self.column.name):
            return
        try:
            scale, offset, _ = conversion(unit, own)
        except UnitError:
            return
        if math.isclose(scale, 1) and abs(offset) < 1e-9:
            return
        seen = f'the heading "{self.heading}" gives {self.column.name} in "{unit}". Expected {own}.'
        remedy = f"To convert it, set {self._mapping(unit)}. If the heading is wrong, state the unit as {own}."
        if is_sure:
            raise InputError(f"{self.place}: {seen} {remedy}")
        notice("unit_in_heading", self.place, seen, remedy)

    def _likely_unit(self, as_written: float) -> str:
        """The first of the usual mistakes under which this value would be a usual one."""
        column = self.column
        for unit in filter(None, column.likely_unit.split(";")):
            scale, offset, _ = conversion(unit, column.unit or "1")
            value = as_written * scale + offset
            if all(low <= value <= high for low, high in (column.valid, column.typical)):
                return unit
        return "..."

    def _check_size(self, as_written: FloatArray, scale: float, offset: float) -> None:
        column = self.column
        if len(as_written) == 0:
            return
        written_median = float(np.median(as_written))
        median = written_median * scale + offset
        # A stated unit vouches for values that are unusual, but not for impossible ones.
        ranges = [column.valid] if self.unit else [column.valid, column.typical]
        for low, high in ranges:
            if not low <= median <= high:
                raise InputError(
                    f"{self.place}: {self.label} is typically {median:.6g}. Expected {low:g} to {high:g} {column.unit}"
                    f". Is the unit another one? Then set {self._mapping(self._likely_unit(written_median))}."
                )


def _file_marks(sheet: Sheet | None) -> set[str]:
    """The decimal marks that a file's other cells show."""
    if sheet is None:
        return {"."}
    marks = marks_shown(chain.from_iterable(sheet.rows[:5000]))
    if marks or sheet.separator == ";":
        return marks
    has_comma = any("," in text_of(cell) for cell in chain.from_iterable(sheet.rows))
    return set() if has_comma else {"."}


def read_numbers(
    field: Field,
    cells: Sequence[Cell],
    origins: Sequence[str],
    sheet: Sheet | None,
    missing: Missing,
    decimal: str | None,
) -> FloatArray:
    """A column's numbers in its own unit. One that cannot be true stops the run, unless the column may have gaps."""
    column = field.column

    def problem(row: int, expected: str) -> str:
        return f'{origins[row]}: {field.label} is "{text_of(cells[row])}". {expected}'

    if field.unit in CLOCK_UNITS:
        minutes = [as_minutes(text_of(cell), field.unit) for cell in cells]
        unread = [row for row, value in enumerate(minutes) if value is None and cells[row] not in missing]
        refuse(problem(row, "Expected a time such as 10:25.") for row in unread)
        cells = ["" if value is None else value for value in minutes]
    parsed, faults = parse_numbers(cells, missing, decimal, lambda: _file_marks(sheet))
    if column.name.startswith("elapsed_min"):
        advice = f"Expected a number of minutes. For such cells, state the unit as one of {listed(CLOCK_UNITS)}."
        faults |= {row: advice for row in faults if is_clock(text_of(cells[row]))}
    if not column.blank_ok:
        empty = {row: "" for row, value in enumerate(parsed) if math.isnan(value)}
        faults = empty | faults
    in_unit = f", in {field.unit or column.unit}" if column.unit else ""
    refuse(problem(row, why or f"Expected a number{in_unit}.") for row, why in faults.items())

    values = field.in_own_unit(np.array(parsed, float))
    low, high = column.valid
    outside = np.flatnonzero((values < low) | (values > high))
    possible = f"{low:g} to {high:g} {column.unit}".rstrip()
    problems = [problem(row, f"Expected {possible}.") for row in outside.tolist()]
    if not column.blank_ok:
        refuse(problems)
    if problems:
        more = f", as are {len(problems) - 1} more in this column" if len(problems) > 1 else ""
        place, cause = place_and_cause(problems[0])
        notice("impossible_value", place, f"{cause} It is treated as missing{more}.", count=len(problems))
        values[outside] = np.nan
    return values
