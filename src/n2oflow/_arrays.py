"""Array types, and time as hours."""

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]
BoolArray = NDArray[np.bool_]
IntArray = NDArray[np.int64]
TimeArray = NDArray[np.datetime64]


def hours(times: TimeArray) -> FloatArray:
    """Hours since 1970, as numbers to interpolate and integrate over."""
    return (np.asarray(times, "datetime64[us]") - np.datetime64(0, "us")) / np.timedelta64(1, "h")


def trapezoid_hours(time_h: FloatArray, outer_h: tuple[float, float] = (0, 0)) -> FloatArray:
    """The hours that each row stands for: half the way to each neighbour, and `outer_h` beyond the two ends."""
    edges = np.concatenate([time_h[:1] - outer_h[0], (time_h[1:] + time_h[:-1]) / 2, time_h[-1:] + outer_h[1]])
    return np.diff(edges)
