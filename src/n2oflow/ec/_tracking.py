"""The main gas's lag in each period, inside its window or beyond, and what the user is told of it."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from n2oflow.common._arrays import BoolArray, FloatArray, IntArray
from n2oflow.common._findings import Rows, notice
from n2oflow.ec._lag_history import History, lag_history, steps_and_drifts
from n2oflow.ec._lags import Lags, choose_lags
from n2oflow.ec._peaks import Peaks, needs_another_window
from n2oflow.ec._state import State

_ASTRAY_S = 0.5
_LOW_SHARE, _LOST_SHARE = 0.75, 0.5  # of the peak's covariance


class Tracked(NamedTuple):
    """Each has a value for each period."""

    curves: FloatArray  # by position in the period's own window
    lags: Lags
    shift: IntArray  # of that window from the study's, in samples
    history: History
    is_lost: BoolArray  # no covariance was taken near the true lag
    is_low: BoolArray  # the lag that was asked for takes only part of the peak


def in_own_window(state: State, gas: str, name: str, shift: IntArray) -> FloatArray:
    """A stored curve, from the far window where there is a `shift`."""
    usual = state.by_lag(gas, name)
    return np.where(shift[:, None] != 0, state.by_lag(gas, f"far_{name}"), usual) if shift.any() else usual


def _followed(state: State, gas: str, history: History, noise: FloatArray) -> Tracked:
    """Under ``nearby_peaks``. No period takes its lag from the other side of a step."""
    window, rate_hz = state.sampling.lags(gas), state.sampling.rate_hz
    stored_shift = np.nan_to_num(state.get(f"{gas}_far_shift")).astype(np.int64)
    in_far_window = np.abs(history.expected - stored_shift - window.mean()) < len(window) / 2 - 1
    goes_far = needs_another_window(history.expected, window, rate_hz) & in_far_window
    shift = np.where(goes_far, stored_shift, 0)
    curves = in_own_window(state, gas, "covariance", shift)
    nominal, method = state.lag_rule(gas)

    parts = []
    for number in np.unique(history.stretch):
        own = history.stretch == number
        parts.append(
            choose_lags(curves[own], noise[own], state.get("end_s")[own], nominal, method, rate_hz, shift[own])
        )
    lags = Lags(*map(np.concatenate, zip(*parts, strict=True)))

    expected = history.expected - window[0] - shift
    in_reach = (expected >= 0) & (expected < len(window))
    is_outside = (history.expected < window[0]) | (history.expected > window[-1])
    is_off = (lags.is_nominal & goes_far) | (is_outside & (np.abs(lags.used - expected) > _ASTRAY_S * rate_hz))
    takes_expected = in_reach & (is_off | (lags.used < 0) | (lags.used >= len(window)))
    used = np.clip(np.where(takes_expected, np.nan_to_num(expected), lags.used), 0, len(window) - 1).astype(np.int64)
    is_lost = is_outside & (np.abs(used - expected) > _ASTRAY_S * rate_hz)
    lags = lags._replace(used=used, is_nominal=lags.is_nominal & ~takes_expected)
    return Tracked(curves, lags, shift, history, is_lost, np.zeros(state.count, bool))


def _as_asked(state: State, gas: str, history: History, peaks: Peaks) -> Tracked:
    """Under ``fixed`` or ``max_covariance``, which stay in the window. A weak period fares as its leader does."""
    curves, lags = state.covariance(gas)
    rows = np.arange(state.count)
    distance_s = np.abs(state.sampling.lags(gas)[lags.used] - history.expected) / state.sampling.rate_hz
    share = curves[rows, lags.used] / np.where(history.shows_lag, peaks.covariance, np.nan)
    is_astray = distance_s > _ASTRAY_S
    if state.lag_rule(gas)[1] == "max_covariance":  # within the window, a free search is free to differ
        first, last = state.sampling.lags(gas)[[0, -1]]
        is_astray &= (history.expected <= first) | (history.expected >= last)
    share = np.where(is_astray, share, 1)[history.leader]
    is_lost = share < _LOST_SHARE
    return Tracked(curves, lags, np.zeros_like(rows), history, is_lost, (share < _LOW_SHARE) & ~is_lost)


def tracked(state: State, gas: str) -> Tracked:
    peaks = Peaks(*state.get(f"{gas}_peaks", len(Peaks._fields)).T)
    _, _, noise = state.get(f"{gas}_noise", 3).T
    history = lag_history(peaks, noise, state.get("end_s"), state.sampling.lags(gas), state.sampling.rate_hz)
    if state.lag_rule(gas)[1] == "nearby_peaks":
        return _followed(state, gas, history, noise)
    return _as_asked(state, gas, history, peaks)


def _remedy(state: State, gas: str, since: pd.Timestamp, lags_s: FloatArray, is_from_start: bool) -> str:
    key = "co2_lag_s" if gas != "n2o" and state.settings.co2_lag_s else "lag"
    first, last = max(math.floor(lags_s.min() - 2), -60), min(math.ceil(lags_s.max() + 2), 60)
    middle = float(np.median(lags_s))
    if np.abs(lags_s).max() > 58:
        if not state.settings.analyser:
            return "A window reaches 60 s at most. Give the gas as ec.analyser, and set its analyser_clock_ahead_s."
        ahead_s = state.settings.analyser_clock_ahead_s + middle - (state.settings.lag.nominal_s or 0)
        setting = f"analyser_clock_ahead_s: {ahead_s:.1f}"
    elif key == "co2_lag_s":
        setting = f"co2_lag_s: [{first}, {last}]"
    else:
        setting = f"lag: {{nominal_s: {middle:.1f}, min_s: {first}, max_s: {last}}}"
    if is_from_start:
        return f"Under ec, set {setting}."
    return f"Under ec.changes, add {{since: {since:%Y-%m-%d %H:%M}, {setting}}}."


def tell_of_lags(state: State, gas: str, found: Tracked, lag_s: FloatArray, is_beyond: BoolArray) -> None:
    """`is_beyond` marks the fluxes that were taken outside the window, at `lag_s`."""
    rate_hz, history = state.sampling.rate_hz, found.history
    ends = state.ends
    starts = ends - pd.Timedelta(minutes=state.settings.period_min)
    astray = is_beyond | found.is_lost | found.is_low
    for number in np.unique(history.stretch[astray]):
        rows = np.flatnonzero(astray & (history.stretch == number))
        lags_s = np.where(is_beyond & ~found.is_lost, lag_s, history.expected / rate_hz)[rows]
        span_s = " to ".join(dict.fromkeys(f"{end_s:.1f}" for end_s in (lags_s.min(), lags_s.max())))
        window_s = state.sampling.lags(gas)[[0, -1]] / rate_hz
        asked = f"outside its window of {window_s[0]:g} to {window_s[1]:g} s"
        if state.lag_rule(gas)[1] == "fixed":
            asked = f"not the fixed {state.settings.lag.nominal_s:g} s"
        fates = {
            "Computed at that lag": is_beyond & ~found.is_lost,
            "Rejected": found.is_lost,
            "Kept, but over a quarter too small": found.is_low,
        }
        told = " ".join(f"{fate}: {own[rows].sum()}." for fate, own in fates.items() if own[rows].any())
        notice(
            "lag_outside_window",
            "ec.lag",
            f"from {starts[rows[0]]:%Y-%m-%d %H:%M} to {ends[rows[-1]]:%Y-%m-%d %H:%M} the lag of {gas.upper()} is "
            f"{span_s} s, {asked}. Was a clock set, or a filter clogged? {told}",
            _remedy(state, gas, starts[rows[0]], lags_s, not (history.shows_lag & ~astray)[: rows[0]].any()),
            count=len(rows),
            rows=Rows.of("ec/fluxes", ends[rows].to_frame("time_end")),
        )

    steps, drifts = steps_and_drifts(history, rate_hz)
    for kind, verb, moves in (("lag_steps", "steps", steps), ("lag_drifts", "drifts", drifts)):
        for move in moves:
            if not astray[move.first] and not astray[move.last]:
                notice(
                    kind,
                    "ec.lag",
                    f"between {starts[move.first]:%Y-%m-%d %H:%M} and {ends[move.last]:%Y-%m-%d %H:%M} the lag of "
                    f"{gas.upper()} {verb} from {move.before / rate_hz:.1f} to {move.after / rate_hz:.1f} s.",
                    count=move.last - move.first + 1,
                )
