"""Compute the statistics of each period in one batch of raw files."""

import json

import pandas as pd

from n2oflow._home import RESULTS
from n2oflow._job import Job, run
from n2oflow.ec._period import period_statistics
from n2oflow.inputs._ec import raw_periods


def main(job: Job) -> None:
    batch = job.settings["batch"]
    # The index is not among the rule's inputs, or each new file would rerun every batch.
    files = json.loads((RESULTS / "ec/index.json").read_text(encoding="utf-8"))[batch]
    options = job.pick("sample_rate_hz", "period_min", "spike_sd", "lag")
    periods = raw_periods(job.settings, job.settings["raw"], job.settings["period_min"], batch, files)
    job.write(
        f"ec/batches/{batch}",
        pd.DataFrame({"time_end": end} | period_statistics(rows, **options) for end, rows in periods),
    )


if __name__ == "__main__":
    run(main)
