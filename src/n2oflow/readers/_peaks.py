"""What every GC vendor's reader takes and returns."""

from collections.abc import Callable
from pathlib import PureWindowsPath
from typing import NamedTuple

from n2oflow.common._names import key_of
from n2oflow.readers._sheets import text_of
from n2oflow.readers._workbooks import Cell, Row

GASES = {"N2O": "nitrous oxide", "SF6": "sulfur hexafluoride", "CO2": "carbon dioxide", "CH4": "methane"}
SPELLINGS = {name.casefold(): gas for gas, long in GASES.items() for name in (gas, long)} | {
    "sulphur hexafluoride": "SF6",
    "n20": "N2O",
    "c02": "CO2",
}


class Peak(NamedTuple):
    """One gas of one injection. Numbers are still the file's cells."""

    line: int
    vial: str
    gas: str
    area: Cell
    export_ppm: Cell = ""  # by the instrument's own calibration
    position: str = ""  # in the tray
    identity: str = ""  # the same in each listing of one injection
    stated_ppm: Cell = ""  # of a standard, where the export says
    several: bool = False  # peaks had this name, and this is the largest
    acquired: str = ""  # when it was injected, where the export's own order may be another


class Export(NamedTuple):
    peaks: list[Peak]
    lone: bool = False  # the file is one injection, so its folder is the run
    by_row: bool = True  # each row under the header is an injection, and so must give a peak
    repeats: tuple[int, ...] = ()  # the lines that only say again what another has said


# A reader is given the rows that are not empty, and the file's place for messages. It returns None for other formats.
Reader = Callable[[list[Row], str], Export | None]


def cell(cells: list[Cell], position: int | None) -> Cell:
    return cells[position] if position is not None and 0 <= position < len(cells) else ""


def text(cells: list[Cell], position: int | None) -> str:
    return text_of(cell(cells, position))


def texts(cells: list[Cell]) -> list[str]:
    return [text_of(own) for own in cells]


def is_gas(name: str) -> bool:
    return name.casefold() in SPELLINGS


def keys(cells: list[Cell]) -> list[str]:
    return [key_of(text_of(own)) for own in cells]


def find(header: list[str], name: str) -> int | None:
    return header.index(name) if name in header else None


def stem(path: str) -> str:
    r"""A data file's name without its folder and extension.

    >>> stem(r"2018\06\PS24.0541.DATA")
    'PS24.0541'
    """
    return PureWindowsPath(path).stem
