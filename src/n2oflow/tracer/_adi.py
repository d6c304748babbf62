"""The reference solver: Peaceman and Rachford's alternating directions (Shcherbak's Eq. 4 and 5), in finite volumes."""

import math
from collections.abc import Callable

import numpy as np
from scipy.linalg import lapack

from n2oflow.common._arrays import FloatArray
from n2oflow.tracer._column import Column, cell_borders_m, interpolating_weights, stretched

_RADIUS_M = 12.0
_STEPS_PER_DOUBLING = 10


def _implicit(held: FloatArray, links: FloatArray) -> Callable[[FloatArray], FloatArray]:
    """Solves (held + exchange) C = amounts along each row. `links` joins each volume to the one before it."""
    inner = links.copy()
    inner[:, 0] = 0  # the first link leads out of the soil, not to the row before
    off_diagonal = inner.ravel()[1:]
    main_diagonal = (held + links).ravel() + np.append(off_diagonal, 0)
    diagonal, lower, _ = lapack.dpttrf(main_diagonal, -off_diagonal)

    def solve(amounts: FloatArray) -> FloatArray:
        conc, _ = lapack.dpttrs(diagonal, lower, amounts.ravel())
        return conc.reshape(held.shape)

    return solve


class Adi:
    """A `Pulse` on rings around the probe. `refine` divides every step in space and time."""

    def __init__(
        self, column: Column, depth_m: FloatArray, distance_m: FloatArray, elapsed_s: FloatArray, refine: float = 1
    ) -> None:
        self._column = column
        self._elapsed_s = elapsed_s
        self._refine = refine
        sigma = column.sigma_m
        radii = stretched(sigma / 8, max(0.02, sigma / 8), max(distance_m.max(), 0.3), _RADIUS_M, refine)
        outer = cell_borders_m(radii)
        self._areas = np.pi * np.diff(outer**2, prepend=0)
        self._radial = np.append(0, 2 * np.pi * outer[:-1] / np.diff(radii))
        start = np.exp(-0.5 * (radii / sigma) ** 2)
        self._start = np.outer(column.start, start / (self._areas @ start))
        self._by_depth = column.reading(depth_m)
        self._by_radius = interpolating_weights(distance_m, radii)

    def layered(self, diffusivity_m2_s: FloatArray) -> FloatArray:
        column = self._column
        upward, sideways = column.conductances(diffusivity_m2_s)
        held = np.outer(column.capacity, self._areas)
        across = np.outer(sideways, self._radial)
        down = np.outer(self._areas, upward)
        # Steps start well below the time that the pulse takes to double its width, and lengthen as it smooths.
        pulse_capacity = np.sum(column.start * column.capacity**2)
        pulse_conductance = np.sum(column.start * column.capacity * sideways)
        first_s = column.sigma_m**2 * pulse_capacity / pulse_conductance / 4
        conc = self._start
        # What the vertical exchange takes from each volume. After the first step it follows from the implicit solve.
        flow = down.T * np.diff(conc, axis=0, prepend=0)
        vertical = -np.diff(flow, axis=0, append=0)
        result = np.zeros(len(self._elapsed_s))
        now = 0.0
        for end in np.unique(self._elapsed_s):
            while now < end:
                doubling = max(now, first_s)
                span = min(doubling, end - now)
                count = math.ceil(self._refine * _STEPS_PER_DOUBLING * span / doubling)
                rate = held * (2 * count / span)
                radially = _implicit(rate, across)
                vertically = _implicit(np.ascontiguousarray(rate.T), down)
                for _ in range(count):
                    amounts = rate * conc - vertical
                    amounts = 2 * rate * radially(amounts) - amounts
                    conc = vertically(amounts.T).T
                    vertical = amounts - rate * conc
                now = end if span == end - now else now + span
            taken = self._elapsed_s == end
            at_depths = self._by_depth[taken] @ conc
            result[taken] = (at_depths * self._by_radius[taken]).sum(axis=1)
        return result

    def uniform(self, diffusivity_m2_s: float) -> FloatArray:
        return self.layered(np.full(self._column.n_layers, diffusivity_m2_s))
