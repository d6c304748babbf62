"""One plot's profiles and soil as arrays, solved for many cases at once: models of diffusivity, or random errors."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from n2oflow._air import molar_density, ugn_m3_per_ppm
from n2oflow._arrays import BoolArray, FloatArray
from n2oflow._flags import union
from n2oflow.profile._gradient import conductivity, flux_through, overlaps_m, smoothed, span_conductance
from n2oflow.profile._inverse import Bounds, fit_inverse
from n2oflow.profile._tracer_scale import BASE_MODEL, TracerScale
from n2oflow.soil._diffusivity import relative_diffusivity
from n2oflow.soil._gases import free_air_diffusivity, water_air_partition
from n2oflow.soil._record import Cells, SoilRecord

TOPSOIL_CM = 20.0
REFERENCE_CM = 10.0  # the depth of Fig. 3.8


@dataclass(frozen=True)
class Method:
    name: str
    smoothing: bool
    closed: bool
    bounds: Bounds
    dissolved: bool


class Solved(NamedTuple):
    """Each is case × date × something, in µg N/m²/h, µg N/m² or ppm."""

    surface: FloatArray  # no third axis
    through: FloatArray  # the flux at each border of the layers
    stored: FloatArray  # in each layer
    fitted_ppm: FloatArray  # at the surface and each port
    altered: BoolArray  # no third axis: smoothed, or held by a bound


class Plot:
    def __init__(
        self,
        name: str,
        samples: pd.DataFrame,
        soil: SoilRecord,
        ambient_ppm: float,
        layers_cm: Sequence[float],
        tracer: TracerScale | None,
    ) -> None:
        """`samples` are the plot's, with ``pressure_kpa``. Replicates are averaged."""
        self.name = name
        kept = samples[samples["accepted"]]
        self.depths = np.union1d(0.0, samples["depth_cm"])
        days, day = np.unique(kept["date"].to_numpy(), return_inverse=True)
        self.dates, place = pd.Series(days), (day, np.searchsorted(self.depths, kept["depth_cm"]))
        self.counts, total = np.zeros((2, len(days), len(self.depths)))
        np.add.at(self.counts, place, 1)
        np.add.at(total, place, kept["n2o_ppm"].to_numpy())
        self.ppm = total / np.where(self.counts > 0, self.counts, np.nan)
        self.ppm[self.counts[:, 0] == 0, 0] = ambient_ppm
        self.flags = np.full(self.ppm.shape, "", object)
        for i, j, text in zip(*place, kept["flags"], strict=True):
            if text:
                self.flags[i, j] = union([self.flags[i, j], text])
        self.pressure_kpa = kept.groupby("date")["pressure_kpa"].first().to_numpy()[:, None]

        borders = soil.borders_cm(name)
        self.borders = np.union1d(self.depths, borders[borders < self.depths[-1]])
        self.middles = (self.borders[:-1] + self.borders[1:]) / 2
        self.cells = soil.cells(name, self.dates, self.borders[:-1], self.borders[1:])
        self.reference = soil.cells(name, self.dates, *np.full((2, 1), REFERENCE_CM))
        self._scale = tracer.at(name, self.dates, np.append(self.middles, REFERENCE_CM)) if tracer else np.ones((1, 1))
        # A profile is usable down to the first cell whose soil is not known.
        unknown = np.isnan(self.cells.air_m3_m3 + self.cells.temp_c)
        known_to = self.borders[np.where(unknown.any(axis=1), unknown.argmax(axis=1), -1)]
        self.usable = np.isfinite(self.ppm) & (self.depths <= known_to[:, None])
        self.deepest = float(self.depths[self.usable.any(axis=0)][-1] or self.depths[-1])
        self.layers = np.array(layers_cm or sorted({0.0, min(TOPSOIL_CM, self.deepest), self.deepest}), float)

    def diffusivity(self, model: str, cells: Cells) -> FloatArray:
        """Dp of N2O in m²/s, in the plot's cells or at its reference depth."""
        soil = cells.air_m3_m3, cells.porosity_m3_m3, cells.air_at_100cm_m3_m3
        relative = relative_diffusivity(BASE_MODEL if model == "tracer" else model, *soil)
        if model == "tracer":
            relative = relative * (self._scale[:, -1:] if cells is self.reference else self._scale[:, :-1])
        return relative * free_air_diffusivity(cells.temp_c, self.pressure_kpa)

    def conductivity(self, model: str, cells: Cells) -> FloatArray:
        """Dp falls with pressure as the air's density rises, so this does not depend on pressure."""
        return conductivity(self.diffusivity(model, cells), molar_density(cells.temp_c, self.pressure_kpa))

    def _stored(self, depths: FloatArray, ppm: FloatArray, held: FloatArray) -> FloatArray:
        """∫ (ε + βθ) C dz over each layer, with C linear between ports."""
        lengths = overlaps_m(self.layers, self.borders) * (self.middles < depths[-1])
        centres = np.clip(self.layers[:-1, None], self.borders[:-1], self.borders[1:]) + 50 * lengths
        weights = np.array([np.interp(centres, depths, unit) * lengths for unit in np.eye(len(depths))])
        stored = (np.tensordot(ppm, weights, 1) * np.nan_to_num(held)[..., None, :]).sum(axis=-1)
        return np.where(np.minimum(self.layers[1:], self.deepest) <= depths[-1], stored, np.nan)

    def solve(self, method: Method, ppm: FloatArray, conductivities: FloatArray, cells: Cells) -> Solved:
        """`conductivities` is case × date × cell. `ppm` and `cells` are the plot's own, or have cases too."""
        cases, count = conductivities.shape[:2]
        ppm = np.broadcast_to(ppm, (cases, *self.ppm.shape))
        held = cells.air_m3_m3 + water_air_partition(cells.temp_c) * cells.water_m3_m3 * method.dissolved
        held = np.broadcast_to(held * ugn_m3_per_ppm(cells.temp_c, self.pressure_kpa), conductivities.shape)
        at = np.append(0.0, self.layers)
        through, stored = np.full((cases, count, len(at)), np.nan), np.full((cases, count, len(at) - 2), np.nan)
        fitted, altered = ppm.copy(), np.zeros((cases, count), bool)
        patterns, which = np.unique(self.usable, axis=0, return_inverse=True)
        for i, ports in enumerate(patterns):
            depths, days = self.depths[ports], np.flatnonzero(which == i)
            if len(depths) < 2:
                continue
            own, each = ppm[:, days][..., ports].reshape(-1, len(depths)), conductivities[:, days]
            each, whole = each.reshape(len(own), -1), depths[-1] == self.deepest
            if method.name == "inverse":
                # Where the deepest port is missing, what comes from below is unknown.
                closed = method.closed and whole
                borders = at if method.closed else np.minimum(at, self.deepest)
                flux, own, changed = fit_inverse(depths, own, self.borders, each, borders, closed, method.bounds)
            else:
                own, changed = smoothed(depths, own) if method.smoothing else (own, np.zeros(len(own), bool))
                flux = flux_through(depths, np.diff(own) * span_conductance(depths, self.borders, each), at, whole)
            by_case = own.reshape(cases, len(days), -1)
            through[:, days], altered[:, days] = flux.reshape(cases, len(days), -1), changed.reshape(cases, -1)
            stored[:, days], fitted[:, days[:, None], ports] = self._stored(depths, by_case, held[:, days]), by_case
        return Solved(through[..., 0], through[..., 1:], stored, fitted, altered)
