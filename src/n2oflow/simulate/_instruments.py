"""What a chamber and a gas chromatograph make of the true flux and concentrations."""

from pathlib import Path

import numpy as np
import pandas as pd
from openpyxl import Workbook

from n2oflow.simulate._files import LABEL, Design, write_table
from n2oflow.simulate._soil_gas import ugn_per_m3_and_ppm

_N_OVER_C = 28.0134 / 12.011  # the mass in a mole of N2O, over that in one of CO2 or CH4
_RETENTION_MIN = {"N2O": "3.057", "CO2": "2.410", "CH4": "1.622"}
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


def carbon_ppm(gas: str, flux_ugC_m2_h: float, minutes: float, air: dict[str, float], design: Design) -> float:
    """The same for CO2 or CH4, in `air` of a temperature and a pressure."""
    of_gas = design | {"ambient_ppm": design["carbon"]["ambient_ppm"][gas]}
    return headspace_ppm(flux_ugC_m2_h * _N_OVER_C, minutes, design=of_gas, **air)


def write_standards(folder: Path, design: Design) -> None:
    stated = design["gc"]["n2o_standards_ppm"]
    names = [f"Std{i + 1}" for i in range(len(stated))]
    of_carbon = {f"{gas.lower()}_ppm": ppm for gas, ppm in design.get("carbon", {}).get("standards_ppm", {}).items()}
    write_table(folder / "gc_standards.csv", pd.DataFrame({"standard": names, "n2o_ppm": stated, **of_carbon}))


def _injections(
    vials: dict[str, float], standards_ppm: list[float], check_ppm: float, air_ppm: float
) -> list[tuple[str, float]]:
    """Standards come first. A check standard and a replicate of ambient air follow them, and every twentieth sample."""
    queue = [(f"Std{i}", ppm) for i, ppm in enumerate(standards_ppm, 1)] * 2
    samples = list(vials.items())
    for number, start in enumerate(range(0, len(samples) + 20, 20), 1):
        queue += [(f"CHK{number}", check_ppm), (f"AIR{number}", air_ppm)]
        queue += samples[start : start + 20]
    return queue


def _peaks(gas: str, queue: list[tuple[str, float]], gc: Design, rng: np.random.Generator) -> list[list[str]]:
    """The report's rows of one gas, from a detector that bends and drifts."""
    first_response = 2700 * rng.normal(1, 0.04)
    drift = np.linspace(1, rng.normal(1, gc["drift_sd"]), len(queue))
    response = first_response * drift
    ppm = np.array([ppm for _, ppm in queue])
    areas = response * ppm ** gc["exponent"] * rng.normal(1, gc["noise_cv"], len(queue))
    rows = []
    for line, ((name, _), area) in enumerate(zip(queue, areas, strict=True), 1):
        cells = [str(line), str(line), _RETENTION_MIN[gas], f"{area / 1300:.5f}", "ppm", f"{area / 9.2:.3f}"]
        rows.append([gas, *cells, f"{area:.2f}", name])
    return rows


def write_run(
    path: Path,
    vials: dict[str, float],
    design: Design,
    rng: np.random.Generator,
    of_carbon: dict[str, dict[str, float]] | None = None,
) -> None:
    """Agilent's Excel report, with numbers stored as text, and a block for each gas.

    `of_carbon` has the ppm of CO2 and of CH4 in some of the vials. Only those have such peaks.
    """
    gc = design["gc"]
    queue = _injections(vials, gc["n2o_standards_ppm"], gc["check_ppm"], design["ambient_ppm"])
    rows = [[LABEL], [], _HEADER, *_peaks("N2O", queue, gc, rng)]
    for gas, ppm in (of_carbon or {}).items():
        carbon = design["carbon"]
        standards = carbon["standards_ppm"][gas]
        own = _injections(dict.fromkeys(vials, np.nan) | ppm, standards, standards[2], carbon["ambient_ppm"][gas])
        (own_rng,) = rng.spawn(1)  # which leaves N2O's numbers as they are
        peaks = _peaks(gas, own, gc | carbon["detector"], own_rng)
        rows += [[], _HEADER, *(row for row, (_, value) in zip(peaks, own, strict=True) if np.isfinite(value))]
    book = Workbook(write_only=True)
    sheet = book.create_sheet("Sheet1")
    for row in rows:
        sheet.append(row)
    path.parent.mkdir(exist_ok=True)
    book.save(path)
