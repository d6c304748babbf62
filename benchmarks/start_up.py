"""CPU time of a small study's whole first run, beside that of importing the libraries once.

    python benchmarks/start_up.py

The study has 96 chamber samples: four plots on six days. CPU time counts every process that the run starts.
"""

import itertools
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from _timing import machine

REPEATS = 5
IMPORTS = "import numpy, pandas, xarray, scipy.stats, netCDF4, matplotlib.pyplot, snakemake.api"


def write_study(folder: Path) -> None:
    rows = ["closure,plot,date,elapsed_min,n2o_ppm,volume_l,area_m2,air_temp_c,pressure_kpa"]
    for plot, week, minutes in itertools.product(range(1, 5), range(6), (0, 20, 40, 60)):
        ppm = 0.33 + 0.001 * plot * (week % 3 + 1) * minutes + 0.001 * (minutes % 3)
        rows.append(f"P{plot}-{week},P{plot},2023-06-{1 + 5 * week:02},{minutes},{ppm:.4f},12,0.06,20,100")
    (folder / "chambers.csv").write_text("\n".join(rows) + "\n", encoding="utf-8")
    (folder / "study.yaml").write_text("chamber: {samples: chambers.csv}\n", encoding="utf-8")


def seconds(*arguments: str) -> tuple[float, float]:
    """CPU time and time on the clock of one command of Python."""
    before = os.times()
    start = time.perf_counter()
    subprocess.run([sys.executable, *arguments], check=True, stdout=subprocess.DEVNULL)
    after = os.times()
    cpu_s = after.children_user + after.children_system - before.children_user - before.children_system
    return cpu_s, time.perf_counter() - start


def main() -> None:
    found: dict[str, list[tuple[float, float]]] = {"the imports": [], "a first run": [], "nothing to do": []}
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        write_study(folder)
        for _ in range(REPEATS):
            for made in ("results", ".snakemake"):
                shutil.rmtree(folder / made, ignore_errors=True)
            found["the imports"].append(seconds("-c", IMPORTS))
            found["a first run"].append(seconds("-m", "n2oflow", "run", temporary))
            found["nothing to do"].append(seconds("-m", "n2oflow", "run", temporary))
    print(machine())
    imports_s, _ = min(found["the imports"])
    for name, runs in found.items():
        cpu_s, clock_s = (min(own) for own in zip(*runs, strict=True))
        print(f"{name:15}{cpu_s:6.2f} s of CPU {cpu_s / imports_s:6.2f} ×{clock_s:8.2f} s on the clock")


if __name__ == "__main__":
    main()
