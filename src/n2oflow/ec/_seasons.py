"""Fitting each season by itself, so that a new one leaves the earlier ones' fluxes as they were."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import TypeVar

import numpy as np
import pandas as pd

from n2oflow.common._arrays import IntArray
from n2oflow.common._days import middles_of
from n2oflow.common._findings import collected_findings, tell
from n2oflow.common._seasons import apart
from n2oflow.study._ec_steps import EcSettings

Found = TypeVar("Found")


def fitted_for(ends: pd.Series, settings: EcSettings) -> pd.Series:
    """The season whose fits each period takes. Periods outside every season are fitted together, under ""."""
    seasons = settings.seasons if settings.fit_by_season else {}
    return apart(middles_of(ends, settings.period_min), seasons)


def each_season(names: pd.Series, fit: Callable[[IntArray], Found]) -> Iterator[tuple[str, IntArray, Found]]:
    """Call `fit` with the positions of each season's periods. A warning that is not true of all names its season.

    Beside seasons, the periods outside them raise none: they are in no total, and often only a few.
    """
    seasons = list(names.unique())
    said = {}
    for name in seasons:
        at = np.flatnonzero(names == name)
        with collected_findings() as findings:
            found = fit(at)
        if name or len(seasons) == 1:
            said[name] = findings
        yield name, at, found
    for name, findings in said.items():
        for finding in findings:
            true_of_all = all(finding in others for others in said.values())
            tell(finding if true_of_all else replace(finding, seen=f'{finding.seen} (Season "{name}")'))
