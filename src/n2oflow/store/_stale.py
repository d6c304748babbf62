"""Marking a report and its findings when later results may have overtaken them."""

import csv
import datetime as dt
import io
from collections.abc import Iterable
from pathlib import Path

from n2oflow.common._errors import inert, place_and_cause
from n2oflow.common._findings import COLUMNS, COLUMNS_OF_STAKE, finding_kinds
from n2oflow.common._home import RESULTS
from n2oflow.store._written import OUTDATED, Record, commit, copy_aside, text_writer

REPORT = RESULTS / "report.html"
SUMMARY = RESULTS / "summary.txt"
_MARK = "OUT OF DATE."


FINDINGS = RESULTS / "findings.csv"


def stored_findings(study: Path) -> list[dict[str, str]]:
    """The rows of ``findings.csv``, as text."""
    try:
        with (study / FINDINGS).open(encoding="utf-8", newline="") as stream:
            return list(csv.DictReader(stream))
    except (OSError, ValueError, csv.Error):
        return []


def record_errors(study: Path, problems: Iterable[str]) -> None:
    """Put what stopped a run at the top of ``findings.csv``. The other findings are of the results that stand."""
    earlier = [row for row in stored_findings(study) if row.get("severity") in ("warning", "note")]
    errors = [
        {
            "severity": "error",
            "kind": "bad_input",
            "where": inert(place_and_cause(problem)[0]),
            "count": "1",
            "message": inert(problem),
            "remedy": finding_kinds()["bad_input"].remedy,
        }
        for problem in problems
        if not problem.startswith("Log: ")
    ]
    text = io.StringIO()
    writer = csv.DictWriter(text, [*COLUMNS, *COLUMNS_OF_STAKE], extrasaction="ignore", lineterminator="\n")
    writer.writeheader()
    writer.writerows([*errors, *earlier])
    record = Record.of(study, "report")
    record.withdraw()
    commit(record, {FINDINGS: text_writer(text.getvalue())})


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
    if record.is_of_a_run_without_records(REPORT.as_posix()):
        # The mark starts a record, beside which the job's other files would count as edited.
        for path in filter(Path.is_file, [study / FINDINGS, study / FINDINGS.with_suffix(".nc")]):
            name = path.relative_to(study).as_posix()
            copy_aside(study, name, OUTDATED)
            path.unlink()
    commit(record, {REPORT: lambda path: path.write_bytes(page), SUMMARY: lambda path: path.write_bytes(summary)})
