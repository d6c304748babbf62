"""All that is computed from the fast records of one period.

Covariances are kept for every lag of the window and for each axis of the anemometer, and spectra by band. The choice
of lag, the planar fit, the spectral correction and the filters therefore need no raw file.
"""

from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from itertools import accumulate
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from n2oflow.common._arrays import FloatArray
from n2oflow.ec._anemometer import corrected_wind
from n2oflow.ec._diagnostics import without_flagged
from n2oflow.ec._peaks import Follower
from n2oflow.ec._samples import WIND, Rows, in_order, in_standard_form, nearest, slots
from n2oflow.ec._series import GASES, series_statistics
from n2oflow.ec._spectra import Sampling
from n2oflow.study._ec_set_up import Anemometer
from n2oflow.study._ec_steps import BatchSettings

# Arrays by name, with the period as their first axis.
Periods = dict[str, FloatArray]


class RawPeriod(NamedTuple):
    end_us: int  # since 1970
    rows: list[Rows]
    analyser: list[Rows]  # if the gases have their own files


def ends_of(periods: Periods) -> pd.Series:
    seconds = periods["end_s"].astype(np.int64)
    return pd.Series(seconds.astype("datetime64[s]").astype("datetime64[us]"))


def _on_one_clock(period: RawPeriod) -> tuple[Rows, dict[str, int]]:
    """The anemometer's rows in order with the analyser's beside them, and the counts of `in_order`."""
    rows, counts = in_order(period.rows)
    if not period.analyser:
        return rows, counts
    gases, their_counts = in_order(period.analyser)
    values = rows.values
    theirs = nearest(gases, rows.time_us)
    # Only its own cell's water dilutes a gas.
    has_water = any(name.startswith("h2o") for name in theirs)
    if has_water and any(name.startswith("co2") for name in values) and any(name.startswith("h2o") for name in values):
        of_cell = {name: f"n2o_cell_{name}" for name in ("h2o_mmol_mol", "h2o_dry_mmol_mol")}
        theirs = {of_cell.get(name, name): x for name, x in theirs.items()}
    elif any("_wet_" in name for name in theirs):
        values = {name: x for name, x in values.items() if not name.startswith("h2o")}
    together = Rows(rows.time_us, values | theirs)
    return together, {name: count + their_counts[name] for name, count in counts.items()}


def _with_corrected_wind(series: dict[str, FloatArray], settings: Anemometer) -> tuple[dict[str, FloatArray], int]:
    """Also 1 if w read low, −1 if neither the study nor the WindMaster's metadata say whether it did, or else 0."""
    marks = series.get("w_reads_low", np.zeros(1))
    if settings.w_reads_low is not None:
        marks = np.array([float(settings.w_reads_low)])
    reads_low = marks == 1
    is_needed = reads_low.any() or settings.reversed_axes or settings.flow_distortion != "none"
    if is_needed and series.keys() >= set(WIND):
        wind = corrected_wind(np.array([series[name] for name in WIND]), settings, reads_low)
        series = series | dict(zip(WIND, wind, strict=True))
    return series, 1 if reads_low.any() else -int((marks == -1).any())


def period_statistics(period: RawPeriod, settings: BatchSettings, sampling: Sampling, follower: Follower) -> Periods:
    """One period from its rows, and from those of a separate analyser."""
    rows, counts = _on_one_clock(period)
    values, n_flagged = without_flagged(rows.values)
    series, densities = in_standard_form(values)
    series, w_read_low = _with_corrected_wind(series, settings.anemometer)
    places = slots(rows.time_us, sampling.rate_hz)
    if places[-1] >= len(places):
        for name, x in series.items():
            series[name] = np.full(places[-1] + 1, np.nan)
            series[name][places] = x
    found: dict[str, ArrayLike] = {"end_s": period.end_us // 1_000_000, "n_rows": len(places), "w_read_low": w_read_low}
    found |= counts | n_flagged
    found |= {f"{gas}_is_density": gas in densities for gas in GASES if gas in series}
    found |= series_statistics(series, sampling, settings.spike_sd, settings.detrending == "linear", follower)
    return {name: np.asarray(value, float)[None] for name, value in found.items()}


def _joined(parts: Sequence[Periods], name: str, starts: list[int]) -> FloatArray:
    """What a period lacks is NaN, and so is the end of a window that is shorter than the longest."""
    own = [(start, part[name]) for start, part in zip(starts, parts, strict=False) if name in part]
    shape = max(values.shape[1:] for _, values in own)
    joined = np.full((starts[-1], *shape), np.nan, own[0][1].dtype)
    for start, values in own:
        joined[start : start + len(values), *map(slice, values.shape[1:])] = values
    return joined


def stacked(parts: Sequence[Periods]) -> Periods:
    """Join periods in order of time."""
    if not parts:
        return {}
    starts = [0, *accumulate(len(part["end_s"]) for part in parts)]
    order = np.argsort(_joined(parts, "end_s", starts))
    names = dict.fromkeys(name for part in parts for name in part)
    rows = slice(None) if (np.diff(order) == 1).all() else order
    return {name: _joined(parts, name, starts)[rows] for name in names}


def batch_statistics(settings: BatchSettings, periods: Iterable[RawPeriod]) -> Periods:
    """Each period is computed with the set-up that is in force at its middle."""
    found = []
    in_force, sampling, follower = settings, Sampling.of(settings), Follower()
    for period in periods:
        middle = datetime(1970, 1, 1) + timedelta(microseconds=int(period.end_us), minutes=-settings.period_min / 2)
        own = settings.at(middle)
        if own != in_force:
            in_force, sampling, follower = own, Sampling.of(own), Follower()
        found.append(period_statistics(period, in_force, sampling, follower))
    return stacked(found)
