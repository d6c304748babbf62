"""The eddy-covariance stage: from each period's statistics, or EddyPro's fluxes, to filtered fluxes and summaries.

The statistics come from `period_statistics`, a week of raw files at a time.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from n2oflow.common._arrays import IntArray
from n2oflow.common._days import middles_of
from n2oflow.common._errors import InputError
from n2oflow.ec._ameriflux import ameriflux_text, with_measured_air
from n2oflow.ec._analyses import daily_table, diurnal_table, labelled, loss_table, period_table, tower_events
from n2oflow.ec._faults_told import tell_of_instruments
from n2oflow.ec._filters import filter_counts, filtered
from n2oflow.ec._fluxes import Fluxes, corrected_fluxes
from n2oflow.ec._performance import allan_table, frequency_loss, mean_cospectra, transfer_table
from n2oflow.ec._period import Periods, ends_of
from n2oflow.ec._screening_table import WORKING_COLUMNS
from n2oflow.ec._seasons import each_season, fitted_for
from n2oflow.ec._spectra import Sampling
from n2oflow.soil._record import SoilRecord
from n2oflow.study._ec_set_up import HEIGHTS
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
    screening: pd.DataFrame | None = None


def _with_dated_heights(settings: EcSettings, table: pd.DataFrame | None) -> pd.DataFrame | None:
    """The table of heights, with a row for each of `changes`."""
    rows = [{"date": change.since, **change.model_dump(include=set(HEIGHTS))} for change in settings.changes]
    if not rows:
        return table
    dated = pd.DataFrame(rows).astype(dict.fromkeys(HEIGHTS, float))
    return pd.concat([table, dated]).sort_values("date", kind="stable", ignore_index=True)


def _each_set_up(
    periods: Periods, rows: IntArray, settings: EcSettings, weather: pd.DataFrame | None, heights: pd.DataFrame | None
) -> list[Fluxes]:
    """Each set-up among these periods has its own lags and fits. The tables are indexed by `rows`."""
    set_ups = settings.set_ups
    middles = middles_of(ends_of(periods), settings.period_min).to_numpy("datetime64[us]")[rows]
    numbers = np.searchsorted(np.array(list(set_ups), "datetime64[us]"), middles, "right") - 1
    parts = []
    for number, (since, own_settings) in enumerate(set_ups.items()):
        own = rows[numbers == number]
        if len(own):
            whole = len(own) == len(periods["end_s"])
            own_periods = periods if whole else {name: values[own] for name, values in periods.items()}
            found = corrected_fluxes(own_periods, own_settings, weather, heights)
            suffix = f", since {since:%Y-%m-%d %H:%M}" if number else ""
            fits = {name + suffix: value for name, value in found.fits.items()}
            screening = found.screening.assign(set_up=number).set_axis(own)
            parts.append(Fluxes(found.table.set_axis(own), fits, found.cutoff, screening))
    return parts


def _in_order(fluxes: pd.DataFrame, left_out: Iterable[str]) -> pd.DataFrame:
    first = ["time_end", "flux_ugN_m2_h", "flux_se_ugN_m2_h", "accepted", "flags"]
    return fluxes[[*first, *fluxes.columns.drop([*first, "recorded", *left_out])]]


def ec_stage(settings: EcSettings, tower: TowerInputs, weather: pd.DataFrame | None) -> EcResults:
    periods = tower.periods
    if periods is None:
        fluxes, thresholds = filtered(tower.ready_made, weather, settings)
        return EcResults(_in_order(with_measured_air(fluxes, weather, settings), []), thresholds, filter_counts(fluxes))

    heights = _with_dated_heights(settings, tower.heights)
    corrected = partial(_each_set_up, periods, settings=settings, weather=weather, heights=heights)
    seasons = each_season(fitted_for(ends_of(periods), settings), corrected)
    parts = [(season, part) for season, _, found in seasons for part in found]
    table = pd.concat([part.table for _, part in parts]).sort_index(ignore_index=True)
    screening = pd.concat([part.screening for _, part in parts]).sort_index(ignore_index=True)
    if "wind" in periods and table["pressure_kpa"].isna().all():
        raise InputError(
            "ec needs the air pressure. Set site.elevation_m, or give pressure_kpa in weather or in ec.raw."
        )
    sampling = Sampling.of(settings.of_batches)
    table["frequency_loss"] = frequency_loss(periods, table, sampling)
    fluxes, thresholds = filtered(pd.concat([table, screening], axis=1), weather, settings)
    tell_of_instruments(periods, fluxes, settings.period_min)

    recorded = fluxes[fluxes["recorded"]]
    fits = [(season, name, value) for season, part in parts for name, value in part.fits.items()]
    # The figure shows the latest season's damping.
    outside_first = sorted(parts, key=lambda part: part[0] != "")
    cutoffs = [part.cutoff for _, part in outside_first if part.cutoff]
    return EcResults(
        fluxes=_in_order(with_measured_air(fluxes, weather, settings), screening.columns),
        ustar=thresholds,
        filters=filter_counts(fluxes),
        cospectra=mean_cospectra(periods, recorded, sampling),
        allan=allan_table(periods, recorded, sampling),
        transfer=transfer_table(cutoffs[-1] if cutoffs else None, sampling),
        fits=pd.DataFrame(fits, columns=["fitted_for", "quantity", "value"]).astype({"value": float}),
        files=tower.files,
        screening=recorded[["time_end", *screening.columns.drop(WORKING_COLUMNS)]].reset_index(drop=True),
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
        ameriflux=ameriflux_text(fluxes, period_min, settings.simulated, settings.add_storage),
    )
