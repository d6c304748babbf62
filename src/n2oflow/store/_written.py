"""The record of what each job wrote under ``results``, by which a result is told from a file of the user's.

A file that is not as a job wrote it is the user's: before a result takes its place, it is copied to ``results/edited``.
"""

import filecmp
import hashlib
import itertools
import json
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

from n2oflow.common._home import RESULTS
from n2oflow.store._atomic import discard, explained, replace_all, replacing, temporary_beside, write_text

EDITED = RESULTS / "edited"
OUTDATED = RESULTS / "outdated"
_RECORDS = RESULTS / ".written"


Writer = Callable[[Path], object]


def checksum(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


@dataclass
class Record:
    """One job's files, by their paths in the study's folder."""

    study: Path
    job: str
    receipts: list[str] = field(default_factory=list)  # without these, Snakemake runs the job again
    checksums: dict[str, list[str]] = field(default_factory=dict)  # two while a file is being replaced

    @classmethod
    def of(cls, study: Path, job: str) -> Self:
        record = cls(study, job)
        with suppress(OSError, ValueError, TypeError):
            record = cls(study, job, **json.loads(record._path.read_text(encoding="utf-8")))
        return record

    @property
    def _path(self) -> Path:
        return self.study / _RECORDS / f"{self.job}.json"

    def save(self) -> None:
        if self.checksums:
            write_text(self._path, json.dumps({"receipts": self.receipts, "checksums": self.checksums}, indent=1))
        else:
            self._path.unlink(missing_ok=True)

    def is_as_written(self, name: str) -> bool:
        try:
            return checksum(self.study / name) in self.checksums.get(name, ())
        except OSError:
            return False

    def is_of_a_run_without_records(self, name: str) -> bool:
        """The job has run, but whether its files have been edited since cannot be told. A workbook may be anyone's."""
        has_run = (self.study / RESULTS / "logs" / f"{self.job}.tsv").is_file()
        return has_run and not self.checksums and not name.endswith(".xlsx")

    def withdraw(self) -> None:
        """Have the job run again."""
        for receipt in self.receipts:
            (self.study / receipt).unlink(missing_ok=True)


def all_records(study: Path) -> list[Record]:
    return [Record.of(study, path.stem) for path in sorted((study / _RECORDS).glob("*.json"))]


def copy_aside(study: Path, name: str, folder: Path) -> None:
    """Copy a file under ``results`` to the same place under `folder`, with a number if another file is there."""
    path = study / name
    wanted = study / folder / Path(name).relative_to(RESULTS)
    for number in itertools.count(1):
        target = wanted if number == 1 else wanted.with_stem(f"{wanted.stem}-{number}")
        if not target.exists():
            with explained(path):
                content = path.read_bytes()
            with replacing(target) as temporary:
                temporary.write_bytes(content)
            return
        if filecmp.cmp(path, target, shallow=False):
            target.touch()
            return


def _keep_the_users(record: Record, new_checksums: Mapping[str, str]) -> dict[str, str]:
    """Copy aside what is about to be replaced and is not ours. Returns the checksums of the files that are ours."""
    ours = {}
    for name, new in new_checksums.items():
        path = record.study / name
        if not path.is_file():
            continue
        with explained(path):
            old = checksum(path)
        if old in (new, *record.checksums.get(name, ())):
            ours[name] = old
        elif record.is_of_a_run_without_records(name):
            copy_aside(record.study, name, OUTDATED)
            ours[name] = old
        else:
            copy_aside(record.study, name, EDITED)
    return ours


def commit(record: Record, writers: Mapping[Path, Writer]) -> None:
    """Write a job's files, all of them or none. Each writer is given a temporary path to write to."""
    temporaries = {name.as_posix(): temporary_beside(record.study / name) for name in writers}
    try:
        for name, writer in writers.items():
            with explained(record.study / name):
                (record.study / name).parent.mkdir(parents=True, exist_ok=True)
                writer(temporaries[name.as_posix()])
        new = {name: checksum(temporary) for name, temporary in temporaries.items()}
        old = _keep_the_users(record, new)
        # If the run is killed from here on, each file is the old one or the new, and either is ours.
        record.checksums |= {name: [new[name], old.get(name, "")] for name in new}
        record.save()
        replace_all({record.study / name: temporary for name, temporary in temporaries.items()})
        record.checksums |= {name: [new[name]] for name in new}
        record.save()
    finally:
        for temporary in temporaries.values():
            discard(temporary)


def text_writer(text: str) -> Writer:
    return lambda path: path.write_text(text, encoding="utf-8", newline="\n")
