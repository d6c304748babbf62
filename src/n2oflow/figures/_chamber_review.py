"""A small plot of every closure, with its fits and flags."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from n2oflow.common._arrays import FloatArray
from n2oflow.common._flags import has
from n2oflow.figures._review import Plot, card, sheet

_GUIDE = (
    "N₂O in ppm (or mg N/m³, where the sheet gives that) against minutes. Fluxes are in µg N/m²/h. "
    'The <b style="color:#0072B2">thick blue</b> fit gives the flux; the <b style="color:#009E73">dashed green</b> '
    'one is the plain line, and the <b style="color:#CC79A7">thin pink</b> one HMR. Grey samples are not fitted; '
    '<b style="color:#D55E00">orange</b> ones are outlying, and are fitted unless the method is without_outlier. '
    "A grey card is rejected, and a yellow one needs "
    "a look. No axis spans less than ten standard deviations of the noise. "
    "To act on a closure, run <code>n2oflow review</code>, or add a row to the table of <code>chamber.overrides</code>."
)
# Flags that ordinary closures have.
_USUAL = {"", "near_zero", "below_detection", "ambient_time_zero", "export_calibration", "air_from_site"}
_USUAL |= {"below_standards", "linear_fallback"}


def is_unusual(flags: str) -> bool:
    return bool(set(flags.split(";")) - _USUAL)


def fitted_curve(curve: Mapping[str, float], method: str, hours: FloatArray) -> FloatArray:
    kappa = curve.get(f"{method}_kappa")
    rise = hours if kappa is None else -np.expm1(-kappa * hours) / kappa
    return curve[f"{method}_c0"] + curve[method] * rise


def closure_plot(method: str, curve: Mapping[str, float], own: Mapping[str, Any]) -> Plot:
    """`own` has the columns of the closure's samples, as arrays."""
    in_ppm = np.isfinite(own["n2o_ppm"]).any()
    values = own["n2o_ppm" if in_ppm else "n2o_mgN_m3"]
    scale = 1 / curve["ugn_m3_per_ppm"] if in_ppm else 1e-3
    used = own["accepted"]
    used_style = "many" if len(used) > 20 else "used"
    plot = Plot("min", least_y_span=10 * curve["noise"] * scale, from_zero=True)
    for style, where in (("unused", ~used), (used_style, used), ("marked", own["outlying"])):
        plot.points.append((style, own["elapsed_min"][where], values[where]))
    hours = np.linspace(0, curve["t_last"], 16)
    chosen = [("chosen", method)] if method in curve else []  # a fit without an outlier is of other samples
    for style, name in (("line", "linear"), ("curve", "hmr"), *chosen):
        at = hours if f"{name}_kappa" in curve else hours[[0, -1]]
        plot.lines.append((style, 60 * at, scale * fitted_curve(curve, name, at)))
    return plot


def closure_card(flux: Any, plot: Plot) -> str:
    numbers = f"{flux.flux_ugN_m2_h:.4g} by {flux.method}; line {flux.flux_linear_ugN_m2_h:.4g}, r² {flux.r2:.2f}"
    verdict = "" if flux.accepted else "REJECTED: "
    notes = [numbers.replace("nan", "–"), verdict + flux.flags.replace(";", ", ")]
    has_clock = pd.notna(flux.date) and flux.date != flux.date.normalize()
    names = [flux.closure, flux.plot, f"{flux.date:%H:%M}" if has_clock else ""]
    title = ", ".join(dict.fromkeys(filter(None, names)))
    return card(title, [plot], notes, flux.accepted, in_doubt=is_unusual(flux.flags))


def review_sheet(fluxes: pd.DataFrame, samples: pd.DataFrame, curves: pd.DataFrame, simulated: bool) -> str:
    columns = {name: samples[name].to_numpy() for name in ("elapsed_min", "n2o_ppm", "n2o_mgN_m3", "accepted")}
    columns["outlying"] = has(samples["flags"], "outlying_sample").to_numpy()
    rows = samples.groupby("series").indices
    fitted = curves.iloc[list(rows)].to_dict("index")
    days = defaultdict(list)
    drawn = fluxes[fluxes["series"].isin(list(rows))]
    for flux in drawn.sort_values("date", kind="stable").itertuples():
        own = {name: values[rows[flux.series]] for name, values in columns.items()}
        day = "No date" if pd.isna(flux.date) else f"{flux.date:%Y-%m-%d}"
        days[day].append(closure_card(flux, closure_plot(flux.method, fitted[flux.series], own)))
    few = f" Of the automatic closures, only a sample is drawn: {len(fluxes) - len(drawn):,} are not."
    return sheet("Chamber closures", _GUIDE + (few if len(drawn) < len(fluxes) else ""), days.items(), simulated)
