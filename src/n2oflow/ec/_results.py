"""The tables of the ec stage, from raw statistics or from ready-made fluxes."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from n2oflow._arrays import IntArray
from n2oflow._errors import InputError
from n2oflow.ec._filters import filter_counts, filtered
from n2oflow.ec._fluxes import Fluxes, corrected_fluxes
from n2oflow.ec._performance import allan_table, frequency_loss, mean_cospectra, transfer_table
from n2oflow.ec._period import Periods, Sampling
from n2oflow.ec._seasons import each_season, fitted_for


def from_fluxes(
    rows: pd.DataFrame, settings: Mapping[str, Any], weather: pd.DataFrame | None
) -> dict[str, pd.DataFrame]:
    fluxes, thresholds = filtered(rows, weather, settings)
    return {"fluxes": fluxes, "ustar": thresholds, "filters": filter_counts(fluxes)}


def from_periods(
    periods: Periods, settings: Mapping[str, Any], weather: pd.DataFrame | None, heights: pd.DataFrame | None
) -> dict[str, pd.DataFrame]:
    def fit(at: IntArray) -> Fluxes:
        return corrected_fluxes({name: values[at] for name, values in periods.items()}, settings, weather, heights)

    sampling, ends = Sampling.of(settings), pd.Series(periods["end_s"].astype(np.int64).astype("datetime64[s]"))
    found = list(each_season(fitted_for(ends, settings), fit))
    table = pd.concat([own.table.set_axis(at) for _, at, own in found]).sort_index().reset_index(drop=True)
    if "wind" in periods and table["pressure_kpa"].isna().all():
        raise InputError(
            "ec needs the air pressure. Set site.elevation_m, or give pressure_kpa in weather or in ec.raw."
        )
    tables = from_fluxes(table.assign(frequency_loss=frequency_loss(periods, table, sampling)), settings, weather)
    fits = [(name, *fitted) for name, _, own in found for fitted in own.fits.items()]
    # The figure shows the latest season's damping.
    cutoffs = [own.cutoff for name, _, own in sorted(found, key=lambda part: part[0] != "") if own.cutoff]
    recorded = tables["fluxes"][tables["fluxes"]["n_rows"] > 0]
    return tables | {
        "cospectra": mean_cospectra(periods, recorded, sampling),
        "allan": allan_table(periods, recorded, sampling),
        "transfer": transfer_table(cutoffs[-1] if cutoffs else None, sampling),
        "fits": pd.DataFrame(fits, columns=["fitted_for", "quantity", "value"]).astype({"value": float}),
    }
