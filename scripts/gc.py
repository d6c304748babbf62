"""Read the GC's exports and calibrate each run."""

from n2oflow.engine._job import Job
from n2oflow.figures._gc_review import review_sheet
from n2oflow.gc._stage import gc_stage
from n2oflow.inputs._gc import read_gc
from n2oflow.study._gc import GcSettings


def main(job: Job, settings: GcSettings) -> None:
    results = gc_stage(settings, read_gc(job.study, settings))
    job.write_tables("gc/", results)
    job.write_text("gc/review.html", review_sheet(results.vials, results.calibration, settings.simulated))
