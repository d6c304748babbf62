"""A study in the making: the user's files by their roles, the settings so far, and what to tell of them."""

import os
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from n2oflow.common._errors import InputError
from n2oflow.common._files import is_under_results
from n2oflow.inputs._any_file import format_of
from n2oflow.readers._folder import StudyFolder
from n2oflow.readers._sheets import Sheet
from n2oflow.survey._roles import role_of
from n2oflow.survey._tables import Looked, sheets_in, tables_of

_ROLE_OF_FORMAT = {"analyser": "record", "gc": "exports", "tower": "tower", "eddypro": "eddypro"}
_NOT_DATA = (".md", ".pdf", ".doc", ".docx", ".png", ".jpg", ".jpeg", ".r", ".py", ".html", ".yaml", ".nc", ".zip")


@dataclass
class Draft:
    folder: Path
    tables: dict[str, list[Looked]] = field(default_factory=lambda: defaultdict(list))  # by role, the largest first
    vendors: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))  # files, by role or format
    unused: dict[str, str] = field(default_factory=dict)  # why, by file or sheet
    settings: dict[str, Any] = field(default_factory=dict)
    used: dict[str, list[Looked]] = field(default_factory=dict)  # by the setting's place, such as chamber/samples

    def take(self, role: str, place: str) -> Looked | None:
        """The largest table that has a role, if there is one."""
        if not self.tables[role]:
            return None
        self.used.setdefault(place, []).append(self.tables[role].pop(0))
        return self.used[place][-1]

    def put(self, place: str, value: Any) -> None:
        *sections, key = place.split("/")
        own = self.settings
        for section in sections:
            own = own.setdefault(section, {})
        own[key] = value


def _files(folder: Path, given: Iterable[Path]) -> list[str]:
    """As the study will name them."""
    files = []
    for path in given:
        if not path.exists():
            raise InputError(f"{path}: there is no such file or folder.")
        within = [
            own for own in sorted(path.rglob("*")) if not any(part[0] in ".~" for part in own.relative_to(path).parts)
        ]
        files += [own for own in within if own.is_file()] if path.is_dir() else [path]
    names = []
    for file in files:
        name = file.absolute().as_posix()
        with suppress(ValueError):  # Windows has no relative path to another drive
            name = Path(os.path.relpath(file.parent.resolve() / file.name, folder.resolve())).as_posix()
        names.append(name)
    return [name for name in dict.fromkeys(names) if not is_under_results(name)]


def _sort_file(draft: Draft, name: str) -> list[Sheet]:
    """Returns its sheets, if it is no vendor's."""
    found = format_of(StudyFolder(draft.folder, None), name)
    if found == "map":
        draft.unused[name] = "it is a map, which belongs under landscape"
    elif found != "table":
        draft.vendors[_ROLE_OF_FORMAT.get(found, found)].append(name)
    return sheets_in(draft.folder, name) if found == "table" else []


def look_at(folder: Path, given: Iterable[Path]) -> Draft:
    draft = Draft(folder)
    sheets = []
    for name in _files(folder, given):
        try:
            if name.casefold().endswith(_NOT_DATA):
                draft.unused[name] = "it is no table"
            else:
                sheets += [(name, sheet) for sheet in _sort_file(draft, name)]
        except InputError as error:
            draft.unused[name] = error.problems[0].removeprefix(name).strip(":,. ")
    for table in sorted(tables_of(sheets), key=lambda table: -table.n_rows):
        draft.tables[role_of(table)].append(table)
    return draft
