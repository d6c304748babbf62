"""Read the GC's exports and calibrate each run."""

from n2oflow._job import Job, run
from n2oflow.gc._calibration import calibrate
from n2oflow.inputs._gc import read_gc


def main(job: Job) -> None:
    vials, curves = calibrate(read_gc(job.settings, job.settings), **job.pick("min_r2"))
    job.write("gc/vials", vials)
    job.write("gc/calibration", curves)


if __name__ == "__main__":
    run(main)
