"""Array types, time as hours, and linear weights."""

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]
BoolArray = NDArray[np.bool_]
IntArray = NDArray[np.int64]
TimeArray = NDArray[np.datetime64]


def hours(times: TimeArray) -> FloatArray:
    """Hours since 1970, as numbers to interpolate and integrate over."""
    since_1970 = np.asarray(times, "datetime64[us]") - np.datetime64(0, "us")
    return since_1970 / np.timedelta64(1, "h")


def midpoints(values: FloatArray) -> FloatArray:
    return (values[:-1] + values[1:]) / 2


def hats(at: FloatArray, knots: FloatArray, beyond_last: float | None = None) -> FloatArray:
    """Weights that interpolate linearly from the knots to other places: knot × place.

    Beyond the knots the nearest counts in full, unless `beyond_last` gives another weight for after the last.

    >>> hats(np.array([1.0, 9]), np.array([0.0, 4])).tolist()
    [[0.75, 0.0], [0.25, 1.0]]
    """
    return np.array([np.interp(at, knots, unit, right=beyond_last) for unit in np.eye(len(knots))])


def emitted_between(time_h: FloatArray, flux: FloatArray, start_h: float, end_h: float) -> float:
    """The integral of the lines through some fluxes between two times, in the flux's unit times hours.

    >>> emitted_between(np.array([0.0, 4]), np.array([0.0, 8]), 1, 3)
    8.0
    """
    nodes_h = np.array([start_h, *time_h[(time_h > start_h) & (time_h < end_h)], end_h])
    return float(np.trapezoid(np.interp(nodes_h, time_h, flux), nodes_h))


def trapezoid_hours(time_h: FloatArray, outer_h: tuple[float, float] = (0, 0)) -> FloatArray:
    """The hours that each row stands for: half the way to each neighbour.

    Parameters
    ----------
    time_h
        The rows' times in order, h.
    outer_h
        Hours that count before the first row, and after the last.
    """
    before_h, after_h = outer_h
    first_edge = time_h[:1] - before_h
    last_edge = time_h[-1:] + after_h
    return np.diff(np.concatenate([first_edge, midpoints(time_h), last_edge]))
