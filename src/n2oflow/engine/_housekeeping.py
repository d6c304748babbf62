"""Keeping a study's folder in order: one run at a time, and nothing left over from earlier ones."""

import json
import os
import shutil
import sys
from collections.abc import Iterable
from pathlib import Path

from n2oflow.common._home import RESULTS
from n2oflow.store._atomic import write_text

WAITING = "Another run is using this folder. Waiting for it to end."
_STATE = Path(".snakemake")


def take_folder() -> None:
    """Wait until no other run uses the working folder, and clear what a killed one left.

    The system frees this lock when its process ends, however it ends. Snakemake's own outlives a kill, and still
    guards a file system that has no locks.
    """
    try:
        import fcntl

        _STATE.mkdir(exist_ok=True)
        lock = os.open(_STATE / "n2oflow-lock", os.O_CREAT | os.O_RDWR, 0o666)
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            print(WAITING, file=sys.stderr, flush=True)
            fcntl.flock(lock, fcntl.LOCK_EX)
    except (ImportError, OSError):
        return
    for stale in (*_STATE.glob("locks/*"), *RESULTS.rglob(".*.part")):
        stale.unlink(missing_ok=True)


def skip_backups() -> None:
    """Stop Snakemake from copying each result before a job, and back after a failure.

    Jobs replace their results atomically, so the old ones are still there. The copy back is not atomic, and on a full
    disk would cut a good result short.
    """
    from snakemake.persistence import PersistenceBase

    PersistenceBase.backup_output = lambda self, path: None
    PersistenceBase.restore_output = lambda self, path: path.exists()


def set_aside_outdated(outputs: Iterable[str]) -> None:
    """Move the results that the study no longer asks for to ``results/outdated``. Only our own files are moved."""
    record, now = _STATE / "n2oflow-outputs.json", sorted(set(map(str, outputs)))
    try:
        before = json.loads(record.read_text(encoding="utf-8"))
    except (OSError, ValueError):
        before = []
    for path in map(Path, set(before) - set(now)):
        if not path.is_relative_to(RESULTS):
            path.unlink(missing_ok=True)  # a receipt
        elif path.exists():
            target = RESULTS / "outdated" / path.relative_to(RESULTS)
            shutil.rmtree(target, ignore_errors=True)
            os.renames(path, target)
    write_text(record, json.dumps(now))
