"""`n2oflow init`: a folder to start a study in."""

from pathlib import Path

from n2oflow.common._errors import InputError
from n2oflow.common._home import HOME
from n2oflow.store._atomic import write_text


def start_study(folder: Path) -> list[str]:
    """Write study.yaml, and each table that is not there already. Returns their names."""
    if (folder / "study.yaml").exists():
        raise InputError(f"{folder / 'study.yaml'} exists already, and was left as it is.")
    files = {"study.yaml": (HOME / "config/study.yaml").read_text(encoding="utf-8")}
    tables = sorted((HOME / "config/tables").glob("*.csv"))
    files |= {path.name: path.read_text(encoding="utf-8") for path in tables if not (folder / path.name).exists()}
    for name, text in files.items():
        write_text(folder / name, text)
    return list(files)
