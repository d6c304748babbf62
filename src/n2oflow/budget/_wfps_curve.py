"""The day's flux as a function of water-filled pore space."""

import numpy as np

from n2oflow._arrays import FloatArray, IntArray
from n2oflow._fit import minimise_on_grid, r_squared

LEAST_POINTS = 5
_RISES = np.linspace(-10, 10, 101)  # of the exponent, over the range of the data


class Curve:
    """A line or a·e^(b·WFPS), whichever has the smaller squared error, fitted to the flux itself.

    Beyond the range of its data it is held at their edge.
    """

    def __init__(self, wfps: FloatArray, flux: FloatArray) -> None:
        self.wfps, self.flux = wfps, flux

        def squares(rise: float) -> float:
            shape = np.exp(rise * self._scaled(wfps))
            return float(np.sum((flux - shape * (shape @ flux) / (shape @ shape)) ** 2))

        rise, line = minimise_on_grid(squares, _RISES), np.polyfit(wfps, flux, 1)
        shape, self._b = np.exp(rise * self._scaled(wfps)), rise / np.ptp(wfps)
        self._at_mean, self._line = shape @ flux / (shape @ shape), line
        self.form = "exponential" if squares(rise) < np.sum((flux - np.polyval(line, wfps)) ** 2) else "line"
        self.r2 = r_squared(flux, self.predict(wfps))

    def _scaled(self, wfps: FloatArray) -> FloatArray:
        return (wfps.clip(self.wfps.min(), self.wfps.max()) - self.wfps.mean()) / np.ptp(self.wfps)

    @property
    def equation(self) -> str:
        if self.form == "line":
            return f"({self._line[1]:.6g}) + ({self._line[0]:.6g}) WFPS"
        return f"{self._at_mean * np.exp(-self._b * self.wfps.mean()):.6g} exp({self._b:.6g} WFPS)"

    def predict(self, wfps: FloatArray) -> FloatArray:
        held = wfps.clip(self.wfps.min(), self.wfps.max())
        if self.form == "line":
            return np.polyval(self._line, held)
        return self._at_mean * np.exp(self._b * (held - self.wfps.mean()))

    def refitted(self, weights: FloatArray, wfps: FloatArray) -> FloatArray:
        """Predictions of the same form, fitted again under each row of weights."""
        x, new, weights = self._scaled(self.wfps), self._scaled(wfps), weights / weights.sum(axis=1, keepdims=True)
        if self.form == "line":
            centre, level = weights @ x, weights @ self.flux
            slope = (weights @ (x * self.flux) - centre * level) / np.maximum(weights @ x**2 - centre**2, 1e-12)
            return level[:, None] + slope[:, None] * (new - centre[:, None])
        shapes = np.exp(np.outer(x, _RISES))
        cross, own = weights @ (shapes * self.flux[:, None]), weights @ shapes**2
        best = np.argmax(cross**2 / own, axis=1)
        return (cross / own)[np.arange(len(best)), best, None] * np.exp(np.outer(_RISES[best], new))

    def left_out(self, day: IntArray) -> FloatArray:
        """Each point as it is predicted without the points of its day."""
        days = np.arange(day.max() + 1)
        return self.refitted((day != days[:, None]) + 1e-12, self.wfps)[day, np.arange(len(day))]
