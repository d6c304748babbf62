"""Production of each layer over a season: flux out, less flux in, plus the change in storage."""

from itertools import pairwise

import numpy as np
import pandas as pd

from n2oflow._arrays import FloatArray, IntArray, hours, trapezoid_hours
from n2oflow._constants import KG_HA_PER_UG_M2
from n2oflow._flags import flag, inherit, reject, unflagged, union
from n2oflow.profile._plot import Plot, Solved

COLUMNS = [
    *("season", "plot", "top_cm", "bottom_cm", "production_kgN_ha", "share", "share_low", "share_high"),
    *("share_model_min", "share_model_max", "low_kgN_ha", "high_kgN_ha", "storage_change_kgN_ha", "from_below_kgN_ha"),
    *("start", "end", "n_dates", "accepted", "flags", "rejected_by"),
]


def _combined(elapsed_h: FloatArray, values: FloatArray, weights: FloatArray) -> FloatArray:
    """A weighted sum over dates of case × date × column. A column's missing dates are filled from its others."""
    result = np.full((len(values), values.shape[2]), np.nan)
    for i, known in enumerate(np.isfinite(values[0]).T):
        if known.any():
            spread = [np.interp(elapsed_h, elapsed_h[known], unit) for unit in np.eye(known.sum())]
            result[:, i] = values[:, known, i] @ (np.array(spread) @ weights) * KG_HA_PER_UG_M2
    return result


def _balance(solved: Solved, days: IntArray, elapsed_h: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Production, the change in storage, and the flux in from below: each is case × layer."""
    ends = np.zeros(len(days))
    ends[[0, -1]] = -1, 1
    passed = _combined(elapsed_h, solved.through[:, days], trapezoid_hours(elapsed_h))
    stored = _combined(elapsed_h, solved.stored[:, days], ends)
    return passed[:, :-1] - passed[:, 1:] + stored, stored, passed[:, 1:]


def _shares(production: FloatArray) -> FloatArray:
    total = production.sum(axis=1, keepdims=True)
    return production / np.where(total == 0, np.nan, total)


def layer_table(plot: Plot, spans: pd.DataFrame, by_model: Solved, by_error: Solved) -> pd.DataFrame:
    """A row for each layer, from the first to the last usable date of `spans` by trapezoids.

    The first case of `by_model` is the result. The cases of `by_error` are draws of the measurement errors.
    """
    borders = plot.layers
    layers = unflagged(pd.DataFrame(pairwise(borders), columns=["top_cm", "bottom_cm"]))
    top, bottom, marks = (spans[name].to_numpy() for name in ("top_cm", "bottom_cm", "flags"))
    inherit(layers, [union(marks[(top <= b) & (bottom >= a)]) for a, b in pairwise(borders)])
    days = np.flatnonzero(plot.dates.isin(spans["date"]).to_numpy() & np.isfinite(by_model.surface[0]))
    dates = plot.dates.iloc[days]
    layers = layers.assign(start=dates.min(), end=dates.max(), n_dates=len(days))
    if len(days) < 2:
        reject(layers, "too_few_dates", True)
        return layers
    elapsed_h = hours(dates.to_numpy())
    production, stored, inflow = _balance(by_model, days, elapsed_h)
    gaps = np.isnan(by_model.stored[0, days] + np.diff(by_model.through[0, days])).any(axis=0)
    flag(layers, "missing_port", gaps)
    flag(layers, "ports_end_in_layer", (borders[:-1] < plot.deepest) & (borders[1:] > plot.deepest))
    ports = plot.depths[1:, None]
    flag(layers, "no_port_in_layer", ~((ports > borders[:-1]) & (ports <= borders[1:])).any(axis=0))
    reject(layers, "below_deepest_port", (borders[:-1] >= plot.deepest) | np.isnan(production[0]))
    kept = layers["accepted"].to_numpy()
    production, drawn = production[:, kept], _balance(by_error, days, elapsed_h)[0][:, kept]
    shares = _shares(production)
    found = {"production_kgN_ha": production[0], "share": shares[0]}
    found |= {"storage_change_kgN_ha": stored[0, kept], "from_below_kgN_ha": inflow[0, kept]}
    found |= {"share_model_min": np.fmin.reduce(shares), "share_model_max": np.fmax.reduce(shares)}
    found["share_low"], found["share_high"] = np.quantile(_shares(drawn), [0.025, 0.975], axis=0)
    found["low_kgN_ha"], found["high_kgN_ha"] = np.quantile(drawn, [0.025, 0.975], axis=0)
    layers = layers.join(pd.DataFrame(found, layers.index[kept]))
    flag(layers, "net_uptake", (production[0] < -1e-9 * np.abs(production[0]).sum()).any())
    return layers
