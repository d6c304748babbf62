"""The eddy-covariance stage: from each period's statistics, or EddyPro's fluxes, to filtered fluxes and summaries.

The statistics come from `period_statistics`, a week of raw files at a time.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import pandas as pd

from n2oflow.common._arrays import IntArray
from n2oflow.common._days import middles_of
from n2oflow.common._errors import InputError
from n2oflow.ec._ameriflux import ameriflux_text
from n2oflow.ec._analyses import daily_table, diurnal_table, labelled, loss_table, period_table, tower_events
from n2oflow.ec._filters import filter_counts, filtered
from n2oflow.ec._fluxes import Fluxes, corrected_fluxes
from n2oflow.ec._performance import allan_table, frequency_loss, mean_cospectra, transfer_table
from n2oflow.ec._period import Periods, ends_of
from n2oflow.ec._seasons import each_season, fitted_for
from n2oflow.ec._spectra import Sampling
from n2oflow.soil._record import SoilRecord
from n2oflow.study._ec_steps import EcAnalysisSettings, EcSettings


class TowerInputs(NamedTuple):
    periods: Periods | None = None  # from raw files
    files: pd.DataFrame | None = None  # those of them that had problems
    heights: pd.DataFrame | None = None
    ready_made: pd.DataFrame | None = None  # in place of all three


@dataclass(frozen=True)
class EcResults:
    fluxes: pd.DataFrame
    ustar: pd.DataFrame
    filters: pd.DataFrame
    # From raw files only.
    cospectra: pd.DataFrame | None = None
    allan: pd.DataFrame | None = None
    transfer: pd.DataFrame | None = None
    fits: pd.DataFrame | None = None
    files: pd.DataFrame | None = None


def _filtered(settings: EcSettings, rows: pd.DataFrame, weather: pd.DataFrame | None) -> EcResults:
    fluxes, thresholds = filtered(rows, weather, settings)
    return EcResults(fluxes, thresholds, filter_counts(fluxes))


def ec_stage(settings: EcSettings, tower: TowerInputs, weather: pd.DataFrame | None) -> EcResults:
    periods = tower.periods
    if periods is None:
        return _filtered(settings, tower.ready_made, weather)

    def corrected(rows: IntArray) -> Fluxes:
        of_season = {name: values[rows] for name, values in periods.items()}
        return corrected_fluxes(of_season, settings, weather, tower.heights)

    seasons = list(each_season(fitted_for(ends_of(periods), settings), corrected))
    table = pd.concat([found.table.set_axis(rows) for _, rows, found in seasons]).sort_index(ignore_index=True)
    if "wind" in periods and table["pressure_kpa"].isna().all():
        raise InputError(
            "ec needs the air pressure. Set site.elevation_m, or give pressure_kpa in weather or in ec.raw."
        )
    sampling = Sampling.of(settings.of_batches)
    table["frequency_loss"] = frequency_loss(periods, table, sampling)
    results = _filtered(settings, table, weather)

    recorded = results.fluxes[results.fluxes["n_rows"] > 0]
    fits = [(season, name, value) for season, _, found in seasons for name, value in found.fits.items()]
    # The figure shows the latest season's damping.
    outside_first = sorted(seasons, key=lambda season: season[0] != "")
    cutoffs = [found.cutoff for _, _, found in outside_first if found.cutoff]
    return replace(
        results,
        cospectra=mean_cospectra(periods, recorded, sampling),
        allan=allan_table(periods, recorded, sampling),
        transfer=transfer_table(cutoffs[-1] if cutoffs else None, sampling),
        fits=pd.DataFrame(fits, columns=["fitted_for", "quantity", "value"]).astype({"value": float}),
        files=tower.files,
    )


@dataclass(frozen=True)
class EcAnalyses:
    series: pd.DataFrame
    events: pd.DataFrame
    periods: pd.DataFrame
    loss: pd.DataFrame
    daily: pd.DataFrame
    diurnal: pd.DataFrame
    ameriflux: str


def ec_analyses_stage(
    settings: EcAnalysisSettings,
    fluxes: pd.DataFrame,
    management: pd.DataFrame | None,
    weather: pd.DataFrame | None,
    soil: SoilRecord | None,
) -> EcAnalyses:
    period_min = settings.period_min
    events = tower_events(management, settings.plot)
    topsoil = None
    if soil is not None:
        times = pd.DataFrame({"time": middles_of(fluxes["time_end"], period_min)})
        topsoil = soil.join(times.assign(plot=settings.plot, top_cm=0.0, bottom_cm=settings.driver_depth_cm))
    starts = settings.periods or events["date"].tolist()
    rows = labelled(fluxes, period_min, settings.seasons, starts, topsoil)
    shown = ["season", "period", "part", "time", "flux_ugN_m2_h", "n2o_ppb", "soil_temp_c", "water_m3_m3", "accepted"]
    return EcAnalyses(
        series=rows[shown],
        events=events,
        periods=period_table(rows, events, weather, period_min),
        loss=loss_table(rows),
        daily=daily_table(rows, weather, period_min),
        diurnal=diurnal_table(rows),
        ameriflux=ameriflux_text(fluxes, period_min, settings.simulated),
    )
