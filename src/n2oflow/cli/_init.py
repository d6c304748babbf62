"""`n2oflow init`: a folder to start a study in."""

import string
import sys
from pathlib import Path

from n2oflow.common._errors import InputError, for_terminal
from n2oflow.common._home import HOME
from n2oflow.store._atomic import explained, write_text


def start_study(folder: Path) -> list[str]:
    """Write study.yaml, and each table that is not there already. Returns their names."""
    _refuse_to_replace(folder)
    files = {"study.yaml": (HOME / "config/study.yaml").read_text(encoding="utf-8")}
    tables = sorted((HOME / "config/tables").glob("*.csv"))
    files |= {path.name: path.read_text(encoding="utf-8") for path in tables if not (folder / path.name).exists()}
    for name, text in files.items():
        write_text(folder / name, text)
    return list(files)


def ask_at_terminal(question: str, choices: list[str]) -> str:
    """A choice is picked by its letter, as an answer may be a number."""
    lettered = dict(zip(string.ascii_lowercase, choices, strict=False))
    print(for_terminal("\n".join(["", question, *(f"  {letter}) {choice}" for letter, choice in lettered.items())])))
    try:
        typed = input("Your answer, or Enter to fill it in later: ").strip()
    except EOFError:
        return ""
    return lettered.get(typed, typed)


def study_from(folder: Path, files: list[Path]) -> int:
    """Write the study.yaml that reads these files, and print what was understood. Returns its open questions."""
    from n2oflow.survey._survey import survey

    _refuse_to_replace(folder)
    with explained(folder):
        folder.mkdir(parents=True, exist_ok=True)  # a path through .. leads nowhere until it is there
    found = survey(folder, files, ask_at_terminal if sys.stdin.isatty() and sys.stdout.isatty() else None)
    write_text(folder / "study.yaml", found.text)
    print(for_terminal("\n".join(found.account)))
    return found.n_open


def _refuse_to_replace(folder: Path) -> None:
    if (folder / "study.yaml").exists():
        raise InputError(f"{folder / 'study.yaml'} exists already, and was left as it is.")
