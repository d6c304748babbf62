"""Faults of automatic chambers that no single closure shows: it takes the port's other closures, or the other ports.

`closures` has a row for each, in the order of time within each ``analyser``, with a parabola through each gas (see
``_means.py``). CO2 is the best witness, as living soil always gives it off. Without it, N2O must do.
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd

from n2oflow.common._arrays import BoolArray, FloatArray

CHAMBER = ["analyser", "port", "plot"]
_CLEAR_SD = 8  # of a mean, for a rise
_SEEN_SD = 3
_FLAT = 0.15  # of the rise just before
_BACK = 0.3
_LEAST_BACK = 0.03
_RECENT = 3  # closures
_LINE_LOSES = 0.1  # of the flux, through the leak alone
_LEAK_SE = 4
_LEAK_DAYS = 2
_SIDE_DAYS = 4  # on each side of a swap
_UNLIKE = np.log(1.3)  # two plots that differ by less can be swapped unseen
_MATCH = 0.3  # of their difference


class Swap(NamedTuple):
    analyser: str
    plots: tuple[str, str]
    ports: tuple[str, str]
    since: pd.Timestamp
    ratio: float


def with_witness(closures: pd.DataFrame) -> pd.DataFrame:
    """Add ``first``, ``rise``, ``bend`` and ``sd`` of the gas that each chamber is judged by, and ``by_co2``.

    Under a clear lid plants take CO2 up by day, and its rise passes through zero with nothing amiss.
    """
    columns = [f"{gas}_{part}_ppm" for gas in ("co2", "n2o") for part in ("first", "rise", "bend", "sd")]
    closures = closures.reindex(columns=closures.columns.union(columns, sort=False))
    rise = closures["co2_rise_ppm"]
    rises = (rise > 0).astype(float).where(rise.abs() > _CLEAR_SD * closures["co2_sd_ppm"])
    by_co2 = rise.notna() & (rises.groupby([closures[name] for name in CHAMBER]).transform("mean") > 0.9)
    parts = ("first", "rise", "bend", "sd")
    own = {part: closures[f"co2_{part}_ppm"].where(by_co2, closures[f"n2o_{part}_ppm"]) for part in parts}
    return closures.assign(**own, by_co2=by_co2)


def one_chamber_read_on(closures: pd.DataFrame) -> pd.Series:
    """Closures that start where the one before ended, twice or more in a row: the valve has not moved, nor the lid."""
    own = closures.groupby("analyser")
    rate = closures["rise"] / closures["fitted_s"]
    begins_s = closures["end_s"] - closures["fitted_s"]
    since_s = begins_s - begins_s.groupby(closures["analyser"]).shift()
    expected = (rate + rate.groupby(closures["analyser"]).shift()) / 2 * since_s
    goes_on = (own["first"].diff() / expected).between(0.75, 1.3) & (closures["rise"] > _CLEAR_SD * closures["sd"])
    goes_on &= closures["port"] != own["port"].shift()
    run = (~goes_on).cumsum()
    is_stuck = goes_on & (goes_on.groupby(run).transform("sum") >= 2)
    # Such a chamber levels off in the end, far above the air. It is over when a closure starts well down again.
    is_stuck, first = is_stuck.to_numpy(copy=True), closures["first"].to_numpy()
    same_analyser = (closures["analyser"] == closures["analyser"].shift()).to_numpy()
    for begin in np.flatnonzero(is_stuck & ~np.roll(is_stuck, 1)):
        i = begin + 1
        while (
            i < len(first) and same_analyser[i] and first[i] - first[i - 1] > -0.2 * (first[i - 1] - first[begin - 1])
        ):
            i += 1
        is_stuck[begin:i] = True
    return pd.Series(is_stuck, closures.index)


def flat_runs(rate: FloatArray, sd: FloatArray) -> tuple[BoolArray, BoolArray]:
    """Of one chamber's closures, those in which a clear rise has gone at a stroke; and those until it came back so.

    >>> flat_runs(np.array([5.0, 6, 5, 0.1, -0.1, 6, 4, 2, 1, 0.5, 0]), np.full(11, 0.1))[0].nonzero()[0].tolist()
    [3, 4]
    """
    is_flat, came_back = np.zeros(len(rate), bool), np.zeros(len(rate), bool)
    recent: list[float] = []
    i = 0
    while i < len(rate):
        level = min(recent) if len(recent) == _RECENT else 0
        if not (level > _CLEAR_SD * sd[i] and abs(rate[i]) < _FLAT * level):
            recent = [*recent[1 - _RECENT :], rate[i]]
            i += 1
            continue
        end = i + 1
        while end < len(rate) and rate[end] < _BACK * level:
            ahead = slice(end, end + _RECENT)
            if (rate[ahead] > np.maximum(_SEEN_SD * sd[ahead], _LEAST_BACK * level)).all():
                break
            end += 1
        is_level = abs(rate[i]) < max(_SEEN_SD * sd[i], _LEAST_BACK * level)
        is_flat[i:end] = is_level or (end < len(rate) and rate[end] > _BACK * level)
        came_back[i:end] = end < len(rate) and rate[end] > _CLEAR_SD * sd[end]
        i = end
    return is_flat, came_back & is_flat


def open_lids(closures: pd.DataFrame) -> pd.DataFrame:
    """``is_flat`` closures, and whether each ``is_sure``: CO2 shows it, or N2O went and came back at a stroke.

    ``is_shared`` is true where most other ports are flat too, so that it is the valve or the pump, and not the lid.
    """
    found = pd.DataFrame({"is_flat": False, "is_sure": False}, closures.index)
    for _, own in closures.dropna(subset="rise").groupby(CHAMBER):
        is_flat, came_back = flat_runs(*((own[name] / own["fitted_s"]).to_numpy() for name in ("rise", "sd")))
        found.loc[own.index, "is_flat"] = is_flat
        found.loc[own.index, "is_sure"] = came_back | (is_flat & own["by_co2"].to_numpy())
    found["is_shared"] = False
    for _, own in closures.groupby("analyser"):
        in_a_row = found["is_flat"][own.index].astype(float)
        if own["port"].nunique() > 2:
            three = in_a_row.rolling(3, center=True).min().fillna(0).rolling(3, 1, center=True).max()
            found.loc[own.index, "is_shared"] = three > 0
    return found


def leaking(closures: pd.DataFrame) -> pd.Series:
    """For the closures of days on which a chamber bends far more than it used to, the share that a line then loses.

    A day's κ T is −2 bend / slope of the sum of its parabolas, and a line loses about κ T / 2. Soil that dries bends
    them all, so the other ports' change is taken off.
    """
    known = closures.dropna(subset="rise")
    days = known.assign(day=known["date"].dt.normalize(), variance=known["sd"] ** 2).groupby([*CHAMBER, "day"])
    sums = days[["rise", "bend", "variance"]].sum()
    rise = sums["rise"].where(sums["rise"] > 0)
    se = 2.5 * np.sqrt(sums["variance"]) / rise  # of a bend through 30 means
    loss = (-sums["bend"] / rise).where(se < _LINE_LOSES / _LEAK_SE)
    excess = loss - loss.groupby(CHAMBER).transform(lambda own: own.quantile(0.1))
    of_all = excess.groupby(["analyser", "day"])
    excess -= of_all.transform("median").where(of_all.transform("count") > 2, 0).clip(lower=0)
    excess = excess.dropna()
    is_high = excess > _LINE_LOSES
    run = (is_high != is_high.groupby(CHAMBER).shift(fill_value=False)).cumsum()
    lasts = is_high.groupby([*map(excess.index.get_level_values, CHAMBER), run]).transform("sum") >= _LEAK_DAYS
    lost = (excess / (1 + excess))[is_high & lasts]
    keys = pd.MultiIndex.from_frame(closures[CHAMBER].assign(day=closures["date"].dt.normalize()))
    return lost.reindex(keys).set_axis(closures.index) if len(lost) else pd.Series(np.nan, closures.index)


def _levels(closures: pd.DataFrame, gas: str) -> pd.DataFrame:
    """The logarithm of each plot's daily rate of rise, less what all plots share: day × plot."""
    rise = closures[f"{gas}_rise_ppm"]
    rate = np.log((rise / closures["fitted_s"]).where(rise > _SEEN_SD * closures[f"{gas}_sd_ppm"]))
    levels = rate.groupby([closures["date"].dt.normalize(), closures["plot"]]).median().unstack()
    if levels.shape[1] < 4:
        return levels
    return levels.sub(levels.diff().median(axis=1).fillna(0).cumsum(), axis=0)


def _changed_places(levels: pd.DataFrame) -> dict[tuple[str, str], pd.DataFrame]:
    """For each pair of plots and each day: their ``gap`` in the days before, and the ``misfit`` of a swap then."""
    window = levels.rolling(_SIDE_DAYS, 2)
    before, spread_before = window.median().shift(), (window.max() - window.min()).shift()
    backwards = levels[::-1].rolling(_SIDE_DAYS, 2)
    after, spread_after = backwards.median().shift()[::-1], (backwards.max() - backwards.min()).shift()[::-1]
    spread = np.maximum(spread_before, spread_after).to_numpy()
    early, late = before.to_numpy(), after.to_numpy()
    pairs = {}
    for p, q in combinations(range(levels.shape[1]), 2):
        apart = np.maximum(np.abs(late[:, p] - early[:, q]), np.abs(late[:, q] - early[:, p]))
        own = {"gap": np.abs(early[:, p] - early[:, q]), "misfit": apart, "spread": spread[:, [p, q]].max(axis=1)}
        pairs[levels.columns[p], levels.columns[q]] = pd.DataFrame(own, levels.index)
    return pairs


def _moment_of_swap(own: pd.DataFrame, first: str, gas: str) -> pd.Timestamp:
    """The closure from which the two plots' levels are best told apart the other way round."""
    rate = np.log((own[f"{gas}_rise_ppm"] / own["fitted_s"]).where(lambda rate: rate > 0))
    level = rate - rate.rolling(4, 2, center=True).mean()
    signed = level.where(own["plot"] == first, -level).fillna(0)
    so_far = (signed - signed.mean()).cumsum().abs().to_numpy()
    return own["date"].iloc[min(int(np.argmax(so_far)) + 1, len(own) - 1)]


def swaps(closures: pd.DataFrame) -> list[Swap]:
    """Two plots that take each other's level from one day on, in one gas, with no other gas against it."""
    found = []
    for analyser, own in closures.groupby("analyser"):
        gases = [gas for gas in ("co2", "n2o") if own[f"{gas}_rise_ppm"].notna().any()]
        changes = {gas: _changed_places(_levels(own, gas)) for gas in gases}
        for pair in changes[gases[0]] if gases else ():
            by_gas = pd.concat({gas: changes[gas][pair] for gas in gases}, axis=1)
            gap, misfit, spread = (by_gas.xs(name, axis=1, level=1) for name in ("gap", "misfit", "spread"))
            shows = (gap > _UNLIKE) & (misfit < _MATCH * gap) & (spread < gap / 2)
            against = misfit > np.maximum(0.6 * gap, 2 * spread + _UNLIKE / 2)
            days = by_gas.index[shows.any(axis=1) & ~against.any(axis=1)].to_series()
            for _, near in days.groupby((days.diff() > pd.Timedelta(days=_SIDE_DAYS)).cumsum()):
                gas = (gap / (misfit + spread)).where(shows).loc[near].max().idxmax()
                span = near.iloc[0] - pd.Timedelta(days=2), near.iloc[-1] + pd.Timedelta(days=3)
                both = own[own["plot"].isin(pair) & own["date"].between(*span)]
                ports = both.groupby("plot")["port"].first()
                since = _moment_of_swap(both, pair[0], gas)
                ratio = float(np.exp(gap.loc[near, gas].median()))
                found.append(Swap(str(analyser), pair, (ports[pair[0]], ports[pair[1]]), since, ratio))
    return found
