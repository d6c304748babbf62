"""Calibration curves, the detector's drift, and the precision of replicates."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from n2oflow.common._arrays import FloatArray
from n2oflow.common._fit import fit_line

PARAMETERS = {"linear": 2, "quadratic": 3, "power": 2}
_WEIGHT_POWER = {"equal": 0, "inverse": 1, "inverse_square": 2}


class Curve(NamedTuple):
    """ppm = intercept + slope × area^exponent + quadratic × area²."""

    intercept: float = np.nan
    slope: float = np.nan
    quadratic: float = np.nan
    exponent: float = np.nan
    r2: float = np.nan
    residual_sd_ppm: float = np.nan  # at the lowest standard, if the fit is weighted

    def ppm(self, area: ArrayLike) -> FloatArray:
        area = np.asarray(area, float)
        return self.intercept + self.slope * area**self.exponent + self.quadratic * area**2

    def rises_at(self, area: FloatArray) -> FloatArray:
        return self.slope * self.exponent + 2 * self.quadratic * area


def calibration_curve(area: ArrayLike, ppm: ArrayLike, curve: str = "linear", weights: str = "equal") -> Curve:
    """Regress the standards' concentration on their peak area.

    Parameters
    ----------
    area, ppm
        Of each standard. A power curve, and weights other than equal, need positive values.
    curve
        ``linear``, ``quadratic`` or ``power``. A power curve is a line through the logarithms, so it weighs
        relative errors equally whatever `weights` is.
    weights
        ``equal``, ``inverse`` (1/ppm) or ``inverse_square`` (1/ppm²). r² is weighted like the fit.

    Examples
    --------
    >>> round(float(calibration_curve([100, 400, 900], [1, 8, 27], "power").ppm(1600)), 6)
    64.0
    """
    x = np.asarray(area, float)
    y = np.asarray(ppm, float)
    if curve not in PARAMETERS or weights not in _WEIGHT_POWER:
        raise ValueError(f"Expected a curve of {list(PARAMETERS)} and weights of {list(_WEIGHT_POWER)}.")
    n_parameters = PARAMETERS[curve]
    power = 2 if curve == "power" else _WEIGHT_POWER[weights]
    if min(len(set(x)), len(set(y))) < n_parameters:
        return Curve()
    if power and (y.min() <= 0 or x.min() <= 0):
        raise ValueError("A power curve, and a weighted one, need positive areas and concentrations.")
    weight = (y.min() / y) ** power if power else np.ones(len(y))
    if curve == "power":
        line = fit_line(np.log(x), np.log(y))
        found = Curve(intercept=0.0, slope=float(np.exp(line.intercept)), quadratic=0.0, exponent=line.slope)
    else:
        terms = np.polynomial.polynomial.polyfit(x, y, n_parameters - 1, w=np.sqrt(weight)).tolist()
        quadratic = terms[2] if curve == "quadratic" else 0.0
        found = Curve(intercept=terms[0], slope=terms[1], quadratic=quadratic, exponent=1.0)
    residuals = y - found.ppm(x)
    deviations = y - np.average(y, weights=weight)
    unexplained = float(weight @ residuals**2)
    total = float(weight @ deviations**2)
    freedom = len(y) - n_parameters
    residual_sd = (unexplained / freedom) ** 0.5 if freedom > 0 else np.nan
    return found._replace(r2=1 - unexplained / total, residual_sd_ppm=residual_sd)


def drift_factor(injection: FloatArray, at: FloatArray, response: FloatArray, method: str) -> FloatArray:
    """The detector's relative response at each injection, from that of the checks injected `at`.

    Before the first check and after the last, a line goes on, and an interpolation stays level.

    Parameters
    ----------
    injection
        Each injection's place in its run.
    at, response
        The places of the checks, and their areas as shares of their mean.
    method
        ``linear``, ``interpolate`` or ``none``.

    Examples
    --------
    >>> drift_factor(np.array([0.0, 20]), np.array([10.0, 30]), np.array([0.99, 1.01]), "linear").round(6).tolist()
    [0.98, 1.0]
    """
    if method == "none" or len(set(at)) < 2:
        return np.ones(len(injection))
    if method == "interpolate":
        order = np.argsort(at)
        return np.interp(injection, at[order], response[order])
    line = fit_line(at, response)
    return line.intercept + line.slope * injection


def pooled_cv_pct(groups: list[FloatArray]) -> float:
    """The coefficient of variation within groups of replicates. NaN with fewer than two degrees of freedom.

    Parameters
    ----------
    groups
        The values of each set of replicates, in any one unit.
    """
    groups = [group for group in groups if len(group) > 1 and group.mean() > 0]
    freedom = sum(len(group) - 1 for group in groups)
    if freedom < 2:
        return np.nan
    departures = [group / group.mean() - 1 for group in groups]
    squares = sum(float(np.sum(departure**2)) for departure in departures)
    return 100 * (squares / freedom) ** 0.5


def detectable_difference(replicates_ppm: FloatArray) -> float:
    """Twice the mean absolute difference between successive analyses of one air sample (Corre 1997, section 4.2).

    Parameters
    ----------
    replicates_ppm
        In the order of analysis, ppm.

    Examples
    --------
    >>> round(detectable_difference(np.array([0.320, 0.324, 0.322])), 6)
    0.006
    """
    if len(replicates_ppm) < 2:
        return np.nan
    steps = np.abs(np.diff(replicates_ppm))
    return 2 * float(steps.mean())
