"""A series as the sum of a fast and a slow random process, and noise.

Both are Ornstein–Uhlenbeck processes, whose correlation falls as e^(−lag/τ). They are Markov, so their joint
precision matrix is banded, and fitting and smoothing take time in proportion to the rows.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_solve_banded, cholesky_banded

from n2oflow._arrays import BoolArray, FloatArray


class Process(NamedTuple):
    fast_h: float
    slow_h: float
    fast_variance: float
    slow_variance: float
    noise_variance: float


def _factor(time_h: FloatArray, known: BoolArray, process: Process) -> tuple[FloatArray, float]:
    """The Cholesky factor of the states' precision given the data, and the log determinant of that before them."""
    bands = np.zeros((3, 2 * len(time_h)))
    prior = 0.0
    for part in (0, 1):
        kept = np.exp(-np.maximum(np.diff(time_h), 1e-4) / process[part])
        fresh = 1 / (process[2 + part] * np.append(1, 1 - kept**2))
        bands[2, part::2] = fresh + np.append(kept**2 * fresh[1:], 0) + known / process.noise_variance
        bands[0, 2 + part :: 2] = -kept * fresh[1:]
        prior += np.log(fresh).sum()
    bands[1, 1::2] = known / process.noise_variance
    return cholesky_banded(bands, check_finite=False), prior


def _states(factor: FloatArray, values: FloatArray, process: Process) -> FloatArray:
    return cho_solve_banded((factor, False), np.repeat(np.nan_to_num(values), 2, axis=0) / process.noise_variance)


def smooth(time_h: FloatArray, values: FloatArray, process: Process) -> FloatArray:
    """The expected series without its noise, at every row. Of several columns, the first shows the gaps."""
    known = np.isfinite(values if values.ndim == 1 else values[:, 0])
    mean = values[known].mean(axis=0)
    states = _states(_factor(time_h, known, process)[0], ((values - mean).T * known).T, process)
    return mean + states[::2] + states[1::2]


def fit_process(time_h: FloatArray, values: FloatArray) -> Process:
    """Maximum likelihood, with the fast time scale at most two days or four steps, and the slow one beyond that."""
    from scipy.optimize import minimize

    known = np.isfinite(values)
    time_h, values = time_h[known], values[known] - values[known].mean()
    variance, step = max(values.var(), 1e-12), float(np.median(np.diff(time_h)))
    everywhere, split = np.ones(len(values), bool), max(48, 4 * step)

    def process_of(logs: FloatArray) -> Process:
        return Process(*np.exp(logs) * [1, 1, variance, variance, variance])

    def cost(logs: FloatArray) -> float:
        process = process_of(logs)
        factor, prior = _factor(time_h, everywhere, process)
        states = _states(factor, values, process)
        misfit = values @ (values - states[::2] - states[1::2]) / process.noise_variance
        return (misfit + 2 * np.log(factor[2]).sum() - prior) / len(values) + np.log(process.noise_variance)

    bounds = np.log([(step / 2, split), (split, 50 * split), (1e-3, 10), (1e-3, 10), (1e-3, 2)])
    start = np.log([np.sqrt(step * split), 4 * split, 0.3, 0.5, 0.2])
    return process_of(minimize(cost, start, method="L-BFGS-B", bounds=bounds, options={"maxiter": 25, "ftol": 1e-6}).x)
