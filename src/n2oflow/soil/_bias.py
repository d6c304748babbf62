"""Comparing a record of soil water with measurements, and correcting its bias."""

import numpy as np
import pandas as pd

from n2oflow._errors import InputError, listed, warn
from n2oflow._fit import fit_line
from n2oflow._flags import reject, unflagged
from n2oflow.soil._record import SoilRecord


def compare_water(
    water: pd.DataFrame, measured: pd.DataFrame, bias_correction: str, max_gap_days: float
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """The corrected record; each measurement beside the record; and the agreement of each plot's record.

    ``offset`` adds mean(measured − modelled), and ``ratio`` multiplies by mean(measured)/mean(modelled). Either
    applies to the layers that overlap the measured depths: topsoil says nothing of the bias below it.
    """
    record = SoilRecord(None, water, max_gap_days)
    pairs = measured.rename(columns={"water_m3_m3": "measured_m3_m3"})
    pairs = unflagged(pairs.assign(modelled_m3_m3=record.join(measured)["water_m3_m3"]))
    reject(pairs, "no_soil_data", pairs[["measured_m3_m3", "modelled_m3_m3"]].isna().any(axis=1))
    if not pairs["accepted"].any():
        raise InputError("soil.measured: soil.water covers none of its plots, dates and depths.")
    water, owner, summary = water.copy(), pairs["plot"].map(record.record_of), []
    for plot, own in pairs[pairs["accepted"]].groupby(owner):
        seen, modelled = own["measured_m3_m3"].to_numpy(), own["modelled_m3_m3"].to_numpy()
        offset = (seen - modelled).mean() if bias_correction == "offset" else 0.0
        factor = seen.mean() / modelled.mean() if bias_correction == "ratio" and modelled.any() else 1.0
        rows = water[water["plot"] == plot]
        used = record.contributing(plot, own[["top_cm", "bottom_cm"]].drop_duplicates().to_numpy().tolist())
        touched = rows.index[pd.MultiIndex.from_frame(rows[["top_cm", "bottom_cm"]]).isin(used)]
        water.loc[touched, "water_m3_m3"] = (water.loc[touched, "water_m3_m3"] * factor + offset).clip(0, 1)
        summary.append(
            {
                "plot": plot,
                "n_samples": len(own),
                "bias_m3_m3": (modelled - seen).mean(),
                "rmse_m3_m3": np.sqrt(np.mean((modelled - seen) ** 2)),
                "r2": fit_line(modelled, seen).r2,
                "correction": bias_correction,
                "offset_m3_m3": offset,
                "factor": factor,
                "corrected_to_cm": max(bottom for _, bottom in used) if bias_correction != "none" else np.nan,
                "rmse_corrected_m3_m3": np.sqrt(np.mean((modelled * factor + offset - seen) ** 2)),
            }
        )
    agreement = pd.DataFrame(summary)
    if bias_correction != "none" and (left := sorted(set(water["plot"]) - set(agreement["plot"]))):
        warn(f"soil.measured has nothing for plot {listed(left)}, whose water is not corrected.")
    pairs.insert(6, "corrected_m3_m3", SoilRecord(None, water, max_gap_days).join(measured)["water_m3_m3"])
    return water, pairs, agreement
