"""The 95 % interval of a total, from draws of each of its errors."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from n2oflow._arrays import FloatArray, TimeArray, hours
from n2oflow._constants import KG_HA_PER_UG_M2, Z_95
from n2oflow.budget._dense import filling_errors
from n2oflow.budget._fillers import Fillers
from n2oflow.budget._integral import counted_hours, trapezoid_total
from n2oflow.budget._smoother import fit_process
from n2oflow.budget._sparse import possible_totals

DRAWS = 2000
PARTS = ("measurement", "filling", "ustar")
# Visits come at much the same hour, so no sample shows the daily cycle. With a Q10 of 2, soil that is then 0.7 °C off
# the day's mean moves every flux by this share.
TIME_OF_DAY_ERROR = 0.05


def sampling_errors(time_h: FloatArray, flux: FloatArray, rng: np.random.Generator) -> FloatArray:
    """Draws of the true integral less the trapezoids', in kg N/ha."""
    if len(flux) < 2:
        return np.zeros(DRAWS)
    totals = possible_totals(time_h, flux, DRAWS, rng) * rng.normal(1, TIME_OF_DAY_ERROR, DRAWS)
    return (totals - np.trapezoid(flux, time_h)) * KG_HA_PER_UG_M2


def _measurement_errors(fillers: Fillers, rng: np.random.Generator) -> FloatArray:
    """Independent errors of the measured rows. A dense series that states none has those that its noise suggests."""
    known, se = np.isfinite(fillers.flux), fillers.rows["flux_se_ugN_m2_h"]
    if se[known].notna().any():
        se = se.fillna(se[known].median())
    else:
        se = np.sqrt(fit_process(fillers.time_h, fillers.flux).noise_variance) if fillers.dense else 0.0
    weight = counted_hours(fillers.rows)
    if fillers.dense:  # what a measurement's error does to the gaps beside it is in the error of filling
        weight = np.minimum(weight, np.median(np.diff(fillers.time_h[known])))
    return np.linalg.norm((weight * np.asarray(se))[known]) * KG_HA_PER_UG_M2 * rng.standard_normal(DRAWS)


def errors_of(fillers: Fillers, method: str, ustar_shifts: list[float]) -> dict[str, FloatArray]:
    """Draws of each of `PARTS`, in kg N/ha. `ustar_shifts` are what the u* threshold's limits add to the total."""
    rng, filled = np.random.default_rng(0), fillers.fill(method).rows
    if fillers.dense:
        flux = filled["flux_ugN_m2_h"].to_numpy()
        filling = filling_errors(fillers.blocks, flux, fillers.held_out(method), DRAWS, rng) * KG_HA_PER_UG_M2
    else:
        known = np.isfinite(fillers.flux)
        filling = sampling_errors(fillers.time_h[known], fillers.flux[known], rng)
        if known.all() and filled["period_min"].notna().all():
            filling = np.zeros(DRAWS)  # periods that join up leave nothing unseen
    normal, shifts = rng.standard_normal(DRAWS) / Z_95, [0, *np.nan_to_num(ustar_shifts)]
    ustar = normal * np.where(normal > 0, max(shifts), -min(shifts))
    return dict(zip(PARTS, (_measurement_errors(fillers, rng), filling, ustar), strict=True))


def limits(total: float, errors: Mapping[str, FloatArray]) -> dict[str, float]:
    """The interval, which always holds the total, and half the width that each error would give it alone."""
    low, high = np.quantile(np.sum(list(errors.values()), axis=0), [0.025, 0.975])
    alone = {f"{name}_error_kgN_ha": float(np.ptp(np.quantile(e, [0.025, 0.975]))) / 2 for name, e in errors.items()}
    return {"low_kgN_ha": total + min(low, 0), "high_kgN_ha": total + max(high, 0), **alone}


def total_with_interval(times: TimeArray, flux_ugN_m2_h: FloatArray) -> tuple[float, float, float]:
    """The trapezoid total of samples taken days apart, and its 95 % limits, in kg N/ha.

    The limits are those of paths that could have led through the samples. `times` ascend, and the flux is in
    µg N/m²/h. NaN are passed over.
    """
    samples = pd.Series(np.asarray(flux_ugN_m2_h, float), np.asarray(times, "datetime64[us]")).dropna()
    if len(samples) < 2 or not (samples.index.is_monotonic_increasing and samples.index.is_unique):
        raise ValueError("Expected two or more fluxes, at times that ascend.")
    times, flux = samples.index.to_numpy(), samples.to_numpy()
    total = trapezoid_total(times, flux)
    found = limits(total, {"filling": sampling_errors(hours(times), flux, np.random.default_rng(0))})
    return total, float(found["low_kgN_ha"]), float(found["high_kgN_ha"])
