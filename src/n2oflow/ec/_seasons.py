"""Fitting each season by itself, so that a new one leaves the earlier ones' fluxes as they were."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from n2oflow._arrays import IntArray
from n2oflow._errors import collected_warnings, warn
from n2oflow._seasons import apart

Found = TypeVar("Found")


def fitted_for(ends: pd.Series, settings: Mapping[str, Any]) -> pd.Series:
    """The season whose fits each period takes. Periods outside every season are fitted together, under ""."""
    middles = ends - pd.Timedelta(minutes=settings["period_min"] / 2)
    return apart(middles, settings["seasons"] if settings["fit_by_season"] else {})


def each_season(names: pd.Series, fit: Callable[[IntArray], Found]) -> Iterator[tuple[str, IntArray, Found]]:
    """Call `fit` with the positions of each season's periods. A warning that is not true of all names its season.

    Beside seasons, the periods outside them raise none: they are in no total, and often only a few.
    """
    seasons, said = list(names.unique()), {}
    for name in seasons:
        at = np.flatnonzero(names == name)
        with collected_warnings() as notes:
            found = fit(at)
        if name or len(seasons) == 1:
            said[name] = notes
        yield name, at, found
    for name, notes in said.items():
        for note in notes:
            warn(note if all(note in others for others in said.values()) else f'{note} (Season "{name}")')
