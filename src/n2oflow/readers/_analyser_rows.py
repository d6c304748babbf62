"""A compiled reader for the sound rows of a gas analyser's file. Importing this loads numba.

At any other line it gives up, and ``_analysers.py`` takes that block, some thirty times as slowly.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from n2oflow.common._arrays import FloatArray, IntArray
from n2oflow.readers._analyser_layouts import Layout
from n2oflow.readers._raw_plain import _GIVE_UP, Bytes, _byte, _digits, _number

_compiled = njit(cache=True, nogil=True, error_model="numpy", forceinline=True, _nrt=False)
_SKIPPED, _DATE, _CLOCK, _DATE_AND_CLOCK = -1, -2, -3, -4  # what becomes of a cell, if it is not a row of the numbers
_NEWLINE, _RETURN, _SPACE, _COLON = b"\n\r :"


class SoundRows(NamedTuple):
    numbers: dict[int, FloatArray]  # by position
    days: list[str]  # as written, once for each run of rows with one date
    day: IntArray  # each row's place among those
    clock_s: FloatArray


@_compiled
def _after_spaces(data: Bytes, at: int) -> int:
    while _byte(data, at) == _SPACE:
        at += 1
    return at


@_compiled
def _clock(data: Bytes, at: int) -> tuple[float, int]:
    """Seconds since midnight, and where they end."""
    hour, colon = _digits(data, at, 0)
    if _byte(data, colon) != _COLON or not 0 < colon - at <= 2:
        return 0.0, _GIVE_UP
    minute, end = _digits(data, colon + 1, 0)
    if _byte(data, end) != _COLON or end != colon + 3:
        return 0.0, _GIVE_UP
    second, end = _number(data, end + 1)
    return 3600 * hour + 60 * minute + second, end if hour < 24 and minute < 60 and 0 <= second < 60 else _GIVE_UP


@_compiled
def _further_cells(data: Bytes, at: int, separator: int) -> tuple[int, int]:
    """How many cells follow a separator in the rest of the line and are not empty, and where the next line begins."""
    count = 0
    while _byte(data, at) != _NEWLINE:
        following = _byte(data, at + 1)
        count += (_byte(data, at) == separator) & (following != separator) & (following > _RETURN)
        at += 1
    return count, at + 1


@_compiled
def _read_rows(
    data: Bytes, separator: int, roles: IntArray, width: int, numbers: FloatArray, clock_s: FloatArray, dates: IntArray
) -> bool:
    """Fill in each line's values. `dates` gets where its date begins and ends, and a sum that tells it from others."""
    at = 0
    for row in range(len(clock_s)):
        for cell in range(len(roles)):
            if cell:
                if _byte(data, at) != separator:
                    return False
                at += 1
            at = _after_spaces(data, at)
            role = roles[cell]
            if role in (_DATE, _DATE_AND_CLOCK):
                dates[0, row], check = at, 0
                while _byte(data, at) > _SPACE and _byte(data, at) != separator:
                    check = 31 * check + _byte(data, at)
                    at += 1
                dates[1, row], dates[2, row] = at, check
            if role in (_CLOCK, _DATE_AND_CLOCK):
                clock_s[row], at = _clock(data, _after_spaces(data, at))
            elif role == _SKIPPED:
                while _byte(data, at) != separator and _byte(data, at) != _NEWLINE:
                    at += 1
            elif role >= 0:
                numbers[role, row], at = _number(data, at)
            if at == _GIVE_UP:
                return False
        if _byte(data, at) not in (separator, _NEWLINE, _RETURN, _SPACE):
            return False
        n_further, at = _further_cells(data, at, separator)
        if len(roles) + n_further != width:
            return False
    return True


def read_sound_rows(block: bytes | memoryview, layout: Layout, positions: list[int]) -> SoundRows | None:
    """The times of whole lines, and their numbers at `positions`. None unless every line is sound."""
    if not all(gas.unit for gas in layout.gases.values()):  # each row has words for its units
        return None
    data = np.frombuffer(block, np.uint8)
    wanted = {position: row for row, position in enumerate(positions)}
    wanted |= {layout.date: _DATE_AND_CLOCK} if layout.clock is None else {layout.date: _DATE, layout.clock: _CLOCK}
    roles = np.array([wanted.get(position, _SKIPPED) for position in range(max(wanted) + 1)], np.int64)
    separator = _SPACE if len(layout.separator) > 1 else ord(layout.separator)
    n_rows = int(np.count_nonzero(data == _NEWLINE))
    numbers, clock_s, dates = np.empty((len(positions), n_rows)), np.empty(n_rows), np.empty((3, n_rows), np.int64)
    if not _read_rows(data, separator, roles, layout.width, numbers, clock_s, dates):
        return None
    is_new = np.append(True, dates[2, 1:] != dates[2, :-1])
    days = [bytes(block[begin:end]).decode("latin-1") for begin, end in dates[:2, is_new].T]
    return SoundRows(dict(zip(positions, numbers, strict=True)), days, np.cumsum(is_new) - 1, clock_s)
