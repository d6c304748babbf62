"""Timing that other work on the machine disturbs as little as possible."""

import platform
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
