"""Write the report and the closing summary."""

from n2oflow.engine._job import Job, run
from n2oflow.report._content import collect
from n2oflow.report._page import page
from n2oflow.report._summary import summary
from n2oflow.study._study import ReportSettings


def main(job: Job, settings: ReportSettings) -> None:
    content = collect(job.results, settings.study)
    job.write_text("report.html", page(content))
    job.write_text("summary.txt", summary(content))


if __name__ == "__main__":
    run(main, ReportSettings)
