"""What the Snakefile needs to know about a study. It imports none of the science, so that it starts quickly."""

import hashlib
import json
import re
from collections.abc import Iterator
from functools import cache, partial
from pathlib import Path
from typing import Any

from n2oflow._errors import InputError, gather
from n2oflow._home import HOME, PACKAGE
from n2oflow.readers._files import find_files
from n2oflow.study._load import load_study

_IMPORT = re.compile(r"^\s*from (n2oflow[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_SIDECARS = (".prj", ".dbf", ".shx", ".cpg", ".tfw")
_HASH_UP_TO_BYTES = 2**25


def _module_file(name: str) -> Path | None:
    path = PACKAGE.parent.joinpath(*name.split("."))
    return next((file for file in (path.with_suffix(".py"), path / "__init__.py") if file.is_file()), None)


@cache
def _imports(file: Path) -> set[Path]:
    found: set[Path] = set()
    for module, names in _IMPORT.findall(file.read_text(encoding="utf-8")):
        for name in re.findall(r"\w+", names):
            found.update(filter(None, [_module_file(f"{module}.{name}") or _module_file(module)]))
    return found


def source_of(script: str, also: str | None = None) -> list[Path]:
    """A script, the modules that it imports at any depth, and the templates and tables beside them."""
    files: set[Path] = set()
    queue = [HOME / "scripts" / f"{script}.py", *filter(None, [_module_file(also)] if also else [])]
    while queue:
        files.add(file := queue.pop())
        queue += _imports(file) - files
    folders = {file.parent for file in files if file.parent.parent == PACKAGE}
    data = {
        path for folder in folders for path in folder.rglob("*") if path.suffix in (".html", ".css", ".js", ".yaml")
    }
    return sorted(files | data, key=lambda path: path.parts[-2:])


@cache
def code_hash(script: str, also: str | None = None) -> str:
    """Snakemake does not see a change in imported code, so each rule carries this in its params."""
    return hashlib.sha256(b"".join(file.read_bytes() for file in source_of(script, also))).hexdigest()[:16]


def _patterns(settings: Any) -> Iterator[str]:
    """Every ``path`` in some settings, at any depth."""
    if isinstance(settings, dict):
        for key, value in settings.items():
            if key == "path" and value:
                yield from [value] if isinstance(value, str) else value
            elif key not in ("where", "columns", "seasons", "factors", "mean_model_without", "groups"):
                yield from _patterns(value)
    elif isinstance(settings, list):
        for item in settings:
            yield from _patterns(item)


class Plan:
    """A study, cut into the slices that each rule depends on."""

    def __init__(self, study_file: Path) -> None:
        self.study = load_study(study_file)
        self.folder = study_file.parent
        self.stages = self.study.stages
        self.values = self.study.model_dump(mode="json", by_alias=True)

    def value(self, key: str) -> Any:
        """A setting such as ``ec.lag``; None if its section is not in the study."""
        found = self.values
        for part in key.split("."):
            found = None if found is None else found[part]
        return found

    def settings(self, *keys: str, **extra: Any) -> dict[str, Any]:
        """What every job is told, and the named settings under their last name. ``stage.*`` is a whole section."""
        chosen = {"folder": str(self.folder), "simulated": self.study.simulated}
        for key in ("site.utc_offset_h", *keys):
            section, _, name = key.rpartition(".")
            chosen |= self.value(section) or {} if name == "*" else {name: self.value(key)}
        return chosen | extra

    def files(self, *keys: str) -> list[str]:
        """The user's files that these settings name."""
        return self.paths(find_files(self.folder, _patterns(self.settings(*keys))))

    def check(self) -> list[str]:
        """Every file that the study names. Stops if one is not there, or if there is nothing to do."""
        if not self.stages:
            raise InputError("study.yaml has no stage to run. Remove the # before each section that you have data for.")
        found = gather(*(partial(find_files, self.folder, [pattern]) for pattern in _patterns(self.values)))
        return self.paths([name for names in found for name in names])

    def paths(self, names: list[str]) -> list[str]:
        """With the files that belong to them: a raster's projection, and a shapefile's attributes."""
        paths = [self.folder / name for name in names]
        maps = [path for path in paths if path.suffix.lower() in (".shp", ".asc", ".tif", ".tiff")]
        beside = [path.with_suffix(ending) for path in maps for ending in _SIDECARS]
        return [str(path) for path in (*paths, *filter(Path.is_file, beside))]


def fingerprint(files: list[str], by_content: bool = True) -> str:
    """Changes when a file does, also if the new one is dated before the results, which Snakemake would miss."""
    digest = hashlib.sha256()
    for name in files:
        path = Path(name)
        status = path.stat()
        small = by_content and status.st_size <= _HASH_UP_TO_BYTES
        digest.update(path.read_bytes() if small else json.dumps([status.st_size, status.st_mtime_ns]).encode())
    return digest.hexdigest()[:16]
