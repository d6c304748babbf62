"""Fill the gaps of every series, and total each season."""

from functools import partial

from n2oflow.budget._stage import budget_stage
from n2oflow.engine._job import Job
from n2oflow.inputs._budget import read_budget
from n2oflow.store._csv import write_csv
from n2oflow.study._budget import BudgetSettings


def main(job: Job, settings: BudgetSettings) -> None:
    kept = job.kept_seasons("budget")
    results = budget_stage(settings, read_budget(job.study, settings, job.results), kept.tables)
    kept.forget_others()
    job.write_tables("budget/", results)
    for name, table in results.database.items():
        writer = partial(write_csv, table=table, simulated=settings.simulated)
        job.write_file(f"budget/global_n2o_{name}.csv", writer)
