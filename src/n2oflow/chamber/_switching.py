"""When each automatic chamber was closed, from the valve's position or a schedule, and whether the record covers it.

Times are seconds since 1970. A table of closures has ``port``, ``start_s`` and ``end_s``, in the order of time.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from n2oflow.common._arrays import FloatArray

_LEAST_GAP_S = 10
_GAP_STEPS = 5
_WHOLE = 0.9  # of its port's usual length
_ENOUGH = 0.5
_OVERLONG = 1.5
_STUCK = 3
_LATE = 0.15  # of its length, by which a closure's readings may begin after it


def usual_step_s(seconds: FloatArray) -> float:
    steps = np.diff(seconds[:20_000])
    return float(np.median(steps[steps > 0])) if (steps > 0).any() else 1.0


def longest_step_s(seconds: FloatArray) -> float:
    """A longer time between two readings is a gap in the record."""
    return max(_LEAST_GAP_S, _GAP_STEPS * usual_step_s(seconds))


def closures_of_valve(seconds: FloatArray, position: FloatArray) -> pd.DataFrame:
    """A closure for each run of readings from one port. A position that is no whole number is a valve on its way.

    A run that follows a gap and ``is_late`` began before the record came back, so its time zero is not known. One that
    is far longer than usual is cut to the usual length, and ``stuck_s`` says for how long the valve then stood.
    """
    known = np.isfinite(position)
    seconds, position = seconds[known], position[known]
    after_gap = np.diff(seconds, prepend=-np.inf) > longest_step_s(seconds)
    first = np.flatnonzero(after_gap | (np.diff(position, prepend=np.nan) != 0))
    last = np.append(first[1:], len(seconds))[: len(first)] - 1
    runs = pd.DataFrame(
        {
            "port": position[first],
            "start_s": seconds[first],
            "end_s": seconds[last] + usual_step_s(seconds) / 2,
            "after_gap": after_gap[first],
            "before_gap": np.append(after_gap, True)[last + 1],
        }
    )
    # A rotary valve passes other ports on its way.
    runs = runs[(runs["port"] % 1 == 0) & (runs["end_s"] - runs["start_s"] >= _LEAST_GAP_S)].reset_index(drop=True)
    length_s = runs["end_s"] - runs["start_s"]
    whole_s = length_s.mask((runs["after_gap"] | runs["before_gap"]) & (runs["after_gap"].mean() < 0.5))
    usual_s = whole_s.groupby(runs["port"]).transform(lambda own: own.rolling(7, 3, center=True).median())
    usual_s = usual_s.fillna(whole_s.median()).fillna(length_s)
    is_short = length_s < _WHOLE * usual_s
    return pd.DataFrame(
        {
            "port": runs["port"].astype(int).astype("str"),
            "start_s": runs["start_s"],
            # One that a gap cut short gets its usual end, so that the gap is seen within it.
            "end_s": runs["end_s"].mask(
                (length_s > _OVERLONG * usual_s) | (is_short & runs["before_gap"]), runs["start_s"] + usual_s
            ),
            "is_late": (is_short & runs["after_gap"]) | (length_s < _ENOUGH * usual_s),
            "stuck_s": (length_s - usual_s).where(length_s > _STUCK * usual_s, 0),
        }
    )


def closures_of_schedule(
    start_s: float, ports: Sequence[str], step_s: float, round_s: float | None, since_s: float, until_s: float
) -> pd.DataFrame:
    """Those that begin from `since_s` to before `until_s`.

    >>> closures_of_schedule(0, ["a", "b"], 10, 60, 65, 125).to_numpy().tolist()
    [['b', 70.0, 80.0], ['a', 120.0, 130.0]]
    """
    round_s = round_s or step_s * max(len(ports), 1)
    rounds = np.arange(max((since_s - start_s) // round_s, 0), (until_s - start_s) / round_s)
    starts_s = (start_s + round_s * rounds[:, None] + step_s * np.arange(len(ports), dtype=float)).ravel()
    closures = pd.DataFrame({"port": list(ports) * len(rounds), "start_s": starts_s, "end_s": starts_s + step_s})
    return closures[(starts_s >= since_s) & (starts_s < until_s)].astype({"port": "str"})


def within_record(closures: pd.DataFrame, seconds: FloatArray) -> pd.DataFrame:
    """The closures that have readings. Each ends at its first gap, after which the lid may have been open.

    One that loses a tenth by that has had a ``restart``. It ``is_cut`` if it loses half, or lacks its beginning.
    """
    first = np.searchsorted(seconds, closures["start_s"])
    has_readings = first < np.searchsorted(seconds, closures["end_s"])
    closures, first = closures[has_readings], first[has_readings]
    before_gaps = np.append(np.flatnonzero(np.diff(seconds) > longest_step_s(seconds)), len(seconds) - 1)
    until_gap_s = seconds[before_gaps[np.searchsorted(before_gaps, first)]] + usual_step_s(seconds)
    length_s = closures["end_s"] - closures["start_s"]
    end_s = np.minimum(closures["end_s"], until_gap_s)
    share = (end_s - closures["start_s"]) / length_s
    is_late = seconds[first] - closures["start_s"] > np.maximum(_LATE * length_s, longest_step_s(seconds))
    is_cut = is_late | (share < _ENOUGH) | closures.get("is_late", False)
    judged = closures.assign(end_s=end_s, restart=(share < _WHOLE) & ~is_cut, is_cut=is_cut)
    return judged.drop(columns="is_late", errors="ignore").reset_index(drop=True)
