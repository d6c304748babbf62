"""What the page is told of one closure or one calibration curve."""

from collections.abc import Iterable
from typing import Any, get_args

import numpy as np
import pandas as pd

from n2oflow.common._errors import rows_in
from n2oflow.common._flags import has
from n2oflow.figures._chamber_review import fitted_curve
from n2oflow.inputs._overrides import fitting, override_samples, peaks_named_by, samples_named_by
from n2oflow.report._content import flag_meanings
from n2oflow.review._campaign import Campaign
from n2oflow.review._queue import closure_titles, curve_titles
from n2oflow.review._state import State
from n2oflow.study._chamber import Method

View = dict[str, Any]  # as JSON
_SAYS = {"keep": "Kept", "set_start_s": "Window from {} s", "set_end_s": "Window to {} s"}
_SAYS |= {"set_plot": "Plot {}", "set_elapsed_min": "Drawn at {} min"}


def number(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None


def _numbers(values: Iterable[float]) -> list[float | None]:
    return [number(value) for value in values]


def _flags(row: pd.Series) -> list[View]:
    meanings = flag_meanings()
    names = filter(None, row["flags"].split(";"))
    rejecting = row["rejected_by"].split(";")
    return [{"name": name, "meaning": meanings.get(name, ""), "rejects": name in rejecting} for name in names]


def _says(row: Any) -> str:
    if row.action != "exclude":
        return _SAYS.get(row.action, f"Method {row.action}").format(row.value)
    if row.vial:
        return f"Left out {row.vial}"
    return "Left out" if np.isnan(row.elapsed_min) else f"Left out the sample at {row.elapsed_min:g} min"


def _decisions(rows: pd.DataFrame) -> list[View]:
    """The two ends of a window are one decision."""
    decisions: list[View] = []
    before = None
    for row in rows.itertuples():
        if before and (before.action, row.action, before.reason) == ("set_start_s", "set_end_s", row.reason):
            decisions[-1]["says"] += f" to {row.value} s"
            decisions[-1]["origins"].append(row.origin)
        else:
            decisions.append(
                {
                    "says": _says(row) + (f" ({row.gas})" if row.gas else ""),
                    "reason": row.reason,
                    "origins": [row.origin],
                }
            )
        before = row
    return decisions


def _lines(flux: pd.Series, curve: pd.Series, used: pd.DataFrame, values: pd.Series, scale: float) -> list[View]:
    """The fit that gives the flux, with the plain line and HMR beside it. `scale` turns µg N/m³ into the axis' unit."""
    if used.empty:
        return []
    hours = np.linspace(0, used["elapsed_min"].max() / 60, 40)
    fits = curve.to_dict()
    lines = {
        name: scale * fitted_curve(fits, name, hours) for name in ("linear", "hmr", flux["method"]) if name in fits
    }
    if flux["method"] not in fits:  # it was fitted to other samples, so only its slope at closing is drawn
        kept = used[~has(used["flags"], "outlying_sample")].nsmallest(1, "elapsed_min")
        since_h = hours - kept["elapsed_min"].mean() / 60
        lines[flux["method"]] = values[kept.index].mean() + scale * flux["flux_ugN_m2_h"] / flux["height_m"] * since_h
    return [
        {"name": name, "chosen": name == flux["method"], "x": _numbers(60 * hours), "y": _numbers(line)}
        for name, line in lines.items()
        if np.isfinite(line).any()
    ]


def _total(campaign: Campaign, state: State, series: int) -> View | None:
    """Of the closure's plot, in the closure's season."""
    if campaign.totals is None or pd.isna(state.fluxes["date"][series]):
        return None
    found = campaign.totals.around(state.fluxes, series)
    if found is None:
        return None
    season, total = found
    return {"plot": state.fluxes["plot"][series], "season": season, "value": number(total)}


def samples_of(state: State, series: int) -> pd.DataFrame:
    """In the order in which the page numbers them."""
    results, _, own = state.fit_of(series)
    samples = results.samples[results.samples["series"] == own]
    return samples.sort_values("elapsed_min", kind="stable", ignore_index=True)


def closure_view(campaign: Campaign, state: State, series: int) -> View:
    state = campaign.with_open(state, series)
    results, _, own = state.fit_of(series)
    flux, curve = state.fluxes.loc[series], results.curves.loc[own]
    samples, written = samples_of(state, series), state.as_written(series)
    in_ppm = samples["n2o_ppm"].notna().any()
    values = samples["n2o_ppm" if in_ppm else "n2o_mgN_m3"]
    scale = 1 / curve["ugn_m3_per_ppm"] if in_ppm else 1e-3

    rows = state.overrides["chamber"]
    rows = rows[rows["closure"].str.casefold().isin(["", written["closure"].iloc[0].casefold()])]
    rows = fitting(rows, written)
    excluding = rows[(rows["action"] == "exclude") & rows["gas"].isin(["", "N2O"])]
    excluded_by: dict[int, str] = {}
    corrected, _ = override_samples(rows, written)
    for row, where in zip(excluding.itertuples(), samples_named_by(excluding, written), strict=True):
        named = samples["vial"].isin(corrected["vial"][where]) & samples["elapsed_min"].isin(
            corrected["elapsed_min"][where]
        )
        if row.vial or pd.notna(row.elapsed_min):
            excluded_by |= dict.fromkeys(samples.index[named & has(samples["flags"], "excluded")], row.origin)
    points = [
        {
            "x": number(sample.elapsed_min),
            "y": number(values[sample.Index]),
            "name": sample.vial,
            "used": bool(sample.accepted),
            "flags": sample.flags.replace(";", ", "),
            "excluded_by": excluded_by.get(sample.Index),
        }
        for sample in samples.itertuples()
    ]
    return {
        "title": closure_titles(state.fluxes.loc[[series]]).iloc[0],
        "where": rows_in(samples["origin"].drop_duplicates()),
        "accepted": bool(flux["accepted"]),
        "flags": _flags(flux),
        "flux": number(flux["flux_ugN_m2_h"]),
        "method": flux["method"],
        "methods": {name: number(flux[f"flux_{name}_ugN_m2_h"]) for name in get_args(Method)},
        "r2": number(flux["r2"]),
        "total": _total(campaign, state, series),
        "is_record": bool(written["continuous"].iloc[0]) or len(samples) >= 20,
        "axes": ["Minutes since closing", "N₂O, ppm" if in_ppm else "N₂O, mg N/m³"],
        "least_span": number(10 * curve["noise"] * scale),
        "points": points,
        "lines": _lines(flux, curve, samples[samples["accepted"]], values, scale),
        "decisions": _decisions(rows),
    }


def standards_of(state: State, curve_row: int) -> pd.DataFrame:
    """In the order in which the page numbers them."""
    assert state.gc
    vials = state.gc.vials
    own = vials[(vials["curve_row"] == curve_row) & vials["standard_ppm"].notna()]
    return own[~has(own["flags"], "reprocessed")].sort_values(["standard_ppm", "injection"], ignore_index=True)


def _moved_fluxes(campaign: Campaign, state: State, run: str) -> View | None:
    """The closures that were read in a run: their number and mean flux, and the total of the one with the highest."""
    if state.by_hand is None:
        return None
    samples = state.by_hand.samples
    series = samples["series"][samples["gc_run"] == run].unique()
    fluxes = state.fluxes.loc[series]
    if fluxes.empty:
        return None
    # The same plot must be shown before and after a decision.
    highest = campaign.state.fluxes["flux_ugN_m2_h"][series].fillna(-np.inf).idxmax()
    mean = fluxes["flux_ugN_m2_h"][fluxes["accepted"]].mean()
    return {"n_closures": len(series), "flux": number(mean), "total": _total(campaign, state, highest)}


def curve_view(campaign: Campaign, state: State, curve_row: int) -> View:
    assert state.gc
    curve = state.gc.calibration.loc[curve_row]
    vials = state.gc.vials[state.gc.vials["curve_row"] == curve_row]
    fitted = vials.assign(x=vials["area"] / vials["drift_factor"]).dropna(subset="conc_ppm").sort_values("x")
    standards = standards_of(state, curve_row)
    rows = state.overrides["gc"]
    matched = [(row, peaks_named_by(row, standards)) for row in rows.itertuples()]
    excluded_by = {position: row.origin for row, where in matched for position in standards.index[where]}
    points = [
        {
            "x": number(one.area / one.drift_factor),
            "y": one.standard_ppm,
            "name": f"{one.vial} (injection {one.injection:g})",
            "used": bool(one.accepted),
            "flags": one.flags.replace(";", ", "),
            "error_pct": number(100 * (one.conc_ppm / one.standard_ppm - 1)) if one.standard_ppm else None,
            "excluded_by": excluded_by.get(one.Index),
        }
        for one in standards.itertuples()
    ]
    decisions = [
        {"says": f"Left out {row.vial}", "reason": row.reason, "origins": [row.origin]}
        for row, where in matched
        if where.any()
    ]
    return {
        "title": curve_titles(state.gc.calibration.loc[[curve_row]]).iloc[0],
        "where": rows_in(standards["origin"]),
        "accepted": bool(curve["accepted"]),
        "flags": _flags(curve),
        "r2": number(curve["r2"]),
        "method": curve["curve"],
        "axes": ["Peak area", "ppm"],
        "points": points,
        "lines": [
            {"name": curve["curve"], "chosen": True, "x": _numbers(fitted["x"]), "y": _numbers(fitted["conc_ppm"])}
        ],
        "decisions": decisions,
    } | (_moved_fluxes(campaign, state, curve["run"]) or {})
