"""Where the files of each maker of gas analysers have their columns: LI-7820, Picarro, Los Gatos and Gasmet."""

import re
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

_GASES = ("N2O", "CO2", "CH4", "H2O")


class GasColumn(NamedTuple):
    position: int
    unit: str
    wet: bool  # a share of the moist air


class Status(NamedTuple):
    position: int
    all_well: str


@dataclass(frozen=True)
class Layout:
    """Where a vendor's file has each thing, by position."""

    separator: str
    width: int
    date: int
    clock: int | None  # None if the date's column has both
    gases: dict[str, GasColumn]
    status: Status | None = None


def _cells(line: str, separator: str | None) -> list[str]:
    return [cell.strip() for cell in line.rstrip(" \t,").split(separator)]


def _licor(line: str, below: str) -> Layout | None:
    """Its gases are dry mole fractions."""
    names = _cells(line, "\t")
    units = _cells(below, "\t")
    is_header = names[0] == "DATAH" and {"DATE", "TIME", "DIAG"} <= set(names)
    if not is_header or len(units) != len(names):
        return None
    gases = {name: GasColumn(i, units[i], wet=False) for i, name in enumerate(names) if name in _GASES}
    status = Status(names.index("DIAG"), "0")
    return Layout("\t", len(names), names.index("DATE"), names.index("TIME"), gases, status)


def _dry_or_wet(names: list[str], dry: str, wet: str) -> dict[str, GasColumn]:
    """Each gas under the heading of the form `dry`, or else of the form `wet`."""
    gases = {}
    for gas, form in product(_GASES, (wet, dry)):
        name = form.format(gas)
        if name in names:
            gases[gas] = GasColumn(names.index(name), "ppm", wet=form == wet)
    return gases


def _picarro(line: str, below: str) -> Layout | None:
    names = _cells(line, None)
    if names[:2] != ["DATE", "TIME"] or "ALARM_STATUS" not in names:
        return None
    gases = _dry_or_wet(names, "{}_dry", "{}")
    if "H2O" in names:
        gases["H2O"] = GasColumn(names.index("H2O"), "%", wet=True)
    return Layout(r"\s+", len(names), 0, 1, gases, Status(names.index("ALARM_STATUS"), "0"))


def _los_gatos(line: str, below: str) -> Layout | None:
    names = _cells(line, ",")
    gases = _dry_or_wet(names, "[{}]d_ppm", "[{}]_ppm")
    if "Time" not in names or not gases:
        return None
    return Layout(",", len(names), names.index("Time"), None, gases)


def _gasmet(line: str, below: str) -> Layout | None:
    """After each gas come its unit, and whether it is wet or dry."""
    names = _cells(line, "\t")
    first = _cells(below, "\t")
    if not {"Date", "Time", "SpectrumFile", "Compensation"} <= set(names) or len(first) != len(names):
        return None
    gases = {}
    for i, name in enumerate(names[:-2]):
        gas = re.search(r"\b(N2O|CO2|CH4|H2O)$", name)
        if gas:
            unit, basis = first[i + 1 : i + 3]
            gases[gas[1]] = GasColumn(i, unit, wet=basis.casefold() != "dry")
    status = Status(names.index("Status"), "OK") if "Status" in names else None
    return Layout("\t", len(names), names.index("Date"), names.index("Time"), gases, status)


def layout_of(line: str, below: str) -> Layout | None:
    """If `line` is a vendor's header. `below` is the next line that is not empty."""
    for vendor in (_licor, _picarro, _los_gatos, _gasmet):
        layout = vendor(line, below)
        if layout:
            return layout
    return None
