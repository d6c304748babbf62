"""Running Snakemake on a study, and showing its progress in the user's terms."""

import hashlib
import os
import re
import shutil
import subprocess
import sys
import time
from collections.abc import Iterable, Sequence
from pathlib import Path

from n2oflow.common._errors import InputError
from n2oflow.common._home import HOME, PACKAGE, RESULTS
from n2oflow.engine._failures import why_it_failed
from n2oflow.engine._housekeeping import WAITING
from n2oflow.engine._plan import Plan
from n2oflow.store._atomic import write_text

_STARTED = re.compile(r"Job \d+: (.+)")
_TOTAL = re.compile(r"total\s+(\d+)$|\d+ of (\d+) steps")
_UP_TO_DATE = "Everything is up to date."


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
    command = [sys.executable, "-P", "-m", "snakemake", *extra, "--snakefile", str(HOME / "Snakefile")]
    command += ["--directory", str(folder.resolve()), "--rerun-incomplete", *_profile(profile, extra)]
    if profile and cores:
        command += ["--jobs", str(cores)]
    elif not profile and not any(re.match(r"-c|--cores", argument) for argument in extra):
        command += ["--cores", str(cores or "all")]
    # A cluster's jobs call snakemake from the path, also if this environment was never activated.
    programs = Path(sys.executable).parent
    path = os.pathsep.join([str(programs), os.environ.get("PATH", "")])
    since = time.time() - 0.1
    with subprocess.Popen(
        command,
        env=os.environ | {"N2OFLOW_RUN": "1", "PATH": path},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
    ) as process:
        lines = _follow(process, bool(extra))
    if process.returncode:
        why = why_it_failed(folder, since, [] if extra else lines)
        raise InputError(*why.splitlines())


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
    """Run what is out of date, or raise `InputError`. With `extra` arguments, Snakemake speaks for itself.

    Snakemake takes two seconds to start, so it is not asked if no file at all has changed since it last succeeded.
    """
    study_file = folder / "study.yaml"
    stamp = folder / ".snakemake/n2oflow-up-to-date"
    inputs = [Path(name) for name in Plan(study_file).check()]
    workflow = [HOME / name for name in ("Snakefile", "workflow", "scripts", "resources")]
    sources = _state([study_file, *inputs, PACKAGE, *workflow])
    if not extra and stamp.is_file() and stamp.read_text() == sources + _state([folder / RESULTS]):
        print(_UP_TO_DATE)
        return
    _snakemake(folder, cores, profile, extra)
    if not extra:
        write_text(stamp, sources + _state([folder / RESULTS]))


def closing_words(folder: Path) -> str:
    """The totals and warnings of a finished run, and where its report is."""
    summary = (folder / RESULTS / "summary.txt").read_text(encoding="utf-8")
    return f"\n{summary}\nReport: {folder / RESULTS / 'report.html'}"
