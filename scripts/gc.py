"""Read the GC's exports and calibrate each run."""

from n2oflow._atomic import write_text
from n2oflow._job import Job, run
from n2oflow.figures._gc_review import review_sheet
from n2oflow.gc._calibration import calibrate
from n2oflow.inputs._gc import read_gc_with_overrides


def main(job: Job) -> None:
    injections, overrides = read_gc_with_overrides(job.settings, job.settings)
    vials, curves = calibrate(injections, **job.pick("min_r2", "curve", "curve_by_gas", "weights", "drift"))
    job.write("gc/vials", vials)
    job.write("gc/calibration", curves)
    job.write("gc/overrides", overrides)
    write_text(job.outputs[0], review_sheet(vials, curves, job.settings["simulated"]))


if __name__ == "__main__":
    run(main)
