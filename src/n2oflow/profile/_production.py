"""Production of each layer over a season: flux out, less flux in, plus the change in storage."""

from itertools import pairwise

import numpy as np
import pandas as pd

from n2oflow.common._arrays import FloatArray, IntArray, hats, hours, trapezoid_hours
from n2oflow.common._constants import KG_HA_PER_UG_M2
from n2oflow.common._flags import flagged, rejected, unflagged, union, with_inherited_flags
from n2oflow.profile._plot import Plot, Solved

COLUMNS = [
    *("season", "plot", "top_cm", "bottom_cm", "production_kgN_ha", "share", "share_low", "share_high"),
    *("share_model_min", "share_model_max", "low_kgN_ha", "high_kgN_ha", "storage_change_kgN_ha", "from_below_kgN_ha"),
    *("start", "end", "n_dates", "accepted", "flags", "rejected_by"),
]


def _combined(elapsed_h: FloatArray, values: FloatArray, weights: FloatArray) -> FloatArray:
    """A weighted sum over dates of case × date × column. A column's missing dates are filled from its others."""
    n_cases, _, n_columns = values.shape
    result = np.full((n_cases, n_columns), np.nan)
    for column, known in enumerate(np.isfinite(values[0]).T):
        if known.any():
            weights_on_known = hats(elapsed_h, elapsed_h[known]) @ weights
            result[:, column] = values[:, known, column] @ weights_on_known * KG_HA_PER_UG_M2
    return result


def _balance(solved: Solved, days: IntArray, elapsed_h: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Production, the change in storage, and the flux in from below: each is case × layer.

    Parameters
    ----------
    days, elapsed_h
        The positions of the season's dates in `solved`, and their times in hours.
    """
    last_less_first = np.zeros(len(days))
    last_less_first[[0, -1]] = -1, 1
    passed = _combined(elapsed_h, solved.through[:, days], trapezoid_hours(elapsed_h))
    outflow, inflow = passed[:, :-1], passed[:, 1:]
    storage_change = _combined(elapsed_h, solved.stored[:, days], last_less_first)
    return outflow - inflow + storage_change, storage_change, inflow


def _shares(production: FloatArray) -> FloatArray:
    total = production.sum(axis=1, keepdims=True)
    return production / np.where(total == 0, np.nan, total)


def _flags_of_spans(spans: pd.DataFrame, borders_cm: FloatArray) -> list[str]:
    """For each layer, the flags of the spans that touch it."""
    tops, bottoms, flags = (spans[name].to_numpy() for name in ("top_cm", "bottom_cm", "flags"))
    return [union(flags[(tops <= bottom) & (bottoms >= top)]) for top, bottom in pairwise(borders_cm)]


def layer_table(plot: Plot, spans: pd.DataFrame, by_model: Solved, by_error: Solved) -> pd.DataFrame:
    """A row for each layer, from the first to the last usable date of `spans` by trapezoids.

    The first case of `by_model` is the result. The cases of `by_error` are draws of the measurement errors.
    """
    tops, bottoms = plot.layers[:-1], plot.layers[1:]
    layers = unflagged(pd.DataFrame({"top_cm": tops, "bottom_cm": bottoms}))
    layers = with_inherited_flags(layers, _flags_of_spans(spans, plot.layers))
    in_season = plot.dates.isin(spans["date"]).to_numpy()
    days = np.flatnonzero(in_season & np.isfinite(by_model.surface[0]))
    dates = plot.dates.iloc[days]
    layers = layers.assign(start=dates.min(), end=dates.max(), n_dates=len(days))
    if len(days) < 2:
        return rejected(layers, "too_few_dates", True)

    elapsed_h = hours(dates.to_numpy())
    production, storage_change, inflow = _balance(by_model, days, elapsed_h)
    drawn, _, _ = _balance(by_error, days, elapsed_h)

    unknown = np.isnan(by_model.stored[0, days] + np.diff(by_model.through[0, days]))
    ports = plot.depths[1:, None]
    holds_port = (ports > tops) & (ports <= bottoms)
    layers = flagged(layers, "missing_port", unknown.any(axis=0))
    layers = flagged(layers, "ports_end_in_layer", (tops < plot.deepest) & (bottoms > plot.deepest))
    layers = flagged(layers, "no_port_in_layer", ~holds_port.any(axis=0))
    layers = rejected(layers, "below_deepest_port", (tops >= plot.deepest) | np.isnan(production[0]))

    kept = layers["accepted"].to_numpy()
    chosen = production[0, kept]
    shares = _shares(production[:, kept])
    low, high = np.quantile(drawn[:, kept], [0.025, 0.975], axis=0)
    share_low, share_high = np.quantile(_shares(drawn[:, kept]), [0.025, 0.975], axis=0)
    found = {
        "production_kgN_ha": chosen,
        "low_kgN_ha": low,
        "high_kgN_ha": high,
        "share": shares[0],
        "share_low": share_low,
        "share_high": share_high,
        "share_model_min": np.fmin.reduce(shares),
        "share_model_max": np.fmax.reduce(shares),
        "storage_change_kgN_ha": storage_change[0, kept],
        "from_below_kgN_ha": inflow[0, kept],
    }
    layers = layers.join(pd.DataFrame(found, layers.index[kept]))
    rounding = 1e-9 * np.abs(chosen).sum()
    return flagged(layers, "net_uptake", (chosen < -rounding).any())
