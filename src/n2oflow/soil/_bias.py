"""Comparing a record of soil water with measurements, and correcting its bias."""

import numpy as np
import pandas as pd

from n2oflow.common._errors import InputError, listed
from n2oflow.common._findings import notice
from n2oflow.common._fit import fit_line, rmse
from n2oflow.common._flags import rejected, unflagged
from n2oflow.common._tables import with_inserted
from n2oflow.soil._record import SoilRecord

_SPAN = ["top_cm", "bottom_cm"]


def compare_water(
    water: pd.DataFrame, measured: pd.DataFrame, bias_correction: str, max_gap_days: float
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """The corrected record; each measurement beside the record; and the agreement of each plot's record.

    ``offset`` adds mean(measured − modelled), and ``ratio`` multiplies by mean(measured)/mean(modelled). Either
    applies to the layers that overlap the measured depths: topsoil says nothing of the bias below it.

    Parameters
    ----------
    water, measured
        Each with ``plot``, ``time``, ``top_cm``, ``bottom_cm`` and ``water_m3_m3``.
    bias_correction
        ``none``, ``offset`` or ``ratio``.
    """
    record = SoilRecord(None, water, max_gap_days)
    pairs = measured.rename(columns={"water_m3_m3": "measured_m3_m3"})
    pairs["modelled_m3_m3"] = record.join(measured)["water_m3_m3"]
    unpaired = pairs["measured_m3_m3"].isna() | pairs["modelled_m3_m3"].isna()
    pairs = rejected(unflagged(pairs), "no_soil_data", unpaired)
    if unpaired.all():
        raise InputError("soil.measured: soil.water covers none of its plots, dates and depths.")

    corrected = water.copy()
    spans_of_water = pd.MultiIndex.from_frame(water[_SPAN])
    summary = []
    for plot, own in pairs[~unpaired].groupby(pairs["plot"].map(record.record_of)):
        seen = own["measured_m3_m3"].to_numpy()
        modelled = own["modelled_m3_m3"].to_numpy()
        offset = (seen - modelled).mean() if bias_correction == "offset" else 0.0
        factor = seen.mean() / modelled.mean() if bias_correction == "ratio" and modelled.any() else 1.0
        measured_spans = own[_SPAN].drop_duplicates().to_numpy().tolist()
        used = record.contributing(plot, measured_spans)
        touched = (water["plot"] == plot) & spans_of_water.isin(used)
        corrected.loc[touched, "water_m3_m3"] = (water.loc[touched, "water_m3_m3"] * factor + offset).clip(0, 1)
        deepest_cm = max(bottom for _, bottom in used)
        summary.append(
            {
                "plot": plot,
                "n_samples": len(own),
                "bias_m3_m3": (modelled - seen).mean(),
                "rmse_m3_m3": rmse(modelled - seen),
                "r2": fit_line(modelled, seen).r2,
                "correction": bias_correction,
                "offset_m3_m3": offset,
                "factor": factor,
                "corrected_to_cm": np.nan if bias_correction == "none" else deepest_cm,
                "rmse_corrected_m3_m3": rmse(modelled * factor + offset - seen),
            }
        )
    agreement = pd.DataFrame(summary)
    uncorrected = set(water["plot"]) - set(agreement["plot"])
    if uncorrected and bias_correction != "none":
        notice(
            "water_not_corrected",
            "soil.measured",
            f"soil.measured has nothing for plot {listed(sorted(uncorrected))}, whose water is not corrected.",
            count=len(uncorrected),
        )
    after = SoilRecord(None, corrected, max_gap_days).join(measured)
    pairs = with_inserted(pairs, "accepted", corrected_m3_m3=after["water_m3_m3"])
    return corrected, pairs, agreement
