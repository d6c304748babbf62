"""Write the report and the closing summary."""

from n2oflow._atomic import write_text
from n2oflow._job import Job, run
from n2oflow.report._content import collect
from n2oflow.report._page import page
from n2oflow.report._summary import summary


def main(job: Job) -> None:
    content = collect(job.results, **job.pick("stages", "study"))
    write_text(job.outputs[0], page(content))
    write_text(job.outputs[1], summary(content))


if __name__ == "__main__":
    run(main)
