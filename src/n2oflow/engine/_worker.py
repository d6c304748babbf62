"""A worker's own side: it reads a job from each line of its input, and answers whether it succeeded."""

import gc
import json
import os
import queue
import signal
import threading
from typing import BinaryIO

from n2oflow.engine._workers import Order


def _private_pipes() -> tuple[BinaryIO, BinaryIO]:
    """The pipes to Snakemake, out of reach of whatever a library reads or prints."""
    orders = os.fdopen(os.dup(0), "rb")
    answers = os.fdopen(os.dup(1), "wb", buffering=0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    return orders, answers


def _listen(orders: BinaryIO, waiting: "queue.SimpleQueue[Order | None]", idle: threading.Event) -> None:
    """When the pipe closes the run is over, or was killed. A job must not go on writing without it."""
    for line in orders:
        idle.clear()
        waiting.put(Order(**json.loads(line)))
    if not idle.is_set():
        os._exit(1)
    waiting.put(None)


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    gc.set_threshold(100_000)  # imports make many objects, and little garbage
    orders, answers = _private_pipes()
    waiting: queue.SimpleQueue[Order | None] = queue.SimpleQueue()
    idle = threading.Event()
    listener = threading.Thread(target=_listen, args=(orders, waiting, idle), daemon=True)
    listener.start()

    from n2oflow.engine._job import carry_out

    gc.freeze()
    for order in iter(waiting.get, None):
        os.chdir(order.folder)
        succeeded = carry_out(order)
        idle.set()
        answers.write(json.dumps(succeeded).encode() + b"\n")
        gc.collect(1)
    listener.join()
    os._exit(0)  # all is on disk, and taking the libraries down would only cost time


if __name__ == "__main__":
    main()
