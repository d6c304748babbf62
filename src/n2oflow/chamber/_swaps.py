"""Tubes that were put back on each other's ports: from one time on, two plots have each other's level of flux.

Quiet chambers show it from one round to the next, and noisy ones in the medians of some days. Both are tried. Tubes of
unlike length also swap their delays, which serve like one more gas.
`closures` is as in ``_port_faults.py``.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from n2oflow.common._arrays import FloatArray

_SEEN_SD = 3  # of a mean, for a rise
_SIDE = 4  # rounds or days on each side of a swap
_UNLIKE = np.log(1.25)  # two plots that differ by less can be swapped unseen
_UNLIKE_S = 4  # the same for their tubes
_TUBE = "tube"
_MATCH = 0.3  # of their difference
_UNLIKE_DAYS = np.log(1.5)  # over some days, pulses alone may make two plots change places
_STEADY = 0.3  # of their difference: the most that either may vary on one side
_ABRUPT = 0.7  # of the whole change
_DAY = pd.Timedelta(days=1)


class Swap(NamedTuple):
    analyser: str
    plots: tuple[str, str]
    ports: tuple[str, str]
    since: pd.Timestamp
    differ: str  # in what, and by how much


class _Change(NamedTuple):
    """In logarithms: time × pair of plots."""

    gap: FloatArray  # between the two, before
    misfit: FloatArray  # of each afterwards, from the other before
    spread: FloatArray  # the widest range of either on one side


def _log_rates(closures: pd.DataFrame, gas: str) -> pd.Series:
    if gas == _TUBE:
        return closures["falls_after_s"] * _UNLIKE / _UNLIKE_S
    rise = closures[f"{gas}_rise_ppm"]
    return np.log((rise / closures["fitted_s"]).where(rise > _SEEN_SD * closures[f"{gas}_sd_ppm"]))


def _levels(closures: pd.DataFrame, gas: str, step: pd.Timedelta) -> pd.DataFrame:
    """Each plot's median in each step, less what all plots share: time × plot."""
    first = closures["date"].min()
    began = first + (closures["date"] - first) // step * step
    levels = _log_rates(closures, gas).groupby([began, closures["plot"]]).median().unstack()
    if levels.shape[1] < 4 or gas == _TUBE:
        return levels
    return levels.sub(levels.diff().median(axis=1).fillna(0).cumsum(), axis=0)


def _change(levels: pd.DataFrame) -> _Change:
    """The step that holds the swap is on neither side."""
    sides = []
    for order in (1, -1):
        window = levels[::order].rolling(_SIDE, _SIDE - 1)
        sides += [own.shift()[::order].to_numpy() for own in (window.median(), window.max() - window.min())]
    before, spread_before, after, spread_after = sides
    p, q = np.triu_indices(levels.shape[1], 1)
    spread = np.maximum(spread_before, spread_after)
    misfit = np.maximum(np.abs(after[:, p] - before[:, q]), np.abs(after[:, q] - before[:, p]))
    return _Change(np.abs(before[:, p] - before[:, q]), misfit, np.maximum(spread[:, p], spread[:, q]))


def _moment(both: pd.DataFrame, first: str, gas: str) -> pd.Timestamp:
    """The closure from which the two plots are best told apart the other way round."""
    rates = _log_rates(both, gas)
    level = rates - rates.rolling(4, 2, center=True).mean()
    signed = level.where(both["plot"] == first, -level).fillna(0)
    so_far = (signed - signed.mean()).cumsum().abs().to_numpy()
    return both["date"].iloc[min(int(np.argmax(so_far)) + 1, len(both) - 1)]


def _is_abrupt(both: pd.DataFrame, gas: str, since: pd.Timestamp, gap: float) -> bool:
    """Whether the two plots have changed places within a few closures, and not drifted past each other."""
    rates, is_later = _log_rates(both, gas), both["date"] >= since
    before = rates[~is_later].groupby(both["plot"]).agg(lambda own: own.tail(_SIDE - 1).median())
    after = rates[is_later].groupby(both["plot"]).agg(lambda own: own.head(_SIDE - 1).median())
    return len(before) == len(after) == 2 and abs(np.diff(after - before)[0]) > 2 * _ABRUPT * gap


def _swaps_by_step(closures: pd.DataFrame, gases: list[str], step: pd.Timedelta, least: float) -> Iterator[Swap]:
    """One gas must show it, and no other be against it."""
    levels = [_levels(closures, gas, step) for gas in gases]
    gap, misfit, spread = np.array([_change(own) for own in levels]).swapaxes(0, 1)  # each gas × time × pair
    shows = (gap > least) & (misfit < _MATCH * gap) & (spread < _STEADY * gap)
    against = misfit > np.maximum(0.6 * gap, 2 * spread + _UNLIKE / 2)
    against[gases.index(_TUBE)] = False  # it may be the lids' drives that were swapped
    clarity = np.where(shows & ~against.any(axis=0), gap / (misfit + spread + 1e-9), 0)
    p, q = np.triu_indices(levels[0].shape[1], 1)
    for gas, at, pair in sorted(np.argwhere(clarity > 0).tolist(), key=lambda place: -clarity[tuple(place)]):
        plots = levels[0].columns[p[pair]], levels[0].columns[q[pair]]
        times = levels[0].index
        span = times[max(at - _SIDE, 0)], times[min(at + _SIDE, len(times) - 1)] + step
        both = closures[closures["plot"].isin(plots) & closures["date"].between(*span)]
        ports = both.groupby("plot")["port"].first()
        since, size = _moment(both, plots[0], gases[gas]), gap[gas, at, pair]
        in_rise = f"{np.exp(size):.1f} times in their rise of {gases[gas].upper()}"
        differ = f"by {size * _UNLIKE_S / _UNLIKE:.0f} s in their delay" if gases[gas] == _TUBE else in_rise
        if _is_abrupt(both, gases[gas], since, size):
            yield Swap(both["analyser"].iloc[0], plots, (ports[plots[0]], ports[plots[1]]), since, differ)


def swaps(closures: pd.DataFrame) -> list[Swap]:
    found: list[Swap] = []
    for _, own in closures.groupby("analyser"):
        gases = [gas for gas in ("co2", "n2o") if own[f"{gas}_rise_ppm"].notna().any()]
        a_round = own.groupby("port")["date"].diff().median()
        if not gases or own["plot"].nunique() < 2 or not a_round > pd.Timedelta(0):
            continue
        for step, least in ((a_round, _UNLIKE), (max(_DAY, a_round), _UNLIKE_DAYS)):
            for swap in _swaps_by_step(own, [*gases, _TUBE], step, least):
                near = [other for other in found if abs(other.since - swap.since) < _SIDE * step]
                if not any(set(other.plots) & set(swap.plots) for other in near):
                    found.append(swap)
    return found
