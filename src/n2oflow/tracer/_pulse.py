"""The spread of a pulse in soil whose air content varies with depth.

Shcherbak's Eq. 2 is ε ∂C/∂t = ∇·(D ∇C) in cylindrical coordinates. As the soil varies with depth only, the
radial modes J0(k r) decouple. In finite volumes each is a symmetric tridiagonal problem in depth, which its
eigenvectors solve exactly in time. The integral over k leaves the soil with no side at all.
"""

import numpy as np
from scipy.linalg import eigh_tridiagonal

from n2oflow._arrays import FloatArray

_BOTTOM_BELOW_PORT_M = 12.0
_GROWTH = 1.07
# Saturated soil still needs a capacity, or its modes would be infinitely fast.
MIN_AIR_M3_M3 = 1e-3


def grid_m(port_m: float, sigma_m: float) -> FloatArray:
    """Depths of the nodes: the surface first, one at the port, σ/8 apart there and wider away from it."""
    steps = sigma_m / 8 * _GROWTH ** np.maximum(np.arange(400) - 12, 0)
    offsets = np.concatenate([[0], np.cumsum(steps)])
    above = offsets[: np.searchsorted(offsets, port_m) + 1]
    below = offsets[1 : np.searchsorted(offsets, _BOTTOM_BELOW_PORT_M) + 1]
    return np.concatenate([port_m * (1 - above[::-1] / above[-1]), port_m + below])


def cell_borders_m(nodes_m: FloatArray) -> FloatArray:
    """Borders of the finite volume around each node but the surface's."""
    return np.append((nodes_m[:-1] + nodes_m[1:]) / 2, nodes_m[-1])


class PortResponse:
    """The concentration at the injection port, for any one D that holds at all depths.

    The excess is zero at the surface and nothing passes the bottom. The pulse starts as a Gaussian (Eq. 3),
    scaled so that 2π ∬ ε C r dr dz is the injected amount. C depends on D and t through D·t alone, so one
    set-up serves a whole fit.

    Parameters
    ----------
    nodes_m
        From `grid_m`.
    air_m3_m3
        ε in the volume around each node below the surface.
    """

    def __init__(self, nodes_m: FloatArray, air_m3_m3: FloatArray, port_m: float, sigma_m: float) -> None:
        depth = nodes_m[1:]
        thickness = np.diff(cell_borders_m(nodes_m))
        capacity = np.maximum(air_m3_m3, MIN_AIR_M3_M3) * thickness
        conductance = 1 / np.diff(nodes_m)
        diagonal = conductance + np.append(conductance[1:], 0)
        root = np.sqrt(capacity)
        off_diagonal = -conductance[1:] / (root[:-1] * root[1:])
        start = np.exp(-0.5 * ((depth - port_m) / sigma_m) ** 2)
        start /= 2 * np.pi * (capacity @ start)
        port = int(np.argmin(np.abs(depth - port_m)))
        # The integrand is smooth in ln k, where the trapezoid rule converges exponentially.
        step = 0.3
        rates, weights = [], []
        for k in np.exp(np.arange(np.log(6 / sigma_m), np.log(0.02), -step)):
            rate, vectors = eigh_tridiagonal((diagonal + k**2 * thickness) / capacity, off_diagonal)
            radial = step * k**2 * np.exp(-0.5 * (k * sigma_m) ** 2)
            rates.append(rate)
            weights.append(radial * vectors[port] / root[port] * (vectors.T @ (root * start)))
        self._rates, self._weights = np.concatenate(rates), np.concatenate(weights)

    def __call__(self, diffusivity_m2_s: float, elapsed_s: FloatArray) -> FloatArray:
        """Excess concentration for each m³ of pure gas injected, in 1/m³."""
        return np.exp(-np.minimum(np.outer(diffusivity_m2_s * elapsed_s, self._rates), 600)) @ self._weights
