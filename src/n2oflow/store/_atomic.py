"""Writing files so that they are either whole or not there, and several so that all are new or none."""

import errno
import re
import shutil
import time
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from n2oflow.common._errors import InputError

_TEMPORARY = re.compile(r"\..+\.[0-9a-f]{12,32}\.part")
# A virus scanner or a folder that is synchronised may hold a file for a moment.
_PAUSES_S = (0.05, 0.2, 0.5)


def temporary_beside(path: Path) -> Path:
    return path.with_name(f".{path.name}.{uuid.uuid4().hex[:12]}.part")


def is_temporary(path: Path) -> bool:
    return bool(_TEMPORARY.fullmatch(path.name))


def discard(temporary: Path) -> None:
    """One that cannot be removed now is cleared by the next run."""
    with suppress(OSError):
        temporary.unlink()


@contextmanager
def explained(path: Path) -> Iterator[None]:
    """Turn a failure to write `path` into a message that says what to do."""
    try:
        yield
    except (OSError, RuntimeError) as error:
        # NetCDF has no better word for a full disk than a RuntimeError.
        if isinstance(error, RuntimeError) and not str(error).startswith("NetCDF"):
            raise
        is_held = isinstance(error, PermissionError) or getattr(error, "errno", None) in (errno.EBUSY, errno.EROFS)
        advice = "If the disk or your quota is full, free some space"
        if path.is_dir():
            advice = "It is a folder. Move it away"
        elif is_held and path.exists():
            advice = "It is open in another program, such as Excel, or it is read-only. Close it"
        elif is_held:
            advice = "Its folder is read-only. Allow writing there"
        cause = getattr(error, "strerror", None) or error
        raise InputError(
            f"{path.as_posix()} could not be written ({cause}). {advice}, and run the same command again."
        ) from None


def _replace(new: Path, path: Path) -> None:
    for pause_s in _PAUSES_S:
        with suppress(PermissionError):
            new.replace(path)
            return
        time.sleep(pause_s)
    new.replace(path)


def _second_name(path: Path) -> Path:
    """The file as it is now, under a temporary name too."""
    spare = temporary_beside(path)
    try:
        spare.hardlink_to(path)
    except OSError:  # a memory stick or a network drive may have no links
        shutil.copy2(path, spare)
    return spare


def replace_all(temporaries: Mapping[Path, Path]) -> None:
    """Put each temporary file in the place of its path. If one cannot be, every path is left as it was."""
    spares: dict[Path, Path] = {}
    replaced = []
    try:
        for path, temporary in temporaries.items():
            with explained(path):
                if path.is_file():
                    spares[path] = _second_name(path)
                _replace(temporary, path)
            replaced.append(path)
    except BaseException:
        for path in replaced:
            with explained(path):
                if path in spares:
                    _replace(spares[path], path)
                else:
                    path.unlink()
        raise
    finally:
        for spare in spares.values():
            discard(spare)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a temporary path, which takes the place of `path` if the block succeeds."""
    temporary = temporary_beside(path)
    try:
        with explained(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            yield temporary
            _replace(temporary, path)
    finally:
        discard(temporary)


def write_text(path: Path, text: str) -> None:
    with replacing(path) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="\n")
