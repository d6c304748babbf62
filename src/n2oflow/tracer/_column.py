"""The soil around a pulse, as finite volumes in depth. Both solvers start from it.

Shcherbak's Eq. 2 is ε ∂C/∂t = ∇·(D ∇C) in cylindrical coordinates. The excess is zero at the surface, and nothing
passes the bottom, 12 m down. The pulse starts as a Gaussian (Eq. 3) with 2π ∬ ε C r dr dz equal to its amount.
"""

from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache
from typing import Protocol

import numpy as np

from n2oflow.common._arrays import FloatArray, midpoints

_BOTTOM_BELOW_PORT_M = 12.0
_PARTS = 8  # D is sampled this often between nodes
# Saturated soil still needs a capacity, or its modes would be infinitely fast.
MIN_AIR_M3_M3 = 1e-3
MIN_DEPTH_CM = 1  # of a port


@lru_cache(64)
def stretched(first_m: float, widest_m: float, fine_m: float, reach_m: float, refine: float) -> FloatArray:
    """Offsets from 0 to `reach_m`. Steps grow from `first_m`, but not past `widest_m` within `fine_m`."""
    offsets = [0.0]
    while offsets[-1] < reach_m:
        at = offsets[-1]
        fine_step = min(max(first_m, 0.06 * at), widest_m)
        step = fine_step + 0.15 * max(at - fine_m, 0)
        offsets.append(at + step / refine)
    return np.array(offsets)


def nodes_m(port_m: float, sigma_m: float, deepest_m: float, refine: float = 1) -> FloatArray:
    """Depths of the nodes: the surface first, and one at the port. They are close down to `deepest_m`.

    Parameters
    ----------
    port_m, sigma_m
        The depth of the pulse, and its width at the start.
    refine
        Divides every step.
    """
    first = min(sigma_m / 8, port_m / 8)
    widest = max(0.02, sigma_m / 8)
    fine_below = max(deepest_m - port_m, 0) + 0.2
    above = stretched(first, widest, port_m, port_m, refine)
    below = stretched(first, widest, fine_below, _BOTTOM_BELOW_PORT_M, refine)
    share_of_depth = 1 - above[::-1] / above[-1]
    return np.concatenate([port_m * share_of_depth, port_m + below[1:]])


def cell_borders_m(nodes: FloatArray) -> FloatArray:
    """Borders of the finite volume around each node but the surface's."""
    return np.append(midpoints(nodes), nodes[-1])


def interpolating_weights(places: FloatArray, nodes: FloatArray) -> FloatArray:
    """Weights on the nodes that interpolate linearly to each place: place × node."""
    numbers = np.arange(len(nodes))
    between = np.interp(places, nodes, numbers)
    return np.maximum(1 - np.abs(between[:, None] - numbers), 0)


def layer_shares(depth_m: FloatArray, borders_m: Sequence[float], blend_m: float) -> FloatArray:
    """How much of each layer's D holds at each depth. Across a border, D is a linear mixture over `blend_m`.

    >>> layer_shares(np.array([0.1, 0.19, 2.0]), [0, 0.18, 0.3], 0.04).round(2).tolist()
    [[1.0, 0.0], [0.25, 0.75], [0.0, 1.0]]
    """
    below_border = depth_m[..., None] - np.array(borders_m[1:-1])
    passed = np.clip(below_border / max(blend_m, 1e-9) + 0.5, 0, 1)
    return -np.diff(passed, prepend=1, append=0) + 0.0


class Column:
    """One port in one soil.

    Parameters
    ----------
    nodes
        From `nodes_m`.
    capacity_m3_m3
        ε, or ε + βθ, in the volume around each node below the surface.
    borders_m, blend_m
        The layers that each have a D. The last continues downward.
    """

    def __init__(
        self,
        nodes: FloatArray,
        capacity_m3_m3: FloatArray,
        port_m: float,
        sigma_m: float,
        borders_m: Sequence[float] = (0, 1),
        blend_m: float = 0,
    ) -> None:
        self.nodes = nodes
        self.steps = np.diff(nodes)
        self.sigma_m = sigma_m
        self.n_layers = len(borders_m) - 1
        self.thickness = np.diff(cell_borders_m(nodes))
        self.capacity = np.maximum(capacity_m3_m3, MIN_AIR_M3_M3) * self.thickness
        start = np.exp(-0.5 * ((nodes[1:] - port_m) / sigma_m) ** 2)
        self.start = start / (self.capacity @ start)  # holds a unit amount, when spread over 1 m²
        self._layers = borders_m, blend_m

    @cached_property
    def _shares(self) -> tuple[FloatArray, FloatArray]:
        """Each layer's share at points between the nodes, and its thickness within each volume."""
        parts = (np.arange(_PARTS) + 0.5) / _PARTS
        between_m = self.nodes[:-1, None] + self.steps[:, None] * parts
        within_m = cell_borders_m(self.nodes)[:-1, None] + self.thickness[:, None] * parts
        between = layer_shares(between_m.ravel(), *self._layers)
        within = layer_shares(within_m, *self._layers)
        return between, within.mean(axis=1) * self.thickness[:, None]

    def conductances(self, diffusivity_m2_s: FloatArray) -> tuple[FloatArray, FloatArray]:
        """From each node to the one above, by the harmonic mean of D; and sideways, ∫ D dz over each volume."""
        between, within = self._shares
        resistivity = 1 / (between @ diffusivity_m2_s)
        resistance = resistivity.reshape(-1, _PARTS).sum(axis=1) * self.steps / _PARTS
        return 1 / resistance, within @ diffusivity_m2_s

    def reading(self, depth_m: FloatArray) -> FloatArray:
        """Weights on the nodes below the surface that interpolate to each depth."""
        return np.ascontiguousarray(interpolating_weights(depth_m, self.nodes)[:, 1:])


class Pulse(Protocol):
    """The excess at some samples for each m³ of pure gas injected, in 1/m³."""

    def layered(self, diffusivity_m2_s: FloatArray) -> FloatArray:
        """With a D for each layer of the column."""

    def uniform(self, diffusivity_m2_s: float) -> FloatArray:
        """With one D at all depths."""


# From a column, and each sample's depth (m), distance from the probe (m) and time (s).
Solver = Callable[[Column, FloatArray, FloatArray, FloatArray], Pulse]
