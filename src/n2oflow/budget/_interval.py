"""The 95 % interval of a total, from draws of each of its errors."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from n2oflow.budget._dense import filling_errors
from n2oflow.budget._fillers import Fillers
from n2oflow.budget._integral import counted_hours, total_of, trapezoid_total
from n2oflow.budget._smoother import fit_process
from n2oflow.budget._sparse import possible_totals
from n2oflow.budget._time_of_day import HourError, clock_of, hour_error
from n2oflow.common._arrays import FloatArray, TimeArray, hours
from n2oflow.common._constants import KG_HA_PER_UG_M2, Z_95

DRAWS = 2000
PARTS = ("measurement", "filling", "ustar", "time_of_day")


def sampling_errors(time_h: FloatArray, flux: FloatArray, rng: np.random.Generator) -> FloatArray:
    """Draws of the true integral less the trapezoids', in kg N/ha.

    Parameters
    ----------
    time_h, flux
        Of each sample: hours, and µg N/m²/h.
    """
    if len(flux) < 2:
        return np.zeros(DRAWS)
    totals = possible_totals(time_h, flux, DRAWS, rng)
    return (totals - np.trapezoid(flux, time_h)) * KG_HA_PER_UG_M2


def _measurement_errors(fillers: Fillers, rng: np.random.Generator) -> FloatArray:
    """Independent errors of the measured rows. A dense series that states none has those that its noise suggests."""
    known = np.isfinite(fillers.flux)
    stated = fillers.rows["flux_se_ugN_m2_h"][known]
    if stated.notna().any():
        se = stated.fillna(stated.median()).to_numpy()
    elif fillers.dense:
        se = np.sqrt(fit_process(fillers.time_h, fillers.flux).noise_variance)
    else:
        se = 0.0
    counted_h = counted_hours(fillers.rows)[known]
    if fillers.dense:  # what a measurement's error does to the gaps beside it is in the error of filling
        step_h = np.median(np.diff(fillers.time_h[known]))
        counted_h = np.minimum(counted_h, step_h)
    se_of_total = np.linalg.norm(counted_h * se) * KG_HA_PER_UG_M2
    return se_of_total * rng.standard_normal(DRAWS)


def _gap_errors(fillers: Fillers, method: str, rng: np.random.Generator) -> FloatArray:
    filled = fillers.fill(method).rows
    if fillers.dense:
        flux = filled["flux_ugN_m2_h"].to_numpy()
        return filling_errors(fillers.blocks, flux, fillers.held_out(method), DRAWS, rng) * KG_HA_PER_UG_M2
    known = np.isfinite(fillers.flux)
    errors = sampling_errors(fillers.time_h[known], fillers.flux[known], rng)
    periods_join_up = known.all() and filled["period_min"].notna().all()
    return np.zeros(DRAWS) if periods_join_up else errors


def _ustar_errors(shifts: list[float], rng: np.random.Generator) -> FloatArray:
    """Normal to each side, with the largest shift on that side as its 95 % limit."""
    with_none = [0, *np.nan_to_num(shifts)]
    of_limit = rng.standard_normal(DRAWS) / Z_95
    return of_limit * np.where(of_limit > 0, max(with_none), -min(with_none))


def with_time_of_day(
    total: float, errors: Mapping[str, FloatArray], hour: HourError, rng: np.random.Generator
) -> dict[str, FloatArray]:
    """Add the error of the visits' hour, which is in proportion to each possible total."""
    return {**errors, "time_of_day": (total + errors["filling"]) * (hour.factors(DRAWS, rng) - 1)}


def errors_of(fillers: Fillers, method: str, ustar_shifts: list[float], hour: HourError) -> dict[str, FloatArray]:
    """Draws of each of `PARTS`, in kg N/ha. `ustar_shifts` are what the u* threshold's limits add to the total."""
    rng = np.random.default_rng(0)
    filling = _gap_errors(fillers, method, rng)
    ustar = _ustar_errors(ustar_shifts, rng)
    measurement = _measurement_errors(fillers, rng)
    errors = {"measurement": measurement, "filling": filling, "ustar": ustar}
    return with_time_of_day(total_of(fillers.fill(method).rows), errors, hour, rng)


def limits(total: float, errors: Mapping[str, FloatArray]) -> dict[str, float]:
    """The interval, which always holds the total, and half the width that each error would give it alone.

    Parameters
    ----------
    total, errors
        In kg N/ha. The errors are draws of the truth less the total, by their cause.
    """
    together = np.sum(list(errors.values()), axis=0)
    low, high = np.quantile(together, [0.025, 0.975])
    found = {"low_kgN_ha": total + min(low, 0), "high_kgN_ha": total + max(high, 0)}
    for name, draws in errors.items():
        low, high = np.quantile(draws, [0.025, 0.975])
        found[f"{name}_error_kgN_ha"] = float(high - low) / 2
    return found


def total_with_interval(times: TimeArray, flux_ugN_m2_h: FloatArray) -> tuple[float, float, float]:
    """The trapezoid total of samples taken days apart, and its 95 % limits, in kg N/ha.

    The limits are those of paths that could have led through the samples, with the error of their time of day.

    Parameters
    ----------
    times
        They must ascend.
    flux_ugN_m2_h
        At each time, µg N/m²/h. NaN are passed over.
    """
    samples = pd.Series(np.asarray(flux_ugN_m2_h, float), np.asarray(times, "datetime64[us]")).dropna()
    if len(samples) < 2 or not (samples.index.is_monotonic_increasing and samples.index.is_unique):
        raise ValueError("Expected two or more fluxes, at times that ascend.")
    times, flux = samples.index.to_numpy(), samples.to_numpy()
    total = trapezoid_total(times, flux)
    rows = pd.DataFrame({"time": times, "flux_ugN_m2_h": flux, "plot": "", "period_min": np.nan})
    hour = hour_error(rows.join(clock_of(rows["time"], rows["plot"], rows["period_min"])))
    rng = np.random.default_rng(0)
    found = limits(total, with_time_of_day(total, {"filling": sampling_errors(hours(times), flux, rng)}, hour, rng))
    return total, float(found["low_kgN_ha"]), float(found["high_kgN_ha"])
