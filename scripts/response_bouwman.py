"""Recompute Bouwman's results from his appendix."""

from n2oflow._job import Job, run
from n2oflow._published import published
from n2oflow.response._bouwman import by_fertiliser, by_period, global_estimate, regressions, with_factors


def main(job: Job) -> None:
    job.write("response/bouwman_appendix", rows := with_factors(published("bouwman_1994_appendix")))
    job.write("response/bouwman_regressions", regressions(rows))
    job.write("response/bouwman_fertilisers", by_fertiliser(rows, published("bouwman_1994_table_1")))
    job.write("response/bouwman_periods", by_period(rows))
    job.write("response/bouwman_global", global_estimate())


if __name__ == "__main__":
    run(main)
