"""Running Snakemake on a study, and showing its progress in the user's terms."""

import hashlib
import os
import re
import shutil
import subprocess
import sys
import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from n2oflow.common._errors import InputError, counted, for_terminal
from n2oflow.common._home import HOME, PACKAGE, RESULTS
from n2oflow.engine._failures import why_it_failed
from n2oflow.engine._housekeeping import WAITING, inputs_among, lock_of
from n2oflow.engine._plan import Plan
from n2oflow.store._atomic import write_text
from n2oflow.store._stale import FINDINGS, REPORT, mark_stale, record_errors, stale_note, stored_findings
from n2oflow.store._written import EDITED, OUTDATED

_STARTED = re.compile(r"Job \d+: (.+)")
_TOTAL = re.compile(r"total\s+(\d+)$|\d+ of (\d+) steps")
_UP_TO_DATE = "Everything is up to date."


_ELSEWHERE = re.compile(r"-e|--executor|--slurm|--(workflow-)?profile")  # arguments that may need the Slurm plugin


def _command(folder: Path, cores: int | None, profile: str | None, extra: Sequence[str]) -> list[str]:
    is_local = not (profile or os.environ.get("SNAKEMAKE_PROFILE") or any(map(_ELSEWHERE.match, extra)))
    command = [sys.executable, "-P", "-m", "n2oflow.engine._snakemake" if is_local else "snakemake", *extra]
    command += ["--snakefile", str(HOME / "Snakefile"), "--directory", str(folder.resolve()), "--rerun-incomplete"]
    command += _profile(profile, extra)
    if is_local and "--scheduler" not in " ".join(extra):
        command += ["--scheduler", "greedy"]  # the default starts a solver, a program of its own, for each choice
    if profile and cores:
        command += ["--jobs", str(cores)]
    elif not profile and not any(re.match(r"-c|--cores", argument) for argument in extra):
        command += ["--cores", str(cores or "all")]
    return command


def _profile(name: str | None, extra: Sequence[str]) -> list[str]:
    """Snakemake's arguments for our Slurm profile, or for a profile of the user's own."""
    if name is None:
        return []
    if name != "slurm":
        folder = Path(name)
        return ["--profile", str(folder.resolve()) if folder.exists() else name]
    if not shutil.which("sbatch"):
        raise InputError("There is no sbatch here. Use --profile slurm on a login node of the cluster.")
    arguments = ["--profile", str(HOME / "workflow/profiles/slurm")]
    # Where Slurm keeps no accounts, the plugin would ask sacct for ever.
    accounts = shutil.which("sacct") and subprocess.run(["sacct", "-nX"], capture_output=True).returncode == 0
    chosen = any(argument.startswith("--slurm-status-command") for argument in extra)
    if not accounts and not chosen:
        arguments += ["--slurm-status-command", "squeue"]
    return arguments


def _follow(process: "subprocess.Popen[str]", verbatim: bool) -> list[str]:
    """Show Snakemake's progress, and return all that it printed."""
    lines: list[str] = []
    started: list[str] = []
    total = 0
    for line in process.stdout or []:
        lines.append(line)
        counted = _TOTAL.match(line)
        job = _STARTED.match(line)
        if verbatim or line.startswith(WAITING):
            print(line, end="", flush=True)
        elif counted:
            total = int(counted[1] or counted[2]) - 1  # less the rule that only lists the targets
        elif job and job[1] in started:
            print(f"Trying again: {job[1]}", flush=True)
        elif job:
            started.append(job[1])
            print(f"[{len(started)}/{max(total, len(started))}] {job[1]}", flush=True)
    if process.wait() == 0 and not (started or verbatim):
        print(_UP_TO_DATE)
    return lines


def _snakemake(folder: Path, cores: int | None, profile: str | None, extra: Sequence[str]) -> None:
    # A cluster's jobs call snakemake from the path, also if this environment was never activated.
    programs = Path(sys.executable).parent
    path = os.pathsep.join([str(programs), os.environ.get("PATH", "")])
    since = time.time() - 0.1
    with subprocess.Popen(
        _command(folder, cores, profile, extra),
        env=os.environ | {"N2OFLOW_RUN": "1", "PATH": path, "PYTHONUTF8": "1"},
        stdin=None if extra else subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
    ) as process:
        lines = _follow(process, bool(extra))
    if process.returncode:
        why = why_it_failed(folder, since, [] if extra else lines)
        raise InputError(*why.splitlines())


def _copies(folder: Path) -> dict[Path, int]:
    return {path: path.stat().st_mtime_ns for path in sorted(folder.rglob("*")) if path.is_file()}


def _run_if_changed(folder: Path, cores: int | None, profile: str | None) -> None:
    """Snakemake takes a second to start, so it is not asked if no file at all has changed since it last succeeded."""
    study_file = folder / "study.yaml"
    stamp = folder / ".snakemake/n2oflow-up-to-date"
    inputs = [Path(name) for name in Plan(study_file).check()]
    workflow = [HOME / name for name in ("Snakefile", "workflow", "scripts", "resources")]
    sources = _state([study_file, *inputs, PACKAGE, *workflow])
    if stamp.is_file() and stamp.read_text(encoding="utf-8") == sources + _state([folder / RESULTS]):
        print(_UP_TO_DATE)
        return
    _snakemake(folder, cores, profile, [])
    write_text(stamp, sources + _state([folder / RESULTS]))


def _state(paths: Iterable[Path]) -> str:
    """Changes whenever one of these files, or a file in one of these folders, is touched, added or removed."""
    files: list[Path] = []
    seen = []
    try:
        for path in paths:
            files += sorted(path.rglob("*")) if path.is_dir() else [path]
        for file in files:
            if "__pycache__" not in file.parts and file.is_file():
                status = file.stat()
                seen.append((str(file.absolute()), status.st_size, status.st_mtime_ns, status.st_ctime_ns))
    except FileNotFoundError:  # another run is at work
        return os.urandom(8).hex()
    return hashlib.sha256(repr(seen).encode()).hexdigest()


def run_workflow(folder: Path, cores: int | None, profile: str | None = None, extra: Sequence[str] = ()) -> None:
    """Run what is out of date, or raise `InputError`. With `extra` arguments, Snakemake speaks for itself."""
    edited_before, outdated_before = _copies(folder / EDITED), _copies(folder / OUTDATED)
    try:
        if extra:
            Plan(folder / "study.yaml").check()
            _snakemake(folder, cores, profile, extra)
        else:
            _run_if_changed(folder, cores, profile)
    except InputError as error:
        if not extra or stale_note(folder):
            _record_failure(folder, error.problems)
        raise
    finally:
        n_outdated = len(_copies(folder / OUTDATED).items() - outdated_before.items())
        if n_outdated:
            print(for_terminal(f"{folder / OUTDATED} has {counted(n_outdated, 'more file')} from earlier runs."))
        for path, _ in sorted(_copies(folder / EDITED).items() - edited_before.items()):
            print(for_terminal(f"A file in the place of a result was not as n2oflow wrote it. Yours is kept as {path}"))


def closing_words(folder: Path) -> str:
    """The totals and warnings of a finished run, and where its report is."""
    summary = (folder / RESULTS / "summary.txt").read_text(encoding="utf-8")
    return f"\n{summary}\nReport: {folder / RESULTS / 'report.html'}"


def _record_failure(folder: Path, problems: list[str]) -> None:
    """A run that has started jobs has marked the report already. One that stopped before them has not."""
    if not (folder / "study.yaml").is_file():
        return
    # If the lock is held, the other run sees to both.
    with suppress(InputError, NotImplementedError, OSError), lock_of(folder).acquire(blocking=False):
        mark_stale(folder)
        if not _is_an_input(folder / FINDINGS, folder):
            record_errors(folder, problems)
    if (folder / REPORT).is_file():
        print(
            f"The run did not finish. {folder / REPORT}, results.xlsx and the tables that it did not reach are from an "
            "earlier run.",
            flush=True,
        )


def _is_an_input(path: Path, folder: Path) -> bool:
    with suppress(InputError):
        return bool(inputs_among(Plan(folder / "study.yaml").check(), [str(path)]))
    return False


def require_no_warning(folder: Path) -> None:
    """For ``run --strict``."""
    n_warnings = sum(row.get("severity") == "warning" for row in stored_findings(folder))
    if n_warnings:
        raise InputError(
            f"--strict: {counted(n_warnings, 'warning')} left in {folder / FINDINGS}. Mend each, or if the numbers "
            "stand, add it to study.yaml: seen: [{kind: its kind, reason: why}]"
        )
