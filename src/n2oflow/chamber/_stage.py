"""The chamber stage: from the samples of each closure to its flux.

`chamber_stage` takes the steps in order: for N2O, and then by ``_carbon.py`` for CO2 and CH4.
The fluxes go on to ``budget/_stage.py``.
"""

from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from n2oflow.chamber._carbon import carbon_fluxes, findings_of_gases
from n2oflow.chamber._curve_types import curve_types
from n2oflow.chamber._fluxes import as_mass, closures_of
from n2oflow.chamber._one_gas import fitted
from n2oflow.chamber._own_columns import with_own_columns
from n2oflow.chamber._plausible import with_heights_judged, with_temperatures_judged, with_times_judged
from n2oflow.chamber._record import with_readings_judged
from n2oflow.chamber._starts import with_starts_judged, without_impossible_samples
from n2oflow.common._gases import N2O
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
    of_gases: dict[str, pd.DataFrame]  # the samples of CO2 and of CH4, where there are any


@dataclass(frozen=True)
class ChamberResults:
    fluxes: pd.DataFrame
    samples: pd.DataFrame
    curve_types: pd.DataFrame
    overrides: pd.DataFrame
    curves: pd.DataFrame  # for the review sheet: each closure's fits, in µg N/m³ and hours
    gas_fluxes: pd.DataFrame  # of CO2 and CH4
    gas_samples: pd.DataFrame  # those of their samples that are rejected or outlying
    gas_curves: pd.DataFrame  # for the review sheet: the fits of each row of `gas_fluxes`, in µg C/m³ and hours


def chamber_stage(settings: Chamber, chambers: Chambers) -> ChamberResults:
    findings = findings_of_gases()
    with findings.of(N2O.name):
        n2o = fitted(screened(chambers.samples, settings.ambient_ppm), N2O, settings)
    gas_fluxes, gas_samples, gas_curves = carbon_fluxes(settings, chambers.of_gases, chambers.samples, n2o, findings)
    findings.tell()
    samples, fluxes, curves = n2o
    fluxes = with_own_columns(fluxes, chambers.own_columns)
    types = curve_types(fluxes, curves["flux_equation_1"], chambers.groups)
    return ChamberResults(
        fluxes, samples[_SAMPLE_COLUMNS], types, chambers.overrides, curves, gas_fluxes, gas_samples, gas_curves
    )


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
