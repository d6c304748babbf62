"""The compiled inner loops over a period's samples. Importing this loads numba. NaN marks a missing sample."""

import numpy as np
from numba import njit

from n2oflow.common._arrays import FloatArray

# Sums may be taken in any order, so that they vectorise. NaN keeps its meaning.
_compiled = njit(cache=True, fastmath={"reassoc", "contract"}, error_model="numpy", nogil=True)

SPIKE_BLOCK = 50  # windows move by two blocks
_LONGEST_SPIKE = 3
_BINS = 100
_BINNED_SD = 7


@_compiled
def _sums(x: FloatArray, centre: float) -> tuple[float, float, float]:
    """Of the known samples less `centre`, to the powers 0, 1 and 2."""
    count = total = squares = 0.0
    for i in range(len(x)):
        known = x[i] == x[i]
        value = x[i] - centre if known else 0.0
        count += 1.0 if known else 0.0
        total += value
        squares += value * value
    return count, total, squares


@_compiled
def running_sums(x: FloatArray, centre: float, block: int) -> FloatArray:
    """The count, sum and sum of squares of x − `centre` before each border of a block: 3 × (blocks + 1)."""
    n_blocks = (len(x) + block - 1) // block
    running = np.zeros((3, n_blocks + 1))
    for i in range(n_blocks):
        count, total, squares = _sums(x[i * block : (i + 1) * block], centre)
        running[0, i + 1] = running[0, i] + count
        running[1, i + 1] = running[1, i] + total
        running[2, i + 1] = running[2, i] + squares
    return running


@_compiled
def _bridge(x: FloatArray, start: int, stop: int) -> int:
    """Put a line in place of a run of outliers, if it is short enough for a spike. Gives 1 if so."""
    if not 0 < stop - start <= _LONGEST_SPIKE:
        return 0
    before = x[start - 1] if start > 0 else np.nan
    after = x[stop] if stop < len(x) else np.nan
    before = before if before == before else after
    after = after if after == after else before
    for i in range(start, stop):
        x[i] = before + (after - before) * (i - start + 1) / (stop - start + 1)
    return 1


@_compiled
def remove_spikes(x: FloatArray, centre: float, width: int, limit_sd: float) -> tuple[int, bool]:
    """One pass over x, in place, with windows of `width` blocks. Gives the count of spikes, and if it met outliers."""
    running = running_sums(x, centre, SPIKE_BLOCK)
    n_blocks = running.shape[1] - 1
    last_window = (n_blocks - width) // 2
    n_spikes = start = stop = 0  # the latest run of outliers
    for block in range(n_blocks):
        # Each window judges its central samples; the first and last also judge the ends.
        first = 2 * min(max((block - (width - 2) // 2) // 2, 0), last_window)
        count = max(running[0, first + width] - running[0, first], 1.0)
        mean = (running[1, first + width] - running[1, first]) / count
        variance = (running[2, first + width] - running[2, first]) / count - mean * mean
        own = x[block * SPIKE_BLOCK : (block + 1) * SPIKE_BLOCK]
        reach = limit_sd * np.sqrt(variance) if variance > 1e-18 else np.inf
        n_outliers = 0
        for i in range(len(own)):
            n_outliers += abs(own[i] - centre - mean) > reach
        for i in range(len(own) if n_outliers else 0):
            if abs(own[i] - centre - mean) > reach:
                at = block * SPIKE_BLOCK + i
                if at > stop:
                    n_spikes += _bridge(x, start, stop)
                    start = at
                stop = at + 1
    return n_spikes + _bridge(x, start, stop), stop > 0


@_compiled
def lagged_sums(wind: FloatArray, scalar: FloatArray, n_parts: int, n_lags: int) -> FloatArray:
    """Sums of products within each part at each lag: scalar's row × wind's row × part × lag.

    `wind` has a row that is 1 where it is known, and three of values. `scalar` has such a row and one of values, and is
    longer by the lags. Missing values are 0.
    """
    length = wind.shape[1] // n_parts
    sums = np.zeros((2, 4, n_parts, n_lags))
    for part in range(n_parts):
        start = part * length
        known, u = wind[0, start : start + length], wind[1, start : start + length]
        v, w = wind[2, start : start + length], wind[3, start : start + length]
        for lag in range(n_lags):
            there = scalar[0, start + lag : start + lag + length]
            gas = scalar[1, start + lag : start + lag + length]
            pairs = of_u = of_v = of_w = of_gas = with_u = with_v = with_w = 0.0
            for i in range(length):
                pairs += there[i] * known[i]
                of_u += there[i] * u[i]
                of_v += there[i] * v[i]
                of_w += there[i] * w[i]
                of_gas += gas[i] * known[i]
                with_u += gas[i] * u[i]
                with_v += gas[i] * v[i]
                with_w += gas[i] * w[i]
            for row, total in enumerate((pairs, of_u, of_v, of_w, of_gas, with_u, with_v, with_w)):
                sums[row // 4, row % 4, part, lag] = total
    return sums


@_compiled
def empty_bins_and_dropouts(x: FloatArray, window: int) -> tuple[float, float]:
    """Vickers and Mahrt's (1997) histograms, in windows that overlap by half.

    Each has 100 bins over the window's range, or over 7 standard deviations if that is less. Gives the mean share of
    bins that are empty, and the longest stay in one bin as a share of the window.
    """
    n_windows = n_filled = longest = 0
    for start in range(0, max(len(x) - window, 0) + 1, max(window // 2, 1)):
        own = x[start : start + window]
        low, high = np.inf, -np.inf
        for value in own:
            low = value if value < low else low
            high = value if value > high else high
        count, total, squares = _sums(own, low)
        if count < len(own) / 2:
            continue
        sd = np.sqrt(max(squares / count - (total / count) ** 2, 0.0))
        span = min(high - low, _BINNED_SD * sd)
        if span < high - low:
            low += total / count - span / 2
        per_unit = (_BINS - 1e-6) / span if span > 0 else 0.0
        filled = np.zeros(_BINS, np.int64)
        previous, stay = -1, 0
        for value in own:
            place = (value - low) * per_unit
            if 0 <= place < _BINS:
                filled[int(place)] = 1
                stay = stay + 1 if int(place) == previous else 1
                previous = int(place)
                longest = max(longest, stay)
        n_windows += 1
        for is_filled in filled:
            n_filled += int(is_filled)
    return 1 - n_filled / (_BINS * float(n_windows)), longest / window
