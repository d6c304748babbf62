"""Calibrating each run: its drift, a curve for each gas, column and range, and the flags of its peaks."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from n2oflow._arrays import BoolArray, FloatArray
from n2oflow._errors import warn
from n2oflow._flags import flag, has, reject, unflagged
from n2oflow.gc._curves import PARAMETERS, Curve, calibration_curve, detectable_difference, drift_factor, pooled_cv_pct

_Peaks = dict[str, Any]  # the columns of one run, gas and GC column, as arrays
_STRAY_CHECK = 0.25  # a check this far from the median of its like is a bad injection, not drift
_LARGE_DRIFT_PCT = 10
_POOR_PRECISION_PCT = 5
_ENOUGH_FREEDOM = 8  # degrees, which give a standard deviation to about 25 %
_CURVE_COLUMNS = ["intercept_ppm", "slope_per_area_ppm", "quadratic_per_area2_ppm", "exponent", "r2", "residual_sd_ppm"]


def _replicates(peaks: _Peaks, where: BoolArray) -> list[BoolArray]:
    return [where & (peaks["replicate_of"] == name) for name in dict.fromkeys(peaks["replicate_of"][where])]


def _drift(peaks: _Peaks, usable: BoolArray, method: str) -> tuple[FloatArray, BoolArray]:
    """Each injection's drift factor, and the checks that were too far off to use."""
    area, response = peaks["area"], np.full(len(usable), np.nan)
    stray = np.zeros(len(usable), bool)
    for same in _replicates(peaks, usable & (peaks["role"] == "check")):
        stray |= same & (np.abs(area / np.median(area[same]) - 1) > _STRAY_CHECK)
        if (same := same & ~stray).sum() > 1:
            response[same] = area[same] / area[same].mean()
    known, order = np.isfinite(response), peaks["injection"].astype(float)
    return drift_factor(order, order[known], response[known], method), stray


def _precision(peaks: _Peaks, ppm: FloatArray, usable: BoolArray, raw_ppm: FloatArray) -> tuple[float, str]:
    """From the replicates that are most like a chamber's samples. Others are pooled with them while they are few."""
    groups: list[FloatArray] = []
    roles: list[str] = []
    for role in ("air", "check", "standard"):
        own = usable & (peaks["role"] == role) & (peaks["standard_ppm"] != 0)
        # Checks that the drift was fitted to would flatter the precision, so they count as they were read.
        values = raw_ppm if role == "check" else ppm
        if found := [values[same] for same in _replicates(peaks, own) if same.sum() > 1]:
            groups, roles = [*groups, *found], [*roles, role]
        if sum(len(group) - 1 for group in groups) >= _ENOUGH_FREEDOM:
            break
    percent = pooled_cv_pct(groups)
    return percent, ", ".join(roles) if np.isfinite(percent) else ""


def _ranges(peaks: _Peaks, area: FloatArray, kind: str, weights: str) -> list[tuple[str, BoolArray, Curve]]:
    """Each range's name, standards and curve, from low to high. A standard with no range is in all of them."""
    stated, ranges = peaks["standard_ppm"], []
    known = peaks["accepted"] & np.isfinite(stated)
    for name in [name for name in dict.fromkeys(peaks["range"][known]) if name] or [""]:
        own = known & ((peaks["range"] == name) | (peaks["range"] == ""))
        used = own & (area > 0)
        if kind == "power" or weights != "equal":
            used &= stated > 0
        elif len(set(stated[used])) == 1:
            used |= own & (stated == 0)  # a single level needs the zero standard, peak or no peak
        ranges.append((name, used, calibration_curve(np.nan_to_num(area[used]), stated[used], kind, weights)))
    return sorted(ranges, key=lambda item: stated[item[1]].max(initial=0))


def _calibrate_group(peaks: _Peaks, kind: str, weights: str, drift: str) -> tuple[_Peaks, list[dict[str, Any]]]:
    has_peak, stated = peaks["area"] > 0, peaks["standard_ppm"]
    factor, stray = _drift(peaks, peaks["accepted"] & has_peak, drift)
    area = np.maximum(peaks["area"] / factor, 0)
    ppm, raw_ppm, which = np.full(len(area), np.nan), np.full(len(area), np.nan), np.zeros(len(area), int)
    turned, rows = np.zeros(len(area), bool), []
    if np.isfinite(peaks["export_ppm"]).any() and np.isnan(stated).all():
        has_peak, factor = peaks["export_ppm"] > 0, np.ones(len(area))
        ppm = raw_ppm = np.where(has_peak, peaks["export_ppm"], np.nan)
        kind, ranges = "export", [("", np.zeros(len(area), bool), Curve())]
    else:
        ranges = _ranges(peaks, area, kind, weights)
        # A sample takes the lowest range that reaches it, and a standard its own.
        which = np.searchsorted([np.nanmax(area[used], initial=0) for _, used, _ in ranges[:-1]], area)
        for i, (name, _, _) in enumerate(ranges):
            which[peaks["range"] == name if name else []] = i
        for i, (_, _, curve) in enumerate(ranges):
            own = has_peak & (which == i)
            ppm[own], raw_ppm[own] = curve.ppm(area[own]), curve.ppm(peaks["area"][own])
            turned[own] = (curve.rises_at(area[own]) <= 0) & (kind == "quadratic")
    usable = peaks["accepted"] & np.isfinite(ppm) & ~stray
    precision, source = _precision(peaks, ppm, usable, raw_ppm)
    air = [detectable_difference(ppm[same]) for same in _replicates(peaks, usable & (peaks["role"] == "air"))]
    air = [value for value in air if np.isfinite(value)]
    for name, used, curve in ranges:
        rows.append(
            {"range": name, "curve": kind, "n_standards": used.sum(), "n_levels": len(set(stated[used]))}
            | {"lowest_ppm": min(stated[used], default=np.nan), "highest_ppm": max(stated[used], default=np.nan)}
            | dict(zip(_CURVE_COLUMNS, curve, strict=True))
            | {"detection_limit_ppm": 3 * curve.residual_sd_ppm, "precision_pct": precision, "precision_from": source}
            | {"detectable_difference_ppm": np.mean(air) if air else np.nan, "drift_pct": 100 * np.ptp(factor)}
            | {"rises": bool(np.all(curve.rises_at(np.nan_to_num(area[used])) > 0))}
        )
    found = {"drift_factor": factor, "conc_ppm": ppm, "curve_row": which}
    return found | {"has_peak": has_peak, "stray": stray, "turned": turned}, rows


def _judge_curves(curves: pd.DataFrame, min_r2: float) -> None:
    own, parameters = curves["curve"] == "export", curves["curve"].map(PARAMETERS)
    flag(curves, "export_calibration", own)
    reject(curves, "too_few_standards", curves["n_levels"] < parameters)
    good = (curves["r2"] >= min_r2) & curves.pop("rises")
    reject(curves, "poor_calibration", curves["accepted"] & ~own & ~good)
    flag(curves, "unchecked_curve", curves["n_standards"] == parameters)
    flag(curves, "large_drift", curves["drift_pct"] > _LARGE_DRIFT_PCT)
    flag(curves, "poor_precision", curves["precision_pct"] > _POOR_PRECISION_PCT)
    if own.any():
        warn("gc: there are no standards, so the export's own concentrations are used, and taken to be in ppm.")
    for curve in curves[~curves["accepted"]].itertuples():
        cause = "a slope that falls" if curve.r2 >= min_r2 else f"r² = {curve.r2:.4f} (gc.min_r2 is {min_r2:g})"
        if "too_few_standards" in curve.flags:
            cause = f"{curve.n_levels} levels of standards, too few for a {curve.curve} curve"
        name = " ".join(filter(None, [curve.gas, curve.column, curve.range]))
        warn(f"GC run {curve.run}: the {name} curve has {cause}. Its vials are rejected.")


def _judge_peaks(vials: pd.DataFrame, own: pd.DataFrame) -> None:
    """`own` has the curve of each peak."""
    listed_once = vials["accepted"].copy()
    ppm, is_sample = vials["conc_ppm"], vials["standard"] == ""
    blank = (vials["role"] == "blank") | (vials["standard_ppm"] == 0)
    reject(vials, "no_peak", ~vials.pop("has_peak"))
    for name in ("too_few_standards", "poor_calibration"):
        reject(vials, name, own["rejected_by"] == name)
    for name in ("export_calibration", "large_drift"):
        flag(vials, name, has(own["flags"], name))
    reject(vials, "beyond_curve", vials.pop("turned") & vials["accepted"])
    flag(vials, "stray_check", vials.pop("stray"))
    flag(vials, "blank", blank)
    flag(vials, "blank_has_peak", blank & (ppm > own["detection_limit_ppm"].fillna(0)))
    flag(vials, "above_standards", is_sample & (ppm > own["highest_ppm"]))
    flag(vials, "below_standards", is_sample & ~blank & (ppm < own["lowest_ppm"]))
    flag(vials, "below_gc_limit", is_sample & ~blank & (ppm < own["detection_limit_ppm"]))
    names = vials[["run", "gas"]].assign(vial=vials["vial"].str.casefold(), counts=listed_once)
    named = (vials["role"] == "sample") & (vials["vial"] != "") & listed_once
    flag(vials, "vial_doubled", named & names.duplicated(keep=False))


def calibrate(
    injections: pd.DataFrame,
    min_r2: float,
    curve: str = "linear",
    curve_by_gas: Mapping[str, str] | None = None,
    weights: str = "equal",
    drift: str = "linear",
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The injections with ``conc_ppm`` and their flags, and a row for each curve, which ``curve_row`` points to."""
    vials = injections.reset_index(drop=True)
    columns = {name: vials[name].to_numpy() for name in vials}
    parts = []
    rows: list[dict[str, Any]] = []
    for (run, gas, column), at in vials.groupby(["run", "gas", "column"], sort=False).indices.items():
        at = at[np.argsort(columns["injection"][at], kind="stable")]
        peaks = {name: values[at] for name, values in columns.items()}
        found, own = _calibrate_group(peaks, (curve_by_gas or {}).get(gas, curve), weights, drift)
        parts.append(pd.DataFrame(found | {"curve_row": found["curve_row"] + len(rows)}, at))
        rows += [{"run": run, "gas": gas, "column": column} | row for row in own]
    curves = unflagged(pd.DataFrame(rows))
    _judge_curves(curves, min_r2)
    vials = vials.join(pd.concat(parts))
    own_curve = curves.iloc[vials["curve_row"]].reset_index(drop=True)
    vials["residual_ppm"] = vials["conc_ppm"] - vials["standard_ppm"]
    for name in ("range", "precision_pct", "detectable_difference_ppm"):
        vials[name] = own_curve[name]
    _judge_peaks(vials, own_curve)
    last = ["accepted", "flags", "rejected_by", "origin"]
    return vials[[name for name in vials if name not in (*last, "export_ppm")] + last], curves
