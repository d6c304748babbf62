"""A compiled reader for the plainest rows of a fast record: decimal numbers, and stamps like 2011-05-31 14:30:00.1.

Most loggers write only such rows, and reading them is a third of a run. At anything else it gives up, and the general
readers take that block. Importing this loads numba.
"""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from n2oflow.common._arrays import FloatArray, IntArray

Bytes = NDArray[np.uint8]
# Nothing here makes an array, so numba need not count references, which would take three quarters of the time.
_compiled = njit(cache=True, nogil=True, error_model="numpy", forceinline=True, _nrt=False)

_SKIPPED, _STAMP = -1, -2  # what becomes of a cell, if it is not a row of the numbers
_GIVE_UP = -1
_NEWLINE, _RETURN, _QUOTE, _PLUS, _MINUS, _POINT, _ZERO, _COLON, _SPACE, _T, _E, _N, _A = b'\n\r"+-.0: Tena'
_LOWER = 32  # the bit that makes a letter small
_STAMP_BYTES = 19
# Up to these, the digits and the power of ten are both exact, and so their quotient is the nearest number.
_MOST_DIGITS = 15
_POWERS = np.array([float(10**power) for power in range(23)])
_MONTHS = np.arange("1900-01", "2200-02", dtype="datetime64[M]").astype("datetime64[D]").astype(np.int64)


@_compiled
def _byte(data: Bytes, at: int) -> int:
    """An unsigned position spares the test for a negative one."""
    return np.int64(data[np.uint64(at)])  # type: ignore[return-value]


@_compiled
def _digits(data: Bytes, at: int, value: int) -> tuple[int, int]:
    """`value` with the digits from `at` on written after it, and where they end."""
    while _ZERO <= _byte(data, at) <= _ZERO + 9:
        value = 10 * value + _byte(data, at) - _ZERO
        at += 1
    return value, at


@_compiled
def _number(data: Bytes, at: int) -> tuple[float, int]:
    """Its value, and where it ends. An empty cell and NAN are missing."""
    is_negative = _byte(data, at) == _MINUS
    start = at + is_negative
    whole, end = _digits(data, start, 0)
    n_digits, power = end - start, 0
    if _byte(data, end) == _POINT:
        point = end
        whole, end = _digits(data, point + 1, whole)
        power = point + 1 - end
        n_digits -= power
    if n_digits == 0:
        is_nan = _byte(data, at) | _LOWER == _N and _byte(data, at + 1) | _LOWER == _A
        return np.nan, at + 3 if is_nan and _byte(data, at + 2) | _LOWER == _N else at
    if _byte(data, end) | _LOWER == _E:
        sign = _byte(data, end + 1)
        first = end + 1 + (sign in (_MINUS, _PLUS))
        exponent, end = _digits(data, first, 0)
        if not 0 < end - first < 4:
            return np.nan, _GIVE_UP
        power += -exponent if sign == _MINUS else exponent
    if n_digits > _MOST_DIGITS or abs(power) >= len(_POWERS):
        return np.nan, _GIVE_UP
    size = whole / _POWERS[-power] if power <= 0 else whole * _POWERS[power]
    return size * (1 - 2 * is_negative), end


@_compiled
def _pair(data: Bytes, at: int) -> int:
    """Two digits, or a number that is too large for any part of a time."""
    tens, ones = _byte(data, at) - _ZERO, _byte(data, at + 1) - _ZERO
    return 10 * tens + ones if (0 <= tens <= 9) & (0 <= ones <= 9) else 10_000


@_compiled
def _stamp(data: Bytes, at: int) -> tuple[int, int]:
    """Microseconds since 1970, and where it ends."""
    if at + _STAMP_BYTES >= len(data):
        return 0, _GIVE_UP
    year, month, day = 100 * _pair(data, at) + _pair(data, at + 2), _pair(data, at + 5), _pair(data, at + 8)
    hour, minute, second = _pair(data, at + 11), _pair(data, at + 14), _pair(data, at + 17)
    is_date = (_byte(data, at + 4) == _MINUS) & (_byte(data, at + 7) == _MINUS) & (1900 <= year < 2200)
    is_clock = (_byte(data, at + 13) == _COLON) & (_byte(data, at + 16) == _COLON) & (hour < 24)
    is_joined = _byte(data, at + 10) in (_SPACE, _T)
    if not (is_date & is_clock & is_joined & (1 <= month <= 12) & (minute < 60) & (second < 60)):
        return 0, _GIVE_UP
    months = 12 * (year - 1900) + month - 1
    days = _MONTHS[months] + day - 1
    if day < 1 or days >= _MONTHS[months + 1]:
        return 0, _GIVE_UP
    micro, end = 0, at + _STAMP_BYTES
    if _byte(data, end) == _POINT:
        point = end
        fraction, end = _digits(data, point + 1, 0)
        places = end - point - 1
        if not 0 < places <= 9:
            return 0, _GIVE_UP
        micro = fraction * int(_POWERS[9 - places]) // 1000
    return (((days * 24 + hour) * 60 + minute) * 60 + second) * 1_000_000 + micro, end


@_compiled
def _read_rows(data: Bytes, separator: int, roles: IntArray, width: int, numbers: FloatArray, times: IntArray) -> bool:
    """Fill `numbers` and `times` with a value for each line. `roles` ends at the last cell that is wanted."""
    at = 0
    for row in range(len(times)):
        for cell in range(len(roles)):
            if cell:
                if _byte(data, at) != separator:
                    return False
                at += 1
            is_quoted = _byte(data, at) == _QUOTE
            if is_quoted:
                at += 1
            if roles[cell] == _STAMP:
                times[row], at = _stamp(data, at)
            elif roles[cell] == _SKIPPED:
                last = _QUOTE if is_quoted else separator
                while _byte(data, at) not in (last, _NEWLINE, _RETURN):
                    at += 1
            else:
                numbers[roles[cell], row], at = _number(data, at)
            if at == _GIVE_UP or (is_quoted and _byte(data, at) != _QUOTE):
                return False
            if is_quoted:
                at += 1
        if _byte(data, at) not in (separator, _NEWLINE, _RETURN):
            return False
        n_cells = len(roles)
        while _byte(data, at) != _NEWLINE:
            n_cells += _byte(data, at) == separator
            at += 1
        at += 1
        if n_cells != width:
            return False
    return True


def read_plain_rows(
    piece: bytes | memoryview, separator: str, width: int, numbers: list[int], stamp: int | None
) -> dict[int, FloatArray | IntArray] | None:
    """The columns at the positions `numbers` as floats, and that at `stamp` as microseconds since 1970.

    None unless every line has `width` cells, and those that are wanted are plain.
    """
    data = np.frombuffer(piece if piece[-1] == _NEWLINE else bytes(piece) + b"\n", np.uint8)
    wanted = {position: row for row, position in enumerate(numbers)} | ({} if stamp is None else {stamp: _STAMP})
    if not wanted or stamp in numbers:
        return None
    roles = np.array([wanted.get(position, _SKIPPED) for position in range(max(wanted) + 1)], np.int64)
    n_rows = int(np.count_nonzero(data == _NEWLINE))
    values, times = np.empty((len(numbers), n_rows)), np.empty(n_rows, np.int64)
    if not _read_rows(data, ord(separator), roles, width, values, times):
        return None
    return {position: times if role == _STAMP else values[role] for position, role in wanted.items()}
