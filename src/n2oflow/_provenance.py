"""What a result was made from: the attributes that every NetCDF file carries."""

import hashlib
import json
import os
from functools import cache
from pathlib import Path
from typing import Any

from n2oflow._version import __version__

FORMAT_VERSION = 1
SIMULATED = "Simulated data from the n2oflow example study. These are not measurements."

# Of the job that this process runs. Outside a job nothing is recorded.
_settings: dict[str, Any] = {}
_inputs: dict[Path, None] = {}


def start_job(settings: dict[str, Any]) -> None:
    _settings.update(settings)


def note_input(path: Path) -> None:
    """Record a file as read. Whatever opens an input calls this."""
    if _settings:
        _inputs[path] = None


@cache
def _checksum(path: Path) -> str:
    try:
        with path.open("rb") as stream:
            return "sha256:" + hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError:  # its reader has said so
        return "unreadable"


def attributes(title: str, notes: list[str], simulated: bool | None = None) -> dict[str, Any]:
    import numpy as np

    settings = {key: value for key, value in _settings.items() if key != "folder"}
    inputs = {Path(os.path.relpath(path, _settings["folder"])).as_posix(): _checksum(path) for path in _inputs}
    return {
        "Conventions": "CF-1.8",
        "title": title,
        "history": f"Written by n2oflow {__version__}",
        "source": SIMULATED if simulated or _settings.get("simulated") else "Field measurements",
        "n2oflow_version": __version__,
        "n2oflow_format": np.int32(FORMAT_VERSION),
        "n2oflow_settings": json.dumps(settings),
        "n2oflow_inputs": json.dumps(inputs, sort_keys=True),
        "n2oflow_notes": json.dumps(notes),
    }
