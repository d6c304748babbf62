"""The day's flux as a function of water-filled pore space."""

import numpy as np

from n2oflow.common._arrays import FloatArray, IntArray
from n2oflow.common._fit import minimise_on_grid, r_squared

LEAST_POINTS = 5
_RISES = np.linspace(-10, 10, 101)  # of the exponent, over the range of the data


class Curve:
    """A line or a·e^(b·WFPS), whichever has the smaller squared error, fitted to the flux itself.

    Beyond the range of its data it is held at their edge.

    Parameters
    ----------
    wfps, flux
        Of each point: a fraction, and any unit.
    """

    def __init__(self, wfps: FloatArray, flux: FloatArray) -> None:
        self.wfps = wfps
        self.flux = flux
        x = self._scaled(wfps)

        def squares(rise: float) -> float:
            shape = np.exp(rise * x)
            fitted = shape * (shape @ flux) / (shape @ shape)
            return float(np.sum((flux - fitted) ** 2))

        rise = minimise_on_grid(squares, _RISES)
        shape = np.exp(rise * x)
        self._b = rise / np.ptp(wfps)
        self._at_mean = shape @ flux / (shape @ shape)
        self._line = np.polyfit(wfps, flux, 1)
        line_squares = np.sum((flux - np.polyval(self._line, wfps)) ** 2)
        self.form = "exponential" if squares(rise) < line_squares else "line"
        self.r2 = r_squared(flux, self.predict(wfps))

    def _held(self, wfps: FloatArray) -> FloatArray:
        return wfps.clip(self.wfps.min(), self.wfps.max())

    def _scaled(self, wfps: FloatArray) -> FloatArray:
        return (self._held(wfps) - self.wfps.mean()) / np.ptp(self.wfps)

    @property
    def equation(self) -> str:
        if self.form == "line":
            return f"({self._line[1]:.6g}) + ({self._line[0]:.6g}) WFPS"
        return f"{self._at_mean * np.exp(-self._b * self.wfps.mean()):.6g} exp({self._b:.6g} WFPS)"

    def predict(self, wfps: FloatArray) -> FloatArray:
        held = self._held(wfps)
        if self.form == "line":
            return np.polyval(self._line, held).astype(float)
        return self._at_mean * np.exp(self._b * (held - self.wfps.mean()))

    def refitted(self, weights: FloatArray, wfps: FloatArray) -> FloatArray:
        """Predictions of the same form, fitted again under each row of weights."""
        x = self._scaled(self.wfps)
        new = self._scaled(wfps)
        weights = weights / weights.sum(axis=1, keepdims=True)
        if self.form == "line":
            centre = weights @ x
            level = weights @ self.flux
            covariance = weights @ (x * self.flux) - centre * level
            variance = np.maximum(weights @ x**2 - centre**2, 1e-12)
            slope = covariance / variance
            return level[:, None] + slope[:, None] * (new - centre[:, None])
        shapes = np.exp(np.outer(x, _RISES))
        with_flux = weights @ (shapes * self.flux[:, None])
        with_itself = weights @ shapes**2
        best = np.argmax(with_flux**2 / with_itself, axis=1)
        at_mean = np.take_along_axis(with_flux / with_itself, best[:, None], axis=1)
        return at_mean * np.exp(np.outer(_RISES[best], new))

    def left_out(self, day: IntArray) -> FloatArray:
        """Each point as it is predicted without the points of its day."""
        days = np.arange(day.max() + 1)
        without_each_day = (day != days[:, None]) + 1e-12
        return self.refitted(without_each_day, self.wfps)[day, np.arange(len(day))]
