"""Diffusivity at the injection port, by least squares."""

import numpy as np
import pandas as pd

from n2oflow._arrays import FloatArray
from n2oflow._fit import minimise_on_grid, r_squared
from n2oflow._flags import flag, inherit, reject, unflagged, union
from n2oflow.soil._record import SoilRecord
from n2oflow.tracer._pulse import MIN_AIR_M3_M3, PortResponse, cell_borders_m, grid_m

# Diffusivity in water and in free air (Shcherbak 2013, ch. 2).
BOUNDS_M2_S = (1e-9, 1.38e-5)
_SAME_PORT_CM = 0.5


def fit_diffusivity(
    response: PortResponse, amount_ppm_m3: float, elapsed_s: FloatArray, excess_ppm: FloatArray
) -> float:
    """The D within `BOUNDS_M2_S` that minimises the squared error in concentration, in m²/s."""

    def cost(log_d: float) -> float:
        return float(np.sum((amount_ppm_m3 * response(np.exp(log_d), elapsed_s) - excess_ppm) ** 2))

    return float(np.exp(minimise_on_grid(cost, np.log(np.geomspace(*BOUNDS_M2_S, 25)))))


def _response(soil: SoilRecord, plot: str, time: pd.Timestamp, depth_cm: float, sigma_cm: float) -> PortResponse:
    nodes = grid_m(depth_cm / 100, sigma_cm / 100)
    borders = 100 * cell_borders_m(nodes)
    cells = pd.DataFrame({"plot": plot, "time": time, "top_cm": borders[:-1], "bottom_cm": borders[1:]})
    # The model's soil is far deeper than any record, so the nearest known value continues.
    air = soil.join(cells)["air_m3_m3"].interpolate(limit_direction="both")
    return PortResponse(nodes, air.fillna(MIN_AIR_M3_M3).to_numpy(), depth_cm / 100, sigma_cm / 100)


def tracer_diffusivities(
    injections: pd.DataFrame,
    samples: pd.DataFrame,
    soil: SoilRecord,
    sigma_cm: float,
    min_r2_sf6: float,
    min_r2_n2o: float,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A row for each injection and gas, and the samples with ``excess_ppm`` and the model's ``fitted_excess_ppm``."""
    keys = ["injection", "gas"]
    own = samples[keys].merge(injections, how="left", validate="many_to_one").set_index(samples.index)
    samples = samples.assign(excess_ppm=samples["conc_ppm"] - own["background_ppm"].fillna(0), fitted_excess_ppm=np.nan)
    reject(samples, "no_injection", own["depth_cm"].isna())
    reject(samples, "no_concentration", samples["accepted"] & samples["conc_ppm"].isna())
    reject(samples, "no_time", samples["elapsed_min"].isna())
    at_port = ((samples["depth_cm"] - own["depth_cm"]).abs() <= _SAME_PORT_CM) & (samples["distance_cm"] == 0)
    samples["at_port"] = at_port
    port_samples = dict(list(samples[at_port].groupby(keys)))

    ports = injections.assign(time=injections["date"], top_cm=injections["depth_cm"], bottom_cm=injections["depth_cm"])
    state = soil.join(ports)
    fits = injections[["injection", "gas", "plot", "date", "depth_cm"]].assign(diffusivity_m2_s=np.nan, r2=np.nan)
    fits = unflagged(fits.assign(n_samples=0, **state[["air_m3_m3", "water_m3_m3", "temp_c"]]))
    inherit(fits, state["flags"])
    amounts = injections["volume_ml"] * 1e-6 * injections["conc_ppm"]
    reject(fits, "no_amount", ~(amounts > 0))
    reject(fits, "port_at_surface", injections["depth_cm"] < 1)
    reject(fits, "no_soil_data", state["air_m3_m3"].isna())
    reject(fits, "no_air_at_port", state["air_m3_m3"] < MIN_AIR_M3_M3)
    flag(fits, "no_background", injections["background_ppm"].isna() & (injections["gas"] == "N2O"))

    responses: dict[tuple[str, pd.Timestamp, float], PortResponse] = {}
    for row in fits.itertuples():
        taken = port_samples.get((row.injection, row.gas), samples.iloc[:0])
        used = taken[taken["accepted"]]
        fits.loc[row.Index, ["n_samples", "flags"]] = len(used), union([row.flags, *taken["flags"]])
        if not row.accepted or not (used["elapsed_min"] > 0).any():
            continue
        port = row.plot, row.date, row.depth_cm
        if port not in responses:
            responses[port] = _response(soil, *port, sigma_cm)
        elapsed_s, excess = used["elapsed_min"].to_numpy() * 60, used["excess_ppm"].to_numpy()
        diffusivity = fit_diffusivity(responses[port], amounts[row.Index], elapsed_s, excess)
        fitted = amounts[row.Index] * responses[port](diffusivity, elapsed_s)
        samples.loc[used.index, "fitted_excess_ppm"] = fitted
        fits.loc[row.Index, ["diffusivity_m2_s", "r2"]] = diffusivity, r_squared(excess, fitted)

    reject(fits, "too_few_samples", fits["n_samples"] < 2)
    limit = fits["gas"].map({"SF6": min_r2_sf6, "N2O": min_r2_n2o})
    reject(fits, "poor_fit", fits["accepted"] & ~(fits["r2"] >= limit))
    found = fits["diffusivity_m2_s"]
    reject(fits, "on_bound", (found < 1.001 * BOUNDS_M2_S[0]) | (found > 0.999 * BOUNDS_M2_S[1]))
    return fits, samples
