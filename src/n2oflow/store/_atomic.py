"""Writing a file so that it is either whole or not there."""

import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from n2oflow.common._errors import InputError


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a temporary path, which takes the place of `path` if the block succeeds."""
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".{path.name}.{uuid.uuid4().hex}.part")
    try:
        yield temporary
        temporary.replace(path)
    except (OSError, RuntimeError) as error:
        # NetCDF has no better word for a full disk than a RuntimeError.
        if isinstance(error, RuntimeError) and not str(error).startswith("NetCDF"):
            raise
        raise InputError(
            f"{path} could not be written ({getattr(error, 'strerror', None) or error}). "
            "If the disk or your quota is full, free some space and run the same command again."
        ) from None
    finally:
        temporary.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with replacing(path) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="\n")
