"""The linear flux of each closure, and the rules that judge it."""

from typing import Any

import numpy as np
import pandas as pd

from n2oflow._air import ugn_m3_per_ppm
from n2oflow._arrays import FloatArray
from n2oflow._errors import listed, warn
from n2oflow._fit import fit_line
from n2oflow._flags import flag, inherit, reject, unflagged, union


def linear_flux(elapsed_min: FloatArray, n2o_mgn_m3: FloatArray, height_m: float) -> tuple[float, float, float]:
    """F = h dC/dt by least squares, where h is the chamber's volume over its area.

    Returns the flux and its standard error in µg N/m²/h, upward positive, and r².

    >>> linear_flux(np.array([0.0, 30, 60]), np.array([0.5, 0.75, 1.0]), 0.2)
    (100.0, 0.0, 1.0)
    """
    line = fit_line(elapsed_min / 60, n2o_mgn_m3 * 1000)
    return line.slope * height_m, line.slope_se * height_m, line.r2


def as_mass(samples: pd.DataFrame) -> pd.DataFrame:
    """Give each sample ``n2o_mgN_m3`` by the ideal gas law, and reject those that cannot be used."""
    from_ppm = samples["n2o_ppm"] * ugn_m3_per_ppm(samples["air_temp_c"], samples["pressure_kpa"]) / 1000
    samples = samples.assign(n2o_mgN_m3=samples["n2o_mgN_m3"].fillna(from_ppm))
    reject(samples, "no_air_data", samples["n2o_mgN_m3"].isna() & samples["n2o_ppm"].notna())
    reject(samples, "no_concentration", samples["accepted"] & samples["n2o_mgN_m3"].isna())
    reject(samples, "no_time", samples["elapsed_min"].isna())
    return samples


def _closure(samples: pd.DataFrame) -> dict[str, Any]:
    used = samples[samples["accepted"]]
    elapsed, mass = used["elapsed_min"].to_numpy(), used["n2o_mgN_m3"].to_numpy()
    volumes, areas = samples["volume_l"].dropna(), samples["area_m2"].dropna()
    height_m = volumes.mean() / 1000 / areas.mean()
    flux, se, r2 = linear_flux(elapsed, mass, height_m)
    return {
        **samples.iloc[0][["closure", "plot", "date"]],
        "flux_ugN_m2_h": flux,
        "flux_se_ugN_m2_h": se,
        "method": "linear",
        "flux_linear_ugN_m2_h": flux,
        "r2": r2,
        "n_samples": len(used),
        "height_m": height_m,
        "spread_pct": 100 * mass.std(ddof=1) / abs(mass.mean()) if len(mass) > 1 and mass.mean() else np.nan,
        "series": samples["series"].iloc[0],
        "n_times": len(set(elapsed)),
        "size_varies": volumes.max() > 1.01 * volumes.min() or areas.max() > 1.01 * areas.min(),
        "inherited": union(samples["flags"]),
    }


def chamber_fluxes(samples: pd.DataFrame, min_r2: float, flat_within_pct: float, keep_near_zero: bool) -> pd.DataFrame:
    """A row for each ``series`` of samples.

    r² measures a slope against the scatter, so a true flux near zero has a low r² however good the samples.
    A low r² therefore rejects only closures whose concentration really varied.
    """
    fluxes = unflagged(pd.DataFrame([_closure(group) for _, group in samples.groupby("series")]))
    n_times = fluxes.pop("n_times")
    inherit(fluxes, fluxes.pop("inherited"))
    reject(fluxes, "too_few_samples", n_times < 3)
    reject(fluxes, "no_chamber_size", fluxes["height_m"].isna())
    reject(fluxes, "chamber_size_varies", fluxes.pop("size_varies"))
    flag(fluxes, "repeated_time", n_times < fluxes["n_samples"])
    low = (n_times >= 3) & ~(fluxes["r2"].fillna(0) >= min_r2)
    flat = fluxes["spread_pct"] <= flat_within_pct
    flag(fluxes, "near_zero", low & flat)
    reject(fluxes, "low_r2", low & ~(flat & keep_near_zero))
    if (n_times == 0).any():
        warn(f"Chamber closure {listed(fluxes['closure'][n_times == 0], 40)} has no usable samples.")
    if (pooled := 2 * n_times <= fluxes["n_samples"]).any() and (n_times[pooled] > 0).any():
        warn(
            f"Chamber closure {listed(fluxes['closure'][pooled & (n_times > 0)])} has each elapsed_min more than once, "
            "and one line was fitted through all. If these are several closures, tell them apart by date or plot."
        )
    return fluxes
