"""Each season's own results, which are left untouched for as long as all that they were made from is the same."""

import hashlib
import json
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from n2oflow.common._findings import Finding, collected_findings, tell
from n2oflow.common._home import RESULTS
from n2oflow.store._atomic import explained, replacing, write_text
from n2oflow.store._netcdf import read_netcdf, write_netcdf
from n2oflow.store._provenance import Provenance
from n2oflow.store._written import checksum

_RECORD = "record.json"


@dataclass(frozen=True)
class _Record:
    season: str
    digest: str  # of all that the tables were made from
    tables: list[str]
    notes: list[Any]  # its findings, as `Finding.as_dict` gives them
    checksums: list[str] = field(default_factory=list)  # of the tables' files


def _digest(made_from: Sequence[object]) -> str:
    digest = hashlib.sha256()
    for part in made_from:
        if isinstance(part, pd.DataFrame):
            row_hashes = pd.util.hash_pandas_object(part, index=False)
            digest.update(row_hashes.to_numpy().tobytes())
            part = list(part)
        digest.update(repr(part).encode())
    return digest.hexdigest()


def _record_in(folder: Path) -> _Record | None:
    try:
        text = (folder / _RECORD).read_text(encoding="utf-8")
        return _Record(**json.loads(text))
    except (OSError, ValueError, TypeError):
        return None


def _record_if_current(folder: Path, digest: str) -> _Record | None:
    record = _record_in(folder)
    if record is None or record.digest != digest:
        return None
    paths = [folder / f"{name}.nc" for name in record.tables]
    is_as_written = all(map(Path.is_file, paths)) and list(map(checksum, paths)) == record.checksums
    return record if is_as_written else None


def _clear(folder: Path) -> None:
    """Remove what its record lists. Anything else in the folder is the user's."""
    record = _record_in(folder)
    for name in [_RECORD, *(f"{table}.nc" for table in (record.tables if record else []))]:
        with explained(folder / name):
            (folder / name).unlink(missing_ok=True)
    with suppress(OSError):
        folder.rmdir()


@dataclass(frozen=True)
class KeptSeasons:
    """The seasons of one stage, under ``results/<stage>/seasons``."""

    stage: str
    code: str  # a hash of the code that computes them
    provenance: Provenance
    _in_use: set[Path] = field(default_factory=set)

    def tables(
        self, season: str, made_from: Sequence[object], compute: Callable[[], dict[str, pd.DataFrame]]
    ) -> dict[str, pd.DataFrame]:
        """The season's tables that have rows, computed only if `made_from` has changed. Its warnings are repeated."""
        folder = self._folder(season)
        self._in_use.add(folder)
        digest = _digest([*made_from, self.code, self.provenance.simulated, self.provenance.utc_offset_h])
        record = _record_if_current(folder, digest) or self._renew(season, digest, compute)
        for stored in record.notes:
            tell(Finding.from_dict(stored))
        # Also when just computed, so that the numbers do not depend on the order of runs.
        return {name: read_netcdf(folder / f"{name}.nc") for name in record.tables}

    def forget_others(self) -> None:
        """Remove what was kept for seasons whose `tables` have not been asked for."""
        for record in (RESULTS / self.stage / "seasons").glob(f"*/{_RECORD}"):
            if record.parent not in self._in_use:
                _clear(record.parent)

    def _folder(self, season: str) -> Path:
        """Named after the season, with a hash where the name is not one that every file system keeps apart."""
        name = re.sub(r"[^a-z0-9_-]", "_", season.lower())[:40]
        if name != season:
            digest = hashlib.sha256(season.encode()).hexdigest()
            name = f"{name}_{digest[:8]}"
        return RESULTS / self.stage / "seasons" / name

    def _renew(self, season: str, digest: str, compute: Callable[[], dict[str, pd.DataFrame]]) -> _Record:
        with collected_findings() as findings:
            tables = {name: table for name, table in compute().items() if len(table)}
        folder = self._folder(season)
        _clear(folder)
        for name, table in tables.items():
            result = f"{self.stage}/{name}"
            attributes = self.provenance.attributes(f"{result}, season {season}", findings)
            with replacing(folder / f"{name}.nc") as path:
                write_netcdf(path, table, result, attributes)
        checksums = [checksum(folder / f"{name}.nc") for name in tables]
        record = _Record(season, digest, list(tables), [finding.as_dict() for finding in findings], checksums)
        write_text(folder / _RECORD, json.dumps(asdict(record), indent=1))
        return record
