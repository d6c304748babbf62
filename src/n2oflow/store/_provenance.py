"""What a result was made from: the attributes that every NetCDF file carries."""

import json
import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from n2oflow.common._findings import Finding
from n2oflow.common._reads import files_read
from n2oflow.common._version import __version__
from n2oflow.store._written import checksum

FORMAT_VERSION = 1
SIMULATED = "Simulated data from the n2oflow example study. These are not measurements."


@dataclass(frozen=True)
class Provenance:
    """The job that writes a result."""

    folder: Path = Path()  # of the study, which the names of inputs are relative to
    settings_json: str = "{}"
    simulated: bool = False
    utc_offset_h: float | None = None  # of the site's standard time
    _checksums: dict[Path, str] = field(default_factory=dict)

    def attributes(self, title: str, findings: Sequence[Finding] = ()) -> dict[str, object]:
        """For a result that rests on all that the job has read so far."""
        inputs = {self._name_of(path): self._checksum(path) for path in files_read()}
        clock = {} if self.utc_offset_h is None else {"utc_offset_h": float(self.utc_offset_h)}
        return {
            "Conventions": "CF-1.8",
            "title": title,
            "history": f"Written by n2oflow {__version__}",
            "source": SIMULATED if self.simulated else "Field measurements",
            "n2oflow_version": __version__,
            "n2oflow_format": np.int32(FORMAT_VERSION),
            "n2oflow_settings": self.settings_json,
            "n2oflow_inputs": json.dumps(inputs, sort_keys=True),
            "n2oflow_notes": json.dumps([str(finding) for finding in findings]),
            "n2oflow_findings": json.dumps([finding.as_dict() for finding in findings]),
            **clock,
        }

    def _name_of(self, path: Path) -> str:
        with suppress(ValueError):  # Windows has no relative path to another drive
            path = Path(os.path.relpath(path, self.folder))
        return path.as_posix()

    def _checksum(self, path: Path) -> str:
        if path not in self._checksums:
            self._checksums[path] = _sha256(path)
        return self._checksums[path]


def _sha256(path: Path) -> str:
    try:
        return f"sha256:{checksum(path)}"
    except OSError:  # its reader has said so
        return "unreadable"
