"""Finding files, and getting bytes and text out of them."""

import codecs
import glob
import gzip
import posixpath
import re
import zlib
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import IO, cast

from n2oflow.common._errors import InputError, suggestion
from n2oflow.common._findings import notice
from n2oflow.common._reads import note_input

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
    """A key that sorts run2 before run10."""
    parts = re.split(r"(\d+)", name)
    return [part.zfill(20) if part.isdigit() else part for part in parts]


def _with_slashes(folder: Path, name: str) -> str:
    """Windows gives backslashes, and all that follows knows folders by /. On Linux one may be part of a file's name."""
    plain = name.replace("\\", "/")
    return name if not (folder / plain).exists() and (folder / name).exists() else plain


def is_under_results(name: str) -> bool:
    return posixpath.normpath(name).casefold().startswith("results/")


def _is_input(folder: Path, name: str, pattern: str) -> bool:
    """Neither folders, Excel's lock files nor our own results are inputs."""
    is_result = is_under_results(name) and not is_under_results(pattern)
    is_lock = Path(name).name.startswith("~$")
    return not (is_result or is_lock or (folder / name).is_dir())


def _either_case(letter: str) -> str:
    return f"[{letter.lower()}{letter.upper()}]"


def _matches(folder: Path, pattern: str) -> list[str]:
    if (folder / pattern).is_file():
        return [_with_slashes(folder, pattern)]
    pattern = pattern.replace("\\", "/")
    path = folder / pattern
    if path.is_dir():
        raise InputError(f'{pattern} is a folder. Expected a file, or a pattern such as "{pattern}/*.csv".')
    # As on Windows, *.csv takes JULY.CSV.
    either_case = re.sub(r"(?<=\.)[A-Za-z0-9]+$", lambda ending: "".join(map(_either_case, ending[0])), pattern)
    matching = glob.glob(either_case if "*" in pattern else pattern, root_dir=folder, recursive=True)  # noqa: PTH207 (may be absolute)
    names = [_with_slashes(folder, name) for name in matching]
    found = [name for name in names if _is_input(folder, name, pattern)]
    if not found:
        neighbours = [other.name for other in path.parent.glob("*")]
        near = suggestion(Path(pattern).name, neighbours, 0.8)
        raise InputError(f"{pattern}: there is no such file in the study's folder.{near}")
    return sorted(found, key=_natural)


def find_files(folder: Path, patterns: Iterable[str]) -> list[str]:
    """The files that each pattern matches, named as the study names them. Each pattern must match some."""
    names = [name for pattern in patterns for name in _matches(folder, pattern)]
    each_once = {(folder / name).resolve(): name for name in names}
    return list(each_once.values())


def open_bytes(path: Path) -> IO[bytes]:
    """Open a file, unpacking it if its content is gzip, whatever its name."""
    note_input(path)
    with path.open("rb") as stream:
        packed = stream.read(2) == b"\x1f\x8b"
    return cast("IO[bytes]", gzip.open(path)) if packed else path.open("rb")


def read_bytes(path: Path, name: str, limit: int = MAX_TABLE_BYTES) -> bytes:
    """All of a file, unpacked. `name` is what messages call it."""
    chunks, size = [], 0
    try:
        with open_bytes(path) as stream:
            for chunk in iter(partial(stream.read, 2**22), b""):
                chunks.append(chunk)
                size += len(chunk)
                if size > limit:
                    raise InputError(
                        f"{name} holds more than the limit of {limit // 2**20} MB. Split it into several files."
                    )
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise InputError(f"{name} is a damaged or unfinished gzip file. Copy it again from its source.") from None
    except OSError as error:
        raise InputError(f"{name} cannot be opened: {error.strerror}.") from None
    return b"".join(chunks)


def unicode_form(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # With no mark, UTF-16 shows in the zero that is half of each plain letter.
    head = data[:400]
    even_zeros = head[::2].count(0)
    odd_zeros = head[1::2].count(0)
    many = len(head) / 4
    if odd_zeros > many > even_zeros:
        return "utf-16-le"
    if even_zeros > many > odd_zeros:
        return "utf-16-be"
    return None


def _is_mostly_utf8(data: bytes) -> bool:
    lenient = data.decode("utf-8", "replace")
    beyond_ascii = re.findall(r"[^\x00-\x7f]", lenient)
    return len(beyond_ascii) > 2 * lenient.count("\ufffd")


def decode(data: bytes, name: str, encoding: str | None = None) -> str:
    """Text of a file in any form of Unicode, or else in `encoding`, or else in Windows-1252 with a warning."""
    form = unicode_form(data)
    try:
        text = data.decode(form or "utf-8")
    except UnicodeDecodeError as error:
        if not form and not encoding and _is_mostly_utf8(data):
            row = data.count(b"\n", 0, error.start) + 1
            raise InputError(f"{name}, row {row}: a character is damaged. Type it again, and save as UTF-8.") from None
        try:
            text = data.decode(form or encoding or "cp1252")
        except UnicodeDecodeError:
            raise InputError(f"{name} is not readable as text. Save it as UTF-8, or set its encoding.") from None
        if encoding is None:
            notice(
                "encoding_assumed",
                name,
                "it is not Unicode and was read as Windows-1252.",
                "If names look wrong, set its encoding.",
            )
    # Loggers pad with NUL, DOS ends with Ctrl-Z, and files that were pasted together repeat the mark.
    return text.replace("\ufeff", "").rstrip("\x00\x1a")
