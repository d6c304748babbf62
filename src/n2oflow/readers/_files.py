"""Finding files, and getting bytes and text out of them."""

import codecs
import glob
import gzip
import re
import zlib
from collections.abc import Iterable
from pathlib import Path
from typing import IO, cast

from n2oflow._errors import InputError, suggestion, warn
from n2oflow._provenance import note_input

MAX_BYTES = 2**30  # of a raw file, which is read in blocks
MAX_TABLE_BYTES = 2**28  # of any other, which takes many times its size in memory
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def _natural(name: str) -> list[str]:
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", name)]


def find_files(folder: Path, patterns: Iterable[str]) -> list[str]:
    """The files that each pattern matches, named as the study names them. Each pattern must match some."""
    names: list[str] = []
    for pattern in patterns:
        if (folder / pattern).is_file():
            names.append(pattern)
            continue
        pattern = pattern.replace("\\", "/")
        found = [
            name
            for name in glob.glob(pattern, root_dir=folder, recursive=True)  # noqa: PTH207 (may be absolute)
            # Neither Excel's lock files nor our own results are inputs.
            if not (folder / name).is_dir()
            and not Path(name).name.startswith("~$")
            and (pattern.startswith("results/") or not name.startswith("results/"))
        ]
        if (folder / pattern).is_dir():
            raise InputError(f'{pattern} is a folder. Expected a file, or a pattern such as "{pattern}/*.csv".')
        if not found:
            parent = (folder / pattern).parent
            near = suggestion(Path(pattern).name, (path.name for path in parent.glob("*")), 0.8)
            raise InputError(f"{pattern}: there is no such file in the study's folder.{near}")
        names += sorted(found, key=_natural)
    return list({(folder / name).resolve(): name for name in names}.values())


def open_bytes(path: Path) -> IO[bytes]:
    """Open a file, unpacking it if its content is gzip, whatever its name."""
    note_input(path)
    with path.open("rb") as stream:
        packed = stream.read(2) == b"\x1f\x8b"
    return cast("IO[bytes]", gzip.open(path)) if packed else path.open("rb")


def read_bytes(path: Path, name: str, limit: int = MAX_TABLE_BYTES) -> bytes:
    try:
        with open_bytes(path) as stream:
            chunks, size = [], 0
            while chunk := stream.read(2**22):
                chunks.append(chunk)
                if (size := size + len(chunk)) > limit:
                    raise InputError(
                        f"{name} holds more than the limit of {limit // 2**20} MB. Split it into several files."
                    )
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise InputError(f"{name} is a damaged or unfinished gzip file. Copy it again from its source.") from None
    except OSError as error:
        raise InputError(f"{name} cannot be opened: {error.strerror}.") from None
    return b"".join(chunks)


def _unicode_form(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:400]
    if head[1::2].count(0) > len(head) / 4 > head[::2].count(0):
        return "utf-16-le"
    if head[::2].count(0) > len(head) / 4 > head[1::2].count(0):
        return "utf-16-be"
    return None


def decode(data: bytes, name: str, encoding: str | None = None) -> str:
    """Text of a file in any form of Unicode, or else in `encoding`, or else in Windows-1252 with a warning."""
    form = _unicode_form(data)
    try:
        text = data.decode(form or "utf-8")
    except UnicodeDecodeError as error:
        lenient = data.decode("utf-8", "replace")
        if not form and not encoding and len(re.findall(r"[^\x00-\x7f]", lenient)) > 2 * lenient.count("\ufffd"):
            row = data.count(b"\n", 0, error.start) + 1
            raise InputError(f"{name}, row {row}: a character is damaged. Type it again, and save as UTF-8.") from None
        try:
            text = data.decode(form or encoding or "cp1252")
        except UnicodeDecodeError:
            raise InputError(f"{name} is not readable as text. Save it as UTF-8, or set its encoding.") from None
        if encoding is None:
            warn(f"{name} is not Unicode and was read as Windows-1252. If names look wrong, set its encoding.")
    # Loggers pad with NUL, DOS ends with Ctrl-Z, and files that were pasted together repeat the mark.
    return text.replace("\ufeff", "").rstrip("\x00\x1a")
