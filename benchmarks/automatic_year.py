"""A simulated year of 12 automatic chambers at 1 Hz, with planted faults: its totals, memory and speed.

    python benchmarks/automatic_year.py [--days 36.5] [--make li7820|picarro|plain] [--keep FOLDER]

The whole `n2oflow run` is set against `pandas.read_csv` on the analyser's files, in CPU time. Two tubes are swapped
near the end. The rows that the warning offers are then added to the ports, and the totals are those of that rerun.
A year takes 5 GB of disk as an LI-7820's files, and 17 GB as a Picarro's.
"""

import argparse
import re
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from _timing import machine, run_study

from n2oflow.simulate._automatic import rig_in_the_open, write_study
from n2oflow.simulate._multiplexer import Fault, Rig

_AS_PANDAS_READS = {"li7820": {"sep": "\t", "skiprows": [0, 1, 3]}, "picarro": {"sep": r"\s+"}, "plain": {}}


def planted_rig(days: float, rng: np.random.Generator) -> Rig:
    rig = rig_in_the_open("2023-04-03", days, 12, rng)
    end_h = 24 * days
    late = rig.fluxes["n2o"][:, int(end_h) - 288 :].mean(axis=1) * rig.fluxes["co2"].mean(axis=1)
    faults = [
        Fault("lid", 0.1 * end_h, 0.1 * end_h + 30, chamber=2),
        Fault("valve", 0.2 * end_h, 0.2 * end_h + 5),
        Fault("hidden_valve", 0.3 * end_h, 0.3 * end_h + 4),
        Fault("leak", 0.4 * end_h, 0.4 * end_h + 240, chamber=5, size=5),
        Fault("swap", end_h - 24 * 7 + 10, np.inf, chamber=int(late.argmin()), size=int(late.argmax())),
        *(Fault("restart", at_h, at_h + 0.2) for at_h in rng.uniform(0, end_h, 1 + int(days / 10))),
    ]
    return replace(rig, faults=faults)


def run(folder: Path) -> tuple[float, float, list[str]]:
    """The CPU seconds of all its processes, the peak memory of the largest in MB, and the jobs that ran."""
    began = time.time()
    cpu_s, memory_mb = run_study(folder, cores=1)
    jobs = [path.stem for path in sorted(folder.glob("results/logs/*.tsv")) if path.stat().st_mtime > began]
    return cpu_s, memory_mb, jobs


def errors_pct(folder: Path, rig: Rig) -> str:
    totals = pd.read_csv(folder / "results/budget/gases.csv", parse_dates=["start", "end"])
    truth = [
        rig.emitted_kg_ha(row.gas.lower(), int(row.plot[1:]) - 1, row.start, row.end) for row in totals.itertuples()
    ]
    errors = (100 * (totals["total_kg_ha"] / truth - 1)).groupby(totals["gas"])
    return ", ".join(f"{gas} {own.min():+.2f} to {own.max():+.2f} %" for gas, own in errors)


def measure(folder: Path, days: float, make: str) -> None:
    rng = np.random.default_rng(1)
    rig = planted_rig(days, rng)
    write_study(folder, rig, make, rng)
    files = sorted(folder.glob("analyser/*"))
    began = time.process_time()
    n_rows = sum(len(pd.read_csv(path, **_AS_PANDAS_READS[make])) for path in files)
    reading_s = time.process_time() - began
    print(f"{n_rows:,} readings in {sum(path.stat().st_size for path in files) / 1e9:.2f} GB, on {machine()}")

    cpu_s, peak_mb, jobs = run(folder)
    usage = pd.concat({job: pd.read_csv(folder / f"results/logs/{job}.tsv", sep="\t") for job in jobs}).droplevel(1)
    by_rule = usage.groupby(usage.index.str.replace(r"_[\d-]+$", "", regex=True))
    print(by_rule.agg(jobs=("s", "size"), cpu_s=("cpu_time", "sum"), peak_so_far_mb=("max_rss", "max")).round(1))
    chambers_s = usage["cpu_time"][usage.index.str.startswith("chamber")].sum()
    print(
        f"read_csv {reading_s:.1f} s. Whole run {cpu_s:.1f} s, {cpu_s / reading_s:.2f} times that, in {peak_mb:.0f} MB."
    )
    print(f"From the files to the fluxes {chambers_s:.1f} s, {chambers_s / reading_s:.2f} times.")
    findings = pd.read_csv(folder / "results/findings.csv")
    print(findings[["severity", "kind", "where", "count"]].to_string(index=False))
    print(f"As it stands, totals are off by {errors_pct(folder, rig)}.")

    remedy = " ".join(findings["remedy"][findings["kind"] == "ports_swapped"])
    rows = pd.DataFrame(re.findall(r"(\d+),([\d-]+ [\d:]+),(\w+)", remedy), columns=["port", "start", "plot"])
    pd.concat([pd.read_csv(folder / "ports.csv"), rows]).to_csv(folder / "ports.csv", index=False)
    cpu_s, _, jobs = run(folder)
    print(f"With the swap entered ({cpu_s:.1f} s, {sum('batch' in job for job in jobs)} batches), ", end="")
    print(f"totals are off by {errors_pct(folder, rig)}.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--days", type=float, default=36.5)
    parser.add_argument("--make", choices=list(_AS_PANDAS_READS), default="picarro")
    parser.add_argument("--keep", type=Path, help="a new folder to leave the study in")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        measure(given.keep or Path(temporary), given.days, given.make)


if __name__ == "__main__":
    main()
