"""Each chamber method's bias and error on simulated closures with a known flux. Prints the table of docs/chamber.md."""

import numpy as np

from n2oflow.chamber import fit_fluxes

COUNT = 4000
MINUTES = np.array([0.0, 20, 40, 60])
HEIGHT_M = 0.2
AMBIENT_MGN_M3 = 0.385
NOISE = 0.015
# The default rule: three times 1.96 standard errors of a line's flux, at ambient.
LIMIT = 3 * 1.96 * NOISE * 1000 * AMBIENT_MGN_M3 * HEIGHT_M / np.sqrt(len(MINUTES) * np.var(MINUTES / 60))
METHODS = ["linear", "robust", "hutchinson_mosier", "hmr", "kappa_max"]


def main() -> None:
    rng = np.random.default_rng(1)
    print("| Flux | κ, 1/h |", " | ".join(f"`{name}`" for name in METHODS), "|\n" + "|---" * 7 + "|")
    for flux in (5, 20, 100, 500):
        for kappa in (0, 0.3, 1):
            hours = -np.expm1(-kappa * MINUTES / 60) / kappa if kappa else MINUTES / 60
            mass = (AMBIENT_MGN_M3 + flux / 1000 / HEIGHT_M * hours) * rng.normal(1, NOISE, (COUNT, len(hours)))
            closure = np.repeat(np.arange(COUNT), len(hours))
            fits = fit_fluxes(closure, np.tile(MINUTES, COUNT), mass.ravel(), HEIGHT_M, LIMIT)
            fits["flux_kappa_max_ugN_m2_h"] = fits["flux_ugN_m2_h"]
            errors = [fits[f"flux_{name}_ugN_m2_h"].fillna(fits["flux_linear_ugN_m2_h"]) / flux - 1 for name in METHODS]
            cells = [f"{round(100 * error.mean()):+d} ({100 * np.sqrt((error**2).mean()):.0f})" for error in errors]
            print(f"| {flux} | {kappa} |", " | ".join(cells).replace("-", "−").replace("+0", "0"), "|")


if __name__ == "__main__":
    main()
