"""A series as the sum of a fast and a slow random process, and noise.

Both are Ornstein–Uhlenbeck processes, whose correlation falls as e^(−lag/τ). They are Markov, so their joint
precision matrix is banded, and fitting and smoothing take time in proportion to the rows.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_solve_banded, cholesky_banded

from n2oflow.common._arrays import BoolArray, FloatArray


class Process(NamedTuple):
    fast_h: float
    slow_h: float
    fast_variance: float
    slow_variance: float
    noise_variance: float


def _factor(time_h: FloatArray, known: BoolArray, process: Process) -> tuple[FloatArray, float]:
    """The Cholesky factor of the states' precision given the data, and the log determinant of that before them.

    Parameters
    ----------
    time_h, known
        Of each row. The states are in pairs, fast then slow, a pair for each row.
    """
    bands = np.zeros((3, 2 * len(time_h)))
    steps_h = np.maximum(np.diff(time_h), 1e-4)
    from_data = known / process.noise_variance
    parts = (process.fast_h, process.fast_variance), (process.slow_h, process.slow_variance)
    prior = 0.0
    for part, (scale_h, variance) in enumerate(parts):
        kept = np.exp(-steps_h / scale_h)
        fresh = 1 / (variance * np.append(1, 1 - kept**2))  # the precision of what each step adds
        bands[2, part::2] = fresh + np.append(kept**2 * fresh[1:], 0) + from_data
        bands[0, 2 + part :: 2] = -kept * fresh[1:]
        prior += np.log(fresh).sum()
    bands[1, 1::2] = from_data
    return cholesky_banded(bands, check_finite=False), prior


def _states(factor: FloatArray, values: FloatArray, process: Process) -> FloatArray:
    return cho_solve_banded((factor, False), np.repeat(np.nan_to_num(values), 2, axis=0) / process.noise_variance)


def smooth(time_h: FloatArray, values: FloatArray, process: Process) -> FloatArray:
    """The expected series without its noise, at every row. Of several columns, the first shows the gaps."""
    known = np.isfinite(values if values.ndim == 1 else values[:, 0])
    mean = values[known].mean(axis=0)
    departures = ((values - mean).T * known).T
    factor, _ = _factor(time_h, known, process)
    states = _states(factor, departures, process)
    return mean + states[::2] + states[1::2]


def fit_process(time_h: FloatArray, values: FloatArray) -> Process:
    """Maximum likelihood, with the fast time scale at most two days or four steps, and the slow one beyond that.

    Parameters
    ----------
    time_h, values
        Of each row. NaN is left out.
    """
    from scipy.optimize import minimize

    known = np.isfinite(values)
    time_h = time_h[known]
    values = values[known] - values[known].mean()
    variance = max(values.var(), 1e-12)
    step_h = float(np.median(np.diff(time_h)))
    split_h = max(48, 4 * step_h)
    everywhere = np.ones(len(values), bool)

    def process_of(logs: FloatArray) -> Process:
        return Process(*np.exp(logs) * [1, 1, variance, variance, variance])

    def cost(logs: FloatArray) -> float:
        process = process_of(logs)
        factor, prior = _factor(time_h, everywhere, process)
        states = _states(factor, values, process)
        residuals = values - states[::2] - states[1::2]
        misfit = values @ residuals / process.noise_variance
        log_determinant = 2 * np.log(factor[2]).sum()
        return (misfit + log_determinant - prior) / len(values) + np.log(process.noise_variance)

    bounds = np.log([(step_h / 2, split_h), (split_h, 50 * split_h), (1e-3, 10), (1e-3, 10), (1e-3, 2)])
    start = np.log([np.sqrt(step_h * split_h), 4 * split_h, 0.3, 0.5, 0.2])
    found = minimize(cost, start, method="L-BFGS-B", bounds=bounds, options={"maxiter": 25, "ftol": 1e-6})
    return process_of(found.x)
