"""The studies of the dissertation's chapters, inside the folder of `n2oflow reproduce`: simulated, or of real data."""

import contextlib
import hashlib
import io
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from n2oflow.common._errors import InputError, listed
from n2oflow.common._home import CHAPTERS_RUN, HOME, PUBLISHED, RESULTS
from n2oflow.engine._plan import fingerprint
from n2oflow.engine._runner import closing_words, run_workflow
from n2oflow.store._atomic import write_text

NUMBERS = (2, 3, 4)
_ENDINGS = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods")
_MARK = "# Written by n2oflow reproduce, which leaves it alone once you have changed it. Checksum: "
_README = """\
Put the dissertation's data into these folders, and run n2oflow reproduce again. Its figures are then recomputed from
them. Each file may be CSV or a workbook. With --simulate, ../simulated/ has an example of each.
If your columns have other names, say so under `columns` in the study.yaml that is then written beside them.
"""


def _template(number: int) -> dict[str, Any]:
    return yaml.safe_load((HOME / f"resources/dissertation/chapter_{number}.yaml").read_text(encoding="utf-8"))


def _key(path: Path) -> str:
    return "_".join(path.stem.casefold().replace("-", " ").split())


def _tables_in(folder: Path) -> list[Path]:
    """But for Excel's lock files, and hidden ones."""
    paths = sorted(folder.iterdir()) if folder.is_dir() else []
    return [path for path in paths if path.suffix.lower() in _ENDINGS and not path.name.startswith(("~$", "."))]


def _with_files(setting: Any, files: dict[str, str]) -> Any:
    """The setting with each ``$name`` as that file. None if it is a file that is not there, or holds only such."""
    if isinstance(setting, dict):
        inner = {key: _with_files(value, files) for key, value in setting.items()}
        return {key: value for key, value in inner.items() if value is not None} or None
    return files.get(setting[1:]) if isinstance(setting, str) and setting.startswith("$") else setting


def _marked(text: str) -> str:
    return f"{_MARK}{hashlib.sha256(text.encode()).hexdigest()[:12]}\n{text}"


def _is_the_users(study: Path) -> bool:
    if not study.is_file():
        return False
    text = study.read_text(encoding="utf-8", errors="replace")
    return text != _marked(text.partition("\n")[2])


def _files_of(number: int, folder: Path) -> dict[str, str]:
    template = _template(number)
    tables = _tables_in(folder)
    files = {_key(path): path.name for path in tables}
    problems = [
        f"{path} is not a file of chapter {number}. Expected one of {listed(template['files'])}."
        for path in tables
        if _key(path) not in template["files"]
    ]
    problems += [
        f"{folder} has both {path.name} and {files[_key(path)]}. Expected one."
        for path in tables
        if files[_key(path)] != path.name
    ]
    problems += [
        f"{folder} has no {name}.csv, which chapter {number} needs: {template['files'][name]}."
        for name in template["needs"]
        if name not in files
    ]
    if problems:
        raise InputError(*problems)
    if "layers" in template["files"] and "layers" not in files:
        write_text(folder / "layers.csv", (PUBLISHED / "shcherbak_2013_table_2_2.csv").read_text(encoding="utf-8"))
        files["layers"] = "layers.csv"
    return files


def _write_study(number: int, folder: Path, simulated: bool) -> None:
    path = folder / "study.yaml"
    if _is_the_users(path):
        return
    template = _template(number)
    study = _with_files(template["study"], _files_of(number, folder))
    if simulated:
        changed = {name: study[name] | own for name, own in template.get("if_simulated", {}).items()}
        study = {"simulated": True} | study | changed
    text = _marked(yaml.safe_dump(study, sort_keys=False, allow_unicode=True))
    if not path.is_file() or path.read_text(encoding="utf-8") != text:
        write_text(path, text)


def _says_simulated(path: Path) -> bool:
    with path.open("rb") as file:
        return file.readline().rstrip().endswith(b",evidence") and file.readline().rstrip().endswith(b",simulated")


def _run_simulated(number: int, folder: Path, cores: int | None) -> None:
    from n2oflow.simulate._dissertation import write_chapter
    from n2oflow.simulate._truth import TRUTH

    template = _template(number)
    print(f"Chapter {number}: simulated files, in {folder}", flush=True)
    if not (folder / TRUTH).is_file():
        write_chapter(number, template["design"], folder)
    for path in _tables_in(folder):
        if _key(path) != "layers" and not _says_simulated(path):
            place = folder.parents[1] / "data" / folder.name
            raise InputError(f"{path} is not simulated, but would be labelled so. Move it to {place}.")
    _write_study(number, folder, simulated=True)
    with contextlib.redirect_stdout(io.StringIO()):  # given a target, Snakemake speaks for itself
        run_workflow(folder, cores, extra=["--until", *template["until"]])


def _run_real(number: int, folder: Path, cores: int | None) -> None:
    for path in filter(_says_simulated, _tables_in(folder)):
        raise InputError(f"{path} is simulated, but would be labelled as real. Take it out of {folder}.")
    print(f"Chapter {number}: your data, in {folder}", flush=True)
    _write_study(number, folder, simulated=False)
    run_workflow(folder, cores)
    print(closing_words(folder) + "\n", flush=True)


def _readme() -> Iterator[str]:
    yield _README
    for number in NUMBERS:
        template = _template(number)
        yield f"chapter_{number}/"
        for name, columns in template["files"].items():
            yield f"  {name}{'' if name in template['needs'] else ' (optional)'}: {columns}"


def _prepare_for_data(data: Path) -> None:
    for number in NUMBERS:
        (data / f"chapter_{number}").mkdir(parents=True, exist_ok=True)
    if not (data / "README.txt").exists():
        write_text(data / "README.txt", "\n".join(_readme()) + "\n")
    for path in _tables_in(data):
        if path.name != "README.txt":
            raise InputError(f"{path} would not be used. Move it into its chapter's folder, as README.txt there says.")


def run_chapters(folder: Path, simulate: bool, cores: int | None) -> None:
    """Run each chapter that has real data, and with `simulate` the simulated ones. List for the ledger what has run."""
    _prepare_for_data(folder / "data")
    studies = []
    for number in NUMBERS:
        real = folder / "data" / f"chapter_{number}"
        has_data = any(_key(path) != "layers" for path in _tables_in(real))
        if has_data or _is_the_users(real / "study.yaml"):
            _run_real(number, real, cores)
            studies.append(real)
    for number in NUMBERS:
        studies.append(folder / "simulated" / f"chapter_{number}")
        if simulate:
            _run_simulated(number, studies[-1], cores)
    finished = {}
    for study in studies:
        results = sorted(map(str, (study / RESULTS).glob("*/*.nc")))
        if results:
            finished[study.relative_to(folder).as_posix()] = fingerprint(results)
    listing = folder / CHAPTERS_RUN
    text = json.dumps(finished, indent=1)
    if text != (listing.read_text(encoding="utf-8") if listing.is_file() else "{}"):
        write_text(listing, text)
