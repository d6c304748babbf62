"""What every reader is told of the study."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class StudyFolder:
    folder: Path  # that paths are relative to
    utc_offset_h: float | None = None  # of the site's standard time, which all times are put into
