"""A study's table of overrides, as the place where decisions are kept."""

import hashlib
import shutil
import tempfile
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from itertools import count
from pathlib import Path

import pandas as pd

from n2oflow.common._errors import InputError
from n2oflow.common._files import find_files
from n2oflow.common._names import key_of
from n2oflow.inputs._overrides import CHAMBER, GC, read_chamber_overrides, read_gc_overrides
from n2oflow.readers._folder import StudyFolder
from n2oflow.review._grids import Row, changed
from n2oflow.review._study_file import with_overrides
from n2oflow.store._atomic import replacing
from n2oflow.study._table import Table

_READERS: dict[str, Callable[[StudyFolder, Table | None], pd.DataFrame]]
_READERS = {"chamber": read_chamber_overrides, "gc": read_gc_overrides}
_SCHEMAS = {"chamber": CHAMBER, "gc": GC}
_NEW_HEADERS = {
    "chamber": b"closure,plot,date,vial,elapsed_min,action,value,reason\n",
    "gc": b"run,gas,injection,vial,action,reason\n",
}


class ChangedMeanwhile(InputError):
    """The file is no longer what a change was worked out from."""


@dataclass(frozen=True)
class Draft:
    """The table as it would be after a change."""

    before: bytes | None  # None if there is no file yet
    after: bytes
    rows: pd.DataFrame


def _replace(path: Path, before: bytes | None, after: bytes) -> None:
    path = path.resolve()  # a link stays a link
    with replacing(path) as temporary:
        temporary.write_bytes(after)
        if (path.read_bytes() if path.exists() else None) != before:
            raise ChangedMeanwhile(f"{path.name} was changed meanwhile, and is left as it is. Decide again.")
        if before is not None:
            shutil.copymode(path, temporary)


class Decisions:
    """The overrides of one section. If the study names no table for them, the first decision makes one."""

    def __init__(self, study: StudyFolder, section: str, table: Table | None) -> None:
        self.study = study
        self.section = section
        self.is_named = table is not None
        names = (f"{section}_overrides{f'_{n}' if n > 1 else ''}.csv" for n in count(1))
        self.table = table or Table(path=[next(name for name in names if not (study.folder / name).exists())])

    def _files(self) -> list[str]:
        return find_files(self.study.folder, self.table.path) if self.is_named else []

    @property
    def file(self) -> str:
        """That which is written to. Of several, the last."""
        return (self._files() or self.table.path or [""])[-1]

    def version(self) -> str:
        """It changes whenever the table does."""
        contents = [(self.study.folder / name).read_bytes() for name in self._files()]
        return hashlib.sha256(b"".join(contents)).hexdigest()[:16]

    def rows(self) -> pd.DataFrame:
        return _READERS[self.section](self.study, self.table if self.is_named else None)

    def _heading(self, name: str) -> str:
        sources = [own.source for key, own in self.table.columns.items() if key_of(key) == name]
        return sources[0][0] if sources and sources[0] else name

    def _read_draft(self, content: bytes) -> pd.DataFrame:
        """As a run would read it."""
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, Path(self.file).name)
            path.write_bytes(content)
            table = self.table.model_copy(update={"path": [*self._files()[:-1], path.as_posix()]})
            try:
                rows = _READERS[self.section](self.study, table)
            except InputError as error:
                raise InputError(*(text.replace(path.as_posix(), self.file) for text in error.problems)) from None
        return rows.assign(origin=rows["origin"].astype("str").str.replace(path.as_posix(), self.file, regex=False))

    def draft(self, added: Sequence[Row] = (), removed: Collection[str] = ()) -> Draft:
        """The table with rows added, and without those of the origins in `removed`. Nothing is written."""
        old = self.rows()
        leaving = old["origin"].isin(removed)
        if leaving.sum() != len(removed) or not all(origin.startswith(f"{self.file}, ") for origin in removed):
            raise InputError(f"Only rows of {self.file} can be taken back here. Delete others in their own file.")
        before = (self.study.folder / self.file).read_bytes() if self.is_named else None
        known = [self._heading(column.name) for column in _SCHEMAS[self.section].columns]
        rows = [{self._heading(name): value for name, value in row.items() if value != ""} for row in added]
        lines = [int(origin.rpartition(" ")[2]) for origin in removed]
        after = changed(before or _NEW_HEADERS[self.section], self.file, self.table, known, rows, lines)

        new = self._read_draft(after)
        staying = old[~leaving].drop(columns="origin")
        stayed = new[: len(staying)].drop(columns="origin")
        if len(new) != len(staying) + len(added) or stayed.to_csv(index=False) != staying.to_csv(index=False):
            raise InputError(
                f"With the settings of {self.section}.overrides, {self.file} would not be read back as it is meant, "
                "so it is left as it is. Type this decision into it, or name a plain table."
            )
        return Draft(before, after, new)

    def save(self, draft: Draft) -> None:
        path = self.study.folder / self.file
        if self.is_named:
            _replace(path, draft.before, draft.after)
            return
        study_file = self.study.folder / "study.yaml"
        settings = study_file.read_bytes()
        text = with_overrides(settings.decode("utf-8", "replace"), self.section, self.file)
        if "\ufffd" in text:
            raise InputError("Save study.yaml as UTF-8, so that a table of overrides can be named in it.")
        _replace(path, None, draft.after)
        _replace(study_file, settings, text.encode())
        self.is_named = True
