"""Running Snakemake on a study, and showing its progress in the user's terms."""

import hashlib
import os
import re
import subprocess
import sys
import time
from collections.abc import Iterable, Sequence
from pathlib import Path

from n2oflow._atomic import write_text
from n2oflow._home import BAD_INPUT, CRASHED, HOME, PACKAGE, RESULTS
from n2oflow._workflow import Plan

_STARTED = re.compile(r"Job \d+: (.+)")
_TOTAL = re.compile(r"total\s+(\d+)$|\d+ of (\d+) steps")
_UP_TO_DATE = "Everything is up to date."
_LOCKED = "Directory cannot be locked"


def _causes(folder: Path, since: float) -> list[str]:
    """Why jobs failed, from the logs that they wrote."""
    causes = []
    for log in sorted((folder / RESULTS / "logs").glob("*.log")):
        text = log.read_text(encoding="utf-8", errors="replace") if log.stat().st_mtime >= since else ""
        if BAD_INPUT in text:
            causes += text.split(BAD_INPUT)[-1].strip().splitlines()
        elif CRASHED in text:
            causes.append(f"{text.split(CRASHED)[-1].strip()}\nThe details are in {log}")
    return list(dict.fromkeys(causes))


def _snakemake(folder: Path, cores: int | None, extra: Sequence[str]) -> int:
    command = [sys.executable, "-P", "-m", "snakemake", *extra, "--snakefile", str(HOME / "Snakefile")]
    command += ["--directory", str(folder.resolve()), "--rerun-incomplete"]
    if not any(re.match(r"-c|--cores", argument) for argument in extra):
        command += ["--cores", str(cores or "all")]
    # Jobs run side by side, so each keeps to one thread.
    environment = os.environ | {"N2OFLOW_RUN": "1", "OPENBLAS_NUM_THREADS": "1"}
    if extra:
        return subprocess.run(command, env=environment, check=False).returncode
    since, lines, started, total = time.time() - 0.1, [], 0, 0
    with subprocess.Popen(
        command,
        env=environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
    ) as process:
        for line in process.stdout or []:
            lines.append(line)
            if counted := _TOTAL.match(line):
                total = int(counted[1] or counted[2]) - 1  # less the rule that only lists the targets
            elif job := _STARTED.match(line):
                started += 1
                print(f"[{started}/{max(total, started)}] {job[1]}", flush=True)
    if process.returncode == 0:
        if not started:
            print(_UP_TO_DATE)
    elif any(_LOCKED in line for line in lines):
        print(
            f'Another run is using {folder}. If none is, clear its lock: n2oflow run "{folder}" -- --unlock',
            file=sys.stderr,
        )
    else:
        print("\n".join(_causes(folder, since)) or "".join(lines[-25:]), file=sys.stderr)
    return process.returncode


def _state(paths: Iterable[Path]) -> str:
    """Changes whenever one of these files, or a file in one of these folders, is touched, added or removed."""
    files = (file for path in paths for file in (sorted(path.rglob("*")) if path.is_dir() else [path]))
    seen = [
        (str(file.absolute()), status.st_size, status.st_mtime_ns, status.st_ctime_ns)
        for file in files
        if "__pycache__" not in file.parts and file.is_file() and (status := file.stat())
    ]
    return hashlib.sha256(repr(seen).encode()).hexdigest()


def run_workflow(folder: Path, cores: int | None, extra: Sequence[str] = ()) -> int:
    """Run what is out of date, and return the exit status. With `extra` arguments, Snakemake speaks for itself.

    Snakemake takes two seconds to start, so it is not asked if no file at all has changed since it last succeeded.
    """
    study_file, stamp = folder / "study.yaml", folder / ".snakemake/n2oflow-up-to-date"
    code = [PACKAGE, *(HOME / name for name in ("Snakefile", "workflow", "scripts", "resources"))]
    sources = _state([study_file, *map(Path, Plan(study_file).check()), *code])
    if not extra and stamp.is_file() and stamp.read_text() == sources + _state([folder / RESULTS]):
        print(_UP_TO_DATE)
        return 0
    status = _snakemake(folder, cores, extra)
    if status == 0 and not extra:
        write_text(stamp, sources + _state([folder / RESULTS]))
    return status
