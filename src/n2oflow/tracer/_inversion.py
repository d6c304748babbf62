"""Every pulse of a study: the diffusivity at its port, and that of each layer."""

from collections.abc import Mapping, Sequence
from functools import cache, partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from n2oflow._arrays import FloatArray
from n2oflow._errors import warn
from n2oflow._fit import r_squared
from n2oflow._flags import flag, inherit, reject, unflagged, union
from n2oflow.soil._gases import water_air_partition
from n2oflow.soil._record import SoilRecord
from n2oflow.tracer._adi import Adi
from n2oflow.tracer._column import MIN_AIR_M3_M3, Column, Solver, cell_borders_m, nodes_m
from n2oflow.tracer._dilution import undiluted
from n2oflow.tracer._fits import BOUNDS_M2_S, Fit, fit_layers, fit_single_port
from n2oflow.tracer._modes import Modes

SOLVERS: dict[str, Solver] = {"modes": Modes, "adi": Adi}
_SAME_PORT_CM = 0.5
_WIDEST_INTERVAL = 4.0  # upper limit over lower
_KEYS = ["injection", "gas"]
_PULSE = [*_KEYS, "plot", "date", "depth_cm"]
_FOUND = ["diffusivity_m2_s", "low_m2_s", "high_m2_s", "r2", "n_samples"]


class TracerResults(NamedTuple):
    ports: pd.DataFrame  # a row for each injection and gas
    layers: pd.DataFrame  # and for each layer of those with samples at other ports
    samples: pd.DataFrame


def _held_above(soil: SoilRecord, plot: str, time: pd.Timestamp, dissolves: bool) -> tuple[FloatArray, FloatArray]:
    """Depths, and ∫ ε dz or ∫ (ε + βθ) dz above each. Beyond the record, the nearest value continues."""
    borders = soil.borders_cm(plot)
    borders = np.union1d(borders, np.arange(0, borders[-1], 2.0))
    borders = np.append(borders, borders[-1] + 2)
    cells = soil.cells(plot, pd.Series([time]), borders[:-1], borders[1:])
    held = (cells.air_m3_m3 + (water_air_partition(cells.temp_c) * cells.water_m3_m3 if dissolves else 0))[0]
    known = np.isfinite(held)
    held = np.interp(borders[:-1], borders[:-1][known], held[known]) if known.any() else held
    borders_m = np.append(borders[:-1] / 100, 1e3)
    return borders_m, np.append(0, np.cumsum(held * np.diff(borders_m)))


def _judge_samples(injections: pd.DataFrame, samples: pd.DataFrame, dilution: Any) -> pd.DataFrame:
    own = samples[_KEYS].merge(injections, how="left", validate="many_to_one").set_index(samples.index)
    if dilution:
        samples = samples.assign(reading_ppm=samples["conc_ppm"])
    background = undiluted(samples["background_ppm"].fillna(own["background_ppm"]), samples["gas"], dilution)
    samples = samples.assign(
        conc_ppm=undiluted(samples["conc_ppm"], samples["gas"], dilution), background_ppm=background
    )
    samples["excess_ppm"] = samples["conc_ppm"] - samples["background_ppm"].fillna(0)
    samples["at_port"] = ((samples["depth_cm"] - own["depth_cm"]).abs() <= _SAME_PORT_CM) & (
        samples["distance_cm"] == 0
    )
    reject(samples, "no_injection", own["depth_cm"].isna())
    reject(samples, "no_concentration", samples["accepted"] & samples["conc_ppm"].isna())
    reject(samples, "no_time", samples["elapsed_min"].isna())
    reject(samples, "at_injection", samples["elapsed_min"] == 0)
    flag(samples, "no_background", samples["background_ppm"].isna() & (samples["gas"] == "N2O"))
    return samples


def _judge_pulses(injections: pd.DataFrame, soil: SoilRecord, wet_n2o: bool) -> pd.DataFrame:
    depth = injections["depth_cm"]
    state = soil.join(injections.assign(time=injections["date"], top_cm=depth, bottom_cm=depth))
    ports = injections[_PULSE].assign(**dict.fromkeys(_FOUND, np.nan))
    ports = unflagged(ports.assign(**state[["air_m3_m3", "water_m3_m3", "porosity_m3_m3", "temp_c"]]))
    inherit(ports, state["flags"])
    reject(ports, "no_amount", ~(injections["volume_ml"] * injections["conc_ppm"] > 0))
    reject(ports, "port_at_surface", depth < 1)
    no_temperature = state["temp_c"].isna() & (injections["gas"] == "N2O") & wet_n2o
    reject(ports, "no_soil_data", state["air_m3_m3"].isna() | no_temperature)
    reject(ports, "no_air_at_port", state["air_m3_m3"] < MIN_AIR_M3_M3)
    return ports


def _judge_fits(fits: pd.DataFrame, min_r2: Mapping[str, float]) -> None:
    found = fits["diffusivity_m2_s"]
    reject(fits, "poor_fit", fits["accepted"] & ~(fits["r2"] >= fits["gas"].map(min_r2)))
    reject(fits, "on_bound", (found < 1.001 * BOUNDS_M2_S[0]) | (found > 0.999 * BOUNDS_M2_S[1]))


def _found(fit: Fit, excess: FloatArray, layer: int = 0) -> list[float]:
    return [fit.diffusivity[layer], fit.low[layer], fit.high[layer], r_squared(excess, fit.fitted_ppm), len(excess)]


def tracer_diffusivities(
    injections: pd.DataFrame,
    samples: pd.DataFrame,
    soil: SoilRecord,
    solver: str,
    layers_cm: Sequence[float],
    blend_cm: float,
    n2o_capacity: str,
    sigma_cm: float,
    min_r2_sf6: float,
    min_r2_n2o: float,
    dilution: Mapping[str, float] | None,
) -> TracerResults:
    samples = _judge_samples(injections, samples, dilution)
    wet_n2o = n2o_capacity == "gas_and_water"
    ports = _judge_pulses(injections, soil, wet_n2o)
    rows_of = samples.groupby(_KEYS).indices
    usable, at_port, marks = (samples[name].to_numpy() for name in ("accepted", "at_port", "flags"))
    place = samples[["depth_cm", "distance_cm", "elapsed_min"]].to_numpy().T * [[0.01], [0.01], [60]]
    excess, background = samples["excess_ppm"].to_numpy(), samples["background_ppm"].fillna(0).abs().to_numpy()
    amounts = (injections["volume_ml"] * 1e-6 * injections["conc_ppm"]).to_numpy()
    found, fitted = np.full((len(ports), len(_FOUND)), np.nan), np.full((2, len(samples)), np.nan)
    columns: dict[tuple[Any, ...], Column] = {}
    held_above = cache(partial(_held_above, soil))
    noticed, by_layer, too_sparse = [], [], 0
    for i, pulse in enumerate(ports.itertuples()):
        taken = rows_of.get((pulse.injection, pulse.gas), np.zeros(0, int))
        every = taken[usable[taken]]
        own = every[at_port[every]]
        noticed.append(union(marks[taken[at_port[taken]]]))
        found[i, -1] = len(own)
        if not pulse.accepted or not len(every):
            continue
        port_m, deepest_m, dissolves = pulse.depth_cm / 100, place[0, every].max(), wet_n2o and pulse.gas == "N2O"
        if (key := (pulse.plot, pulse.date, port_m, deepest_m, dissolves)) not in columns:
            nodes = nodes_m(port_m, sigma_cm / 100, deepest_m)
            volumes = cell_borders_m(nodes)
            capacity = np.diff(np.interp(volumes, *held_above(pulse.plot, pulse.date, dissolves))) / np.diff(volumes)
            borders_m = [border / 100 for border in layers_cm or (0, 100)]
            columns[key] = Column(nodes, capacity, port_m, sigma_cm / 100, borders_m, blend_cm / 100)
        if np.isnan(columns[key].capacity).any():
            continue
        start = np.sqrt(np.prod(BOUNDS_M2_S)) * 10
        if len(own):
            response = SOLVERS[solver](columns[key], np.full(len(own), port_m), *place[1:, own])
            single = fit_single_port(response, amounts[i], excess[own], background[own])
            found[i], fitted[0, own], start = _found(single, excess[own]), single.fitted_ppm, single.diffusivity[0]
        if not layers_cm or len(every) == len(own) or not excess[every].max() > 0:
            continue
        if len(every) < len(layers_cm):
            too_sparse += 1
            continue
        response = SOLVERS[solver](columns[key], *place[:, every])
        layered = fit_layers(response, amounts[i], excess[every], background[every], np.full(len(layers_cm) - 1, start))
        fitted[1, every] = layered.fitted_ppm
        named, seen = [getattr(pulse, name) for name in _PULSE], union([pulse.flags, *marks[taken]])
        by_layer += [
            [*named, *span, *_found(layered, excess[every], layer), seen]
            for layer, span in enumerate(pairwise(layers_cm))
        ]
    if too_sparse:
        warn(f"tracer: {too_sparse} pulses have no more samples than tracer.layers_cm has layers, so no layered fit.")

    min_r2 = {"SF6": min_r2_sf6, "N2O": min_r2_n2o}
    ports[_FOUND] = found
    inherit(ports, noticed)
    reject(ports, "too_few_samples", ports["n_samples"] < 2)
    _judge_fits(ports, min_r2)
    flag(ports, "unconstrained", ports["high_m2_s"] > _WIDEST_INTERVAL * ports["low_m2_s"])
    layers = pd.DataFrame(by_layer, columns=[*_PULSE, "top_cm", "bottom_cm", *_FOUND, "seen"])
    layers = layers.astype(dict.fromkeys(["depth_cm", "top_cm", "bottom_cm", *_FOUND], float))
    layers = unflagged(layers)
    inherit(layers, layers.pop("seen"))
    _judge_fits(layers, min_r2)
    reject(layers, "unconstrained", ~(layers["high_m2_s"] <= _WIDEST_INTERVAL * layers["low_m2_s"]))
    samples = samples.assign(fitted_excess_ppm=fitted[0], layered_excess_ppm=fitted[1])
    return TracerResults(ports.astype({"n_samples": int}), layers.astype({"n_samples": int}), samples)
