"""Every plot of a study, from samples to fluxes and seasonal production."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from n2oflow._arrays import FloatArray
from n2oflow._constants import STANDARD_PRESSURE_KPA
from n2oflow._errors import InputError, listed, warn
from n2oflow._flags import reject
from n2oflow._seasons import Seasons, by_season
from n2oflow.profile._plot import Method, Plot, Solved
from n2oflow.profile._production import COLUMNS, layer_table
from n2oflow.profile._spans import judge_spans, reference_fluxes, span_table
from n2oflow.profile._tracer_scale import TracerScale
from n2oflow.soil._diffusivity import MODELS, NEEDS_AIR_AT_100
from n2oflow.soil._record import SoilRecord

_DRAWS = 400
_WATER_ERROR_REACH_CM = 30.0


class ProfileResults(NamedTuple):
    fluxes: pd.DataFrame
    production: pd.DataFrame
    alternatives: pd.DataFrame  # the surface flux under each model of diffusivity
    at_10cm: pd.DataFrame


def judge_samples(samples: pd.DataFrame) -> pd.DataFrame:
    """Reject samples with no value. Days on which a plot has no sample at all are not sampling dates."""
    named = samples["n2o_ppm"].notna() | (samples["vial"] != "")
    samples = samples[named.groupby([samples["plot"], samples["date"]]).transform("any")].reset_index(drop=True)
    reject(samples, "no_concentration", samples["accepted"] & samples["n2o_ppm"].isna())
    return samples


def _with_errors(plot: Plot, method: Method, model: str, gc_error_pct: float, water_error_m3_m3: float) -> Solved:
    """The GC's error is new in each vial. The water's lasts the season, and is shared by depths that are close."""
    rng = np.random.default_rng(0)
    spread = gc_error_pct / 100 / np.sqrt(np.where(plot.counts > 0, plot.counts, np.inf))
    ppm = plot.ppm * (1 + spread * rng.standard_normal((_DRAWS, *plot.ppm.shape)))
    likeness = np.exp(-np.abs(plot.middles[:, None] - plot.middles) / _WATER_ERROR_REACH_CM)
    error = water_error_m3_m3 * rng.standard_normal((_DRAWS, 1, len(likeness))) @ np.linalg.cholesky(likeness).T
    cells = plot.cells._replace(water_m3_m3=np.maximum(plot.cells.water_m3_m3 + error, 0))
    return plot.solve(method, ppm, plot.conductivity(model, cells), cells)


def _usable_models(plots: list[Plot], chosen: str) -> list[str]:
    """The chosen model first."""
    cells = [plot.cells for plot in plots]
    lacking = any((np.isnan(own.air_at_100cm_m3_m3) & np.isfinite(own.porosity_m3_m3)).any() for own in cells)
    if lacking and chosen == "moldrup_2005":
        raise InputError(f"profile.diffusivity_model: {NEEDS_AIR_AT_100}")
    return [chosen, *(model for model in MODELS if model != chosen and not (lacking and model == "moldrup_2005"))]


def _warn_of_unknown_soil(plots: list[Plot]) -> None:
    for name, what in [("porosity_m3_m3", "bulk density"), ("water_m3_m3", "water"), ("temp_c", "temperature")]:
        lacking = [
            (plot, np.argwhere(unknown)[0])
            for plot in plots
            if (unknown := np.isnan(getattr(plot.cells, name)) & np.ones_like(plot.cells.interpolated)).any()
        ]
        if lacking:
            first, (day, cell) = lacking[0]
            warn(
                f"profile: some depths in plot {listed(plot.name for plot, _ in lacking)} have no soil {what}. "
                f"First: {first.borders[cell]:g} to {first.borders[cell + 1]:g} cm on {first.dates[day]:%Y-%m-%d}."
            )


def _warn_of_smoothing(fluxes: pd.DataFrame) -> None:
    """The curve takes a real burst near the surface for noise, if a second peak lies below it."""
    top = fluxes[(fluxes["top_cm"] == 0) & fluxes["accepted"]]
    per_ppm = top["diffusivity_m2_s"] / top["bottom_cm"]
    raw, used = (
        (per_ppm * (top[name] - top["top_ppm"])).groupby(top["plot"]).sum()
        for name in ("bottom_ppm", "fitted_bottom_ppm")
    )
    if (changed := (used - raw).abs() > 0.1 * raw.abs()).any():
        warn(
            f"profile: smoothing changes the mean surface flux of plot {listed(raw.index[changed])} by over 10 %. "
            "Compare with profile.smoothing: false."
        )


def analyse_profiles(
    samples: pd.DataFrame,
    soil: SoilRecord,
    pressure_kpa: FloatArray,
    pulses: pd.DataFrame | None,
    seasons: Seasons,
    ambient_ppm: float,
    diffusivity_model: str,
    method: str,
    smoothing: bool,
    bottom: str,
    min_production_ugN_m3_h: float | None,
    max_production_ugN_m3_h: float | None,
    layers_cm: Sequence[float],
    storage: str,
    gc_error_pct: float,
    water_error_m3_m3: float,
) -> ProfileResults:
    """`pressure_kpa` is that of each sample, and `pulses` the tracer's results if they give the diffusivity."""
    if np.isnan(pressure_kpa).any():
        warn(
            "profile: without weather or site.elevation_m, storage is computed at sea-level pressure. "
            "Fluxes do not depend on it."
        )
    samples = samples.assign(pressure_kpa=np.nan_to_num(pressure_kpa, nan=STANDARD_PRESSURE_KPA))
    bounds = min_production_ugN_m3_h, max_production_ugN_m3_h
    how = Method(method, smoothing, bottom == "closed", bounds, storage != "gas_only")
    tracer = None if pulses is None else TracerScale(pulses)
    plots = [
        Plot(name, own, soil, ambient_ppm, layers_cm, tracer)
        for name, own in samples.groupby("plot")
        if (own["accepted"] & (own["depth_cm"] > 0)).any()
    ]
    if not plots:
        raise InputError("profile.samples: no sample below the surface has a usable concentration.")
    if empty := sorted(set(samples["plot"]) - {plot.name for plot in plots}):
        warn(f"profile: plot {listed(empty)} has no usable sample below the surface, and so no flux.")
    _warn_of_unknown_soil(plots)
    models = _usable_models(plots, diffusivity_model)
    fluxes, production, alternatives = [], [], []
    for plot in plots:
        conductivities = np.array([plot.conductivity(model, plot.cells) for model in models])
        by_model = plot.solve(how, plot.ppm, conductivities, plot.cells)
        by_error = _with_errors(plot, how, diffusivity_model, gc_error_pct, water_error_m3_m3)
        borrowed = tracer is not None and not tracer.has(plot.name)
        fluxes.append(judge_spans(span_table(plot, diffusivity_model, by_model).assign(borrowed=borrowed), method))
        production += [
            layer_table(plot, spans, by_model, by_error).assign(season=season, plot=plot.name)
            for season, spans in by_season(fluxes[-1], "date", seasons)
        ]
        names = {"plot": plot.name, "date": np.tile(plot.dates, len(models))}
        names["diffusivity_model"] = np.repeat(models, len(plot.dates))
        alternatives.append(pd.DataFrame(names | {"flux_ugN_m2_h": by_model.surface.ravel()}))
    spans = pd.concat(fluxes, ignore_index=True)
    if method == "gradient":
        _warn_of_smoothing(spans)
    layers = pd.concat(production or [pd.DataFrame()]).reindex(columns=COLUMNS)
    return ProfileResults(
        spans,
        layers.sort_values(
            "season", key=lambda names: names.map([*seasons, "all"].index), kind="stable", ignore_index=True
        ),
        pd.concat(alternatives, ignore_index=True),
        pd.concat([reference_fluxes(plot, diffusivity_model) for plot in plots], ignore_index=True),
    )
