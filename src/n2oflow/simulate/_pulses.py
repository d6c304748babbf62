"""Tracer pulses in the simulated field, by implicit steps on an r-z grid. It shares no code with the analysis.

Each pulse has one true D at all depths, as the single-port fit assumes, and N2O does not dissolve.
"""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.linalg import splu

from n2oflow._arrays import FloatArray
from n2oflow.simulate._field import Field
from n2oflow.simulate._files import Design, write_table
from n2oflow.simulate._soil_gas import n2o_diffusivity

_SIGMA_M = 0.04
_R_BORDERS = np.append(0, np.cumsum(0.008 * 1.09 ** np.arange(36)))
_Z_BORDERS = np.append(np.arange(0, 1.3, 0.01), 1.3 + np.cumsum(0.01 * 1.25 ** np.arange(18)))
_R, _Z = ((borders[:-1] + borders[1:]) / 2 for borders in (_R_BORDERS, _Z_BORDERS))


def _exchange(inner: FloatArray, first: float) -> sparse.dia_matrix:
    return sparse.diags([-inner, np.append(first, inner) + np.append(inner, 0), -inner], [-1, 0, 1])


def _pulse(air: FloatArray, diffusivity: float, port_m: float, elapsed_min: list[int]) -> FloatArray:
    """The concentration at the port for each m³ of gas injected."""
    rings, slabs = np.pi * np.diff(_R_BORDERS**2), np.diff(_Z_BORDERS)
    radial = sparse.kron(sparse.diags(slabs), _exchange(2 * np.pi * _R_BORDERS[1:-1] / np.diff(_R), 0))
    flow = diffusivity * (radial + sparse.kron(_exchange(1 / np.diff(_Z), 1 / _Z[0]), sparse.diags(rings)))
    held = np.outer(air * slabs, rings).ravel()
    conc = np.exp(-0.5 * np.add.outer((_Z - port_m) ** 2, _R**2) / _SIGMA_M**2).ravel()
    conc /= held @ conc
    seen, elapsed = [], 0
    for minutes in elapsed_min:
        # Second-order backward differences, after one first-order step.
        step = (minutes - elapsed) * 60 / 40
        before, conc = conc, splu((sparse.diags(held) + step * flow).tocsc()).solve(held * conc)
        solve = splu((sparse.diags(1.5 * held) + step * flow).tocsc()).solve
        for _ in range(39):
            before, conc = conc, solve(held * (2 * conc - before / 2))
        seen.append(np.interp(port_m, _Z, conc.reshape(len(_Z), -1)[:, 0]))
        elapsed = minutes
    return np.array(seen)


def simulate_pulses(design: Design, field: Field, folder: Path, rng: np.random.Generator) -> list[dict[str, Any]]:
    """Write the injections and their samples. Returns the truth."""
    plan = design["tracer"]
    injections, samples, truth = [], [], []
    for plot, date, depth in pd.MultiIndex.from_product(
        [plan["plots"], pd.to_datetime(plan["dates"]), plan["depths_cm"]]
    ):
        day = field.days.get_loc(date)
        air = field.porosity(100 * _Z) - field.at_depth(field.water[plot][day], 100 * _Z)
        modelled = n2o_diffusivity(air, field.at_depth(field.temp_c[day], 100 * _Z), 97.9)
        local = np.interp(depth / 100, _Z, modelled) * rng.lognormal(0, 0.2)
        for gas, diffusivity, background in (("SF6", local / 1.82, 1e-5), ("N2O", local, 0.6)):
            name, dose = f"{plot}-{date:%m%d}-{depth}-{gas}", plan["conc_ppm"][gas]
            excess = plan["volume_ml"] * 1e-6 * dose * _pulse(air, diffusivity, depth / 100, plan["elapsed_min"])
            measured = (background + excess) * rng.normal(1, 0.02, len(excess))
            injections.append(
                {"injection": name, "plot": plot, "date": date, "gas": gas, "depth_cm": depth}
                | {"volume_ml": plan["volume_ml"], "conc_ppm": dose, "background_ppm": background}
            )
            samples.append(
                pd.DataFrame(
                    {
                        "injection": name,
                        "elapsed_min": plan["elapsed_min"],
                        "depth_cm": depth,
                        "conc_ppm": measured,
                    }
                )
            )
            truth.append({"quantity": "diffusivity", "name": name, "truth": diffusivity})
    write_table(folder / "injections.csv", pd.DataFrame(injections))
    write_table(folder / "tracer.csv", pd.concat(samples))
    return truth
