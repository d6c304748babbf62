"""Tracer pulses and microcosms, with the designs of Shcherbak's chapter 2. It shares no code with the analysis.

The soil has a true D in each of five layers, which differs from probe to probe. N2O dissolves in the soil water.
"""

import itertools
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.linalg import eigh, lapack

from n2oflow.common._arrays import FloatArray, midpoints
from n2oflow.simulate._field import Field
from n2oflow.simulate._files import Design, Truth, write_table
from n2oflow.simulate._soil_gas import n2o_diffusivity, n2o_solubility

_SIGMA_M = 0.04
_LAYERS_M = np.array([0, 0.18, 0.3, 0.41, 0.69, 1.2])
_R_BORDERS = np.append(0, np.cumsum(0.006 * 1.09 ** np.arange(46)))
_Z_BORDERS = np.append(np.arange(0, 1.3, 0.01), 1.3 + np.cumsum(0.01 * 1.25 ** np.arange(18)))
_R = midpoints(_R_BORDERS)
_Z = midpoints(_Z_BORDERS)
_RINGS = np.pi * np.diff(_R_BORDERS**2)
_SLABS = np.diff(_Z_BORDERS)
_STEPS = 40  # between two samples
_SF6_SLOWER = 1.82


class _Sample(NamedTuple):
    elapsed_min: int
    depth_cm: float
    distance_cm: float


_BACKGROUND_PPM = {"SF6": 1e-5, "N2O": 0.6}


def _ring_patterns() -> tuple[FloatArray, FloatArray]:
    """The patterns over the rings that sideways exchange leaves in shape, and their rates of decay."""
    links = 2 * np.pi * _R_BORDERS[1:-1] / np.diff(_R)
    leaving = np.append(0, links) + np.append(links, 0)
    exchange = np.diag(leaving) - np.diag(links, 1) - np.diag(links, -1)
    return eigh(exchange, np.diag(_RINGS))


def _pulse(
    held: FloatArray, diffusivity: FloatArray, port_m: float, minutes: list[int], rings: tuple[FloatArray, FloatArray]
) -> dict[int, FloatArray]:
    """Concentrations (ring × depth) at each time for each m³ of gas injected, by implicit steps.

    Parameters
    ----------
    held
        At each depth, the gas that a m³ of soil holds, as m³ of its air.
    diffusivity
        At each depth, m²/s.
    rings
        From `_ring_patterns`.
    """
    rates, patterns = rings
    resistance = _SLABS / 2 / diffusivity  # from the middle of a slab to its face
    upper = 1 / (resistance + np.append(0, resistance[:-1]))
    lower = np.append(upper[1:], 0)
    outflow = (upper + lower + np.outer(rates, diffusivity * _SLABS)).ravel()
    volume = np.tile(held * _SLABS, len(rates))
    off_diagonal = -np.tile(lower, len(rates))[:-1]

    across = np.exp(-0.5 * (_R / _SIGMA_M) ** 2)
    down = np.exp(-0.5 * ((_Z - port_m) / _SIGMA_M) ** 2)
    in_each_pattern = (_RINGS * across) @ patterns / (_RINGS @ across)
    at_each_depth = down / (held * _SLABS @ down)
    conc = np.outer(in_each_pattern, at_each_depth).ravel()

    seen = {}
    for earlier, later in pairwise([0, *minutes]):
        step_s = (later - earlier) * 60 / _STEPS
        # Second-order backward differences, after one first-order step.
        before = conc
        _, _, conc, _ = lapack.dptsv(volume + step_s * outflow, step_s * off_diagonal, volume * conc)
        *factors, _ = lapack.dpttrf(1.5 * volume + step_s * outflow, step_s * off_diagonal)
        for _ in range(_STEPS - 1):
            following, _ = lapack.dpttrs(*factors, volume * (2 * conc - before / 2))
            before, conc = conc, following
        seen[later] = patterns @ conc.reshape(len(rates), -1)
    return seen


@cache
def _ring_weights(distance_cm: float) -> FloatArray:
    """Of each ring, in a linear interpolation to this distance."""
    return np.array([np.interp(distance_cm / 100, _R, unit) for unit in np.eye(len(_R))])


def _excess(pulse: dict[int, FloatArray], sample: _Sample) -> float:
    by_depth = _ring_weights(sample.distance_cm) @ pulse[sample.elapsed_min]
    return np.interp(sample.depth_cm / 100, _Z, by_depth)


def _reading(ppm: Any, gas: str, design: Design, rng: np.random.Generator) -> Any:
    """What the GC reads in a vial that also holds air."""
    air = design["ambient_ppm"] if gas == "N2O" else 0
    diluted = (5 * ppm + 10.9 * air) / 15.9
    return diluted * rng.normal(1, design["tracer"]["noise_cv"], np.shape(ppm))


def _samples(plan: Design, depth_cm: float) -> list[_Sample]:
    """The first is from the injection port alone. Later ones are from every port, and a neighbouring probe's."""
    first_min, *later_min = plan["elapsed_min"]
    distances_cm = [0, plan["neighbour_cm"]] if depth_cm > 36 else [0]
    later = itertools.product(distances_cm, later_min, plan["ports_cm"])
    return [_Sample(first_min, depth_cm, 0), *(_Sample(minutes, port, distance) for distance, minutes, port in later)]


def _layer_means(values: FloatArray) -> FloatArray:
    within = _LAYERS_M[-1] > _Z
    layer_of = np.searchsorted(_LAYERS_M, _Z[within])
    return pd.Series(values[within]).groupby(layer_of).mean().to_numpy()


def _blended(of_layers: FloatArray) -> FloatArray:
    """At each depth, changing from one layer's value to the next over 4 cm."""
    knots = np.add.outer(_LAYERS_M[1:-1], [-0.02, 0.02]).ravel()
    return np.interp(_Z, knots, np.repeat(of_layers, 2)[1:-1])


def simulate_pulses(design: Design, field: Field, folder: Path, rng: np.random.Generator) -> list[Truth]:
    """Write the injections and their samples. Returns the truth."""
    plan = design["tracer"]
    rings = _ring_patterns()
    injections, samples, truth = [], [], []
    for plot, date in itertools.product(plan["plots"], pd.to_datetime(list(plan["dates"]))):
        day = field.days.get_loc(date)
        water = field.at_depth(field.water[plot][day], 100 * _Z)
        temp = field.at_depth(field.temp_c[day], 100 * _Z)
        air = field.porosity(100 * _Z) - water
        dissolved = n2o_solubility(temp) * water
        of_plot = _layer_means(n2o_diffusivity(air, temp, 97.9)) * rng.lognormal(0, 0.1, 5)
        for probe, depth in enumerate(plan["depths_cm"], 1):
            name = f"{plot}-{date:%m%d}-P{probe}"
            of_layers = of_plot * rng.lognormal(0, 0.1, 5)
            taken = _samples(plan, depth)
            for gas, slower, held in (("SF6", _SF6_SLOWER, air), ("N2O", 1, air + dissolved)):
                pulse = _pulse(held, _blended(of_layers) / slower, depth / 100, plan["elapsed_min"], rings)
                excess = np.array([_excess(pulse, sample) for sample in taken])
                injected = plan["volume_ml"] * 1e-6 * plan["conc_ppm"][gas]
                injections.append(
                    {
                        "injection": name,
                        "plot": plot,
                        "date": date,
                        "season": plan["dates"][date.date()],
                        "gas": gas,
                        "depth_cm": depth,
                        "volume_ml": plan["volume_ml"],
                        "conc_ppm": plan["conc_ppm"][gas],
                        "background_ppm": _reading(_BACKGROUND_PPM[gas], gas, design, rng),
                    }
                )
                readings = _reading(_BACKGROUND_PPM[gas] + injected * excess, gas, design, rng)
                samples += [(name, gas, *sample, reading) for sample, reading in zip(taken, readings, strict=True)]
            layer = np.searchsorted(_LAYERS_M, depth / 100) - 1
            true = of_layers[layer] / _SF6_SLOWER
            truth += [Truth("diffusivity", name, true), Truth("layered", name, true)]
    write_table(folder / "injections.csv", pd.DataFrame(injections))
    write_table(
        folder / "tracer.csv", pd.DataFrame(samples, columns=["injection", "gas", *_Sample._fields, "conc_ppm"])
    )
    return truth


def simulate_microcosms(design: Design, field: Field, folder: Path, rng: np.random.Generator) -> list[Truth]:
    """Write jars in which nothing is consumed. About half of them leak, which takes both gases alike."""
    jars = []
    for batch, plan in design["microcosms"].items():
        elapsed = np.array(plan["elapsed_h"])
        for jar in range(1, plan["jars"] + 1):
            leak = rng.choice([0.1, 1.2])
            scatter = rng.lognormal(0, 0.3)
            left = np.exp(-elapsed / elapsed[-1] * leak * scatter)
            n2o = _reading(55 * left, "N2O", design, rng)
            sf6 = _reading(1.1e-3 * left, "SF6", design, rng)
            columns = {"batch": batch, "jar": jar, "elapsed_h": elapsed, "n2o_ppm": n2o, "sf6_ppm": sf6}
            jars.append(pd.DataFrame(columns))
    write_table(folder / "microcosms.csv", pd.concat(jars))
    return []
