"""The compiled inner loop of the modal solver. Importing it loads numba."""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from n2oflow.common._arrays import FloatArray

MODES = 32
_RE, _IM, _ROW = 2 * MODES, 3 * MODES, 4 * MODES


@njit(cache=True, fastmath=True, error_model="numpy")
def transformed(
    capacity: FloatArray,
    upward: FloatArray,
    sideways: FloatArray,
    start: FloatArray,
    k2: FloatArray,
    s: NDArray[np.complex128],
    reading: FloatArray,
) -> NDArray[np.complex128]:
    """Solve (s·capacity + k²·sideways + vertical exchange) u = capacity·start, and read u: s × depth × k.

    This is Thomas's algorithm, run for all k at once in real arithmetic so that it vectorises.
    """
    n = len(capacity)
    result = np.zeros((len(s), len(reading), MODES), np.complex128)
    # u[j] = part[j] + gain[j]·u[j + 1], with a row for the surface and one below the bottom. A row holds the real and
    # imaginary gain and part of every mode. One flat array with fixed offsets lets the compiler see that none overlap.
    rows = np.zeros((n + 2) * _ROW)
    for q in range(len(s)):
        for j in range(n):
            above = upward[j]
            below = upward[j + 1] if j + 1 < n else 0.0
            own_re = s[q].real * capacity[j] + above + below
            own_im = s[q].imag * capacity[j]
            side = sideways[j]
            source = capacity[j] * start[j]
            row = rows[j * _ROW :]
            for i in range(MODES):
                # One over the pivot, which is the diagonal less what the row above has taken.
                re = own_re + side * k2[i] - above * row[i]
                im = own_im - above * row[MODES + i]
                scale = 1 / (re * re + im * im)
                re, im = re * scale, -im * scale
                known_re = source + above * row[_RE + i]
                known_im = above * row[_IM + i]
                row[_ROW + i] = below * re
                row[_ROW + MODES + i] = below * im
                row[_ROW + _RE + i] = known_re * re - known_im * im
                row[_ROW + _IM + i] = known_re * im + known_im * re
        for j in range(n, 0, -1):
            row = rows[j * _ROW :]
            for i in range(MODES):
                re, im = row[_ROW + _RE + i], row[_ROW + _IM + i]
                row[_RE + i] += row[i] * re - row[MODES + i] * im
                row[_IM + i] += row[i] * im + row[MODES + i] * re
            for d in range(len(reading)):
                if reading[d, j - 1]:
                    for i in range(MODES):
                        result[q, d, i] += reading[d, j - 1] * complex(row[_RE + i], row[_IM + i])
    return result
