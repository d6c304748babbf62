"""The statistics by which Vickers and Mahrt (1997) and Vitale et al. (2020) judge a series. NaN marks a gap."""

from typing import NamedTuple

import numpy as np

from n2oflow.common._arrays import FloatArray
from n2oflow.ec._faults import middle_and_spread

_HISTOGRAM_S = 120
_HAAR_BLOCKS = 180  # in a period. A window is a sixth of them
_WHITE_S = 30
_WHITE_CORRELATION = 0.25


class Indicators(NamedTuple):
    empty_bins_pct: float
    dropout_pct: float  # the longest stay in one bin, as a share of the window
    clipped_pct: float  # samples that equal the highest or the lowest
    skewness: float
    kurtosis: float
    haar_mean: float
    haar_variance: float
    step_kurtosis: float  # Vitale's KID
    far_values_pct: float  # their HF5
    far_steps_pct: float  # their HD5
    autocorrelation: float  # their AL1
    noise: float  # the standard deviation of the white noise
    white_pct: float  # of the time, in which a sample says nothing of the next


def skewness_and_kurtosis(x: FloatArray) -> tuple[float, float]:
    """Of fluctuations about 0, with no gaps.

    >>> skewness_and_kurtosis(np.array([-1.0, 1]))
    (0.0, 1.0)
    """
    squares = x * x
    variance = squares.sum() / max(len(x), 1)
    if not variance:
        return np.nan, np.nan
    return float(squares @ x / len(x) / variance**1.5), float(squares @ squares / len(x) / variance**2)


def haar(x: FloatArray) -> tuple[float, float]:
    """The largest differences between the halves of a moving window (Vickers and Mahrt 1997).

    That of their means is over the smaller of the period's standard deviation and a quarter of its range. That of
    their variances is over the period's variance.
    """
    from n2oflow.ec._kernels import running_sums

    running = running_sums(x, 0.0, max(len(x) // _HAAR_BLOCKS, 1))
    half = _HAAR_BLOCKS // 12
    count, total, squares = running[:, half:] - running[:, :-half]
    count[count < 0.5 * count.max()] = np.nan
    mean = total / count
    variance = squares / count - mean**2
    of_period = running[2, -1] / running[0, -1]
    scale = min(of_period**0.5, (np.fmax.reduce(x) - np.fmin.reduce(x)) / 4)
    of_mean = np.fmax.reduce(np.abs(mean[half:] - mean[:-half]), initial=0)
    of_variance = np.fmax.reduce(np.abs(variance[half:] - variance[:-half]), initial=0)
    return float(of_mean / scale), float(of_variance / of_period)


def _far_pct(x: FloatArray) -> float:
    """The share beyond 5 robust standard deviations."""
    middle, spread = middle_and_spread(x)
    return 100 * np.count_nonzero(np.abs(x - middle) > 5 * spread) / len(x) if spread > 0 else np.nan


def _white_pct(x: FloatArray, steps: FloatArray, block: int) -> float:
    n_blocks = len(steps) // block
    if not n_blocks:
        return np.nan
    values, changes = (series[: n_blocks * block].reshape(n_blocks, block) for series in (x, steps))
    variation = np.vecdot(values, values) - values.sum(axis=1) ** 2 / block
    # The squared steps add up to 2 (1 − r) times the variation.
    return 100 * float(np.mean(np.vecdot(changes, changes) > 2 * (1 - _WHITE_CORRELATION) * variation))


def indicators(centred: FloatArray, detrended: FloatArray, rate_hz: float, held: float = 1) -> Indicators:
    """Of a despiked series that varies.

    Parameters
    ----------
    centred, detrended
        The series less its mean, and less its least-squares line.
    held
        For how many samples each reading is repeated.
    """
    from n2oflow.ec._kernels import empty_bins_and_dropouts

    empty, dropout = empty_bins_and_dropouts(centred, round(_HISTOGRAM_S * rate_hz))
    known = np.isfinite(centred)
    values, residuals = (centred, detrended) if known.all() else (centred[known], detrended[known])
    n_extreme = np.count_nonzero(values == values.max()) + np.count_nonzero(values == values.min())

    readings = values[:: round(held)]
    steps = readings[1:] - readings[:-1]
    changes = steps[steps != 0]
    # Noise makes neighbouring steps alternate: their mean product is minus its variance (Lenschow et al. 2000).
    noise_variance = -(steps[1:] @ steps[:-1]) / max(len(steps) - 1, 1)
    return Indicators(
        100 * empty,
        100 * dropout,
        100 * n_extreme / len(values),
        *skewness_and_kurtosis(residuals),
        *haar(centred),
        step_kurtosis=skewness_and_kurtosis(changes)[1],
        far_values_pct=_far_pct(values),
        far_steps_pct=_far_pct(changes),
        autocorrelation=float(1 - steps @ steps / (2 * readings @ readings)),
        noise=max(float(noise_variance), 0) ** 0.5,
        white_pct=_white_pct(readings, steps, max(round(_WHITE_S * rate_hz / held), 100)),
    )
