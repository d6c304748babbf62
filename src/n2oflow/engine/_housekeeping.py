"""Keeping a study's folder in order: one run at a time, no file of the user's touched, and nothing left over."""

import json
import os
import sys
import time
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from n2oflow.common._errors import refuse
from n2oflow.common._home import RESULTS
from n2oflow.store._atomic import discard, explained, is_temporary
from n2oflow.store._written import OUTDATED, Record, all_records, copy_aside

WAITING = "Another run is using this folder. Waiting for it to end."
_STATE = Path(".snakemake")

_LISTED_WITHOUT_RECORDS = _STATE / "n2oflow-outputs.json"  # by a run that kept no record of each file
_CAPTIONED = ("png", "pdf", "csv", "csv")
_CAPTIONS = "captions.json"
_held: list[object] = []  # a lock lasts as long as its object


def lock_of(study: Path) -> Any:
    """The system frees this lock when its process ends, however it ends. Snakemake's own outlives a kill."""
    from filelock import FileLock

    (study / _STATE).mkdir(exist_ok=True)
    return FileLock(study.absolute() / _STATE / "n2oflow-lock")


def _wait_for_others() -> bool:
    """False on a file system that has no locks. Snakemake's own then guards the folder."""
    from filelock import Timeout

    try:
        lock = lock_of(Path())
        try:
            lock.acquire(blocking=False)
        except Timeout:
            print(WAITING, file=sys.stderr, flush=True)
            lock.acquire()
    except (NotImplementedError, OSError):
        return False
    _held.append(lock)
    return True


def _date_back(paths: Iterable[Path]) -> None:
    """Snakemake stops at a result that is dated in the future, as one may be that came from another computer."""
    now = time.time()
    for path in paths:
        with suppress(OSError):
            if path.stat().st_mtime > now:
                os.utime(path, (now, now))


def take_folder(outputs: Iterable[str]) -> None:
    """Wait until no other run uses the working folder, clear what a killed one left, and see what has been edited."""
    if _wait_for_others():
        for left_over in [*_STATE.glob("locks/*"), *filter(is_temporary, RESULTS.rglob(".*.part"))]:
            discard(left_over)
    ours = set(outputs)
    records = all_records(Path())
    if not records:  # nothing says that the results are as they were written
        for receipt in filter(Path.is_file, _STATE.glob("receipts/**/*")):
            discard(receipt)
    for record in records:
        ours.update(record.checksums, record.receipts)
        if not all(map(record.is_as_written, record.checksums)):
            record.withdraw()
    _date_back(map(Path, ours))


def _identities(names: Iterable[str]) -> dict[object, str]:
    """Those that exist, by what is the same under any spelling of a path, and through any link."""
    found: dict[object, str] = {}
    for name in names:
        with suppress(OSError):
            found[os.path.normcase(Path(name).resolve(strict=True))] = name
            status = Path(name).stat()
            if status.st_ino:
                found[status.st_dev, status.st_ino] = name
    return found


def inputs_among(inputs: Iterable[str], results: Iterable[str]) -> dict[str, str]:
    """For each of the `results` that is one of the study's inputs too, its name as an input."""
    as_inputs = _identities(inputs)
    return {name: as_inputs[identity] for identity, name in _identities(results).items() if identity in as_inputs}


def refuse_to_overwrite(inputs: Iterable[str], outputs: Iterable[str]) -> None:
    refuse(
        f"{Path(given).as_posix()} is an input, but the run would write {name} over it. It was left as it is. "
        "Move it out of results/, and give its new path in study.yaml."
        for name, given in inputs_among(inputs, outputs).items()
    )


def _with_figures(names: Iterable[str]) -> set[str]:
    """Each stage's captions stand for its figures too. A run without records lists their folder instead."""
    found = set()
    for name in names:
        path = Path(name, _CAPTIONS) if Path(name).is_dir() else Path(name)
        found.add(path.as_posix())
        if path.name == _CAPTIONS:
            with suppress(OSError, ValueError):
                figures = json.loads(path.read_text(encoding="utf-8"))
                found |= {f"{path.parent.as_posix()}/{figure}.{kind}" for figure in figures for kind in _CAPTIONED}
    return found


def _move_to_outdated(name: str) -> None:
    path = Path(name)
    if path.is_relative_to(RESULTS) and path.is_file():
        copy_aside(Path(), name, OUTDATED)
        with explained(path):
            path.unlink()
        with suppress(OSError):
            os.removedirs(path.parent)


def set_aside_outdated(inputs: Iterable[str], outputs: Iterable[str], of_rules: Mapping[str, list[str]]) -> None:
    """Move the results that the study no longer asks for to ``results/outdated``. One that is now an input stays.

    `of_rules` has the outputs of every rule. One that has run and has lost its record is known by its log.
    """
    records = all_records(Path())
    before = {name for record in records for name in record.checksums}
    with suppress(OSError, ValueError):
        before |= _with_figures(json.loads(_LISTED_WITHOUT_RECORDS.read_text(encoding="utf-8")))
    for rule, names in of_rules.items():
        if (RESULTS / "logs" / f"{rule}.tsv").is_file() and not Record.of(Path(), rule).checksums:
            unrecorded = _with_figures([*names, f"{RESULTS.as_posix()}/figures/{rule}/{_CAPTIONS}"])
            before |= {name for name in unrecorded if Path(name).is_file()}
    gone = before - _with_figures(outputs)
    for name in gone.difference(inputs_among(inputs, gone)):
        _move_to_outdated(name)
    for record in records:
        if not gone.isdisjoint(record.checksums):
            record.checksums = {name: sums for name, sums in record.checksums.items() if name not in gone}
            record.save()
    _LISTED_WITHOUT_RECORDS.unlink(missing_ok=True)
