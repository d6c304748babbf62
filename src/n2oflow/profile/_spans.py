"""One plot's results on each date: fluxes between ports, and at the surface."""

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from n2oflow.common._arrays import BoolArray, FloatArray, IntArray
from n2oflow.common._flags import flagged, rejected, unflagged, with_inherited_flags
from n2oflow.profile._gradient import overlaps_m, span_conductance
from n2oflow.profile._plot import REFERENCE_CM, Plot, Solved

_WORKING_COLUMNS = ["soaked", "frozen", "bridged", "skips", "altered", "seen"]
_MISFIT = 0.25  # of the measured concentration
_CLEARLY_ABOVE = 1.06  # three times the GC's usual error


def _with_same_ports(plot: Plot, model: str, solved: Solved, days: IntArray, ports: IntArray) -> dict[str, Any]:
    """The columns for some dates, as arrays that broadcast to date × span."""
    cells = plot.cells
    depths = plot.depths[ports]
    lengths_m = overlaps_m(depths, plot.borders).T
    thickness_m = lengths_m.sum(axis=0)
    top, bottom = np.ix_(days, ports[:-1]), np.ix_(days, ports[1:])
    fitted = solved.fitted_ppm[0]

    def anywhere(in_cell: BoolArray) -> BoolArray:
        return in_cell[days] @ lengths_m > 0

    def mean(of_cells: FloatArray) -> FloatArray:
        weighted = np.nan_to_num(of_cells[days]) @ lengths_m / thickness_m
        return np.where(anywhere(np.isnan(of_cells)), np.nan, weighted)

    def in_series(of_cells: FloatArray) -> FloatArray:
        return span_conductance(depths, plot.borders, of_cells[days])

    return {
        "date": plot.dates.to_numpy()[days, None],
        "top_cm": depths[:-1],
        "bottom_cm": depths[1:],
        "flux_ugN_m2_h": (fitted[bottom] - fitted[top]) * in_series(plot.conductivity(model, cells)),
        "surface_flux_ugN_m2_h": solved.surface[0, days, None],
        "diffusivity_m2_s": in_series(plot.diffusivity(model, cells)) * thickness_m,
        "top_ppm": plot.ppm[top],
        "bottom_ppm": plot.ppm[bottom],
        "fitted_top_ppm": fitted[top],
        "fitted_bottom_ppm": fitted[bottom],
        "air_m3_m3": mean(cells.air_m3_m3),
        "water_m3_m3": mean(cells.water_m3_m3),
        "ice_m3_m3": mean(cells.ice_m3_m3),
        "temp_c": mean(cells.temp_c),
        "pressure_kpa": plot.pressure_kpa[days],
        "soaked": anywhere(cells.water_m3_m3 > cells.porosity_m3_m3),
        "frozen": anywhere(cells.frozen),
        "bridged": anywhere(cells.interpolated),
        "skips": np.diff(ports) > 1,
        "altered": solved.altered[0, days, None],
        "seen": plot.flags[top] + ";" + plot.flags[bottom],
    }


def span_table(plot: Plot, model: str, solved: Solved) -> pd.DataFrame:
    """A row for each date and pair of neighbouring ports, the first from the surface, from the first case."""
    parts = defaultdict(list)
    patterns, pattern_of = np.unique(np.isfinite(plot.ppm), axis=0, return_inverse=True)
    for number, sampled in enumerate(patterns):
        days = np.flatnonzero(pattern_of == number)
        ports = np.flatnonzero(sampled)
        shape = len(days), len(ports) - 1
        for name, values in _with_same_ports(plot, model, solved, days, ports).items():
            parts[name].append(np.broadcast_to(values, shape).ravel())
    columns = {name: np.concatenate(values) for name, values in parts.items()}
    return pd.DataFrame({"plot": plot.name, **columns})


def judge_spans(spans: pd.DataFrame, method: str, borrowed: bool) -> pd.DataFrame:
    """Turn the working columns of `span_table` into flags. `borrowed` diffusivities are of other plots' pulses."""
    spans = unflagged(spans.sort_values(["plot", "date", "top_cm"], ignore_index=True))
    spans = with_inherited_flags(spans, spans["seen"])
    spans = flagged(spans, "missing_port", spans["skips"])
    spans = flagged(spans, "water_above_porosity", spans["soaked"])
    spans = flagged(spans, "frozen_soil", spans["frozen"])
    spans = flagged(spans, "soil_interpolated", spans["bridged"])
    spans = flagged(spans, "tracer_from_other_plots", borrowed)
    spans = flagged(spans, "smoothed" if method == "gradient" else "production_on_bound", spans["altered"])
    misfit = spans["fitted_bottom_ppm"] - spans["bottom_ppm"]
    spans = flagged(spans, "profile_misfit", misfit.abs() > _MISFIT * spans["bottom_ppm"].abs())
    above_the_air = (spans["top_cm"] == 0) & (spans["bottom_ppm"] > _CLEARLY_ABOVE * spans["top_ppm"])
    taken_up = (spans["surface_flux_ugN_m2_h"] < 0) & (method == "inverse")
    spans = flagged(spans, "uptake_against_gradient", above_the_air & taken_up)
    spans = rejected(spans, "no_soil_data", spans["flux_ugN_m2_h"].isna())
    return spans.drop(columns=_WORKING_COLUMNS)


def reference_fluxes(plot: Plot, model: str) -> pd.DataFrame:
    """The surface flux from the concentration and diffusivity at 10 cm alone, as in Fig. 3.8."""
    ppm = np.empty(len(plot.dates))
    for day, profile in enumerate(plot.ppm):
        known = np.isfinite(profile)
        ppm[day] = np.interp(REFERENCE_CM, plot.depths[known], profile[known], right=np.nan)
    excess_ppm = ppm - plot.ppm[:, 0]
    flux = plot.conductivity(model, plot.reference)[:, 0] * excess_ppm / (REFERENCE_CM / 100)
    return pd.DataFrame({"plot": plot.name, "date": plot.dates, "n2o_ppm": ppm, "flux_ugN_m2_h": flux})
