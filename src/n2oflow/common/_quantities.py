"""The one table of quantities, ``quantities.csv``: what each column is, in every table that is read or written.

Readers take their units, ranges and headings from it, NetCDF files their attributes, figures their axis labels, and
the manual its list of columns. A name has one row. It has a further row, with a ``where``, only if it means something
else or has another range in that place: a kind of input such as ``tower``, or a result such as ``ec/transfer``.
"""

import csv
import math
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Literal, cast

from n2oflow.common._units import NO_UNIT, UNITS, Unit, unit_in_name

Kind = Literal["number", "text", "time", "truth"]
Range = tuple[float, float]
ANY_VALUE = (-math.inf, math.inf)

_TABLE = Path(__file__).with_name("quantities.csv")
_FORMULAE = {"N2O": "N₂O", "CO2": "CO₂", "CH4": "CH₄", "SF6": "SF₆"}


@dataclass(frozen=True)
class Quantity:
    name: str
    kind: Kind
    unit: Unit
    long_name: str
    standard_name: str = ""  # of the CF conventions
    valid: Range = ANY_VALUE  # a value outside cannot be true
    typical: Range = ANY_VALUE  # a median outside suggests a wrong unit
    likely_unit: str = ""  # the usual mistakes, separated by ;
    alias: str | None = None  # a heading that is read as this name
    headings: tuple[str, ...] = ()  # what people call it. These are offered, but never taken: they state no unit
    where: str = ""


def _range(text: str) -> Range:
    if not text:
        return ANY_VALUE
    low, high = text.split(" to ")
    return float(low), float(high)


def _from_row(row: dict[str, str]) -> Quantity:
    return Quantity(
        name=row["name"],
        kind=cast("Kind", row["kind"]),
        unit=UNITS[row["unit"]],
        long_name=row["long_name"],
        standard_name=row["standard_name"],
        valid=_range(row["valid"]),
        typical=_range(row["typical"]),
        likely_unit=row["likely_unit"],
        alias=row["alias"] or None,
        headings=tuple(filter(None, row["headings"].split(";"))),
        where=row["where"],
    )


@cache
def all_quantities() -> dict[tuple[str, str], Quantity]:
    """Every row of the table, by its name and its `where`."""
    with _TABLE.open(encoding="utf-8", newline="") as stream:
        rows = [_from_row(row) for row in csv.DictReader(stream)]
    return {(row.name, row.where): row for row in rows}


def find_quantity(name: str, where: str = "") -> Quantity | None:
    """The row for a name in this place, or else its general row, or else None."""
    table = all_quantities()
    return table.get((name, where)) or table.get((name, ""))


def quantity(name: str, where: str = "") -> Quantity:
    """The row for one of our own names.

    >>> quantity("co2_ppm").valid, quantity("co2_ppm", "tower").valid
    ((0.0, 1000000.0), (50.0, 10000.0))
    """
    found = find_quantity(name, where)
    if found is None:
        raise KeyError(f"{name} needs a row in {_TABLE.name}")
    return found


def described(name: str, kind: Kind, where: str = "") -> Quantity:
    """What is known of any column of a result. Of one that is the user's own, there is only its name to go by."""
    found = find_quantity(name, where)
    if found and found.kind == kind:
        return found
    unit = unit_in_name(name) if kind == "number" else NO_UNIT
    words = name.removesuffix(unit.ending).replace("_", " ")
    return Quantity(name, kind, unit, words)


def axis_label(name: str, words: str = "") -> str:
    """The label of an axis that shows a quantity. `words` take the place of its long name, but never of its unit.

    >>> axis_label("flux_ugN_m2_h"), axis_label("depth_cm", "Port")
    ('N₂O flux (µg N m⁻² h⁻¹)', 'Port (cm)')
    """
    shown = quantity(name)
    text = words or shown.long_name[0].upper() + shown.long_name[1:]
    for plain, typeset in _FORMULAE.items():
        text = text.replace(plain, typeset)
    return f"{text} ({shown.unit.symbol})" if shown.unit.symbol else text
