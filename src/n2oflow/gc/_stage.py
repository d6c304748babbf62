"""The GC stage: from peak areas to the concentration in each vial."""

from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from n2oflow.gc._calibration import calibrate
from n2oflow.study._gc import Gc


class Injections(NamedTuple):
    peaks: pd.DataFrame  # a row for each injection and gas
    overrides: pd.DataFrame  # the user's exclusions, as they were applied


@dataclass(frozen=True)
class GcResults:
    vials: pd.DataFrame
    calibration: pd.DataFrame
    overrides: pd.DataFrame


def gc_stage(settings: Gc, injections: Injections) -> GcResults:
    vials, curves = calibrate(
        injections.peaks,
        min_r2=settings.min_r2,
        curve=settings.curve,
        curve_by_gas=settings.curve_by_gas,
        weights=settings.weights,
        drift=settings.drift,
    )
    return GcResults(vials, curves, injections.overrides)
