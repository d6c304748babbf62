"""`n2oflow reproduce`: a study whose inputs are the published tables."""

from pathlib import Path

from n2oflow.common._errors import InputError
from n2oflow.common._home import PUBLISHED
from n2oflow.store._atomic import write_text

_MARK = "# Written by n2oflow reproduce"


def write_study(folder: Path) -> None:
    """Write what is not there yet. A file that differs is left as it is, and stops the command."""
    study = (PUBLISHED / "study.yaml").read_text(encoding="utf-8")
    files = {path.name: path.read_text(encoding="utf-8") for path in PUBLISHED.glob("*.csv") if path.name in study}
    own = folder / "study.yaml"
    if own.is_file() and not own.read_bytes().startswith(_MARK.encode()):
        raise InputError(f"{folder} holds another study, and was left as it is. Name a new folder.")
    for name, text in {"study.yaml": study, **files}.items():
        path = folder / name
        if not path.exists():
            write_text(path, text)
        elif path.read_bytes() != text.encode():
            raise InputError(
                f"{path} is not as this version of n2oflow writes it, and was left as it is. Name a new folder. "
                f'To see what your own changes do: n2oflow run "{folder}"'
            )
