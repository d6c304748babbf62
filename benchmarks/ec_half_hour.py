"""What each further half-hour of eddy covariance costs a whole `n2oflow run`, beside pandas.read_csv of its file.

    python benchmarks/ec_half_hour.py [LGR_FILE] [--repeats N] [--keep FOLDER]

Studies of two and of nine days are run from nothing, with a file for each half-hour. Their CPU times are over all
processes, and the least of some runs. Their difference is divided by that of their lengths. The narrow file is
simulated, with 7 columns at 10 Hz. The wide one is diive's Los Gatos example, with 19; its rows are turned round by
another count in each copy.
"""

import argparse
import resource
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from _timing import cpu_seconds, machine
from pyarrow import csv

from n2oflow.simulate._eddies import Tower, half_hour

FEW, MANY = 2 * 48, 9 * 48
START = np.datetime64("2023-06-05", "ms")
STUDY = """
site: {{elevation_m: 100, latitude: 55}}
ec:
  raw: {{path: [{paths}], columns: {columns}}}
  sample_rate_hz: 10
  measurement_height_m: 2.5
  lag: {{min_s: {first_s}, max_s: {last_s}}}
  instruments: {{tube_length_m: 10, tube_diameter_mm: 6, tube_flow_l_min: 15}}
  ustar_threshold_m_s: 0
"""
LOS_GATOS = {"time": "Date_PC", "u_m_s": "x", "v_m_s": "y", "w_m_s": "z", "sonic_temp_c": "Ts"}
LOS_GATOS |= {"n2o_ppb": {"from": "N2Od", "unit": "ppm"}, "h2o_mmol_mol": {"from": "H2O", "unit": "ppm"}}


def narrow(number: int) -> pa.Table:
    rng = np.random.default_rng(number)
    air = half_hour(Tower(), rng, rng.uniform(0.25, 0.5), 0.03)
    columns = {f"{axis}_m_s": air[axis] for axis in "uvw"}
    columns |= {"sonic_temp_c": 20 + air["temp"], "n2o_ppb": 335 + air["n2o"], "h2o_mmol_mol": 10 + air["temp"]}
    times = START + 1_800_000 * number + 100 * np.arange(18_000)
    return pa.table({"time": times} | {name: values.round(3) for name, values in columns.items()})


def copies_of(source: Path) -> Callable[[int], pa.Table]:
    rows = pd.read_csv(source)
    seconds = pd.to_datetime(rows["Date_PC"]).to_numpy("datetime64[s]")

    def wide(number: int) -> pa.Table:
        columns = {name: np.roll(values.to_numpy(), 37 * number) for name, values in rows.items()}
        return pa.table(columns | {"Date_PC": seconds - seconds[0] + START.astype("M8[s]") + 1800 * number})

    return wide


def run_cpu_seconds(folder: Path, study: str) -> float:
    for made in ("results", ".snakemake"):
        shutil.rmtree(folder / made, ignore_errors=True)
    (folder / "study.yaml").write_text(study)
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run([sys.executable, "-m", "n2oflow", "run", folder, "--cores", "1"], check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def measure(folder: Path, table: Callable[[int], pa.Table], repeats: int, **settings: object) -> str:
    paths = [folder / ("first" if number < FEW else "rest") / f"{number:03}.csv" for number in range(MANY)]
    for number, path in enumerate(paths):
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            csv.write_csv(table(number), path, csv.WriteOptions(quoting_style="none"))
    studies = [STUDY.format(paths=own, **settings) for own in ("first/*.csv", "first/*.csv, rest/*.csv")]
    times = []
    for _ in range(repeats):
        read = cpu_seconds(lambda: [len(pd.read_csv(path)) for path in paths[:24]], 2) / 24
        times.append([read, *(run_cpu_seconds(folder, study) for study in studies)])
    read, few, many = np.min(times, axis=0)
    further = (many - few) / (MANY - FEW)
    return f"read_csv {1000 * read:5.1f} ms, n2oflow {1000 * further:5.1f} ms, {further / read:4.1f} times"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("los_gatos", nargs="?", type=Path)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--keep", type=Path, help="a folder in which the files stay for the next time")
    given = parser.parse_args()
    print(machine())
    with tempfile.TemporaryDirectory() as temporary:
        folder = given.keep or Path(temporary)
        print("narrow:", measure(folder / "narrow", narrow, given.repeats, columns={}, first_s=4, last_s=9), flush=True)
        if given.los_gatos:
            wide = copies_of(given.los_gatos)
            print("wide:  ", measure(folder / "wide", wide, given.repeats, columns=LOS_GATOS, first_s=0, last_s=5))


if __name__ == "__main__":
    main()
