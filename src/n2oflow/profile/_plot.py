"""One plot's profiles and soil as arrays, solved for many cases at once: models of diffusivity, or random errors."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from n2oflow.common._air import molar_density, ugn_m3_per_ppm
from n2oflow.common._arrays import BoolArray, FloatArray, hats, midpoints
from n2oflow.common._flags import union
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
    """Arrays of samples are date × depth, from the surface down. Those of the soil are date × cell."""

    def __init__(
        self,
        name: str,
        samples: pd.DataFrame,
        soil: SoilRecord,
        layers_cm: Sequence[float],
        tracer: TracerScale | None,
    ) -> None:
        """`samples` are the plot's, with ``pressure_kpa`` and ``ambient_ppm``. Replicates are averaged."""
        self.name = name
        kept = samples[samples["accepted"]]
        self.depths = np.union1d(0.0, samples["depth_cm"])
        self.dates = pd.Series(np.unique(kept["date"].to_numpy()))
        self.counts, self.ppm, self.flags = self._averaged(kept)
        ambient_ppm = kept.groupby("date")["ambient_ppm"].first().to_numpy()
        self.ppm[:, 0] = np.where(self.counts[:, 0] == 0, ambient_ppm, self.ppm[:, 0])
        self.pressure_kpa = kept.groupby("date")["pressure_kpa"].first().to_numpy()[:, None]

        # Cells end at every port, and wherever the soil's record changes.
        soil_borders = soil.borders_cm(name)
        self.borders = np.union1d(self.depths, soil_borders[soil_borders < self.depths[-1]])
        self.middles = midpoints(self.borders)
        self.cells = soil.cells(name, self.dates, self.borders[:-1], self.borders[1:])
        reference_cm = np.array([REFERENCE_CM])
        self.reference = soil.cells(name, self.dates, reference_cm, reference_cm)
        self._scale = tracer.at(name, self.dates, np.append(self.middles, reference_cm)) if tracer else np.ones((1, 1))

        # A profile is usable down to the first cell whose soil is not known.
        unknown = np.isnan(self.cells.air_m3_m3 + self.cells.temp_c)
        first_unknown = np.where(unknown.any(axis=1), unknown.argmax(axis=1), -1)
        known_to_cm = self.borders[first_unknown]
        self.usable = np.isfinite(self.ppm) & (self.depths <= known_to_cm[:, None])
        ever_usable_cm = self.depths[self.usable.any(axis=0)]
        self.deepest = float(ever_usable_cm[-1] or self.depths[-1])
        usual_layers = sorted({0.0, min(TOPSOIL_CM, self.deepest), self.deepest})
        self.layers = np.array(layers_cm or usual_layers, float)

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

    def _averaged(self, samples: pd.DataFrame) -> tuple[FloatArray, FloatArray, NDArray[np.object_]]:
        """The count, the mean ppm and the flags of the samples of each date and depth."""
        shape = len(self.dates), len(self.depths)
        day = np.searchsorted(self.dates, samples["date"])
        port = np.searchsorted(self.depths, samples["depth_cm"])
        counts, total = np.zeros(shape), np.zeros(shape)
        np.add.at(counts, (day, port), 1)
        np.add.at(total, (day, port), samples["n2o_ppm"].to_numpy())
        flags = np.full(shape, "", object)
        for i, j, text in zip(day, port, samples["flags"], strict=True):
            if text:
                flags[i, j] = union([flags[i, j], text])
        return counts, total / np.where(counts > 0, counts, np.nan), flags

    def _stored(self, depths: FloatArray, ppm: FloatArray, held: FloatArray) -> FloatArray:
        """∫ (ε + βθ) C dz over each layer, with C linear between ports.

        Parameters
        ----------
        depths, ppm
            The ports in use, cm, and their concentrations.
        held
            The µg N in each m³ of each cell for 1 ppm.
        """
        lengths_m = overlaps_m(self.layers, self.borders) * (self.middles < depths[-1])
        tops_cm = np.clip(self.layers[:-1, None], self.borders[:-1], self.borders[1:])
        centres_cm = tops_cm + 50 * lengths_m
        ppm_m = np.tensordot(ppm, hats(centres_cm, depths) * lengths_m, 1)
        stored = (ppm_m * np.nan_to_num(held)[..., None, :]).sum(axis=-1)
        reached = np.minimum(self.layers[1:], self.deepest) <= depths[-1]
        return np.where(reached, stored, np.nan)

    def _fluxes(
        self, method: Method, depths: FloatArray, ppm: FloatArray, conductivities: FloatArray
    ) -> tuple[FloatArray, FloatArray, BoolArray]:
        """For profiles with the same ports: the flux at the surface and each border, the ppm used, and if altered."""
        at_cm = np.append(0.0, self.layers)
        # Where the deepest port is missing, what comes from below is unknown.
        whole = depths[-1] == self.deepest
        if method.name == "inverse":
            borders = at_cm if method.closed else np.minimum(at_cm, self.deepest)
            closed = method.closed and whole
            return fit_inverse(depths, ppm, self.borders, conductivities, borders, closed, method.bounds)
        altered = np.zeros(len(ppm), bool)
        if method.smoothing:
            ppm, altered = smoothed(depths, ppm)
        of_spans = np.diff(ppm) * span_conductance(depths, self.borders, conductivities)
        return flux_through(depths, of_spans, at_cm, whole), ppm, altered

    def solve(self, method: Method, ppm: FloatArray, conductivities: FloatArray, cells: Cells) -> Solved:
        """`conductivities` is case × date × cell. `ppm` and `cells` are the plot's own, or have cases too."""
        n_cases, n_dates, n_cells = conductivities.shape
        ppm = np.broadcast_to(ppm, (n_cases, *self.ppm.shape))
        capacity = cells.air_m3_m3 + water_air_partition(cells.temp_c) * cells.water_m3_m3 * method.dissolved
        held = np.broadcast_to(capacity * ugn_m3_per_ppm(cells.temp_c, self.pressure_kpa), conductivities.shape)

        through = np.full((n_cases, n_dates, len(self.layers) + 1), np.nan)
        stored = np.full((n_cases, n_dates, len(self.layers) - 1), np.nan)
        fitted = ppm.copy()
        altered = np.zeros((n_cases, n_dates), bool)
        # Dates that have the same ports are solved together.
        patterns, pattern_of = np.unique(self.usable, axis=0, return_inverse=True)
        for number, ports in enumerate(patterns):
            depths = self.depths[ports]
            days = np.flatnonzero(pattern_of == number)
            if len(depths) < 2:
                continue
            profiles = ppm[:, days][..., ports].reshape(-1, len(depths))
            soils = conductivities[:, days].reshape(-1, n_cells)
            flux, used_ppm, changed = self._fluxes(method, depths, profiles, soils)
            used_ppm = used_ppm.reshape(n_cases, len(days), -1)
            through[:, days] = flux.reshape(n_cases, len(days), -1)
            altered[:, days] = changed.reshape(n_cases, -1)
            stored[:, days] = self._stored(depths, used_ppm, held[:, days])
            fitted[:, days[:, None], ports] = used_ppm
        return Solved(through[..., 0], through[..., 1:], stored, fitted, altered)
