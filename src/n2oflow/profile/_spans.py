"""One plot's results on each date: fluxes between ports, and at the surface."""

import numpy as np
import pandas as pd

from n2oflow._flags import flag, inherit, reject, unflagged, union
from n2oflow.profile._gradient import overlaps_m, span_conductance
from n2oflow.profile._plot import REFERENCE_CM, Plot, Solved


def span_table(plot: Plot, model: str, solved: Solved) -> pd.DataFrame:
    """A row for each date and pair of neighbouring ports, the first from the surface, from the first case."""
    cells, each = plot.cells, plot.conductivity(model, plot.cells)
    diffusivity, fitted = plot.diffusivity(model, cells), solved.fitted_ppm[0]
    state = {"air_m3_m3": cells.air_m3_m3, "water_m3_m3": cells.water_m3_m3, "temp_c": cells.temp_c}
    marks = {"soaked": cells.water_m3_m3 > cells.porosity_m3_m3, "bridged": cells.interpolated}
    parts = []
    patterns, which = np.unique(np.isfinite(plot.ppm), axis=0, return_inverse=True)
    for i, has in enumerate(patterns):
        days, ports, depths = np.flatnonzero(which == i), np.flatnonzero(has), plot.depths[has]
        lengths = overlaps_m(depths, plot.borders).T
        top, bottom = (np.ix_(days, side) for side in (ports[:-1], ports[1:]))
        columns = {
            "day": days[:, None],
            "top_cm": depths[:-1],
            "bottom_cm": depths[1:],
            "flux_ugN_m2_h": (fitted[bottom] - fitted[top]) * span_conductance(depths, plot.borders, each[days]),
            "surface_flux_ugN_m2_h": solved.surface[0, days, None],
            "diffusivity_m2_s": span_conductance(depths, plot.borders, diffusivity[days]) * lengths.sum(axis=0),
            "top_ppm": plot.ppm[top],
            "bottom_ppm": plot.ppm[bottom],
            "fitted_top_ppm": fitted[top],
            "fitted_bottom_ppm": fitted[bottom],
        }
        for name, values in state.items():
            mean = np.nan_to_num(values[days]) @ lengths / lengths.sum(axis=0)
            columns[name] = np.where(np.isnan(values[days]) @ lengths > 0, np.nan, mean)
        columns |= {name: values[days] @ lengths > 0 for name, values in marks.items()}
        columns |= {"pressure_kpa": plot.pressure_kpa[days], "skips": np.diff(ports) > 1}
        columns |= {"altered": solved.altered[0, days, None], "seen": plot.flags[top] + ";" + plot.flags[bottom]}
        parts.append({name: np.broadcast_to(v, (len(days), len(ports) - 1)).ravel() for name, v in columns.items()})
    table = pd.DataFrame({name: np.concatenate([part[name] for part in parts]) for name in parts[0]})
    table.insert(0, "date", plot.dates.to_numpy()[table.pop("day")])
    table.insert(0, "plot", plot.name)
    return table


def judge_spans(spans: pd.DataFrame, method: str) -> pd.DataFrame:
    """Turn the working columns of `span_table` into flags."""
    spans = unflagged(spans.sort_values(["plot", "date", "top_cm"], ignore_index=True))
    inherit(spans, [union([text]) for text in spans.pop("seen")])
    flag(spans, "missing_port", spans.pop("skips"))
    flag(spans, "water_above_porosity", spans.pop("soaked"))
    flag(spans, "soil_interpolated", spans.pop("bridged"))
    flag(spans, "tracer_from_other_plots", spans.pop("borrowed"))
    flag(spans, "smoothed", spans["altered"] & (method == "gradient"))
    flag(spans, "production_on_bound", spans.pop("altered") & (method == "inverse"))
    misfit = (spans["fitted_bottom_ppm"] - spans["bottom_ppm"]).abs() > 0.25 * spans["bottom_ppm"].abs()
    flag(spans, "profile_misfit", misfit)
    reject(spans, "no_soil_data", spans["flux_ugN_m2_h"].isna())
    return spans


def reference_fluxes(plot: Plot, model: str) -> pd.DataFrame:
    """The surface flux from the concentration and diffusivity at 10 cm alone, as in Fig. 3.8."""
    known = np.isfinite(plot.ppm)
    ppm = [
        np.interp(REFERENCE_CM, plot.depths[k], row[k], right=np.nan) for row, k in zip(plot.ppm, known, strict=True)
    ]
    flux = plot.conductivity(model, plot.reference)[:, 0] * (np.array(ppm) - plot.ppm[:, 0]) / (REFERENCE_CM / 100)
    return pd.DataFrame({"plot": plot.name, "date": plot.dates, "n2o_ppm": ppm, "flux_ugN_m2_h": flux})
