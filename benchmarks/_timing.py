"""Timing that other work on the machine disturbs as little as possible."""

import os
import platform
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path


def cpu_seconds(task: Callable[[], object], repeats: int = 5) -> float:
    """The least CPU time of several runs, after one to warm up."""
    times = []
    for _ in range(repeats + 1):
        start = time.process_time()
        task()
        times.append(time.process_time() - start)
    return min(times[1:] or times)


def machine() -> str:
    info = Path("/proc/cpuinfo")
    names = [line for line in info.read_text().splitlines() if line.startswith("model name")] if info.exists() else []
    return f"{len(names)} × {names[0].split(': ')[1]}" if names else platform.processor()


def run_study(folder: Path, cores: int) -> tuple[float, float]:
    """The CPU seconds of all the run's processes, and the peak memory of the largest in MB."""
    process = subprocess.Popen(
        [sys.executable, "-m", "n2oflow", "run", folder, "--cores", str(cores)], stdout=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"The run in {folder} failed.")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def run_measured(folder: Path) -> tuple[float, float]:
    """Run a study on two cores. Returns the seconds on the clock, and the peak memory of its largest process in MB."""
    start = time.perf_counter()
    _, memory_mb = run_study(folder, cores=2)
    return time.perf_counter() - start, memory_mb
