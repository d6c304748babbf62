"""How much of a pulse of N2O went into the soil water, from the two gases at one port."""

import numpy as np
import pandas as pd

from n2oflow.common._arrays import FloatArray
from n2oflow.common._fit import minimise_on_grid
from n2oflow.soil._gases import N2O_TO_SF6

_LOG_D = np.linspace(np.log(1e-9), np.log(1e-4), 12)
_LOG_CAPACITY = np.linspace(np.log(0.5), np.log(100), 8)  # over the air-filled porosity


def at_the_port(
    elapsed_s: FloatArray, diffusivity_m2_s: float, capacity_m3_m3: float, depth_m: float, sigma_m: float
) -> FloatArray:
    """The excess at the centre of a Gaussian pulse in uniform soil, less its mirror image above the surface, in 1/m³.

    Parameters
    ----------
    capacity_m3_m3
        ε + βθ.
    depth_m, sigma_m
        Of the port, and the pulse's width at the start.
    """
    variance_m2 = sigma_m**2 + 2 * diffusivity_m2_s / capacity_m3_m3 * elapsed_s
    not_lost = -np.expm1(-2 * depth_m**2 / variance_m2)
    return not_lost / (capacity_m3_m3 * (2 * np.pi * variance_m2) ** 1.5)


def _partition(sf6: pd.DataFrame, n2o: pd.DataFrame, air: float, water: float, depth_m: float, sigma_m: float) -> float:
    """SF6 gives D. N2O has 1.82 times that, so its samples give its capacity ε + βθ. Residuals are relative."""

    def misfit(samples: pd.DataFrame, diffusivity_m2_s: float, capacity: float) -> float:
        elapsed_s, seen = samples.to_numpy().T
        return float(np.sum(np.log(at_the_port(elapsed_s, diffusivity_m2_s, capacity, depth_m, sigma_m) / seen) ** 2))

    of_sf6 = np.exp(minimise_on_grid(lambda log_d: misfit(sf6, np.exp(log_d), air), _LOG_D))
    times_air = np.exp(minimise_on_grid(lambda log: misfit(n2o, N2O_TO_SF6 * of_sf6, air * np.exp(log)), _LOG_CAPACITY))
    return float((times_air - 1) * air / water)


def partitions(pairs: pd.DataFrame, injections: pd.DataFrame, samples: pd.DataFrame, sigma_cm: float) -> FloatArray:
    """β of each accepted pair of pulses: N2O in the water over N2O in the air."""
    amounts = injections.assign(amount=injections["volume_ml"] * 1e-6 * injections["conc_ppm"])
    own = samples[samples["accepted"] & samples["at_port"] & (samples["excess_ppm"] > 0)]
    own = own.merge(amounts[["injection", "gas", "amount"]], on=["injection", "gas"])
    own = own.assign(elapsed_s=60 * own["elapsed_min"], seen=own["excess_ppm"] / own["amount"])
    series = dict(list(own.groupby(["injection", "gas"])[["elapsed_s", "seen"]]))
    found = np.full(len(pairs), np.nan)
    for i, pair in enumerate(pairs.itertuples()):
        sf6, n2o = series.get((pair.injection, "SF6")), series.get((pair.n2o_injection, "N2O"))
        if pair.accepted and sf6 is not None and n2o is not None and pair.water_m3_m3 > 0:
            found[i] = _partition(sf6, n2o, pair.air_m3_m3, pair.water_m3_m3, pair.depth_cm / 100, sigma_cm / 100)
    return found
