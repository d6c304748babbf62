"""The fast solver: radial Bessel modes, with no time steps.

As the soil varies with depth only, the modes J0(k r) decouple, and each is a tridiagonal problem in depth. Its Laplace
transform is solved at a few points of a hyperbola and inverted by the trapezoid rule, which converges exponentially
(Weideman and Trefethen 2007). One hyperbola serves a decade of times. The integral over k leaves the soil with no side.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from n2oflow.common._arrays import FloatArray
from n2oflow.tracer._column import Column
from n2oflow.tracer._sweep import MODES, transformed

ComplexArray = NDArray[np.complex128]
_LOWEST_K_PER_M = 0.05


def _hyperbola(count: int = 14, angle: float = 1.0236) -> tuple[ComplexArray, ComplexArray]:
    """Points s and weights w such that f(t) = Re Σ w e^(s t) F(s) for 1 ≤ t ≤ 10, to about 1e-6.

    Parameters
    ----------
    count, angle
        N and α of Weideman and Trefethen (2007). This α is their best for a decade of times.
    """
    excess_angle = 4 * angle - np.pi
    reach = ((np.pi - 2 * angle) * 10 + 4 * angle - np.pi) / (excess_angle * np.sin(angle))
    span = np.arccosh(reach)
    step = span / count
    width = (4 * np.pi * angle - np.pi**2) / span * count / 10
    u = 1j * step * np.arange(count + 1) - angle
    trapezoid = np.append(0.5, np.ones(count))
    return width * (1 + np.sin(u)), step * width / np.pi * np.cos(u) * trapezoid


_POINTS, _WEIGHTS = _hyperbola()


def _log_k(sigma_m: float) -> FloatArray:
    return np.linspace(np.log(_LOWEST_K_PER_M), np.log(5.5 / sigma_m), MODES)


@lru_cache(256)
def _radial_weights(sigma_m: float, distance_m: float) -> FloatArray:
    """Weights on the modes for ∫ u(k) e^(−k²σ²/2) J0(k r) k dk / 2π.

    J0 oscillates but u is smooth in ln k, so a spline through u is integrated on a much finer grid.
    """
    from scipy.interpolate import make_interp_spline
    from scipy.special import j0

    coarse = _log_k(sigma_m)
    oscillations = np.exp(coarse[-1]) * min(distance_m, 20)
    fine = np.linspace(coarse[0], coarse[-1], 2000 + int(6 * oscillations))
    k = np.exp(fine)
    kernel = k**2 * np.exp(-0.5 * (k * sigma_m) ** 2) * j0(k * distance_m)
    splines = make_interp_spline(coarse, np.eye(MODES), k=7)
    weights = np.trapezoid(splines(fine) * kernel[:, None], fine, axis=0)
    weights[0] += k[0] ** 2 / 2  # from zero to the lowest k
    return weights / (2 * np.pi)


class Modes:
    """A `Pulse` for samples at these depths, distances from the probe and times."""

    def __init__(self, column: Column, depth_m: FloatArray, distance_m: FloatArray, elapsed_s: FloatArray) -> None:
        self._column, self._elapsed_s = column, elapsed_s
        depths, self._depth = np.unique(depth_m, return_inverse=True)
        self._reading = column.reading(depths)
        self._radial = np.array([_radial_weights(column.sigma_m, distance) for distance in distance_m.tolist()])
        self._k2 = np.exp(2 * _log_k(column.sigma_m))
        self._uniform: dict[int, ComplexArray] = {}
        # The decades of a layered solution start at the first sample, and do not depend on D.
        decade = np.floor(np.log10(elapsed_s / elapsed_s.min()))
        starts = elapsed_s.min() * 10**decade
        growth = np.exp(np.outer(elapsed_s / starts, _POINTS))
        self._decades = [(start, growth * (starts == start)[:, None]) for start in np.unique(starts)]

    def _terms(self, upward: FloatArray, sideways: FloatArray, start_s: float) -> ComplexArray:
        """w F(s) for each sample and point, for the decade that begins at `start_s`."""
        column = self._column
        modes = transformed(column.capacity, upward, sideways, column.start, self._k2, _POINTS / start_s, self._reading)
        return np.einsum("qnk,nk->nq", modes[:, self._depth], self._radial) * (_WEIGHTS / start_s)

    def layered(self, diffusivity_m2_s: FloatArray) -> FloatArray:
        conductances = self._column.conductances(diffusivity_m2_s)
        terms = sum(self._terms(*conductances, start) * growth for start, growth in self._decades)
        return np.sum(terms, axis=1).real

    def uniform(self, diffusivity_m2_s: float) -> FloatArray:
        """C depends on D and t through D·t alone, so each decade of D·t is solved once for a whole fit."""
        result = np.empty(len(self._elapsed_s))
        spreads_m2 = diffusivity_m2_s * self._elapsed_s
        for i, spread in enumerate(spreads_m2.tolist()):
            decade = math.floor(math.log10(spread))
            if decade not in self._uniform:
                self._uniform[decade] = self._terms(1 / self._column.steps, self._column.thickness, 10.0**decade)
            growth = np.exp(spread / 10.0**decade * _POINTS)
            result[i] = self._uniform[decade][i].dot(growth).real
        return result
