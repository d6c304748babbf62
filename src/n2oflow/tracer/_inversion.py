"""Every pulse of a study: the diffusivity at its port, and that of each layer."""

from functools import cache, partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from n2oflow.common._arrays import FloatArray
from n2oflow.common._findings import notice
from n2oflow.common._fit import r_squared
from n2oflow.common._flags import unflagged, union, with_inherited_flags
from n2oflow.common._tables import table_of
from n2oflow.soil._gases import water_air_partition
from n2oflow.soil._record import SoilRecord
from n2oflow.study._tracer import Tracer
from n2oflow.tracer._adi import Adi
from n2oflow.tracer._column import Column, Solver, cell_borders_m, nodes_m
from n2oflow.tracer._fits import BOUNDS_M2_S, Fit, best_layered_fit, fit_single_port
from n2oflow.tracer._modes import Modes
from n2oflow.tracer._quality import judged_layers, judged_ports, judged_pulses, judged_samples

SOLVERS: dict[str, Solver] = {"modes": Modes, "adi": Adi}
_PULSE = ["injection", "gas", "plot", "date", "depth_cm"]
_FIRST_GUESS_M2_S = np.sqrt(np.prod(BOUNDS_M2_S)) * 10  # for the layers, where the port gives none


class Diffusivities(NamedTuple):
    ports: pd.DataFrame  # a row for each injection and gas
    layers: pd.DataFrame  # and for each layer of those with samples at other ports
    samples: pd.DataFrame


class _Found(NamedTuple):
    diffusivity_m2_s: float = np.nan
    low_m2_s: float = np.nan
    high_m2_s: float = np.nan
    r2: float = np.nan
    n_samples: int = 0


def _found(fit: Fit, excess_ppm: FloatArray, layer: int = 0) -> _Found:
    r2 = r_squared(excess_ppm, fit.fitted_ppm)
    return _Found(fit.diffusivity[layer], fit.low[layer], fit.high[layer], r2, len(excess_ppm))


def _held_above(soil: SoilRecord, plot: str, time: pd.Timestamp, dissolves: bool) -> tuple[FloatArray, FloatArray]:
    """Depths, and ∫ ε dz or ∫ (ε + βθ) dz above each, in m. Beyond the record, the nearest value continues."""
    borders = soil.borders_cm(plot)
    tops_cm = np.union1d(borders, np.arange(0, borders[-1], 2.0))
    bottoms_cm = np.append(tops_cm[1:], tops_cm[-1] + 2)
    cells = soil.cells(plot, pd.Series([time]), tops_cm, bottoms_cm)
    capacity = cells.air_m3_m3[0]
    if dissolves:
        capacity = capacity + water_air_partition(cells.temp_c[0]) * cells.water_m3_m3[0]
    known = np.isfinite(capacity)
    if known.any():
        capacity = np.interp(tops_cm, tops_cm[known], capacity[known])
    borders_m = np.append(tops_cm / 100, 1e3)
    return borders_m, np.append(0, np.cumsum(capacity * np.diff(borders_m)))


class _Soils:
    """The soil around each port. Pulses share these, so each is built once."""

    def __init__(self, soil: SoilRecord, settings: Tracer) -> None:
        self._settings = settings
        self._held_above = cache(partial(_held_above, soil))
        self.column = cache(self._column)

    def _column(self, plot: str, date: pd.Timestamp, port_m: float, deepest_m: float, dissolves: bool) -> Column:
        sigma_m = self._settings.sigma_cm / 100
        nodes = nodes_m(port_m, sigma_m, deepest_m)
        volumes = cell_borders_m(nodes)
        held = np.interp(volumes, *self._held_above(plot, date, dissolves))
        capacity = np.diff(held) / np.diff(volumes)
        borders_m = [border / 100 for border in self._settings.layers_cm or (0, 100)]
        return Column(nodes, capacity, port_m, sigma_m, borders_m, self._settings.blend_cm / 100)


def _layer_table(rows: list[tuple[object, ...]], flags: list[str]) -> pd.DataFrame:
    numbers = ["top_cm", "bottom_cm", *_Found._fields]
    types = dict.fromkeys(["depth_cm", *numbers], float) | {"n_samples": int}
    layers = pd.DataFrame(rows, columns=[*_PULSE, *numbers]).astype(types)
    return with_inherited_flags(unflagged(layers), flags)


def tracer_diffusivities(
    injections: pd.DataFrame, samples: pd.DataFrame, soil: SoilRecord, settings: Tracer
) -> Diffusivities:
    """Fit one D to the samples at each pulse's own port, and a D for each layer to those at all ports."""
    n2o_dissolves = settings.n2o_capacity == "gas_and_water"
    layers_cm = settings.layers_cm
    solver = SOLVERS[settings.solver]
    soils = _Soils(soil, settings)
    samples = judged_samples(injections, samples, settings.dilution)
    state = judged_pulses(injections, soil, n2o_dissolves)

    rows_of = samples.groupby(["injection", "gas"]).indices
    usable, at_port, flags = (samples[name].to_numpy() for name in ("accepted", "at_port", "flags"))
    depth_m = samples["depth_cm"].to_numpy() * 0.01
    distance_m = samples["distance_cm"].to_numpy() * 0.01
    elapsed_s = samples["elapsed_min"].to_numpy() * 60
    excess = samples["excess_ppm"].to_numpy()
    background = samples["background_ppm"].fillna(0).abs().to_numpy()

    fitted_single, fitted_layered = np.full((2, len(samples)), np.nan)
    of_ports, port_flags = [], []
    of_layers: list[tuple[object, ...]] = []
    layer_flags = []
    n_too_sparse = 0
    for pulse in injections.join(state[["accepted", "flags"]]).itertuples():
        taken = rows_of.get((pulse.injection, pulse.gas), np.zeros(0, int))
        every = taken[usable[taken]]
        own = every[at_port[every]]
        port_flags.append(union(flags[taken[at_port[taken]]]))
        of_ports.append(_Found(n_samples=len(own)))
        if not pulse.accepted or not len(every):
            continue
        port_m = pulse.depth_cm / 100
        amount_ppm_m3 = pulse.volume_ml * 1e-6 * pulse.conc_ppm
        dissolves = n2o_dissolves and pulse.gas == "N2O"
        column = soils.column(pulse.plot, pulse.date, port_m, depth_m[every].max(), dissolves)
        if np.isnan(column.capacity).any():
            continue

        guess = _FIRST_GUESS_M2_S
        if len(own):
            response = solver(column, np.full(len(own), port_m), distance_m[own], elapsed_s[own])
            single = fit_single_port(response, amount_ppm_m3, excess[own], background[own])
            of_ports[-1] = _found(single, excess[own])
            fitted_single[own] = single.fitted_ppm
            guess = single.diffusivity[0]

        has_other_ports = len(every) > len(own)
        if not (layers_cm and has_other_ports and excess[every].max() > 0):
            continue
        if len(every) < len(layers_cm):
            n_too_sparse += 1
            continue
        # A pulse of N2O that dissolves reaches the other ports later than any D without dissolving can have it.
        columns = [column]
        if pulse.gas == "N2O" and not dissolves:
            columns.append(soils.column(pulse.plot, pulse.date, port_m, depth_m[every].max(), True))
        responses = [
            solver(one, depth_m[every], distance_m[every], elapsed_s[every])
            for one in columns
            if not np.isnan(one.capacity).any()
        ]
        guesses = np.full(len(layers_cm) - 1, guess)
        layered, chosen = best_layered_fit(responses, amount_ppm_m3, excess[every], background[every], guesses)
        fitted_layered[every] = layered.fitted_ppm
        names = [getattr(pulse, name) for name in _PULSE]
        for layer, span in enumerate(pairwise(layers_cm)):
            of_layers.append((*names, *span, *_found(layered, excess[every], layer)))
            layer_flags.append(union([pulse.flags, *flags[taken], "dissolving_fitted" if chosen else ""]))
    if n_too_sparse:
        notice(
            "too_few_for_layers",
            "tracer",
            f"{n_too_sparse} pulses have no more samples than tracer.layers_cm has layers, so no layered fit.",
            count=n_too_sparse,
        )

    min_r2 = {"SF6": settings.min_r2_sf6, "N2O": settings.min_r2_n2o}
    found = table_of(_Found, of_ports).set_axis(injections.index)
    ports = with_inherited_flags(pd.concat([injections[_PULSE], found, state], axis=1), port_flags)
    return Diffusivities(
        ports=judged_ports(ports, min_r2),
        layers=judged_layers(_layer_table(of_layers, layer_flags), min_r2),
        samples=samples.assign(fitted_excess_ppm=fitted_single, layered_excess_ppm=fitted_layered),
    )
