"""Ebullition: a closure whose CH4 rises in a step or a few, and stays up.

No curve through such a closure means anything. Its flux is the steady rate between the steps, plus the steps spread
over the time that was fitted.
"""

from functools import partial

import numpy as np
import pandas as pd

from n2oflow.chamber._series import Columns, by_length
from n2oflow.chamber._telling import notice_closures
from n2oflow.common._arrays import FloatArray
from n2oflow.common._flags import flagged, has

_MOST_POINTS = 12  # an analyser's readings are taken as this many medians
_TIMES_THE_STEADY = 4  # a step's rate over that of the other intervals
_CLEAR_SD = 8
_LEAST_SHARE = 0.05  # of the start, for all steps together


def _medians(values: FloatArray) -> FloatArray:
    if len(values) < 2 * _MOST_POINTS:
        return values
    return np.array([np.median(part, axis=0) for part in np.array_split(values, _MOST_POINTS)])


def steps_and_steady_rate(t: FloatArray, c: FloatArray, air_ppm: float) -> Columns:
    """The sum of each series' steps, in ppm, and its ``steady`` rate beside them, per hour. NaN if it has no step.

    A step is an interval that rises 4 times as fast as the usual one. Steps take up no more than a third of the
    intervals, the largest is 4 times as fast as any other interval, and the series ends above the air.

    Parameters
    ----------
    t, c
        Hours since closing, and ppm: sample × closure.
    air_ppm
        A rise up to this is that of a poorly filled first vial, or of a lid that was lifted.
    """
    span_h = t[-1] - t[0]
    t, c = _medians(t), _medians(c)
    lengths_h, rises = np.diff(t, axis=0), np.diff(c, axis=0)
    rates = rises / lengths_h
    usual = np.abs(np.sort(rates, axis=0)[(len(rates) - 1) // 2])
    fastest = rates.max(0)
    is_step = (rates > _TIMES_THE_STEADY * usual) & (rates > fastest / (2 * _TIMES_THE_STEADY))
    steady = np.where(is_step, 0, rises).sum(0) / np.where(is_step, 0, lengths_h).sum(0)
    steps = np.where(is_step, rises - steady * lengths_h, 0).sum(0)

    are_few = is_step.sum(0) <= max(1, len(rates) // 3 + (len(rates) > 5))
    stand_out = fastest > _TIMES_THE_STEADY * np.where(is_step, 0, np.abs(rates)).max(0)
    start = np.maximum(c[0], air_ppm)
    stays_up = (steps > _LEAST_SHARE * start) & (c[-1] > (1 + _LEAST_SHARE) * start)
    # A curve that levels off fast has its first intervals each a share of the one before, and so have those after them.
    n_steps = is_step.sum(0, keepdims=True)
    following = np.take_along_axis(rates, np.minimum(n_steps + np.arange(2)[:, None], len(rates) - 1), 0)
    levels_off = is_step[0] & (following[0] > fastest / 50) & (following[1] < following[0] / 2) & (following[1] >= 0)
    found = are_few & stand_out & stays_up & ~levels_off & (lengths_h > 0).all(0) & (len(t) > 2)
    # The noise of one point, from the intervals that are no steps.
    scatter = np.sqrt((np.where(is_step, 0, rises - steady * lengths_h) ** 2).sum(0) / (2 * (~is_step).sum(0)))
    return {
        "steps": np.where(found, steps, np.nan),
        "steady": np.where(found, steady, np.nan),
        "span_h": span_h,
        "scatter": scatter,
        "start": start,
    }


def bubbles_of(samples: pd.DataFrame, precision_pct: pd.Series, air_ppm: float) -> pd.DataFrame:
    """A row for each ``series`` with a step that is clear of its noise: its ``steady`` and ``whole`` rate, in ppm/h.

    Parameters
    ----------
    precision_pct
        Of each closure's samples.
    air_ppm
        The ambient air.
    """
    ppm = samples["n2o_ppm"].where(samples["accepted"] & ~has(samples["flags"], "odd_time")).to_numpy()
    elapsed_h = samples["elapsed_min"].to_numpy() / 60
    model = partial(steps_and_steady_rate, air_ppm=air_ppm)
    found = pd.DataFrame(by_length(model, samples["series"].to_numpy(), elapsed_h, ppm, len(precision_pct)))
    noise_ppm = np.fmax(precision_pct / 100 * found["start"], found["scatter"])
    found = found.assign(whole=found["steady"] + found["steps"] / found["span_h"])
    found["se"] = np.sqrt(2) * noise_ppm / found["span_h"]
    return found.loc[found["steps"] > _CLEAR_SD * np.sqrt(2) * noise_ppm, ["steady", "whole", "se"]]


def with_bubbles_counted(
    fluxes: pd.DataFrame, closures: pd.DataFrame, bubbles: pd.DataFrame, include: bool
) -> pd.DataFrame:
    """The fluxes of closures with bubbles as their whole rise, or with `include` false as the rise between the steps.

    A closure that was given a method of its own keeps that.
    """
    per_ppm_h = closures["ugn_m3_per_ppm"].where(closures["dry_air_mol_m3"].notna()) * closures["height_m"]
    as_fluxes = bubbles.reindex(fluxes.index).mul(per_ppm_h, axis=0)
    is_replaced = as_fluxes["whole"].notna() & (closures["chosen_method"] == "")
    flux = as_fluxes["whole" if include else "steady"]
    return fluxes.assign(
        flux_ugN_m2_h=fluxes["flux_ugN_m2_h"].mask(is_replaced, flux),
        flux_se_ugN_m2_h=fluxes["flux_se_ugN_m2_h"].mask(is_replaced, as_fluxes["se"]),
        method=fluxes["method"].mask(is_replaced, "whole_rise" if include else "between_bubbles"),
        method_reason=fluxes["method_reason"].mask(is_replaced, "it rises in steps"),
        flux_of_bubbles_ugN_m2_h=as_fluxes["whole"] - as_fluxes["steady"],
    )


def with_bubbles_flagged(samples: pd.DataFrame, bubbles: pd.DataFrame) -> pd.DataFrame:
    return flagged(samples, "ebullition", samples["series"].isin(bubbles.index))


def tell_of_bubbles(fluxes: pd.DataFrame, samples: pd.DataFrame, choice: str | None) -> None:
    """It is a warning until the user has said whether bubbles count."""
    replaced = fluxes[fluxes["accepted"] & fluxes["method"].isin(["whole_rise", "between_bubbles"])]
    if replaced.empty:
        return
    without = fluxes["flux_ugN_m2_h"].mask(
        fluxes["method"] == "whole_rise", fluxes["flux_ugN_m2_h"] - fluxes["flux_of_bubbles_ugN_m2_h"]
    )
    of_bubbles = replaced["flux_of_bubbles_ugN_m2_h"].sum()
    share_pct = 100 * of_bubbles / (of_bubbles + without[fluxes["accepted"]].abs().sum())
    outcome = "left out" if choice == "leave_out" else "counted"
    notice_closures(
        "ebullition",
        samples[samples["series"].isin(replaced.index)],
        f"rises in a step, as when a bubble bursts. The steps are {share_pct:.2g} % of all closures' fluxes, and are "
        f"{outcome}.",
        "None." if choice else "",
        severity="note" if choice else None,
    )
