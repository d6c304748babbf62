"""The chamber stage: from the samples of each closure to its flux.

`chamber_stage` takes the steps in order. The fluxes go on to ``budget/_stage.py``.
"""

from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from n2oflow.chamber._curve_types import curve_types
from n2oflow.chamber._fluxes import as_mass, chamber_fluxes
from n2oflow.chamber._own_columns import with_own_columns
from n2oflow.chamber._quality import judged, with_outliers_flagged
from n2oflow.study._chamber import Chamber

_SAMPLE_COLUMNS = ["closure", "plot", "date", "elapsed_min", "vial", "n2o_ppm", "n2o_mgN_m3", "co2_ppm", "ch4_ppm"]
_SAMPLE_COLUMNS += ["air_temp_c", "pressure_kpa", "accepted", "flags", "rejected_by", "series", "origin"]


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
    samples = as_mass(chambers.samples)
    fluxes, curves = chamber_fluxes(samples, settings.method, settings.precision_pct, settings.detection_limit_ugN_m2_h)
    samples = with_outliers_flagged(samples, fluxes, curves)
    fluxes = judged(
        fluxes,
        samples,
        curves,
        min_r2=settings.min_r2,
        flat_within_pct=settings.flat_within_pct,
        keep_near_zero=settings.keep_near_zero,
        reject=settings.reject,
    )
    fluxes = with_own_columns(fluxes, chambers.own_columns)
    types = curve_types(fluxes, curves["flux_equation_1"], chambers.groups)
    return ChamberResults(fluxes, samples[_SAMPLE_COLUMNS], types, chambers.overrides, curves)
