"""Why a run failed, in a few lines for the terminal."""

import re
import shutil
from pathlib import Path

from n2oflow.common._errors import for_terminal
from n2oflow.common._home import BAD_INPUT, CRASHED, RESULTS

_NEARLY_FULL_BYTES = 2**21


def would_fail_again(log: Path) -> bool:
    """Whether a job has logged a cause that more memory, more time or another node would not mend."""
    try:
        text = log.read_text(encoding="utf-8", errors="replace")
    except OSError:
        return False
    _, crashed, cause = text.rpartition(CRASHED)
    return BAD_INPUT in text or (bool(crashed) and "MemoryError" not in cause)


def _from_logs(folder: Path, since: float) -> list[str]:
    causes, logs = [], []
    for log in sorted((folder / RESULTS / "logs").glob("*.log")):
        if log.stat().st_mtime < since:
            continue
        text = log.read_text(encoding="utf-8", errors="replace")
        mark = BAD_INPUT if BAD_INPUT in text else CRASHED
        if mark in text:
            cause = text.rpartition(mark)[2]
            causes += cause.strip().splitlines()
            logs.append(f"Log: {log}")
    return list(dict.fromkeys(causes)) + logs


def _from_snakemake(folder: Path, lines: list[str]) -> list[str]:
    """For a job that was stopped from outside, and so could not say why."""
    said = "".join(lines)
    if "Directory cannot be locked" in said:
        return [f'Another run is using {folder}. If none is, clear its lock: n2oflow run "{folder}" -- --unlock']
    rules = dict.fromkeys(re.findall(r"Error in rule (\w+):", said))
    states = dict.fromkeys(re.findall(r"SLURM status is: '(\w+)'", said))
    logs = dict.fromkeys(re.findall(r"(?:^ +log: |, )([^,\n]+\.log)(?=,| \(check)", said, re.MULTILINE))
    if not rules:
        return [line.rstrip() for line in lines[-25:]]
    cause = f"Slurm says {', '.join(states)}" if states else "Its memory, or the disk, may have run out"
    everything = max((folder / ".snakemake/log").glob("*.log"), default=None)
    found = [log for log in (*(folder / log for log in logs), everything) if log and log.is_file()]
    return [
        f"The job {', '.join(rules)} was stopped before it could say why. {cause}.",
        *(f"Log: {log}" for log in found),
    ]


def why_it_failed(folder: Path, since: float, lines: list[str]) -> str:
    """The causes that jobs have logged after `since`, or else what the `lines` of Snakemake's output show."""
    if shutil.disk_usage(folder).free < _NEARLY_FULL_BYTES or any("No space left on device" in line for line in lines):
        return f"The disk that holds {folder} is full. Free some space, and run the same command again."
    causes = _from_logs(folder, since) or _from_snakemake(folder, lines)
    return for_terminal("\n".join(causes))
