"""The manual's list of columns, made from the table of quantities."""

import math

from n2oflow.common._quantities import ANY_VALUE, Quantity, Range, all_quantities

_HEAD = """\
# Columns

Every column that n2oflow reads or writes. `make generated` writes this page from `src/n2oflow/common/quantities.csv`.
A place in brackets marks what a name means in that table alone.

## Checked when they are read

A value outside the possible range is set aside. A column whose median is not in the usual range is taken to be in
another unit, and stops the run. For a closure, each one outside it is
[a warning](chamber.md#what-a-chamber-can-be).
If a column is missing, a heading from the last column is offered in its place, but
never taken: [name it under `columns`](tables.md).

| Column | Unit | Meaning | Possible | Usual | Also called |
|---|---|---|---|---|---|"""
_OTHERS = """
## Others

| Column | Unit | Meaning |
|---|---|---|"""
_KINDS = {"text": "text", "time": "date or time", "truth": "true or false"}


def _range(limits: Range) -> str:
    low, high = limits
    if limits == ANY_VALUE:
        return ""
    return f"{low:g} or more" if math.isinf(high) else f"{low:g} to {high:g}"


def _described(row: Quantity) -> list[str]:
    name = f"`{row.name}` ({row.where})" if row.where else f"`{row.name}`"
    return [name, _KINDS.get(row.kind, row.unit.text), row.long_name]


def _line(cells: list[str]) -> str:
    return "| " + " | ".join(cells) + " |"


def columns_page() -> str:
    checked, others = [], []
    for row in all_quantities().values():
        checks = [_range(row.valid), _range(row.typical), ", ".join(row.headings)]
        if any(checks):
            checked.append(_line(_described(row) + checks))
        else:
            others.append(_line(_described(row)))
    return "\n".join([_HEAD, *checked, _OTHERS, *others]) + "\n"
