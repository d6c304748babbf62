"""When a port's own rise reaches the analyser, and how long the air of the chamber before takes to leave.

One closure is too noisy to show either, so they are read from the mean of many, laid over each other from their starts:

    C(t) = C₀ + s e^(−(t − t₁)/τ) + a u + b u² + c u³,   u = t − delay

The step s, left by the chamber before, stands until t₁ and is then washed out. The rise is 0 until the delay.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from n2oflow.chamber._record import noise_sd
from n2oflow.common._arrays import FloatArray

_MOST_POINTS = 300
_LEAST_POINTS = 30
_CLEAR_SD = 15
_FALL_SD = 6
_LATEST_FALL_S = 90
_LATEST = 0.6  # of the closure
_WASHED_OUT = 7  # times τ, which leaves a thousandth of the step


class Timing(NamedTuple):
    """Seconds from a closure's start. NaN where the record does not show it."""

    delay_s: float = np.nan
    washout_begins_s: float = np.nan  # t₁
    washout_s: float = np.nan  # τ
    opened_s: float = np.nan  # if the lid opens before the port's turn ends
    clarity: float = 0  # the rise over the noise

    @property
    def flushed_s(self) -> float:
        return self.washout_begins_s + _WASHED_OUT * self.washout_s


def mean_closure(
    seconds: FloatArray, ppm: FloatArray, starts_s: FloatArray, length_s: float, step_s: float
) -> FloatArray:
    """Seconds since the start and the closures' mean then, as two rows."""
    since_s = np.arange(0, length_s - step_s, max(step_s, length_s / _MOST_POINTS))
    overlaid = np.interp(starts_s[:, None] + since_s, seconds, ppm)
    whole = overlaid[np.isfinite(overlaid).all(axis=1)]
    return np.array([since_s, whole.mean(axis=0)]) if len(whole) else np.zeros((2, 0))


def falls_after_s(seconds: FloatArray, ppm: FloatArray, starts_s: FloatArray, step_s: float) -> FloatArray:
    """The mean time of the steep fall with which each closure begins, or NaN. It is the mark of its tube.

    >>> seconds = np.arange(200.0)
    >>> falls_after_s(seconds, np.where(seconds < 120, 0.4, 0.3), np.array([100.0, 150]), 1).tolist()
    [19.5, nan]
    """
    since_s = np.arange(0, _LATEST_FALL_S, step_s)
    falls = -np.diff(np.interp(starts_s[:, None] + since_s, seconds, ppm), axis=1)
    known = ppm[np.isfinite(ppm)][:20_000]
    falls = np.where(falls > _FALL_SD * noise_sd(known), falls, 0) if len(known) > 2 else np.zeros_like(falls)
    whole = falls.sum(axis=1)
    return falls @ (since_s[1:] - step_s / 2) / np.where(whole > 0, whole, np.nan)


class _Curve:
    """A mean closure. Where it is steep, a slight error of time would outweigh all else, so it counts for less."""

    def __init__(self, t: FloatArray, ppm: FloatArray, sd: float) -> None:
        self.t = t
        self._weight = 1 / np.hypot(sd, np.abs(np.gradient(ppm)) / 10)
        self._weight /= self._weight.max()
        self._ppm = ppm * self._weight

    def squares(self, delay: ArrayLike, begins: ArrayLike, tau: ArrayLike) -> FloatArray:
        """What the model leaves unexplained, for each set of its three times. They broadcast."""
        delay, begins, tau = (values.reshape(-1, 1) for values in np.broadcast_arrays(delay, begins, tau))
        u = np.maximum(self.t - delay, 0) / self.t[-1]
        step = np.exp(-np.minimum(np.maximum(self.t - begins, 0) / tau, 50))
        terms = np.stack([np.ones_like(u), step, u, u * u, u * u * u], axis=1) * self._weight
        normal = terms @ terms.transpose(0, 2, 1) + 1e-11 * np.eye(5)
        fitted = np.linalg.solve(normal, (terms @ self._ppm)[..., None]).transpose(0, 2, 1) @ terms
        return ((fitted[:, 0] - self._ppm) ** 2).sum(axis=1)

    def best_delay(self, begins: float, tau: float) -> tuple[float, float]:
        """With its squares. It is sought coarsely, and then around the best. With no step, `begins` is infinite."""
        latest = _LATEST * self.t[-1]
        tried = np.linspace(min(begins, latest) if np.isfinite(begins) else 0, latest, 25)
        best = tried[np.argmin(self.squares(tried, begins, tau))]
        tried = np.maximum(best + (tried[1] - tried[0]) * np.linspace(-1, 1, 21), tried[0])
        squares = self.squares(tried, begins, tau)
        return float(tried[np.argmin(squares)]), float(squares.min())

    def best_washout(self, begins: float, tau: float, delay: float | None) -> tuple[float, float, float]:
        """t₁, τ and the squares, near a first guess. With no `delay`, the rise comes with the washout."""
        for reach in (1, 0.4, 0.15, 0.06):
            steps = reach * np.linspace(-1, 1, 5)
            grids = np.meshgrid(begins + max(tau, self.t[1]) / 2 * steps, tau * 1.7**steps)
            all_begins, taus = (grid.ravel() for grid in grids)
            squares = self.squares(all_begins if delay is None else delay, all_begins, taus)
            begins, tau = all_begins[np.argmin(squares)], taus[np.argmin(squares)]
        return max(float(begins), 0), float(tau), float(squares.min())


def _after_a_step(curve: _Curve, begins: float, tau: float) -> tuple[float, float, float]:
    """The delay, t₁ and τ, from a first guess. Level air after the washout means that the lid closed later."""
    together_begins, together_tau, together = curve.best_washout(begins, tau, None)
    later_s, _ = curve.best_delay(begins, tau)
    if later_s > begins + 3 * tau:
        begins, tau, _ = curve.best_washout(begins, tau, later_s)
        later_s, apart = curve.best_delay(begins, tau)
        if apart < together / 1.2 and later_s > begins + 4 * tau:
            return later_s, begins, tau
    return together_begins, together_begins, together_tau


def timing_of(t: FloatArray, ppm: FloatArray) -> Timing:
    """For the two rows of `mean_closure`. A gas that is taken up serves as well."""
    if len(t) < _LEAST_POINTS:
        return Timing()
    middle = np.diff(ppm[len(t) // 3 : 5 * len(t) // 6])
    ppm = (ppm - ppm[0]) * (1 if np.median(middle) >= 0 else -1)
    bottom = int(np.argmin(ppm[: int(_LATEST * len(t))]))
    top = bottom + int(np.argmax(ppm[bottom:]))
    rise, sd = ppm[top] - ppm[bottom], noise_sd(ppm)
    if rise < _CLEAR_SD * sd or top < _LEAST_POINTS // 2:
        return Timing()
    opened_s = np.nan
    if ppm[top] - ppm[-1] > max(0.2 * rise, _CLEAR_SD * sd):
        opened_s, t, ppm = t[top - 1], t[:top], ppm[:top]

    curve = _Curve(t, ppm, sd)
    peak = int(np.argmax(ppm[: bottom + 1]))
    step = ppm[peak] - ppm[bottom]
    if step < max(_CLEAR_SD * sd, 0.02 * rise):
        delay_s, squares = curve.best_delay(np.inf, 1)
        is_clear = curve.squares(0, np.inf, 1)[0] > 1.1 * squares
        return Timing(delay_s if is_clear else 0, opened_s=opened_s, clarity=rise / sd)
    fallen = np.maximum.accumulate(ppm[peak] - ppm[peak : bottom + 1]) / step
    quarter_s, three_quarters_s = np.interp([0.25, 0.75], fallen, t[peak : bottom + 1])
    tau = max((three_quarters_s - quarter_s) / np.log(3), t[1] / 4)
    return Timing(*_after_a_step(curve, quarter_s - np.log(4 / 3) * tau, tau), opened_s, rise / sd)
