"""Every plot of a study, from samples to fluxes and seasonal production."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from n2oflow.common._arrays import FloatArray
from n2oflow.common._constants import STANDARD_PRESSURE_KPA
from n2oflow.common._errors import InputError, listed
from n2oflow.common._findings import notice
from n2oflow.common._flags import rejected
from n2oflow.common._seasons import Seasons, by_season
from n2oflow.profile._plot import Method, Plot, Solved
from n2oflow.profile._production import COLUMNS, layer_table
from n2oflow.profile._spans import judge_spans, reference_fluxes, span_table
from n2oflow.profile._tracer_scale import TracerScale
from n2oflow.soil._diffusivity import MODELS, NEEDS_AIR_AT_100
from n2oflow.soil._record import SoilRecord
from n2oflow.study._profile import Profile

_DRAWS = 400
_WATER_ERROR_REACH_CM = 30.0


class Profiles(NamedTuple):
    fluxes: pd.DataFrame
    production: pd.DataFrame
    alternatives: pd.DataFrame
    at_10cm: pd.DataFrame


def judge_samples(samples: pd.DataFrame) -> pd.DataFrame:
    """Reject samples with no value. Days on which a plot has no sample at all are not sampling dates."""
    taken = samples["n2o_ppm"].notna() | (samples["vial"] != "")
    sampled_that_day = taken.groupby([samples["plot"], samples["date"]]).transform("any")
    samples = samples[sampled_that_day].reset_index(drop=True)
    return rejected(samples, "no_concentration", samples["accepted"] & samples["n2o_ppm"].isna())


def _with_errors(plot: Plot, method: Method, model: str, gc_error_pct: float, water_error_m3_m3: float) -> Solved:
    """The GC's error is new in each vial. The water's lasts the season, and is shared by depths that are close.

    Parameters
    ----------
    gc_error_pct, water_error_m3_m3
        The standard error of one sample, and that of the soil water.
    """
    rng = np.random.default_rng(0)
    n_replicates = np.where(plot.counts > 0, plot.counts, np.inf)
    relative_error = gc_error_pct / 100 / np.sqrt(n_replicates)
    ppm = plot.ppm * (1 + relative_error * rng.standard_normal((_DRAWS, *plot.ppm.shape)))

    apart_cm = np.abs(plot.middles[:, None] - plot.middles)
    correlation = np.exp(-apart_cm / _WATER_ERROR_REACH_CM)
    independent = water_error_m3_m3 * rng.standard_normal((_DRAWS, 1, len(plot.middles)))
    water = plot.cells.water_m3_m3 + independent @ np.linalg.cholesky(correlation).T
    cells = plot.cells._replace(water_m3_m3=np.maximum(water, 0))
    return plot.solve(method, ppm, plot.conductivity(model, cells), cells)


def _usable_models(plots: list[Plot], chosen: str) -> list[str]:
    """The chosen model first."""
    usable = list(MODELS)
    lacking = (np.isnan(plot.cells.air_at_100cm_m3_m3) & np.isfinite(plot.cells.porosity_m3_m3) for plot in plots)
    if any(cells.any() for cells in lacking):
        if chosen == "moldrup_2005":
            raise InputError(f"profile.diffusivity_model: {NEEDS_AIR_AT_100}")
        usable.remove("moldrup_2005")
    return list(dict.fromkeys([chosen, *usable]))


def _warn_of_unknown_soil(plots: list[Plot]) -> None:
    for name, what in [("porosity_m3_m3", "bulk density"), ("water_m3_m3", "water"), ("temp_c", "temperature")]:
        lacking = [plot for plot in plots if np.isnan(getattr(plot.cells, name)).any()]
        if lacking:
            first = lacking[0]
            unknown = np.isnan(getattr(first.cells, name))
            day, cell = np.argwhere(np.atleast_2d(unknown))[0]
            notice(
                "soil_lacking",
                "profile",
                f"some depths in plot {listed(plot.name for plot in lacking)} have no soil {what}. First: "
                f"{first.borders[cell]:g} to {first.borders[cell + 1]:g} cm on {first.dates[day]:%Y-%m-%d}.",
                count=len(lacking),
            )


def _warn_of_smoothing(fluxes: pd.DataFrame) -> None:
    """The curve takes a real burst near the surface for noise, if a second peak lies below it."""
    top = fluxes[(fluxes["top_cm"] == 0) & fluxes["accepted"]]
    per_ppm = top["diffusivity_m2_s"] / top["bottom_cm"]

    def summed(below_ppm: pd.Series) -> pd.Series:
        in_proportion_to_flux = per_ppm * (below_ppm - top["top_ppm"])
        return in_proportion_to_flux.groupby(top["plot"]).sum()

    raw = summed(top["bottom_ppm"])
    used = summed(top["fitted_bottom_ppm"])
    changed = (used - raw).abs() > 0.1 * raw.abs()
    if changed.any():
        notice(
            "smoothing_matters",
            "profile",
            f"smoothing changes the mean surface flux of plot {listed(raw.index[changed])} by over 10 %.",
            "Compare with profile.smoothing: false.",
            count=changed.sum(),
        )


def _plots(samples: pd.DataFrame, soil: SoilRecord, tracer: TracerScale | None, settings: Profile) -> list[Plot]:
    usable = samples["accepted"] & (samples["depth_cm"] > 0)
    if not usable.any():
        raise InputError("profile.samples: no sample below the surface has a usable concentration.")
    empty = set(samples["plot"]) - set(samples["plot"][usable])
    if empty:
        notice(
            "profile_empty",
            "profile",
            f"plot {listed(sorted(empty))} has no usable sample below the surface, and so no flux.",
            count=len(empty),
        )
    return [
        Plot(name, own, soil, settings.ambient_ppm, settings.layers_cm, tracer)
        for name, own in samples.groupby("plot")
        if name not in empty
    ]


def _surface_fluxes(plot: Plot, models: list[str], by_model: Solved) -> pd.DataFrame:
    columns = {
        "plot": plot.name,
        "date": np.tile(plot.dates, len(models)),
        "diffusivity_model": np.repeat(models, len(plot.dates)),
        "flux_ugN_m2_h": by_model.surface.ravel(),
    }
    return pd.DataFrame(columns)


def analyse_profiles(
    samples: pd.DataFrame,
    soil: SoilRecord,
    pressure_kpa: FloatArray,
    pulses: pd.DataFrame | None,
    seasons: Seasons,
    settings: Profile,
) -> Profiles:
    """`pressure_kpa` is that of each sample, and `pulses` the tracer's results if they give the diffusivity."""
    if np.isnan(pressure_kpa).any():
        notice(
            "storage_at_sea_level",
            "profile",
            "without weather or site.elevation_m, storage is computed at sea-level pressure. Fluxes do not depend "
            "on it.",
        )
    samples = samples.assign(pressure_kpa=np.nan_to_num(pressure_kpa, nan=STANDARD_PRESSURE_KPA))
    method = Method(
        name=settings.method,
        smoothing=settings.smoothing,
        closed=settings.bottom == "closed",
        bounds=(settings.min_production_ugN_m3_h, settings.max_production_ugN_m3_h),
        dissolved=settings.storage == "gas_and_water",
    )
    model = settings.diffusivity_model
    tracer = None if pulses is None else TracerScale(pulses)
    plots = _plots(samples, soil, tracer, settings)
    _warn_of_unknown_soil(plots)
    models = _usable_models(plots, model)

    fluxes, production, alternatives, at_10cm = [], [], [], []
    for plot in plots:
        conductivities = np.array([plot.conductivity(name, plot.cells) for name in models])
        by_model = plot.solve(method, plot.ppm, conductivities, plot.cells)
        by_error = _with_errors(plot, method, model, settings.gc_error_pct, settings.water_error_m3_m3)
        borrowed = tracer is not None and not tracer.has(plot.name)
        spans = judge_spans(span_table(plot, model, by_model), method.name, borrowed)
        fluxes.append(spans)
        for season, in_season in by_season(spans, "date", seasons):
            layers = layer_table(plot, in_season, by_model, by_error)
            production.append(layers.assign(season=season, plot=plot.name))
        alternatives.append(_surface_fluxes(plot, models, by_model))
        at_10cm.append(reference_fluxes(plot, model))

    spans = pd.concat(fluxes, ignore_index=True)
    if method.name == "gradient":
        _warn_of_smoothing(spans)
    layers = pd.concat(production or [pd.DataFrame()]).reindex(columns=COLUMNS)
    order = [*seasons, "all"]
    layers = layers.sort_values("season", key=lambda names: names.map(order.index), kind="stable", ignore_index=True)
    return Profiles(spans, layers, pd.concat(alternatives, ignore_index=True), pd.concat(at_10cm, ignore_index=True))
