"""Chamber series fitted in a second: all methods with selection, against a loop of curve_fit for HMR alone."""

import warnings

import numpy as np
from _timing import cpu_seconds, machine
from scipy.optimize import curve_fit

from n2oflow.chamber import fit_fluxes
from n2oflow.common._arrays import FloatArray

HOURS = np.array([0, 1 / 3, 2 / 3, 1])


def series(count: int) -> FloatArray:
    """Mostly small fluxes in noise, as in a real season. These take the robust fit longest."""
    rng = np.random.default_rng(1)
    slope, kappa = rng.lognormal(-3, 1.3, (count, 1)), rng.uniform(0.05, 1.5, (count, 1))
    return (0.38 - slope * np.expm1(-kappa * HOURS) / kappa) * rng.normal(1, 0.02, (count, len(HOURS)))


def loop(mass: FloatArray) -> None:
    def model(t: FloatArray, c0: float, slope: float, log_kappa: float) -> FloatArray:
        return c0 - slope * np.expm1(-np.exp(log_kappa) * t) / np.exp(log_kappa)

    with warnings.catch_warnings(action="ignore"):
        for own in mass:
            try:
                curve_fit(model, HOURS, own, [own[0], own[-1] - own[0], np.log(1.5)])
            except RuntimeError:
                continue


def together(count: int) -> float:
    arrays = np.repeat(np.arange(count), len(HOURS)), np.tile(60 * HOURS, count), series(count).ravel()
    return cpu_seconds(lambda: fit_fluxes(*arrays, 0.5, 31), 3)


def main() -> None:
    print(machine())
    one_by_one = 500 / cpu_seconds(lambda: loop(series(500)), 2)
    print(f"curve_fit, HMR alone: {one_by_one:,.0f} series/s")
    for count in (1_000, 10_000, 100_000):
        seconds = together(count)
        rate = count / seconds
        print(f"{count:>7,} series: {seconds:.3f} s, {rate:,.0f} series/s, {rate / one_by_one:.0f} times the loop")


if __name__ == "__main__":
    main()
