"""Set the recomputed figures beside the printed ones."""

from n2oflow._job import Job, run
from n2oflow._published import published
from n2oflow.ledger._compare import ledger
from n2oflow.ledger._recompute import recomputed
from n2oflow.ledger._show import as_page, as_text


def main(job: Job) -> None:
    rows, missing = ledger(recomputed(job.results.__getitem__)), published("not_recomputed")
    job.write("ledger/ledger", rows)
    job.write("ledger/not_recomputed", missing)
    job.write_file("ledger/ledger.html", lambda path: path.write_text(as_page(rows, missing), encoding="utf-8"))
    job.write_file("ledger/ledger.txt", lambda path: path.write_text(as_text(rows, missing), encoding="utf-8"))


if __name__ == "__main__":
    run(main)
