"""A straight calibration line for each run and gas."""

import numpy as np
import pandas as pd

from n2oflow._errors import warn
from n2oflow._fit import fit_line
from n2oflow._flags import flag, reject, unflagged


def calibrate(injections: pd.DataFrame, min_r2: float) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Regress ppm on area over each run's standards, and apply the line to all its injections.

    Parameters
    ----------
    injections
        ``run``, ``gas``, ``area``, and ``standard_ppm``, which is NaN for a sample.

    Returns
    -------
    The injections with ``conc_ppm`` and their flags, and a row for each curve.
    """
    vials = unflagged(injections).assign(conc_ppm=np.nan)
    # A zero area is the instrument's mark for no peak. It is a true reading only of a blank standard.
    has_peak = (vials["area"] > 0) | ((vials["area"] == 0) & (vials["standard_ppm"] == 0))
    is_standard = vials["standard_ppm"].notna()
    rows = []
    for (run, gas), group in vials.groupby(["run", "gas"], sort=False):
        standards = group[(has_peak & is_standard)[group.index]]
        line = fit_line(standards["area"].to_numpy(), standards["standard_ppm"].to_numpy())
        rows.append(
            {
                "run": run,
                "gas": gas,
                "n_standards": len(standards),
                "n_levels": standards["standard_ppm"].nunique(),
                "lowest_ppm": standards["standard_ppm"].min(),
                "highest_ppm": standards["standard_ppm"].max(),
                "intercept_ppm": line.intercept,
                "slope_per_area_ppm": line.slope,
                "r2": line.r2,
            }
        )
    curves = unflagged(pd.DataFrame(rows))
    reject(curves, "too_few_standards", curves["n_levels"] < 2)
    reject(
        curves,
        "poor_calibration",
        curves["accepted"] & ~((curves["r2"] >= min_r2) & (curves["slope_per_area_ppm"] > 0)),
    )
    flag(curves, "two_standards", curves["n_standards"] == 2)
    for curve in curves[~curves["accepted"]].itertuples():
        cause = (
            "fewer than two levels of standards"
            if curve.n_levels < 2
            else f"r² = {curve.r2:.4f} (gc.min_r2 is {min_r2:g})"
        )
        warn(f"GC run {curve.run}: the {curve.gas} curve has {cause}. Its vials are rejected.")

    own = vials[["run", "gas"]].merge(curves, how="left", validate="many_to_one").set_index(vials.index)
    vials["conc_ppm"] = (own["intercept_ppm"] + own["slope_per_area_ppm"] * vials["area"]).where(
        has_peak & (own["n_levels"] > 1)
    )
    reject(vials, "no_peak", ~has_peak)
    for name in ("too_few_standards", "poor_calibration"):
        reject(vials, name, own["rejected_by"] == name)
    flag(vials, "above_standards", ~is_standard & (vials["conc_ppm"] > own["highest_ppm"]))
    flag(vials, "below_standards", ~is_standard & (vials["conc_ppm"] < own["lowest_ppm"]))
    names = vials[["run", "gas"]].assign(vial=vials["vial"].str.casefold())
    flag(
        vials,
        "vial_doubled",
        (vials["standard"] == "") & (vials["vial"] != "") & names.duplicated(keep=False),
    )
    return vials, curves
