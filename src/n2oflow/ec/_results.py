"""The tables of the ec stage, from raw statistics or from ready-made fluxes."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from n2oflow.ec._filters import filter_counts, filtered
from n2oflow.ec._fluxes import corrected_fluxes
from n2oflow.ec._performance import allan_table, frequency_loss, mean_cospectra, transfer_table
from n2oflow.ec._period import Periods, Sampling


def from_fluxes(
    rows: pd.DataFrame, settings: Mapping[str, Any], weather: pd.DataFrame | None
) -> dict[str, pd.DataFrame]:
    fluxes, thresholds = filtered(rows, weather, settings)
    return {"fluxes": fluxes, "ustar": thresholds, "filters": filter_counts(fluxes)}


def from_periods(
    periods: Periods, settings: Mapping[str, Any], weather: pd.DataFrame | None, heights: pd.DataFrame | None
) -> dict[str, pd.DataFrame]:
    sampling, found = Sampling.of(settings), corrected_fluxes(periods, settings, weather, heights)
    tables = from_fluxes(
        found.table.assign(frequency_loss=frequency_loss(periods, found.table, sampling)), settings, weather
    )
    recorded = tables["fluxes"][tables["fluxes"]["n_rows"] > 0]
    return tables | {
        "cospectra": mean_cospectra(periods, recorded, sampling),
        "allan": allan_table(periods, recorded, sampling),
        "transfer": transfer_table(found.cutoff, sampling),
        "fits": pd.DataFrame({"quantity": list(found.fits), "value": pd.array(list(found.fits.values()), float)}),
    }
