"""A simulated season of 5,197 half-hours through the whole workflow: time, peak memory and error.

    python benchmarks/ec_season.py NEW_FOLDER [CORES]

It writes about 1.4 GB of gzipped daily TOA5 files, and deletes them afterwards. The results stay.
"""

import gzip
import resource
import shutil
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from _timing import machine

from n2oflow.simulate._eddies import Tower
from n2oflow.simulate._field import red_noise
from n2oflow.simulate._tower import toa5

PERIODS = 5197
STUDY = """
simulated: true
site: {latitude: 36, longitude: -86.7, elevation_m: 0, utc_offset_h: -6}
management: management.csv
weather: {path: weather.csv, stamp: end}
ec:
  raw: {path: raw/*.gz, columns: {n2o_ppb: N2O, h2o_mmol_mol: H2O}}
  sample_rate_hz: 10
  measurement_height_m: 2.5
  canopy_height_m: 0.3
  lag: {min_s: 4, max_s: 9}
  ustar_threshold_m_s: auto
"""


def season() -> pd.DataFrame:
    """The flux pulses after fertilising, and calm air hides part of it below a u* of 0.15 m/s."""
    rng = np.random.default_rng(2012)
    days = np.arange(1, PERIODS + 1) / 48
    sun = np.cos(2 * np.pi * (days - 13 / 24))
    ustar = (0.27 + 0.09 * sun) * np.exp(0.35 * red_noise(rng, PERIODS, 5))
    pulses = sum(size * np.exp(-np.abs(days - day) / 5) * (days > day) for day, size in ((6, 200), (40, 600)))
    flux = (40 + pulses) * np.exp(0.1 * red_noise(rng, PERIODS, 4))
    states = {"ustar": ustar, "seen_flux": flux * np.minimum(ustar / 0.15, 1), "heat": 0.02 + 0.06 * sun.clip(0)}
    states |= {"yaw": red_noise(rng, PERIODS, 20), "air_temp_c": 15 + days / 10 + 4 * sun, "pressure_kpa": 101.325}
    states["rain_mm"] = 2.0 * (red_noise(rng, PERIODS, 8) > 2)
    return pd.DataFrame(states, pd.date_range("2012-04-04 00:30", periods=PERIODS, freq="30min", name="time"))


def write_day(folder: Path, states: pd.DataFrame) -> None:
    day = f"{states.index[0]:%Y%m%d}"
    (folder / f"raw/{day}.dat.gz").write_bytes(gzip.compress(toa5(states, Tower(), np.random.default_rng(int(day))), 1))


def main(folder: Path, cores: int) -> None:
    (folder / "raw").mkdir(parents=True)
    states = season()
    (folder / "study.yaml").write_text(STUDY)
    (folder / "management.csv").write_text("date,n_rate_kgN_ha\n2012-04-10,39\n2012-05-14,79\n")
    states[["rain_mm", "air_temp_c"]].to_csv(folder / "weather.csv")
    try:
        with ProcessPoolExecutor(cores) as pool:
            list(pool.map(partial(write_day, folder), (states[i : i + 48] for i in range(0, PERIODS, 48))))
        before, start = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
        subprocess.run([sys.executable, "-m", "n2oflow", "run", folder, "--cores", str(cores)], check=True)
        after, wall = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter() - start
    finally:
        shutil.rmtree(folder / "raw")
    cpu = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    print(f"{machine()}: {cpu:.0f} s of CPU, {wall:.0f} s by the clock on {cores} cores")
    jobs = pd.concat({log.stem: pd.read_csv(log, sep="\t") for log in folder.glob("results/logs/*.tsv")})
    print(jobs.groupby(lambda key: key[0].split("_20")[0]).agg({"cpu_time": "sum", "max_rss": "max"}))
    fluxes = pd.read_csv(folder / "results/ec/fluxes.csv").query("accepted")
    error = fluxes["flux_ugN_m2_h"].sum() / states["seen_flux"].iloc[fluxes.index].sum() - 1
    print(f"{len(fluxes)} accepted periods, whose mean is {100 * error:+.1f} % from the truth")


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]) if sys.argv[2:] else 2)
