"""A small plot of every closure, with its fits and flags."""

from typing import Any

import numpy as np
import pandas as pd

from n2oflow._arrays import FloatArray
from n2oflow._flags import has
from n2oflow.figures._review import Plot, card, sheet

_GUIDE = (
    "N₂O in ppm (or mg N/m³, where the sheet gives that) against minutes. Fluxes are in µg N/m²/h. "
    'The <b style="color:#0072B2">thick blue</b> fit gives the flux; the <b style="color:#009E73">dashed green</b> '
    'one is the plain line, and the <b style="color:#CC79A7">thin pink</b> one HMR. Grey samples are not fitted; '
    '<b style="color:#D55E00">orange</b> ones are outlying but fitted. A grey card is rejected, and a yellow one needs '
    "a look. No axis spans less than ten standard deviations of the noise. "
    "To act on a closure, add a row to the table that <code>chamber.overrides</code> names."
)
# Flags that ordinary closures have.
_USUAL = {"", "near_zero", "below_detection", "ambient_time_zero", "export_calibration", "air_from_site"}
_USUAL |= {"below_standards", "linear_fallback"}


def _fitted(curve: dict[str, Any], method: str, hours: FloatArray) -> FloatArray:
    kappa = curve.get(f"{method}_kappa")
    return curve[f"{method}_c0"] + curve[method] * (hours if kappa is None else -np.expm1(-kappa * hours) / kappa)


def _card(flux: Any, curve: dict[str, Any], own: dict[str, Any]) -> str:
    in_ppm = np.isfinite(own["n2o_ppm"]).any()
    values, scale = (own["n2o_ppm"], 1 / own["ugn_m3_per_ppm"][0]) if in_ppm else (own["n2o_mgN_m3"], 1e-3)
    minutes, used = own["elapsed_min"], own["accepted"]
    plot = Plot("min", least_y_span=10 * curve["noise"] * scale, from_zero=True)
    for style, where in (("unused", ~used), ("many" if len(used) > 20 else "used", used), ("marked", own["outlying"])):
        plot.points.append((style, minutes[where], values[where]))
    hours = np.linspace(0, curve["t_last"], 16)
    for style, method in (("line", "linear"), ("curve", "hmr"), ("chosen", flux.method)):
        at = hours if f"{method}_kappa" in curve else hours[[0, -1]]
        plot.lines.append((style, 60 * at, scale * _fitted(curve, method, at)))
    notes = [
        f"{flux.flux_ugN_m2_h:.4g} by {flux.method}; line {flux.flux_linear_ugN_m2_h:.4g}, r² {flux.r2:.2f}",
        ("REJECTED: " if not flux.accepted else "") + flux.flags.replace(";", ", "),
    ]
    clock = f"{flux.date:%H:%M}" if pd.notna(flux.date) and flux.date != flux.date.normalize() else ""
    title = ", ".join(dict.fromkeys(filter(None, [flux.closure, flux.plot, clock])))
    state = "rejected" if not flux.accepted else "fine" if set(flux.flags.split(";")) <= _USUAL else "doubt"
    return card(title, [plot], [note.replace("nan", "–") for note in notes[:1]] + notes[1:], state)


def review_sheet(fluxes: pd.DataFrame, samples: pd.DataFrame, curves: pd.DataFrame, simulated: bool) -> str:
    columns = {name: samples[name].to_numpy() for name in ("elapsed_min", "n2o_ppm", "n2o_mgN_m3", "ugn_m3_per_ppm")}
    columns |= {"accepted": samples["accepted"].to_numpy(), "outlying": has(samples["flags"], "outlying_sample").array}
    rows, fitted = samples.groupby("series").indices, curves.to_dict("records")
    days: dict[str, list[str]] = {}
    for flux in fluxes.sort_values("date", kind="stable").itertuples():
        own = {name: np.asarray(values[rows[flux.series]]) for name, values in columns.items()}
        day = "No date" if pd.isna(flux.date) else f"{flux.date:%Y-%m-%d}"
        days.setdefault(day, []).append(_card(flux, fitted[flux.series], own))
    return sheet("Chamber closures", _GUIDE, days.items(), simulated)
