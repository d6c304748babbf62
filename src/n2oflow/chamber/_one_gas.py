"""One gas's way from screened samples to judged fluxes. It is the same for N2O, CO2 and CH4."""

from functools import partial
from typing import NamedTuple

import pandas as pd

from n2oflow.chamber._bubbles import tell_of_bubbles, with_bubbles_counted
from n2oflow.chamber._fluxes import chamber_fluxes, closures_of
from n2oflow.chamber._outliers import doubtful_samples
from n2oflow.chamber._quality import judged, with_outliers_flagged
from n2oflow.chamber._refits import with_doubts_settled
from n2oflow.chamber._verdicts import tell_of_closures
from n2oflow.common._flags import has
from n2oflow.common._gases import Gas
from n2oflow.study._chamber import Chamber


class Fitted(NamedTuple):
    samples: pd.DataFrame
    fluxes: pd.DataFrame
    curves: pd.DataFrame


def fitted(samples: pd.DataFrame, gas: Gas, settings: Chamber, bubbles: pd.DataFrame | None = None) -> Fitted:
    """`settings` are the gas's own, as `Chamber.for_gas` gives them, and `bubbles` are those of `bubbles_of`."""
    fit = partial(
        chamber_fluxes,
        method=settings.method,
        precision_pct=settings.precision_pct,
        detection_limit_ugN_m2_h=settings.detection_limit_ugN_m2_h,
        gas=gas,
    )
    fluxes, curves = fit(samples)
    samples = with_outliers_flagged(samples, fluxes, curves)
    smooth = samples if bubbles is None else samples[~has(samples["flags"], "ebullition")]
    doubts = doubtful_samples(smooth, fluxes["precision_pct"], settings.ambient_ppm, gas)
    samples, fluxes = with_doubts_settled(samples, fluxes, doubts, settings.method, fit, gas)
    if bubbles is not None:
        fluxes = with_bubbles_counted(fluxes, closures_of(samples), bubbles, settings.ch4.bubbles != "leave_out")
    fluxes = judged(
        fluxes,
        samples,
        curves,
        min_r2=settings.min_r2,
        flat_within_pct=settings.flat_within_pct,
        keep_near_zero=settings.keep_near_zero,
        reject=settings.reject,
        is_dark=settings.co2.dark,
    )
    tell_of_closures(fluxes, samples, settings.ambient_ppm)
    if bubbles is not None:
        tell_of_bubbles(fluxes, samples, settings.ch4.bubbles)
    return Fitted(samples, fluxes, curves)
