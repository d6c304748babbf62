"""Write the findings, the report, the workbook and the closing summary."""

from functools import partial

from n2oflow.engine._job import Job
from n2oflow.report._content import collect
from n2oflow.report._page import page
from n2oflow.report._summary import summary
from n2oflow.report._workbook import write_workbook
from n2oflow.study._study import ReportSettings


def main(job: Job, settings: ReportSettings) -> None:
    content = collect(job.results, settings.study)
    job.write("findings", content.findings)
    job.write_text("report.html", page(content))
    job.write_file("results.xlsx", partial(write_workbook, content=content, results=job.results))
    job.write_text("summary.txt", summary(content))
