"""Production of each layer over a season: flux out, less flux in, plus the change in storage."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from n2oflow._air import ugn_m3_per_ppm
from n2oflow._arrays import FloatArray, hours
from n2oflow._constants import KG_HA_PER_UG_M2
from n2oflow._flags import flag, inherit, reject, unflagged, union
from n2oflow._seasons import Seasons, by_season
from n2oflow.profile._transport import water_air_partition

_TOPSOIL_CM = 20.0
_COLUMNS = ["season", "plot", "top_cm", "bottom_cm", "production_kgN_ha", "share", "storage_change_kgN_ha"]


def _flux_through(day: dict[str, FloatArray], depths_cm: FloatArray, deepest_cm: float) -> FloatArray:
    """The upward flux at each depth on one date, in µg N/m²/h; NaN below what the date's ports show.

    A span's flux belongs to its middle, and is linear between middles. The first span gives the surface flux.
    Nothing passes the deepest port, so what is made below it counts towards the layer that ends there.
    """
    middles, fluxes = (day["top_cm"] + day["bottom_cm"]) / 2, day["flux_ugN_m2_h"]
    if day["bottom_cm"][-1] == deepest_cm:
        middles, fluxes = np.append(middles, deepest_cm), np.append(fluxes, 0.0)
    return np.where(depths_cm >= deepest_cm, 0.0, np.interp(depths_cm, middles, fluxes, right=np.nan))


def _stored_in(day: dict[str, FloatArray], borders_cm: FloatArray, deepest_cm: float) -> FloatArray:
    """∫ (ε + βθ) C dz over each layer on one date, in µg N/m², with C linear between ports."""
    tops, bottoms = day["top_cm"], day["bottom_cm"]
    upper = np.clip(borders_cm[:-1, None], tops, bottoms)
    lower = np.clip(borders_cm[1:, None], tops, bottoms)
    ppm = day["top_ppm"] + (day["bottom_ppm"] - day["top_ppm"]) * ((upper + lower) / 2 - tops) / (bottoms - tops)
    stored = (ppm * day["held_per_ppm"] * (lower - upper) / 100).sum(axis=1)
    return np.where(np.minimum(borders_cm[1:], deepest_cm) <= bottoms[-1], stored, np.nan)


def _bridged(elapsed_h: FloatArray, values: FloatArray) -> FloatArray:
    """Fill each column's missing dates from its other dates."""
    return np.column_stack(
        [
            np.interp(elapsed_h, elapsed_h[known], column[known]) if (known := np.isfinite(column)).any() else column
            for column in values.T
        ]
    )


def _one_plot(spans: pd.DataFrame, layers_cm: Sequence[float]) -> pd.DataFrame:
    # A profile is usable down to its first rejected span.
    usable = spans[spans.groupby("date")["accepted"].cummin().astype(bool)]
    deepest = float((usable if len(usable) else spans)["bottom_cm"].max())
    borders = np.array(layers_cm or sorted({0.0, min(_TOPSOIL_CM, deepest), deepest}), float)
    layers = unflagged(pd.DataFrame(pairwise(borders), columns=["top_cm", "bottom_cm"]))
    inherit(
        layers,
        [union(spans["flags"][(spans["top_cm"] <= b) & (spans["bottom_cm"] >= a)]) for a, b in pairwise(borders)],
    )
    dates = usable["date"].unique()
    layers = layers.assign(start=usable["date"].min(), end=usable["date"].max(), n_dates=len(dates))
    if len(dates) < 2:
        reject(layers, "too_few_dates", True)
        return layers
    numbers = usable.select_dtypes("number")
    days = [
        {name: numbers[name].to_numpy()[rows] for name in numbers} for rows in usable.groupby("date").indices.values()
    ]
    elapsed_h = hours(dates.to_numpy())
    flux = np.array([_flux_through(day, borders, deepest) for day in days])
    stored = np.array([_stored_in(day, borders, deepest) for day in days])
    passed = np.asarray(np.trapezoid(_bridged(elapsed_h, flux), elapsed_h, axis=0)) * KG_HA_PER_UG_M2
    held = _bridged(elapsed_h, stored) * KG_HA_PER_UG_M2
    flag(
        layers,
        "missing_port",
        np.isnan(stored).any(axis=0) | np.isnan(flux[:, :-1] + flux[:, 1:]).any(axis=0),
    )
    flag(layers, "ports_end_in_layer", (borders[:-1] < deepest) & (borders[1:] > deepest))
    reject(layers, "below_deepest_port", borders[:-1] >= deepest)
    layers["storage_change_kgN_ha"] = np.where(layers["accepted"], held[-1] - held[0], np.nan)
    layers["production_kgN_ha"] = passed[:-1] - passed[1:] + layers["storage_change_kgN_ha"]
    total = layers["production_kgN_ha"].sum()
    layers["share"] = layers["production_kgN_ha"] / total if total else np.nan
    flag(layers, "net_uptake", (layers["production_kgN_ha"] < 0).any())
    return layers


def seasonal_production(
    fluxes: pd.DataFrame, seasons: Seasons, layers_cm: Sequence[float], storage: str
) -> pd.DataFrame:
    """A row for each season, plot and layer, from its first to its last sampling date by trapezoids.

    `fluxes` comes from `gradient_fluxes`. With `storage` "gas_only", dissolved N2O is left out.
    """
    dissolved = water_air_partition(fluxes["temp_c"]) * fluxes["water_m3_m3"] * (storage != "gas_only")
    per_ppm = (fluxes["air_m3_m3"] + dissolved) * ugn_m3_per_ppm(fluxes["temp_c"], fluxes["pressure_kpa"])
    fluxes = fluxes.assign(held_per_ppm=per_ppm).sort_values(["plot", "date", "top_cm"])
    tables = [
        _one_plot(spans, layers_cm).assign(season=season, plot=plot)
        for season, rows in by_season(fluxes, "date", seasons)
        for plot, spans in rows.groupby("plot")
    ]
    columns = [*_COLUMNS, "start", "end", "n_dates", "accepted", "flags", "rejected_by"]
    return pd.concat(tables, ignore_index=True).reindex(columns=columns) if tables else pd.DataFrame(columns=columns)
