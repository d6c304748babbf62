"""Each season's own results, which are left untouched for as long as all that they were made from is the same."""

import hashlib
import json
import re
import shutil
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from n2oflow._atomic import replacing, write_text
from n2oflow._errors import collected_warnings, warn
from n2oflow._home import RESULTS
from n2oflow._store import read_netcdf, write_netcdf


def _folder(stage: str, season: str) -> Path:
    """Named after the season, with a hash where the name is not one that every file system keeps apart."""
    plain = re.sub(r"[^a-z0-9_-]", "_", season.lower())[:40]
    name = plain if plain == season else f"{plain}_{hashlib.sha256(season.encode()).hexdigest()[:8]}"
    return RESULTS / stage / "seasons" / name


def _digest(made_from: Sequence[Any]) -> str:
    digest = hashlib.sha256()
    for part in made_from:
        if isinstance(part, pd.DataFrame):
            digest.update(pd.util.hash_pandas_object(part, index=False).to_numpy().tobytes())
            part = list(part)
        digest.update(repr(part).encode())
    return digest.hexdigest()


def kept(
    stage: str, season: str, made_from: Sequence[Any], compute: Callable[[], dict[str, pd.DataFrame]]
) -> dict[str, pd.DataFrame]:
    """The season's tables that have rows, computed only if `made_from` has changed. Its warnings are repeated."""
    folder, digest = _folder(stage, season), _digest(made_from)
    record = folder / "record.json"
    try:
        known = json.loads(record.read_text(encoding="utf-8"))
        current = known["digest"] == digest and all((folder / f"{name}.nc").is_file() for name in known["tables"])
    except (OSError, ValueError, KeyError):
        current = False
    if not current:
        with collected_warnings() as notes:
            tables = {name: table for name, table in compute().items() if len(table)}
        record.unlink(missing_ok=True)
        shutil.rmtree(folder, ignore_errors=True)
        for name, table in tables.items():
            with replacing(folder / f"{name}.nc") as path:
                write_netcdf(path, table, f"{stage}/{name}, season {season}", notes, False)
        known = {"season": season, "digest": digest, "tables": list(tables), "notes": notes}
        write_text(record, json.dumps(known, indent=1))
    for note in known["notes"]:
        warn(note)
    # Also when just computed, so that the numbers do not depend on the order of runs.
    return {name: read_netcdf(folder / f"{name}.nc") for name in known["tables"]}


def forget_others(stage: str, seasons: Iterable[str]) -> None:
    """Remove what was kept for seasons that the study no longer has."""
    wanted = {_folder(stage, season) for season in seasons}
    for record in (RESULTS / stage / "seasons").glob("*/record.json"):
        if record.parent not in wanted:
            shutil.rmtree(record.parent)
