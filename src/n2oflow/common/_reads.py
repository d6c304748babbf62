"""The record of which files a job has read, from which its results get their provenance."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

_read: ContextVar[dict[Path, None]] = ContextVar("files read")


@contextmanager
def recording_reads() -> Iterator[None]:
    """Start a record. Outside one, nothing is noted."""
    token = _read.set({})
    try:
        yield
    finally:
        _read.reset(token)


def note_input(path: Path) -> None:
    """Record a file as read. Whatever opens an input calls this."""
    _read.get({})[path] = None


def files_read() -> list[Path]:
    return list(_read.get({}))
