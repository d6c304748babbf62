"""The processes that carry out jobs. Each stays for the next, as importing the science takes longer than most jobs.

Snakemake decides what runs when. A rule's thread hands its job to a worker through a pipe, so no shell is needed and no
command line grows. On a cluster each job has a Snakemake of its own, and so a worker of its own.
"""

import atexit
import json
import os
import queue
import subprocess
import sys
import threading
from contextlib import suppress
from dataclasses import asdict, dataclass

# Sums then come in one order, and give the same numbers on any count of cores.
_ONE_THREAD = dict.fromkeys(
    ["OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"], "1"
)
# A job waits this long for a busy worker before it starts another, which would take about as long to be ready.
_PATIENCE_S = 2.0


@dataclass(frozen=True)
class Order:
    """One job, as a worker is told of it. Paths are relative to `folder`."""

    folder: str
    script: str
    settings: str  # as JSON
    code: str
    inputs: list[str]
    outputs: list[str]
    log: str
    threads: int


class _Worker:
    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "n2oflow.engine._worker"],
            env=os.environ | _ONE_THREAD | {"PYTHONUTF8": "1"},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        )
        atexit.register(self.dismiss)

    def carry_out(self, order: Order) -> bool:
        assert self._process.stdin and self._process.stdout
        try:
            self._process.stdin.write(json.dumps(asdict(order)).encode() + b"\n")
            self._process.stdin.flush()
        except OSError:  # it has been killed
            return False
        return self._process.stdout.readline().strip() == b"true"

    def dismiss(self) -> None:
        """It ends when its pipe closes, as it does if this process is killed."""
        assert self._process.stdin
        with suppress(OSError):
            self._process.stdin.close()
        self._process.wait()


class _Workers:
    def __init__(self) -> None:
        self._idle: queue.LifoQueue[_Worker] = queue.LifoQueue()
        self._jobs = 0  # that are running, or waiting for a worker
        self._lock = threading.Lock()

    def warm_up(self) -> None:
        """Start a worker now, so that it is ready when the first job is."""
        self._idle.put(_Worker())

    def carry_out(self, order: Order) -> bool:
        """Whether the job succeeded. Any number of threads may call this at once."""
        with self._lock:
            patience_s = _PATIENCE_S if self._jobs else 0
            self._jobs += 1
        try:
            worker = self._idle.get(timeout=patience_s)
        except queue.Empty:
            worker = _Worker()
        succeeded = worker.carry_out(order)
        if succeeded:
            self._idle.put(worker)
        else:
            worker.dismiss()
        with self._lock:
            self._jobs -= 1
        return succeeded


WORKERS = _Workers()
