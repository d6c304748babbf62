"""Production of each layer over a season: flux out, less flux in, plus the change in storage."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from n2oflow.common._arrays import FloatArray, IntArray, hats, hours, trapezoid_hours
from n2oflow.common._constants import KG_HA_PER_UG_M2
from n2oflow.common._flags import flagged, rejected, unflagged, union, with_inherited_flags
from n2oflow.profile._errors import Drawn, missed_flux
from n2oflow.profile._plot import Plot, Solved

COLUMNS = [
    *("season", "plot", "top_cm", "bottom_cm", "production_kgN_ha", "share", "share_low", "share_high"),
    *("share_model_min", "share_model_max", "low_kgN_ha", "high_kgN_ha", "storage_change_kgN_ha", "from_below_kgN_ha"),
    *("start", "end", "n_dates", "accepted", "flags", "rejected_by"),
    *("gradient_kgN_ha", "inverse_kgN_ha", "gradient_share", "inverse_share"),
]
TOTAL_COLUMNS = [
    *("season", "plot", "production_kgN_ha", "low_kgN_ha", "high_kgN_ha", "gradient_kgN_ha", "inverse_kgN_ha"),
    *("missed_kgN_ha", "missed_low_kgN_ha", "missed_high_kgN_ha", "start", "end"),
]


class Solutions(NamedTuple):
    """One plot, solved in every way."""

    by_model: Solved  # the first case is the result
    by_method: dict[str, Solved]
    all_errors: Drawn
    with_given_water: Drawn  # all errors but that of the soil water
    closed: bool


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


def _limits(draws: FloatArray, estimate: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Where 95 % of the draws lie, stretched to hold the estimate if its bias puts it outside."""
    low, high = np.quantile(draws, [0.025, 0.975], axis=0)
    return np.minimum(low, estimate), np.maximum(high, estimate)


def _possible_production(plot: Plot, solutions: Solutions, days: IntArray, elapsed_h: FloatArray) -> FloatArray:
    """Draws of each layer's true production."""
    drawn = solutions.all_errors
    by_method, _, _ = _balance(drawn.solved, days, elapsed_h)
    missed = missed_flux(plot, drawn, solutions.closed, days, trapezoid_hours(elapsed_h))
    at_borders = missed[:, 1:] * KG_HA_PER_UG_M2
    return by_method - np.diff(at_borders)


def _missed_emission(plot: Plot, solutions: Solutions, days: IntArray, elapsed_h: FloatArray) -> dict[str, float]:
    """What left the surface beyond the method's own total, if the soil water and the model of diffusivity hold."""
    drawn = solutions.with_given_water
    weights_h = trapezoid_hours(elapsed_h)
    by_errors = (drawn.solved.surface[:, days] - solutions.by_model.surface[0, days]) @ weights_h
    by_method = missed_flux(plot, drawn, solutions.closed, days, weights_h)[:, 0]
    low, middle, high = np.quantile((by_errors + by_method) * KG_HA_PER_UG_M2, [0.025, 0.5, 0.975])
    return {"missed_kgN_ha": middle, "missed_low_kgN_ha": low, "missed_high_kgN_ha": high}


def _flags_of_spans(spans: pd.DataFrame, borders_cm: FloatArray) -> list[str]:
    """For each layer, the flags of the spans that touch it."""
    tops, bottoms, flags = (spans[name].to_numpy() for name in ("top_cm", "bottom_cm", "flags"))
    return [union(flags[(tops <= bottom) & (bottoms >= top)]) for top, bottom in pairwise(borders_cm)]


def season_tables(plot: Plot, spans: pd.DataFrame, solutions: Solutions) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A row for each layer and one for their sum, from the first to the last usable date of `spans` by trapezoids."""
    by_model = solutions.by_model
    tops, bottoms = plot.layers[:-1], plot.layers[1:]
    layers = unflagged(pd.DataFrame({"top_cm": tops, "bottom_cm": bottoms}))
    layers = with_inherited_flags(layers, _flags_of_spans(spans, plot.layers))
    in_season = plot.dates.isin(spans["date"]).to_numpy()
    days = np.flatnonzero(in_season & np.isfinite(by_model.surface[0]))
    dates = plot.dates.iloc[days]
    period = {"start": dates.min(), "end": dates.max()}
    layers = layers.assign(**period, n_dates=len(days))
    if len(days) < 2:
        return rejected(layers, "too_few_dates", True), pd.DataFrame([period])

    elapsed_h = hours(dates.to_numpy())
    production, storage_change, inflow = _balance(by_model, days, elapsed_h)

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
    possible = _possible_production(plot, solutions, days, elapsed_h)[:, kept]
    low, high = _limits(possible, chosen)
    share_low, share_high = _limits(_shares(possible), shares[0])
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
    total = period | _missed_emission(plot, solutions, days, elapsed_h)
    sums = {"production_kgN_ha": chosen.sum()}
    sums["low_kgN_ha"], sums["high_kgN_ha"] = _limits(possible.sum(axis=1), chosen.sum())
    for method, solved in solutions.by_method.items():
        of_method = _balance(solved, days, elapsed_h)[0][:, kept]
        found[f"{method}_kgN_ha"] = of_method[0]
        found[f"{method}_share"] = _shares(of_method)[0]
        sums[f"{method}_kgN_ha"] = of_method.sum()
    layers = layers.join(pd.DataFrame(found, layers.index[kept]))
    rounding = 1e-9 * np.abs(chosen).sum()
    layers = flagged(layers, "net_uptake", (chosen < -rounding).any())
    return layers, pd.DataFrame([total | sums if kept.any() else total])
