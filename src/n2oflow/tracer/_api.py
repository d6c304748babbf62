"""The fit of one pulse as a function of arrays, for use outside the workflow."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from n2oflow.common._arrays import FloatArray
from n2oflow.common._findings import notice
from n2oflow.common._fit import r_squared
from n2oflow.tracer._column import MIN_AIR_M3_M3, MIN_DEPTH_CM, Column, nodes_m
from n2oflow.tracer._fits import fit_single_port, is_on_bound

_LEAST_R2 = 0.5


class Diffusivity(NamedTuple):
    diffusivity_m2_s: float
    low_m2_s: float
    high_m2_s: float
    r2: float
    fitted_ppm: FloatArray


def fit_diffusivity(
    elapsed_min: ArrayLike,
    conc_ppm: ArrayLike,
    depth_cm: float,
    volume_ml: float,
    injected_ppm: float,
    air_m3_m3: float,
    background_ppm: float = 0,
    sigma_cm: float = 4,
) -> Diffusivity:
    """D of ε ∂C/∂t = ∇·(D ∇C), from samples at the port where a pulse was injected (Shcherbak 2013, Eq. 2 and 3).

    The soil is taken as uniform. A fit that ends on the diffusivity in water or in free air, or that explains less
    than half of the variance, gives a `DataWarning`.

    Parameters
    ----------
    elapsed_min, conc_ppm
        Of each sample: minutes since the injection, and its concentration. NaN, and a sample at 0 min, are not fitted.
    depth_cm
        Of the port; 1 cm or more.
    volume_ml, injected_ppm
        The gas that was injected. Pure gas is 1e6 ppm.
    air_m3_m3
        ε, m³ of air per m³ of soil.
    background_ppm
        In the soil air before the pulse.
    sigma_cm
        The width of the Gaussian that the pulse starts as. The default is the dissertation's.

    Returns
    -------
    ``diffusivity_m2_s``, its 95 % limits ``low_m2_s`` and ``high_m2_s``, ``r2``, and ``fitted_ppm`` for each sample.

    Examples
    --------
    A Gaussian far below the surface, where D = 1e-6 m²/s:

    >>> minutes = np.array([5, 10, 20, 40])
    >>> variance_m2 = 0.04**2 + 2 * 1e-6 / 0.2 * 60 * minutes
    >>> ppm = 2 / 0.2 / (2 * np.pi * variance_m2) ** 1.5
    >>> fit = fit_diffusivity(minutes, ppm, depth_cm=90, volume_ml=2, injected_ppm=1e6, air_m3_m3=0.2)
    >>> f"{fit.diffusivity_m2_s:.1e}"
    '1.0e-06'
    """
    from n2oflow.tracer._modes import Modes  # loads numba

    if np.asarray(elapsed_min).dtype.kind in "mM":
        raise ValueError("elapsed_min holds times. Expected numbers of minutes: divide by pd.Timedelta(minutes=1).")
    elapsed_s = 60 * np.asarray(elapsed_min, float)
    excess_ppm = np.asarray(conc_ppm, float) - background_ppm
    if elapsed_s.ndim != 1 or elapsed_s.shape != excess_ppm.shape:
        raise ValueError("elapsed_min and conc_ppm must have one value for each sample.")
    used = np.isfinite(elapsed_s + excess_ppm) & (elapsed_s > 0)
    n_samples = int(used.sum())
    if n_samples < 2:
        raise ValueError("A fit needs two or more samples taken after the injection.")
    if not MIN_AIR_M3_M3 <= air_m3_m3 <= 1:
        raise ValueError(f"air_m3_m3 is {air_m3_m3:g}. Expected {MIN_AIR_M3_M3:g} to 1 m³ of air per m³ of soil.")
    if not depth_cm >= MIN_DEPTH_CM:
        raise ValueError(f"depth_cm is {depth_cm:g}. Expected {MIN_DEPTH_CM} cm or more.")
    if not (volume_ml > 0 and injected_ppm > 0 and sigma_cm > 0):
        raise ValueError("volume_ml, injected_ppm and sigma_cm must be above zero.")

    port_m = depth_cm / 100
    nodes = nodes_m(port_m, sigma_cm / 100, port_m)
    column = Column(nodes, np.full(len(nodes) - 1, air_m3_m3), port_m, sigma_cm / 100)
    pulse = Modes(column, np.full(n_samples, port_m), np.zeros(n_samples), elapsed_s[used])
    amount_ppm_m3 = volume_ml * 1e-6 * injected_ppm
    fit = fit_single_port(pulse, amount_ppm_m3, excess_ppm[used], np.full(n_samples, abs(background_ppm)))
    if is_on_bound(fit.diffusivity).any():
        notice(
            "pulse_not_fitted",
            "fit_pulse",
            f"the fit ends on its bound of {fit.diffusivity[0]:.3g} m²/s.",
            "Check the amount injected, and the units.",
        )
    fitted_ppm = np.full(len(used), np.nan)
    fitted_ppm[used] = fit.fitted_ppm + background_ppm
    r2 = r_squared(excess_ppm[used], fit.fitted_ppm)
    if not r2 > _LEAST_R2:
        notice(
            "pulse_not_fitted",
            "fit_pulse",
            f"the samples do not follow a pulse that spreads: r² is {r2:.2g}.",
            "Look at them before you use this D.",
        )
    return Diffusivity(float(fit.diffusivity[0]), float(fit.low[0]), float(fit.high[0]), r2, fitted_ppm)
