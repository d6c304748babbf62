"""Calibrating each run: its drift, and a curve for each gas, column and range."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from n2oflow.common._arrays import BoolArray, FloatArray, IntArray
from n2oflow.gc._curves import Curve, calibration_curve, detectable_difference, pooled_cv_pct
from n2oflow.gc._drift import Drift, drift_left, drift_of
from n2oflow.gc._quality import judged_curves, judged_peaks
from n2oflow.gc._read_back import ReadBack, better_curve, read_back
from n2oflow.gc._verdicts import tell_of_runs

_ENOUGH_FREEDOM = 8  # degrees, which give a standard deviation to about 25 %
_LAST_COLUMNS = ["accepted", "flags", "rejected_by", "origin"]


class _Peaks(NamedTuple):
    """Of one run, gas and GC column, in the order of injection. Arrays are many times quicker than a small table."""

    injection: IntArray
    area: FloatArray
    export_ppm: FloatArray
    standard_ppm: FloatArray
    role: NDArray[np.object_]
    replicate_of: NDArray[np.object_]
    range: NDArray[np.object_]
    accepted: BoolArray

    def replicates(self, where: BoolArray) -> list[BoolArray]:
        """Those of these peaks that are of the same gas, set by set."""
        names = dict.fromkeys(self.replicate_of[where])
        return [where & (self.replicate_of == name) for name in names]


class _Range(NamedTuple):
    name: str
    standards: BoolArray
    curve: Curve


class _Calibrated(NamedTuple):
    kind: str
    ranges: list[_Range]
    range_of: IntArray  # each peak's place in `ranges`
    has_peak: BoolArray
    drift_factor: FloatArray
    area: FloatArray  # corrected for drift
    ppm: FloatArray
    uncorrected_ppm: FloatArray
    turned: BoolArray  # past the top of a quadratic curve


def _drift(peaks: _Peaks, method: str) -> Drift:
    """Each injection's drift factor, and the checks that were too far off to use."""
    checks = peaks.accepted & (peaks.area > 0) & (peaks.role == "check")
    return drift_of(peaks.injection.astype(float), peaks.area, peaks.replicates(checks), method)


def _read_back(peaks: _Peaks, found: _Calibrated, number: int, usable: BoolArray) -> dict[str, object]:
    """Of one range. The precision is that of its own standards, after the correction for drift."""
    _, standards, curve = found.ranges[number]
    samples = usable & (peaks.role == "sample") & (found.range_of == number)
    area = np.nan_to_num(found.area[standards])
    stated = peaks.standard_ppm[standards]
    if np.isnan(curve.slope):
        return {"read_back_error_pct": np.nan, "read_back": ReadBack(), "better_curve": "", "left_drift_pct": np.nan}
    read = curve.ppm(area)
    precision_pct = pooled_cv_pct([read[stated == level] for level in set(stated) - {0}])
    judged = read_back(stated, read, found.ppm[samples], precision_pct)
    return {
        "read_back_error_pct": judged.error_pct,
        "read_back": judged,
        "better_curve": better_curve(area, stated, found.area[samples], precision_pct) if judged.misreads else "",
        "left_drift_pct": drift_left(peaks.injection[standards], area, stated, peaks.injection[samples]),
    }


def _ranges(peaks: _Peaks, area: FloatArray, kind: str, weights: str) -> list[_Range]:
    """From low to high. A standard with no range is in all of them."""
    stated = peaks.standard_ppm
    known = peaks.accepted & np.isfinite(stated)
    names = [name for name in dict.fromkeys(peaks.range[known]) if name]
    ranges = []
    for name in names or [""]:
        own = known & ((peaks.range == name) | (peaks.range == ""))
        used = own & (area > 0)
        if kind == "power" or weights != "equal":
            used &= stated > 0
        elif len(set(stated[used])) == 1:
            used |= own & (stated == 0)  # a single level needs the zero standard, peak or no peak
        curve = calibration_curve(np.nan_to_num(area[used]), stated[used], kind, weights)
        ranges.append(_Range(name, used, curve))
    return sorted(ranges, key=lambda one: stated[one.standards].max(initial=0))


def _by_standards(peaks: _Peaks, factor: FloatArray, kind: str, weights: str) -> _Calibrated:
    has_peak = peaks.area > 0
    area = np.maximum(peaks.area / factor, 0)
    ranges = _ranges(peaks, area, kind, weights)
    # A sample takes the lowest range that reaches it, and a standard its own.
    reaches = [np.nanmax(area[lower.standards], initial=0) for lower in ranges[:-1]]
    range_of = np.searchsorted(reaches, area)
    for number, one in enumerate(ranges):
        if one.name:
            range_of[peaks.range == one.name] = number
    ppm, uncorrected_ppm = np.full((2, len(area)), np.nan)
    turned = np.zeros(len(area), bool)
    for number, one in enumerate(ranges):
        own = has_peak & (range_of == number)
        ppm[own] = one.curve.ppm(area[own])
        uncorrected_ppm[own] = one.curve.ppm(peaks.area[own])
        if kind == "quadratic":
            turned[own] = one.curve.rises_at(area[own]) <= 0
    return _Calibrated(kind, ranges, range_of, has_peak, factor, area, ppm, uncorrected_ppm, turned)


def _by_export(peaks: _Peaks) -> _Calibrated:
    """With the instrument's own concentrations."""
    count = len(peaks.area)
    has_peak = peaks.export_ppm > 0
    ppm = np.where(has_peak, peaks.export_ppm, np.nan)
    none = np.zeros(count, bool)
    ranges = [_Range("", none, Curve())]
    return _Calibrated("export", ranges, np.zeros(count, int), has_peak, np.ones(count), peaks.area, ppm, ppm, none)


def _precision(peaks: _Peaks, found: _Calibrated, usable: BoolArray) -> tuple[float, str]:
    """From the replicates that are most like a chamber's samples. Others are pooled with them while they are few."""
    groups: list[FloatArray] = []
    roles: list[str] = []
    for role in ("air", "check", "standard"):
        own = usable & (peaks.role == role) & (peaks.standard_ppm != 0)
        # Checks that the drift was fitted to would flatter the precision, so they count as they were read.
        ppm = found.uncorrected_ppm if role == "check" else found.ppm
        repeated = [ppm[same] for same in peaks.replicates(own) if same.sum() > 1]
        if repeated:
            groups += repeated
            roles.append(role)
        if sum(len(group) - 1 for group in groups) >= _ENOUGH_FREEDOM:
            break
    percent = pooled_cv_pct(groups)
    return percent, ", ".join(roles) if np.isfinite(percent) else ""


def _curve_rows(peaks: _Peaks, found: _Calibrated, stray: BoolArray) -> Iterator[dict[str, object]]:
    usable = peaks.accepted & np.isfinite(found.ppm) & ~stray
    precision_pct, precision_from = _precision(peaks, found, usable)
    air = peaks.replicates(usable & (peaks.role == "air"))
    differences = [detectable_difference(found.ppm[same]) for same in air if same.sum() > 1]
    for number, (name, standards, curve) in enumerate(found.ranges):
        stated = peaks.standard_ppm[standards]
        areas = np.nan_to_num(found.area[standards])
        yield {
            "range": name,
            "curve": found.kind,
            "n_standards": standards.sum(),
            "n_levels": len(set(stated)),
            "lowest_ppm": min(stated, default=np.nan),
            "highest_ppm": max(stated, default=np.nan),
            "intercept_ppm": curve.intercept,
            "slope_per_area_ppm": curve.slope,
            "quadratic_per_area2_ppm": curve.quadratic,
            "exponent": curve.exponent,
            "r2": curve.r2,
            "residual_sd_ppm": curve.residual_sd_ppm,
            "detection_limit_ppm": 3 * curve.residual_sd_ppm,
            "precision_pct": precision_pct,
            "precision_from": precision_from,
            "detectable_difference_ppm": np.mean(differences) if differences else np.nan,
            "drift_pct": 100 * np.ptp(found.drift_factor),
            **_read_back(peaks, found, number, usable),
            "rises": bool(np.all(curve.rises_at(areas) > 0)),
        }


def calibrate(
    injections: pd.DataFrame,
    min_r2: float,
    curve: str = "linear",
    curve_by_gas: Mapping[Any, str] | None = None,
    weights: str = "equal",
    drift: str = "linear",
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The injections with ``conc_ppm`` and their flags, and a row for each curve, which ``curve_row`` points to.

    Parameters
    ----------
    injections
        A row for each injection and gas.
    min_r2
        A curve with a lower r² rejects its vials.
    curve, curve_by_gas, weights
        As `calibration_curve` takes them. `curve_by_gas` makes exceptions to `curve`.
    drift
        As `drift_factor` takes it.
    """
    vials = injections.reset_index(drop=True)
    columns = _Peaks(*(vials[name].to_numpy() for name in _Peaks._fields))
    parts = []
    curve_rows: list[dict[str, object]] = []
    for (run, gas, column), rows in vials.groupby(["run", "gas", "column"], sort=False).indices.items():
        rows = rows[np.argsort(columns.injection[rows], kind="stable")]
        peaks = _Peaks._make(values[rows] for values in columns)
        factor, stray, uncertain = _drift(peaks, drift)
        if np.isfinite(peaks.export_ppm).any() and np.isnan(peaks.standard_ppm).all():
            found = _by_export(peaks)
        else:
            found = _by_standards(peaks, factor, (curve_by_gas or {}).get(gas, curve), weights)
        part = {
            "drift_factor": found.drift_factor,
            "conc_ppm": found.ppm,
            "curve_row": found.range_of + len(curve_rows),
            "has_peak": found.has_peak,
            "stray": stray,
            "uncertain": uncertain,
            "turned": found.turned,
        }
        parts.append(pd.DataFrame(part, rows))
        curve_rows += [{"run": run, "gas": gas, "column": column} | row for row in _curve_rows(peaks, found, stray)]

    curves = judged_curves(pd.DataFrame(curve_rows), min_r2)
    vials = vials.join(pd.concat(parts))
    own_curve = curves.iloc[vials["curve_row"]].reset_index(drop=True)
    vials["residual_ppm"] = vials["conc_ppm"] - vials["standard_ppm"]
    for name in ("range", "precision_pct", "detectable_difference_ppm"):
        vials[name] = own_curve[name]
    vials = judged_peaks(vials, own_curve)
    tell_of_runs(curves, vials, min_r2)
    curves = curves.drop(columns=["read_back", "better_curve", "left_drift_pct"])
    first_columns = vials.columns.drop([*_LAST_COLUMNS, "export_ppm"])
    return vials[[*first_columns, *_LAST_COLUMNS]], curves
