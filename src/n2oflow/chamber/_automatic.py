"""From an analyser's record and the closures in it to their samples, which `chamber_stage` takes like any others."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from n2oflow.chamber._delays import Timing, falls_after_s, mean_closure, timing_of
from n2oflow.chamber._means import (
    IN_DEAD_BAND,
    at_times,
    mean_edges,
    means_between,
    parabolas,
    sums_between,
    without_spikes,
)
from n2oflow.chamber._record import frozen_readings
from n2oflow.chamber._switching import usual_step_s
from n2oflow.common._arrays import BoolArray, FloatArray

GASES = ("n2o_ppm", "co2_ppm", "ch4_ppm")
_CLEAREST_FIRST = ("co2_ppm", "n2o_ppm", "ch4_ppm")
_LEAST_DEAD_BAND_S = 10
_MOST_DEAD_BAND = 0.4  # of what is left after the delay, unless the user states more
# What is left of a step s at the start of a fit of length T lowers the first slope of a curve by about 30 s τ/T².
_CARRY_OVER_GAIN = 30
_MATTERS = 0.05  # of the flux


class Record(NamedTuple):
    """The valid readings, in the order of time."""

    seconds: FloatArray
    values: dict[str, FloatArray]  # gases, and any of water vapour, temperature and pressure
    alarm: BoolArray
    spike: BoolArray


def cleaned(seconds: FloatArray, values: dict[str, FloatArray], alarm: BoolArray) -> Record:
    """Frozen readings are left out, spikes are levelled, and a value that is missing from a few rows is bridged."""
    values = {name: own for name, own in values.items() if np.isfinite(own).any()}
    spike = np.zeros(len(seconds), bool)
    gases = [gas for gas in GASES if gas in values]
    is_frozen = frozen_readings(values[gases[0]]) if gases else spike  # an analyser that hangs repeats all its gases
    for gas in gases:
        ppm = np.where(is_frozen, np.nan, values[gas])
        known = np.isfinite(ppm)
        ppm[known], is_spike = without_spikes(ppm[known])
        spike[known] |= is_spike
        values[gas] = ppm
    bridged = {name: own if np.isfinite(own).all() else at_times(seconds, seconds, own) for name, own in values.items()}
    return Record(seconds, bridged, alarm, spike)


def _timing(record: Record, closures: pd.DataFrame) -> Timing:
    """Of one port, by the gas that shows it best."""
    length_s = (closures["end_s"] - closures["start_s"]).to_numpy()
    usual_s = float(np.quantile(length_s, 0.25, method="higher"))
    starts_s = closures["start_s"].to_numpy()[length_s >= usual_s - usual_step_s(record.seconds)]
    for gas in _CLEAREST_FIRST:
        if gas in record.values:
            overlaid = mean_closure(record.seconds, record.values[gas], starts_s, usual_s, usual_step_s(record.seconds))
            timing = timing_of(*overlaid)
            if timing.clarity:
                return timing
    return Timing()


def with_timings(closures: pd.DataFrame, record: Record, dead_band_s: float | None) -> pd.DataFrame:
    """Add each port's `Timing`, with ``delay_found_s``, and fill in the ``delay_s`` and ``dead_band_s`` not stated.

    Where a port's rise is too faint to time, the median of the others stands for it.
    """
    tube = closures.groupby(["port", "plot"]).ngroup()  # a port that moves to another plot has another
    sound = closures[~closures["is_cut"] & closures["seek_delay"]]
    by_port = {number: _timing(record, own) for number, own in sound.groupby(tube)}
    found = pd.DataFrame(list(by_port.values()), list(by_port), list(Timing._fields), dtype=float)
    found["flushed_s"] = [timing.flushed_s for timing in by_port.values()]
    own = found.reindex(tube).set_axis(closures.index)
    delay_s = closures["delay_s"].fillna(own["delay_s"]).fillna(found["delay_s"].median()).fillna(0)
    end_s = np.fmin(closures["end_s"], closures["start_s"] + own["opened_s"])
    flush_s = (own["flushed_s"] - delay_s).fillna((found["flushed_s"] - found["delay_s"]).median())
    enough_s = np.ceil(flush_s.fillna(0).clip(lower=_LEAST_DEAD_BAND_S)).where(closures["seek_delay"], 0)
    most_s = _MOST_DEAD_BAND * (end_s - closures["start_s"] - delay_s).groupby(closures["port"]).transform("median")
    ppm = next(record.values[gas] for gas in _CLEAREST_FIRST if gas in record.values)
    return closures.assign(
        falls_after_s=falls_after_s(record.seconds, ppm, closures["start_s"].to_numpy(), usual_step_s(record.seconds)),
        end_s=end_s,
        delay_found_s=own["delay_s"],
        delay_stated_s=closures["delay_s"],
        delay_s=delay_s,
        dead_band_s=closures["dead_band_s"].fillna(
            np.minimum(enough_s, most_s.clip(lower=0)) if dead_band_s is None else dead_band_s
        ),
        dead_band_needed_s=enough_s,
        washout_begins_s=own["washout_begins_s"],
        washout_s=own["washout_s"],
    )


def _is_carried_over(closures: pd.DataFrame, step: FloatArray, rise: FloatArray, sd: FloatArray) -> pd.Series:
    """Whether what is left of the chamber before, when the fit begins, moves the flux. All three are in ppm."""
    fitted_from_s = closures["delay_s"] + closures["dead_band_s"]
    left = np.exp(-(fitted_from_s - closures["washout_begins_s"]).clip(lower=0) / closures["washout_s"])
    error = _CARRY_OVER_GAIN * np.abs(step) * left * closures["washout_s"] / closures["fitted_s"]
    return error > np.maximum(_MATTERS * np.abs(rise), 3 * sd)


def closure_means(closures: pd.DataFrame, record: Record, n_means: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The means of all closures, by ``series``; and the closures, with the air and a parabola for each gas.

    ``elapsed_s`` counts from the arrival of the rise. A closure without readings keeps one row, so that it is reported.
    """
    zero_s = (closures["start_s"] + closures["delay_s"]).to_numpy()
    dead_band_s, end_s = closures["dead_band_s"].to_numpy(), closures["end_s"].to_numpy()
    edges = mean_edges(record.seconds, zero_s, dead_band_s, end_s, n_means)
    whole = edges[:, [0, -1]]
    elapsed_s = means_between(record.seconds, edges) - zero_s[:, None]
    fitted_s = np.maximum(end_s - zero_s - dead_band_s, 1)
    share = ((elapsed_s - dead_band_s[:, None]) / fitted_s[:, None])[:, IN_DEAD_BAND:]
    closures = closures.assign(fitted_s=fitted_s, is_smooth=True, carry_over=False)
    at_start = np.searchsorted(record.seconds, closures["start_s"]).clip(max=len(record.seconds) - 1)
    means = {}
    for gas in (gas for gas in GASES if gas in record.values):
        means[gas] = means_between(record.values[gas], edges)
        curve = parabolas(share, means[gas][:, IN_DEAD_BAND:])
        closures["is_smooth"] &= curve.is_smooth
        step = record.values[gas][at_start] - curve.first
        closures["carry_over"] |= _is_carried_over(closures, step, curve.rise, curve.sd) & (len(means) == 1)
        for part in ("first", "rise", "bend", "sd"):
            closures[f"{gas[:3]}_{part}_ppm"] = getattr(curve, part)
    if "h2o_mmol_mol" in record.values:
        early = pd.DataFrame(means_between(record.values["h2o_mmol_mol"], edges)[:, IN_DEAD_BAND:])
        closures["h2o_mmol_mol"] = early.bfill(axis=1)[0]
    for name in record.values.keys() & {"air_temp_c", "pressure_kpa"}:
        measured = pd.Series(means_between(record.values[name], whole)[:, 0])
        closures[name] = measured.fillna(closures[name])

    counts = np.diff(edges)
    kept = counts > 0
    kept[:, -1] |= ~kept.any(axis=1)
    series, place = np.nonzero(kept)
    samples = {
        "series": series,
        "elapsed_s": elapsed_s[kept],
        "in_dead_band": place < IN_DEAD_BAND,
        "alarm": sums_between(record.alarm, edges)[kept] > 0,
        "spike": sums_between(record.spike, edges)[kept] > 0,
    }
    return pd.DataFrame(samples | {gas: own[kept] for gas, own in means.items()}), closures
