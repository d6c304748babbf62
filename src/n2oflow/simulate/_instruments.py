"""What a chamber and a gas chromatograph make of the true flux and concentrations."""

from pathlib import Path

import numpy as np
import pandas as pd
from openpyxl import Workbook

from n2oflow.simulate._files import LABEL, Design, write_table
from n2oflow.simulate._soil_gas import ugn_per_m3_and_ppm

_HEADER = ["Compound Name", "Line#", "Vial", "RT [min]", "Amount", "Unit", "Peak Height", "Area", "Sample Name"]


def chamber_size(design: Design) -> dict[str, float]:
    return {name: design["chamber"][name] for name in ("volume_l", "area_m2")}


def headspace_ppm(
    flux_ugN_m2_h: float, minutes: float, air_temp_c: float, pressure_kpa: float, design: Design
) -> float:
    """The gas that builds up slows its own emission, so the rise levels off at the design's ``kappa_per_h``."""
    chamber = design["chamber"]
    height_m = chamber["volume_l"] / 1000 / chamber["area_m2"]
    kappa = chamber["kappa_per_h"]
    hours = -np.expm1(-kappa * minutes / 60) / kappa
    rise_ugN_m3 = flux_ugN_m2_h * hours / height_m
    return design["ambient_ppm"] + rise_ugN_m3 / ugn_per_m3_and_ppm(air_temp_c, pressure_kpa)


def write_standards(folder: Path, design: Design) -> None:
    stated = design["gc"]["n2o_standards_ppm"]
    names = [f"Std{i + 1}" for i in range(len(stated))]
    write_table(folder / "gc_standards.csv", pd.DataFrame({"standard": names, "n2o_ppm": stated}))


def write_run(path: Path, vials: dict[str, float], design: Design, rng: np.random.Generator) -> None:
    """Agilent's Excel report, with numbers stored as text, from a detector that bends and drifts.

    Standards come first. A check standard and a replicate of ambient air follow them, and every twentieth sample.
    """
    gc = design["gc"]
    queue = [(f"Std{i}", ppm) for i, ppm in enumerate(gc["n2o_standards_ppm"], 1)] * 2
    samples = list(vials.items())
    for number, start in enumerate(range(0, len(samples) + 20, 20), 1):
        queue += [(f"CHK{number}", gc["check_ppm"]), (f"AIR{number}", design["ambient_ppm"])]
        queue += samples[start : start + 20]
    first_response = 2700 * rng.normal(1, 0.04)
    drift = np.linspace(1, rng.normal(1, gc["drift_sd"]), len(queue))
    response = first_response * drift
    ppm = np.array([ppm for _, ppm in queue])
    areas = response * ppm ** gc["exponent"] * rng.normal(1, gc["noise_cv"], len(queue))
    book = Workbook(write_only=True)
    sheet = book.create_sheet("Sheet1")
    for row in ([LABEL], [], _HEADER):
        sheet.append(row)
    for line, ((name, _), area) in enumerate(zip(queue, areas, strict=True), 1):
        cells = [str(line), str(line), "3.057", f"{area / 1300:.5f}", "ppm", f"{area / 9.2:.3f}", f"{area:.2f}"]
        sheet.append(["N2O", *cells, name])
    path.parent.mkdir(exist_ok=True)
    book.save(path)
