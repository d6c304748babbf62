"""What the Snakefile needs to know about a study. It imports none of the science, so that it starts quickly."""

import hashlib
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from n2oflow.common._errors import InputError, gather_each
from n2oflow.common._files import find_files
from n2oflow.study._landscape import MapFile
from n2oflow.study._load import load_study
from n2oflow.study._step import Step, setting_at
from n2oflow.study._table import Join, Table

_MAP_ENDINGS = (".shp", ".asc", ".tif", ".tiff")
_SIDECARS = (".prj", ".dbf", ".shx", ".cpg", ".tfw")
_HASH_UP_TO_BYTES = 2**25


def _patterns(setting: object) -> Iterator[str]:
    """The paths of all tables and maps in a setting, at any depth."""
    if isinstance(setting, Table | MapFile):
        yield from setting.path
    if isinstance(setting, Join) and setting.path:
        yield setting.path
    if isinstance(setting, BaseModel):
        setting = [value for _, value in setting]
    if isinstance(setting, dict):
        setting = list(setting.values())
    if isinstance(setting, list):
        for part in setting:
            yield from _patterns(part)


class Plan:
    """A study, cut into the slices that each rule depends on."""

    def __init__(self, study_file: Path) -> None:
        self.study = load_study(study_file)
        self.folder = study_file.parent
        self.stages = self.study.stages

    def value(self, key: str) -> Any:
        """A setting such as ``ec.lag``; None if its section is not in the study."""
        return setting_at(self.study, key)

    def as_json(self, settings: Step) -> str:
        """A step's settings as its job is given them, with the study's folder."""
        values = settings.model_dump(mode="json", by_alias=True, exclude_none=True)
        return json.dumps({"folder": str(self.folder), **values})

    def files(self, *keys: str) -> list[str]:
        """The user's files that these settings name."""
        patterns = _patterns([self.value(key) for key in keys])
        return self.paths(find_files(self.folder, patterns))

    def files_of(self, step: type[Step]) -> list[str]:
        return self.files(*step.places().values())

    def check(self) -> list[str]:
        """Every file that the study names. Stops if one is not there, or if there is nothing to do."""
        if not self.stages:
            raise InputError("study.yaml has no stage to run. Remove the # before each section that you have data for.")
        found = gather_each(lambda pattern: find_files(self.folder, [pattern]), _patterns(self.study))
        return self.paths([name for names in found for name in names])

    def paths(self, names: list[str]) -> list[str]:
        """With the files that belong to them: a raster's projection, and a shapefile's attributes."""
        paths = [self.folder / name for name in names]
        maps = [path for path in paths if path.suffix.lower() in _MAP_ENDINGS]
        beside = [path.with_suffix(ending) for path in maps for ending in _SIDECARS]
        paths += filter(Path.is_file, beside)
        return [str(path) for path in paths]


def fingerprint(files: list[str], by_content: bool = True) -> str:
    """Changes when a file does, also if the new one is dated before the results, which Snakemake would miss."""
    digest = hashlib.sha256()
    for name in files:
        path = Path(name)
        status = path.stat()
        if by_content and status.st_size <= _HASH_UP_TO_BYTES:
            digest.update(path.read_bytes())
        else:
            digest.update(json.dumps([status.st_size, status.st_mtime_ns]).encode())
    return digest.hexdigest()[:16]
