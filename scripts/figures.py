"""Draw the figures of one stage."""

from importlib import import_module

from n2oflow._job import Job, run
from n2oflow.figures._plates import save_plates


def main(job: Job) -> None:
    stage = import_module(f"n2oflow.figures._{job.settings['stage']}")
    save_plates(stage.draw(job.results), job.outputs[0], job.settings["simulated"])


if __name__ == "__main__":
    run(main)
