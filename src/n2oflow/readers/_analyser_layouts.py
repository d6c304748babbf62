"""Where the files of each maker of gas analysers have their columns: LI-7820, Picarro, Los Gatos, Gasmet and Aeris."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import pandas as pd

from n2oflow.common._names import key_of

_GASES = ("N2O", "CO2", "CH4", "H2O")
_VALVES = ("MPVPosition", "MIU_VALVE", "Inlet Number")  # of Picarro, Los Gatos and Aeris

_LI7820_INVALID = 32  # from this DIAG up: a poor fit, unregulated pressure or temperature, a clogged inlet, not ready
_PICARRO_STABLE = 963  # the bits of INST_STATUS once pressure and temperatures are held


class GasColumn(NamedTuple):
    position: int
    unit: str = ""  # with none, each row gives its unit and "wet" or "dry" in the two cells that follow
    wet: bool = False  # a share of the moist air
    wet_position: int | None = None  # of the wet reading, beside a dry one that the analyser may leave at zero


class Status(NamedTuple):
    """A column in which the analyser says how it is."""

    position: int
    all_well: str
    is_invalid: Callable[[pd.Series], pd.Series] | None = None  # from the codes, which readings it disowns


@dataclass(frozen=True)
class Layout:
    """Where a vendor's file has each thing, by position."""

    separator: str
    width: int
    date: int
    clock: int | None  # None if the date's column has both
    gases: dict[str, GasColumn]
    statuses: tuple[Status, ...] = ()
    may_quote: bool = False  # elsewhere a quotation mark is only a character of a remark
    port: int | None = None  # of the valve's position


def _li7820_is_invalid(codes: pd.Series) -> pd.Series:
    """Lower codes mean only more noise."""
    return codes >= _LI7820_INVALID


def _picarro_is_invalid(codes: pd.Series) -> pd.Series:
    """A record that never shows the usual code may be of a model that has another, so its readings are only flagged."""
    bits = codes.fillna(_PICARRO_STABLE).astype(int)
    is_stable = bits & _PICARRO_STABLE == _PICARRO_STABLE
    return ~is_stable & is_stable.any()


def _cells(line: str, separator: str | None) -> list[str]:
    return [cell.strip() for cell in line.rstrip(" \t,").split(separator)]


def _licor(line: str, below: str) -> Layout | None:
    """Its gases are dry mole fractions."""
    names = _cells(line, "\t")
    units = _cells(below, "\t")
    is_header = names[0] == "DATAH" and {"DATE", "TIME", "DIAG"} <= set(names)
    if not is_header or len(units) != len(names):
        return None
    gases = {name: GasColumn(i, units[i] or "?") for i, name in enumerate(names) if name in _GASES}
    status = Status(names.index("DIAG"), "0", _li7820_is_invalid)
    return Layout("\t", len(names), names.index("DATE"), names.index("TIME"), gases, (status,))


def _dry_or_wet(names: list[str], dry: str, wet: str) -> dict[str, GasColumn]:
    """Each gas under the heading of the form `dry`, or else of the form `wet`."""
    positions = {name: i for i, name in enumerate(names)}
    gases = {}
    for gas in _GASES:
        dry_position = positions.get(dry.format(gas))
        wet_position = positions.get(wet.format(gas))
        if dry_position is not None:
            gases[gas] = GasColumn(dry_position, "ppm", wet_position=wet_position)
        elif wet_position is not None:
            gases[gas] = GasColumn(wet_position, "ppm", wet=True)
    return gases


def _picarro(line: str, below: str) -> Layout | None:
    names = _cells(line, None)
    if names[:2] != ["DATE", "TIME"] or "ALARM_STATUS" not in names:
        return None
    gases = _dry_or_wet(names, "{}_dry", "{}")
    if "H2O" in names:
        gases["H2O"] = GasColumn(names.index("H2O"), "%", wet=True)
    statuses = [Status(names.index("ALARM_STATUS"), "0")]
    if "INST_STATUS" in names:
        statuses.append(Status(names.index("INST_STATUS"), str(_PICARRO_STABLE), _picarro_is_invalid))
    return Layout(r"\s+", len(names), 0, 1, gases, tuple(statuses))


def _los_gatos(line: str, below: str) -> Layout | None:
    names = _cells(line, ",")
    gases = _dry_or_wet(names, "[{}]d_ppm", "[{}]_ppm")
    if "Time" not in names or not gases:
        return None
    return Layout(",", len(names), names.index("Time"), None, gases)


def _gasmet(line: str, below: str) -> Layout | None:
    """After each gas come its unit, and whether it is wet or dry."""
    names = _cells(line, "\t")
    if not {"Date", "Time", "SpectrumFile", "Compensation"} <= set(names) or len(_cells(below, "\t")) != len(names):
        return None
    gases = {}
    for i, name in enumerate(names[:-2]):
        gas = re.search(r"\b(N2O|CO2|CH4|H2O)$", name)
        if gas:
            gases[gas[1]] = GasColumn(i)
    statuses = (Status(names.index("Status"), "OK"),) if "Status" in names else ()
    return Layout("\t", len(names), names.index("Date"), names.index("Time"), gases, statuses)


def _aeris(line: str, below: str) -> Layout | None:
    """Each heading has its unit. The gases are dry mole fractions, as goFlux takes them.

    The file is plain CSV, so it may have been through a spreadsheet.
    """
    separator = max(",;\t", key=line.count)
    names = [name.strip('"').upper() for name in _cells(line, separator)]
    if not {"TIME STAMP", "INLET NUMBER"} <= set(names):
        return None
    gases = {}
    for i, name in enumerate(names):
        gas = re.fullmatch(r"(N2O|CO2|CH4|H2O) ?\((.+)\)", name)
        if gas:
            gases[gas[1]] = GasColumn(i, gas[2].lower())
    return Layout(separator, len(names), names.index("TIME STAMP"), None, gases, may_quote=True)


def with_port(layout: Layout, line: str, valve: str | None) -> Layout:
    """With the column that is headed `valve` in the header `line`, or else the maker's usual one, if it is there."""
    names = _cells(line, None if len(layout.separator) > 1 else layout.separator)
    wanted = [key_of(name) for name in ([valve] if valve else _VALVES)]
    positions = [i for i, name in enumerate(names) if key_of(name.strip('"')) in wanted]
    return replace(layout, port=positions[0] if positions else None)


def layout_of(line: str, below: str) -> Layout | None:
    """If `line` is a vendor's header. `below` is the next line that is not empty."""
    for vendor in (_licor, _picarro, _los_gatos, _gasmet, _aeris):
        layout = vendor(line, below)
        if layout:
            return layout
    return None
