"""Marking a report that later results may have overtaken."""

import datetime as dt
from pathlib import Path

from n2oflow.common._home import RESULTS
from n2oflow.store._written import Record, commit

REPORT = RESULTS / "report.html"
SUMMARY = RESULTS / "summary.txt"
_MARK = "OUT OF DATE."


def stale_note(study: Path) -> str:
    """What the mark says, if there is one."""
    try:
        first_line, _, _ = (study / SUMMARY).read_text(encoding="utf-8").partition("\n")
    except (OSError, ValueError):
        return ""
    return first_line if first_line.startswith(_MARK) else ""


def mark_stale(study: Path) -> None:
    """Put a mark at the top of the report and the summary. It goes when a run ends, and writes them anew."""
    record = Record.of(study, "report")
    record.withdraw()
    if stale_note(study) or not ((study / SUMMARY).is_file() and (study / REPORT).is_file()):
        return
    written = dt.datetime.fromtimestamp((study / REPORT).stat().st_mtime)
    note = f"{_MARK} This is from an earlier run, of {written:%Y-%m-%d %H:%M}. A later run has not finished."
    banner = f'<body>\n<p class="banner" role="alert"><b>{note}</b></p>'
    page = (study / REPORT).read_bytes().replace(b"<body>", banner.encode(), 1)
    summary = f"{note}\n\n".encode() + (study / SUMMARY).read_bytes()
    commit(record, {REPORT: lambda path: path.write_bytes(page), SUMMARY: lambda path: path.write_bytes(summary)})
