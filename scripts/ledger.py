"""Set the recomputed figures beside the printed ones."""

from n2oflow.engine._job import Job
from n2oflow.ledger._compare import ledger
from n2oflow.ledger._recompute import recomputed
from n2oflow.ledger._show import as_page, as_text
from n2oflow.store._published import published
from n2oflow.study._step import Step


def main(job: Job, settings: Step) -> None:
    rows = ledger(recomputed(job.results))
    missing = published("not_recomputed")
    job.write("ledger/ledger", rows)
    job.write("ledger/not_recomputed", missing)
    job.write_text("ledger/ledger.html", as_page(rows, missing))
    job.write_text("ledger/ledger.txt", as_text(rows, missing))
