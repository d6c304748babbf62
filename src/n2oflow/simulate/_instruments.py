"""What a chamber and a gas chromatograph make of the true flux and concentrations."""

from pathlib import Path

import numpy as np
import pandas as pd
from openpyxl import Workbook

from n2oflow.simulate._files import LABEL, Design, write_table
from n2oflow.simulate._soil_gas import ugn_per_m3_and_ppm

_HEADER = ["Compound Name", "Line#", "Vial", "RT [min]", "Amount", "Unit", "Peak Height", "Area", "Sample Name"]


def headspace_ppm(
    flux_ugn_m2_h: float, minutes: float, air_temp_c: float, pressure_kpa: float, design: Design
) -> float:
    height_m = design["chamber"]["volume_l"] / 1000 / design["chamber"]["area_m2"]
    return design["ambient_ppm"] + flux_ugn_m2_h * minutes / 60 / height_m / ugn_per_m3_and_ppm(
        air_temp_c, pressure_kpa
    )


def write_standards(folder: Path, design: Design) -> None:
    stated = design["gc"]["n2o_standards_ppm"]
    names = [f"Std{i + 1}" for i in range(len(stated))]
    write_table(folder / "gc_standards.csv", pd.DataFrame({"standard": names, "n2o_ppm": stated}))


def write_run(path: Path, vials: dict[str, float], design: Design, rng: np.random.Generator) -> None:
    """Agilent's Excel report, with standards before and after the samples and numbers stored as text."""
    standards = [(f"Std{i}", ppm) for i, ppm in enumerate(design["gc"]["n2o_standards_ppm"], 1)]
    response = 2700 * rng.normal(1, 0.04)
    book = Workbook(write_only=True)
    sheet = book.create_sheet("Sheet1")
    for row in ([LABEL], [], _HEADER):
        sheet.append(row)
    for line, (name, ppm) in enumerate([*standards, *vials.items(), *standards], 1):
        area = (60 + response * ppm) * rng.normal(1, design["gc"]["noise_cv"])
        sheet.append(
            [
                "N2O",
                str(line),
                str(line),
                "3.057",
                f"{area / 1300:.5f}",
                "ppm",
                f"{area / 9.2:.3f}",
                f"{area:.2f}",
                name,
            ]
        )
    path.parent.mkdir(exist_ok=True)
    book.save(path)
