"""Faults of automatic chambers that no single closure shows: it takes the port's other closures, or the other ports.

`closures` has a row for each, in the order of time within each ``analyser``, with a parabola through each gas (see
``_means.py``). CO2 is the best witness, as living soil always gives it off. Without it, N2O must do.
"""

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
