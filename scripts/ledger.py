"""Set the recomputed numbers beside the printed ones, and give each figure of the dissertation its counterpart."""

import json
from functools import partial
from pathlib import Path

from n2oflow.engine._job import Job
from n2oflow.ledger._chapters import finished_chapters
from n2oflow.ledger._compare import ledger
from n2oflow.ledger._contents import counterparts, listing
from n2oflow.ledger._recompute import recomputed
from n2oflow.ledger._recovered import recovered
from n2oflow.ledger._show import as_page, as_text
from n2oflow.store._csv import write_csv
from n2oflow.store._published import published
from n2oflow.study._step import Step


def main(job: Job, settings: Step) -> None:
    rows = ledger(recomputed(job.results))
    missing = published("not_recomputed")
    chapters = finished_chapters()
    entries, files = counterparts(chapters)
    truth = recovered(chapters)
    job.write("ledger/ledger", rows)
    job.write("ledger/not_recomputed", missing)
    job.write("ledger/figures", listing(entries, figures=True))
    job.write("ledger/tables", listing(entries, figures=False))
    job.write("ledger/truth", truth)
    for name, content in files.items():
        job.write_file(name, partial(Path.write_bytes, data=content))
    captions = {}
    for entry in entries.values():
        if entry.rows is not None:
            table = entry.rows.assign(evidence=entry.evidence)
            job.write_file(entry.file, partial(write_csv, table=table, simulated=False))
            captions[Path(entry.file).stem] = entry.caption
    job.write_text("ledger/tables/captions.json", json.dumps(captions, indent=1))
    job.write_text("ledger/ledger.html", as_page(rows, missing, entries, files, truth))
    job.write_text("ledger/ledger.txt", as_text(rows, missing, entries))
