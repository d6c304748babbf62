"""The time and memory of a job, under the names that Snakemake's benchmarks give them.

Snakemake's own would add up every job that runs at once, and its polling costs more than a small job does.
"""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from n2oflow.store._atomic import write_text


def _peak_memory_mb() -> float:
    """Of this process so far, which may have run other jobs."""
    if sys.platform == "win32":
        import psutil

        return psutil.Process().memory_info().peak_wset / 2**20
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (2**20 if sys.platform == "darwin" else 2**10)


@contextmanager
def measured(path: Path) -> Iterator[None]:
    """If the block succeeds, write its seconds on the clock, the peak memory in MB, and its seconds of CPU."""
    start_s = time.perf_counter()
    cpu_start_s = time.process_time()
    yield
    clock_s = time.perf_counter() - start_s
    cpu_s = time.process_time() - cpu_start_s
    write_text(path, f"s\tmax_rss\tcpu_time\n{clock_s:.2f}\t{_peak_memory_mb():.2f}\t{cpu_s:.2f}\n")
