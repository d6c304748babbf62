"""Tracer pulses and microcosms, with the designs of Shcherbak's chapter 2. It shares no code with the analysis.

The soil has a true D in each of five layers, which differs from probe to probe. N2O dissolves in the soil water.
"""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.linalg import eigh, lapack

from n2oflow._arrays import FloatArray
from n2oflow.simulate._field import Field
from n2oflow.simulate._files import Design, write_table
from n2oflow.simulate._soil_gas import n2o_diffusivity

_SIGMA_M = 0.04
_LAYERS_M = np.array([0, 0.18, 0.3, 0.41, 0.69, 1.2])
_R_BORDERS = np.append(0, np.cumsum(0.006 * 1.09 ** np.arange(46)))
_Z_BORDERS = np.append(np.arange(0, 1.3, 0.01), 1.3 + np.cumsum(0.01 * 1.25 ** np.arange(18)))
_R, _Z = ((borders[:-1] + borders[1:]) / 2 for borders in (_R_BORDERS, _Z_BORDERS))
_RINGS, _SLABS = np.pi * np.diff(_R_BORDERS**2), np.diff(_Z_BORDERS)
_BACKGROUND_PPM = {"SF6": 1e-5, "N2O": 0.6}


def _ring_patterns() -> tuple[FloatArray, FloatArray]:
    """The patterns over the rings that sideways exchange leaves in shape, and their rates of decay."""
    links = 2 * np.pi * _R_BORDERS[1:-1] / np.diff(_R)
    exchange = np.diag(np.append(0, links) + np.append(links, 0)) - np.diag(links, 1) - np.diag(links, -1)
    return eigh(exchange, np.diag(_RINGS))


def _pulse(
    held: FloatArray, diffusivity: FloatArray, port_m: float, minutes: list[int], rings: Any
) -> list[FloatArray]:
    """Concentrations (ring × depth) at each time for each m³ of gas injected, by implicit steps."""
    rates, patterns = rings
    half = _SLABS / 2 / diffusivity
    upper = 1 / (half + np.append(0, half[:-1]))
    lower = np.append(upper[1:], 0)
    outflow = (upper + lower + np.outer(rates, diffusivity * _SLABS)).ravel()
    across, down = np.exp(-0.5 * (_R / _SIGMA_M) ** 2), np.exp(-0.5 * ((_Z - port_m) / _SIGMA_M) ** 2)
    conc = np.outer((_RINGS * across) @ patterns / (_RINGS @ across), down / (held * _SLABS @ down)).ravel()
    volume, off = np.tile(held * _SLABS, len(rates)), -np.tile(lower, len(rates))[:-1]
    seen = []
    for step in np.diff([0, *minutes]) * 60 / 40:
        # Second-order backward differences, after one first-order step.
        before, conc = conc, lapack.dptsv(volume + step * outflow, step * off, volume * conc)[2]
        factors = lapack.dpttrf(1.5 * volume + step * outflow, step * off)[:2]
        for _ in range(39):
            before, conc = conc, lapack.dpttrs(*factors, volume * (2 * conc - before / 2))[0]
        seen.append(patterns @ conc.reshape(len(rates), -1))
    return seen


def _reading(ppm: Any, gas: str, design: Design, rng: np.random.Generator) -> Any:
    """What the GC reads in a vial that also holds air."""
    air = design["ambient_ppm"] if gas == "N2O" else 0
    return (5 * ppm + 10.9 * air) / 15.9 * rng.normal(1, design["tracer"]["noise_cv"], np.shape(ppm))


def simulate_pulses(design: Design, field: Field, folder: Path, rng: np.random.Generator) -> list[dict[str, Any]]:
    """Write the injections and their samples. Returns the truth."""
    plan, rings = design["tracer"], _ring_patterns()
    layer_of = np.minimum(np.searchsorted(_LAYERS_M, _Z) - 1, 4)
    # The first samples are from the injection port alone. Later ones are from every port, and a neighbouring probe's.
    later = [(minutes, depth) for minutes in plan["elapsed_min"][1:] for depth in plan["ports_cm"]]
    injections, samples, truth = [], [], []
    for plot, date in pd.MultiIndex.from_product([plan["plots"], pd.to_datetime(list(plan["dates"]))]):
        day = field.days.get_loc(date)
        water, temp = (field.at_depth(values[day], 100 * _Z) for values in (field.water[plot], field.temp_c))
        air = field.porosity(100 * _Z) - water
        usual = pd.Series(n2o_diffusivity(air, temp, 97.9))[_Z < 1.2].groupby(layer_of[_Z < 1.2]).mean().to_numpy()
        usual = usual * rng.lognormal(0, 0.1, 5)
        for probe, depth in enumerate(plan["depths_cm"], 1):
            name, layers = f"{plot}-{date:%m%d}-P{probe}", usual * rng.lognormal(0, 0.1, 5)
            blended = np.interp(_Z, np.add.outer(_LAYERS_M[1:-1], [-0.02, 0.02]).ravel(), np.repeat(layers, 2)[1:-1])
            taken = [(plan["elapsed_min"][0], depth, 0), *((*at, 0) for at in later)]
            taken += [(*at, plan["neighbour_cm"]) for at in later if depth > 36]
            dissolved = 0.69 * np.exp(-0.029 * (temp - 20)) * water
            for gas, slower, held in (("SF6", 1.82, air), ("N2O", 1, air + dissolved)):
                fields = _pulse(held, blended / slower, depth / 100, plan["elapsed_min"], rings)
                at = dict(zip(plan["elapsed_min"], fields, strict=True))
                weights = {
                    r: [np.interp(r / 100, _R, unit) for unit in np.eye(len(_R))] for r in {r for *_, r in taken}
                }
                excess = np.array([np.interp(z / 100, _Z, weights[r] @ at[minutes]) for minutes, z, r in taken])
                ppm = _BACKGROUND_PPM[gas] + plan["volume_ml"] * 1e-6 * plan["conc_ppm"][gas] * excess
                injections.append(
                    {"injection": name, "plot": plot, "date": date, "season": plan["dates"][date.date()], "gas": gas}
                    | {"depth_cm": depth, "volume_ml": plan["volume_ml"], "conc_ppm": plan["conc_ppm"][gas]}
                    | {"background_ppm": _reading(_BACKGROUND_PPM[gas], gas, design, rng)}
                )
                readings = _reading(ppm, gas, design, rng)
                samples += [(name, gas, *place, reading) for place, reading in zip(taken, readings, strict=True)]
            true = layers[np.searchsorted(_LAYERS_M, depth / 100) - 1] / 1.82
            truth += [{"quantity": quantity, "name": name, "truth": true} for quantity in ("diffusivity", "layered")]
    write_table(folder / "injections.csv", pd.DataFrame(injections))
    columns = ["injection", "gas", "elapsed_min", "depth_cm", "distance_cm", "conc_ppm"]
    write_table(folder / "tracer.csv", pd.DataFrame(samples, columns=columns))
    return truth


def simulate_microcosms(design: Design, field: Field, folder: Path, rng: np.random.Generator) -> list[dict[str, Any]]:
    """Write jars in which nothing is consumed. About half of them leak, which takes both gases alike."""
    jars = []
    for batch, plan in design["microcosms"].items():
        elapsed = np.array(plan["elapsed_h"])
        for jar in range(1, plan["jars"] + 1):
            left = np.exp(-elapsed / elapsed[-1] * rng.choice([0.1, 1.2]) * rng.lognormal(0, 0.3))
            n2o, sf6 = _reading(55 * left, "N2O", design, rng), _reading(1.1e-3 * left, "SF6", design, rng)
            jars.append(
                pd.DataFrame({"batch": batch, "jar": jar, "elapsed_h": elapsed, "n2o_ppm": n2o, "sf6_ppm": sf6})
            )
    write_table(folder / "microcosms.csv", pd.concat(jars))
    return []
