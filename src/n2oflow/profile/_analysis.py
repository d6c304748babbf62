"""Every plot of a study, from samples to fluxes and seasonal production."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from n2oflow.common._arrays import FloatArray
from n2oflow.common._constants import STANDARD_PRESSURE_KPA
from n2oflow.common._errors import InputError, listed
from n2oflow.common._findings import notice
from n2oflow.common._flags import rejected
from n2oflow.common._seasons import Seasons, by_season
from n2oflow.profile import _doubts
from n2oflow.profile._ambient import ambient_ppm_on
from n2oflow.profile._errors import with_errors
from n2oflow.profile._plot import Method, Plot, Solved
from n2oflow.profile._production import COLUMNS, TOTAL_COLUMNS, Solutions, season_tables
from n2oflow.profile._spans import judge_spans, reference_fluxes, span_table
from n2oflow.profile._tracer_scale import TracerScale
from n2oflow.soil._diffusivity import MODELS, NEEDS_AIR_AT_100
from n2oflow.soil._record import SoilRecord
from n2oflow.study._profile import Profile


class Profiles(NamedTuple):
    fluxes: pd.DataFrame
    production: pd.DataFrame
    totals: pd.DataFrame
    alternatives: pd.DataFrame
    at_10cm: pd.DataFrame


def judge_samples(samples: pd.DataFrame) -> pd.DataFrame:
    """Reject samples with no value. Days on which a plot has no sample at all are not sampling dates."""
    taken = samples["n2o_ppm"].notna() | (samples["vial"] != "")
    sampled_that_day = taken.groupby([samples["plot"], samples["date"]]).transform("any")
    samples = samples[sampled_that_day].reset_index(drop=True)
    return rejected(samples, "no_concentration", samples["accepted"] & samples["n2o_ppm"].isna())


def ambient_of(samples: pd.DataFrame, stated_ppm: float | None) -> pd.Series:
    """N2O in the air on each sample's date, for profiles that have no sample at 0 cm."""
    return ambient_ppm_on(samples["date"]) if stated_ppm is None else pd.Series(stated_ppm, samples.index)


def _solutions(
    plot: Plot, method: Method, models: list[str], tracer: TracerScale | None, settings: Profile
) -> Solutions:
    conductivities = np.array([plot.conductivity(name, plot.cells) for name in models])
    by_method = {
        name: plot.solve(replace(method, name=name), plot.ppm, conductivities[:1], plot.cells)
        for name in ("gradient", "inverse")
    }
    drawn = partial(with_errors, plot, method, models[0], tracer, settings.gc_error_pct)
    return Solutions(
        by_model=plot.solve(method, plot.ppm, conductivities, plot.cells),
        by_method=by_method,
        all_errors=drawn(settings.water_error_m3_m3),
        with_given_water=drawn(0),
        closed=method.closed,
    )


def _usable_models(plots: list[Plot], chosen: str) -> list[str]:
    """The chosen model first."""
    usable = list(MODELS)
    lacking = (np.isnan(plot.cells.air_at_100cm_m3_m3) & np.isfinite(plot.cells.porosity_m3_m3) for plot in plots)
    if any(cells.any() for cells in lacking):
        if chosen == "moldrup_2005":
            raise InputError(f"profile.diffusivity_model: {NEEDS_AIR_AT_100}")
        usable.remove("moldrup_2005")
    return list(dict.fromkeys([chosen, *usable]))


def _by_season(parts: list[pd.DataFrame], columns: list[str], seasons: Seasons) -> pd.DataFrame:
    table = pd.concat(parts or [pd.DataFrame()]).reindex(columns=columns)
    order = [*seasons, "all"]
    return table.sort_values("season", key=lambda names: names.map(order.index), kind="stable", ignore_index=True)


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
        Plot(name, own, soil, settings.layers_cm, tracer) for name, own in samples.groupby("plot") if name not in empty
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
    samples = samples.assign(
        pressure_kpa=np.nan_to_num(pressure_kpa, nan=STANDARD_PRESSURE_KPA),
        ambient_ppm=ambient_of(samples, settings.ambient_ppm),
    )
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
    _doubts.tell_of_unknown_soil(plots)
    models = _usable_models(plots, model)

    fluxes, production, totals, alternatives, at_10cm = [], [], [], [], []
    for plot in plots:
        solutions = _solutions(plot, method, models, tracer, settings)
        borrowed = tracer is not None and not tracer.has(plot.name)
        spans = judge_spans(span_table(plot, model, solutions.by_model), method.name, borrowed)
        fluxes.append(spans)
        for season, in_season in by_season(spans, "date", seasons):
            layers, total = season_tables(plot, in_season, solutions)
            production.append(layers.assign(season=season, plot=plot.name))
            totals.append(total.assign(season=season, plot=plot.name))
        alternatives.append(_surface_fluxes(plot, models, solutions.by_model))
        at_10cm.append(reference_fluxes(plot, model))

    spans = pd.concat(fluxes, ignore_index=True)
    _doubts.tell_of_open_ports(spans)
    _doubts.tell_of_flags(spans)
    if settings.ambient_ppm is None:
        _doubts.tell_of_ambient(spans, samples)
    if method.name == "gradient":
        _doubts.tell_of_smoothing(spans)
    return Profiles(
        fluxes=spans,
        production=_by_season(production, COLUMNS, seasons),
        totals=_by_season(totals, TOTAL_COLUMNS, seasons),
        alternatives=pd.concat(alternatives, ignore_index=True),
        at_10cm=pd.concat(at_10cm, ignore_index=True),
    )
