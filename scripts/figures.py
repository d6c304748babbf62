"""Draw the figures of one stage."""

from importlib import import_module

from n2oflow.engine._job import Job, run
from n2oflow.figures._plates import save_plates
from n2oflow.study._step import FigureSettings


def main(job: Job, settings: FigureSettings) -> None:
    stage = import_module(f"n2oflow.figures._{settings.stage}")
    save_plates(stage.draw(job.results), job.outputs[0], settings.simulated)


if __name__ == "__main__":
    run(main, FigureSettings)
