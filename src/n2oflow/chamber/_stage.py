"""The chamber stage: from the samples of each closure to its flux.

`chamber_stage` takes the steps in order. The fluxes go on to ``budget/_stage.py``.
"""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import pandas as pd

from n2oflow.chamber._curve_types import curve_types
from n2oflow.chamber._fluxes import as_mass, chamber_fluxes, closures_of
from n2oflow.chamber._outliers import doubtful_samples
from n2oflow.chamber._own_columns import with_own_columns
from n2oflow.chamber._plausible import with_heights_judged, with_temperatures_judged, with_times_judged
from n2oflow.chamber._quality import judged, with_outliers_flagged
from n2oflow.chamber._record import with_readings_judged
from n2oflow.chamber._refits import with_doubts_settled
from n2oflow.chamber._starts import with_starts_judged, without_impossible_samples
from n2oflow.chamber._verdicts import tell_of_closures
from n2oflow.study._chamber import Chamber

_SAMPLE_COLUMNS = ["closure", "plot", "date", "elapsed_min", "vial", "n2o_ppm", "n2o_mgN_m3", "co2_ppm", "ch4_ppm"]
_SAMPLE_COLUMNS += ["air_temp_c", "pressure_kpa", "accepted", "flags", "rejected_by", "series", "origin"]
_SAMPLE_COLUMNS += ["gc_run"]


class Chambers(NamedTuple):
    """As ``inputs/_chamber.py`` reads them."""

    samples: pd.DataFrame  # a row for each sample or reading; ``series`` numbers the closures from 0
    own_columns: pd.DataFrame  # for each series, the user's columns that do not change within a closure
    groups: pd.Series  # for each series, its values of `group_by`
    overrides: pd.DataFrame
    ambient: pd.DataFrame | None


@dataclass(frozen=True)
class ChamberResults:
    fluxes: pd.DataFrame
    samples: pd.DataFrame
    curve_types: pd.DataFrame
    overrides: pd.DataFrame
    curves: pd.DataFrame  # for the review sheet: each closure's fits, in µg N/m³ and hours


def chamber_stage(settings: Chamber, chambers: Chambers) -> ChamberResults:
    fit = partial(
        chamber_fluxes,
        method=settings.method,
        precision_pct=settings.precision_pct,
        detection_limit_ugN_m2_h=settings.detection_limit_ugN_m2_h,
    )
    samples = screened(chambers.samples, settings.ambient_ppm)
    fluxes, curves = fit(samples)
    samples = with_outliers_flagged(samples, fluxes, curves)
    doubts = doubtful_samples(samples, fluxes["precision_pct"], settings.ambient_ppm)
    samples, fluxes = with_doubts_settled(samples, fluxes, doubts, settings.method, fit)
    fluxes = judged(
        fluxes,
        samples,
        curves,
        min_r2=settings.min_r2,
        flat_within_pct=settings.flat_within_pct,
        keep_near_zero=settings.keep_near_zero,
        reject=settings.reject,
    )
    tell_of_closures(fluxes, samples, settings.ambient_ppm)
    fluxes = with_own_columns(fluxes, chambers.own_columns)
    types = curve_types(fluxes, curves["flux_equation_1"], chambers.groups)
    return ChamberResults(fluxes, samples[_SAMPLE_COLUMNS], types, chambers.overrides, curves)


def screened(samples: pd.DataFrame, ambient_ppm: float) -> pd.DataFrame:
    """The samples as masses, with all that can be said of them before a flux is fitted."""
    samples = with_readings_judged(as_mass(samples))
    closures = closures_of(samples)
    samples = with_heights_judged(samples, closures)
    samples = with_times_judged(samples, closures)
    samples = with_temperatures_judged(samples, closures)
    if ambient_ppm > 0:
        samples = without_impossible_samples(samples, closures, ambient_ppm)
        samples = with_starts_judged(samples, closures, ambient_ppm)
    return samples
