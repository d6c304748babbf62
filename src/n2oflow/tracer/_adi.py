"""The reference solver: Peaceman and Rachford's alternating directions (Shcherbak's Eq. 4 and 5), in finite volumes."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import lapack

from n2oflow._arrays import FloatArray
from n2oflow.tracer._column import Column, stretched

_RADIUS_M = 12.0
_STEPS_PER_DOUBLING = 10


def _implicit(held: FloatArray, links: FloatArray) -> Callable[[FloatArray], FloatArray]:
    """Solves (held + exchange) C = amounts along each row. `links` joins each volume to the one before it."""
    inner = links.copy()
    inner[:, 0] = 0  # the first link leads out of the soil, not to the row before
    off = inner.ravel()[1:]
    diagonal, lower, _ = lapack.dpttrf((held + links).ravel() + np.append(off, 0), -off)
    return lambda amounts: lapack.dpttrs(diagonal, lower, amounts.ravel())[0].reshape(held.shape)


class Adi:
    def __init__(
        self, column: Column, depth_m: FloatArray, distance_m: FloatArray, elapsed_s: FloatArray, refine: float = 1
    ) -> None:
        self._column, self._elapsed_s, self._refine = column, elapsed_s, refine
        sigma = column.sigma_m
        radii = stretched(sigma / 8, max(0.02, sigma / 8), max(distance_m.max(), 0.3), _RADIUS_M, refine)
        faces = (radii[:-1] + radii[1:]) / 2
        outer = np.append(faces, radii[-1])
        self._areas = np.pi * np.diff(outer**2, prepend=0)
        self._radial = np.append(0, 2 * np.pi * faces / np.diff(radii))
        start = np.exp(-0.5 * (radii / sigma) ** 2)
        self._start = np.outer(column.start, start / (self._areas @ start))
        self._by_depth = column.reading(depth_m)
        place = np.interp(distance_m, radii, np.arange(len(radii)))
        self._by_radius = np.maximum(1 - np.abs(place[:, None] - np.arange(len(radii))), 0)

    def layered(self, diffusivity_m2_s: FloatArray) -> FloatArray:
        column = self._column
        upward, sideways = column.conductances(diffusivity_m2_s)
        held = np.outer(column.capacity, self._areas)
        across, down = np.outer(sideways, self._radial), np.outer(self._areas, upward)
        # Steps start well below the time that the pulse takes to double its width, and lengthen as it smooths.
        first_s = (
            column.sigma_m**2
            * np.sum(column.start * column.capacity**2)
            / np.sum(column.start * column.capacity * sideways)
            / 4
        )
        conc, now = self._start, 0.0
        # What the vertical exchange takes from each volume. After the first step it follows from the implicit solve.
        flow = down.T * np.diff(conc, axis=0, prepend=0)
        vertical = -np.diff(flow, axis=0, append=0)
        result = np.zeros(len(self._elapsed_s))
        for end in np.unique(self._elapsed_s):
            while now < end:
                span = min(max(now, first_s), end - now)
                count = int(np.ceil(self._refine * _STEPS_PER_DOUBLING * span / max(now, first_s)))
                rate = held * (2 * count / span)
                radially, vertically = _implicit(rate, across), _implicit(np.ascontiguousarray(rate.T), down)
                for _ in range(count):
                    amounts = rate * conc - vertical
                    amounts = 2 * rate * radially(amounts) - amounts
                    conc = vertically(amounts.T).T
                    vertical = amounts - rate * conc
                now = end if span == end - now else now + span
            taken = self._elapsed_s == end
            result[taken] = ((self._by_depth[taken] @ conc) * self._by_radius[taken]).sum(axis=1)
        return result

    def uniform(self, diffusivity_m2_s: float) -> FloatArray:
        return self.layered(np.full(self._column.n_layers, diffusivity_m2_s))
