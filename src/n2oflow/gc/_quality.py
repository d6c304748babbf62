"""The rules that judge a calibration curve and its peaks."""

import numpy as np
import pandas as pd

from n2oflow.common._findings import notice
from n2oflow.common._flags import flagged, has, rejected, unflagged
from n2oflow.gc._curves import PARAMETERS

_LARGE_DRIFT_PCT = 10
_POOR_PRECISION_PCT = 5


def judged_curves(curves: pd.DataFrame, min_r2: float) -> pd.DataFrame:
    """The curves with their flags.

    Parameters
    ----------
    curves
        A row for each, with ``rises``: whether it rises at all its standards.
    min_r2
        A curve with a lower r² is rejected.
    """
    from_export = curves["curve"] == "export"
    parameters = curves["curve"].map(PARAMETERS)
    good = (curves["r2"] >= min_r2) & curves["rises"]
    curves = unflagged(curves.drop(columns="rises"))
    curves = flagged(curves, "export_calibration", from_export)
    curves = rejected(curves, "too_few_standards", curves["n_levels"] < parameters)
    curves = rejected(curves, "poor_calibration", curves["accepted"] & ~from_export & ~good)
    curves = flagged(curves, "unchecked_curve", curves["n_standards"] == parameters)
    curves = flagged(curves, "large_drift", curves["drift_pct"] > _LARGE_DRIFT_PCT)
    curves = flagged(curves, "poor_precision", curves["precision_pct"] > _POOR_PRECISION_PCT)
    misreads = np.array([judged.misreads for judged in curves["read_back"]])
    curves = flagged(curves, "curve_misreads", curves["accepted"] & misreads)
    curves = flagged(curves, "drift_not_corrected", curves["left_drift_pct"].abs() > _LARGE_DRIFT_PCT)
    if from_export.any():
        notice(
            "export_calibration",
            "gc",
            "there are no standards, so the export's own concentrations are used, and taken to be in ppm.",
        )

    return curves


def _doubled(vials: pd.DataFrame) -> pd.Series:
    """Samples in use that share their name with another in their run."""
    names = vials[["run", "gas", "accepted"]].assign(vial=vials["vial"].str.casefold())
    named = (vials["role"] == "sample") & (vials["vial"] != "")
    return named & vials["accepted"] & names.duplicated(keep=False)


def judged_peaks(vials: pd.DataFrame, curve: pd.DataFrame) -> pd.DataFrame:
    """The peaks with their flags.

    Parameters
    ----------
    vials
        With ``has_peak``, ``turned`` (past the top of a quadratic curve), and ``stray`` and ``uncertain`` of `Drift`.
    curve
        For each row of `vials`, its judged curve.
    """
    ppm = vials["conc_ppm"]
    is_sample = vials["standard"] == ""
    blank = (vials["role"] == "blank") | (vials["standard_ppm"] == 0)
    doubled = _doubled(vials)
    vials = rejected(vials, "no_peak", ~vials["has_peak"])
    for name in ("too_few_standards", "poor_calibration"):
        vials = rejected(vials, name, curve["rejected_by"] == name)
    for name in ("export_calibration", "large_drift", "curve_misreads", "drift_not_corrected"):
        vials = flagged(vials, name, has(curve["flags"], name))
    vials = rejected(vials, "beyond_curve", vials["turned"] & vials["accepted"])
    vials = flagged(vials, "stray_check", vials["stray"])
    vials = flagged(vials, "response_stepped", vials["uncertain"])
    vials = flagged(vials, "blank", blank)
    vials = flagged(vials, "blank_has_peak", blank & (ppm > curve["detection_limit_ppm"].fillna(0)))
    vials = flagged(vials, "above_standards", is_sample & (ppm > curve["highest_ppm"]))
    vials = flagged(vials, "below_standards", is_sample & ~blank & (ppm < curve["lowest_ppm"]))
    vials = flagged(vials, "below_gc_limit", is_sample & ~blank & (ppm < curve["detection_limit_ppm"]))
    vials = flagged(vials, "vial_doubled", doubled)
    return vials.drop(columns=["has_peak", "turned", "stray", "uncertain"])
